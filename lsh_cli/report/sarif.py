"""SARIF 2.1.0, as GitHub code scanning reads it: one result for each alert.

A pull request shows a result only if all its lines are in the diff, so each points at one line. The
whole passage is among its related locations.
"""

from __future__ import annotations

import json
import os
import re
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, TextIO
from urllib.parse import quote

import numpy as np

from lsh_cli.core.arrays import Hashes
from lsh_cli.evidence.locations import Location, repository_root
from lsh_cli.report.escape import printable
from lsh_cli.report.view import Alert, Alerts, FindingsView, Rule
from lsh_cli.sources.opening import open_bytes
from lsh_cli.version import VERSION

_MOST_ALERTS = 5000  # GitHub code scanning shows no more results of a run
_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_LARGEST_HASHED_FILE = 1 << 24  # of a larger file, the action is left to compute the hashes
_HASHED, _BASE, _END = 100, 37, 0xFFFF


def write(out: TextIO, view: FindingsView) -> None:
    alerts = view.alerts(_MOST_ALERTS)
    notes = [{"level": "warning", "message": {"text": alerts.notice}}] if alerts.notice else []
    results = _Results(alerts)
    run = {
        "tool": {
            "driver": {
                "name": "lsh-cli",
                "version": VERSION,
                "rules": list(map(_rule, results.rules)),
            }
        },
        "invocations": [{"executionSuccessful": True, "toolExecutionNotifications": notes}],
        "columnKind": "utf16CodeUnits",
        "results": list(map(results.of, alerts.alerts)),
        "properties": {"summary": alerts.summary},
    }
    json.dump({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, out, indent=2)
    out.write("\n")


def _rule(rule: Rule) -> dict[str, Any]:
    return {
        "id": rule.id,
        "name": rule.name,
        "shortDescription": {"text": rule.title},
        "fullDescription": {"text": rule.description},
        "help": {"text": rule.help.replace("`", ""), "markdown": rule.help},
        "defaultConfiguration": {"level": _level(rule)},
        "properties": {"tags": ["maintainability", "duplication"]},
    }


def _level(rule: Rule) -> str:
    return "note" if rule.is_notice else "warning"


class _Results:
    def __init__(self, alerts: Alerts) -> None:
        self._alerts, self._root = alerts, repository_root()
        others = (alert.rule for alert in alerts.alerts if alert.rule)
        self.rules = list(dict.fromkeys([alerts.rule, *others]))
        self._taken: set[tuple[str, int]] = set()
        self._lines = lru_cache(maxsize=1024)(self._read_lines)

    def of(self, alert: Alert) -> dict[str, Any]:
        path, line = alert.location.path, self._free_line(alert)
        fingerprints = {self._alerts.fingerprint_name: alert.fingerprint}
        # GitHub reads only this one, and its upload action warns of any other value.
        if (lines := self._lines(path)) and (line_hash := lines.hash_of(line)):
            fingerprints = {"primaryLocationLineHash": line_hash, **fingerprints}
        related = [*alert.related, (alert.location, "The whole passage.")]
        message = f"{_literal(alert.before)}[{_literal(alert.other)}](1){_literal(alert.after)}"
        rule = alert.rule or self._alerts.rule
        return {
            "ruleId": rule.id,
            "ruleIndex": self.rules.index(rule),
            "level": _level(rule),
            "message": {"text": message},
            "locations": [self._location(Location(path, line, line))],
            "relatedLocations": [
                {"id": number, **self._location(location), "message": {"text": _literal(remark)}}
                for number, (location, remark) in enumerate(related, 1)
            ],
            "partialFingerprints": fingerprints,
            "properties": dict(alert.properties),
        }

    def _free_line(self, alert: Alert) -> int:
        """GitHub takes two results on one line for the same, so a later one moves down."""
        path, lines = alert.location.path, range(alert.line, alert.location.end_line + 1)
        line = next((line for line in lines if (path, line) not in self._taken), alert.line)
        self._taken.add((path, line))
        return line

    def _read_lines(self, path: str) -> Lines | None:
        return read_lines(os.path.join(self._root, path))

    def _location(self, place: Location) -> dict[str, Any]:
        path = Path(place.path)
        uri = path.as_uri() if path.is_absolute() else quote(_name_bytes(place.path))
        region = {"startLine": place.start_line, "startColumn": 1, "endLine": place.end_line}
        if lines := self._lines(place.path):
            region["endColumn"] = lines.width_of(place.end_line) + 1
        return {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}


def _name_bytes(name: str) -> bytes:
    try:
        return os.fsencode(name)
    except UnicodeEncodeError:  # a record's id can hold what no file name can
        return printable(name).encode()


def _literal(name: str) -> str:
    """In a SARIF message, brackets make links and braces make placeholders."""
    return re.sub(r"[\\\[\]]", r"\\\g<0>", printable(name)).replace("{", "{{").replace("}", "}}")


class Lines:
    """A file as GitHub's upload action sees it. Lines count from 1, and are of UTF-16 units."""

    def __init__(self, data: bytes) -> None:
        text = data.decode("utf-8", "replace").replace("\r\n", "\n").replace("\r", "\n")
        self._units = np.frombuffer(text.encode("utf-16-le"), "<u2")
        ends = np.append(np.flatnonzero(self._units == ord("\n")), len(self._units))
        self._widths = np.diff(ends, prepend=-1) - 1

    def width_of(self, line: int) -> int:
        return int(self._widths[line - 1]) if line <= len(self._widths) else 0

    def hash_of(self, line: int) -> str:
        """The line's hash and, after a colon, how many lines up to this one have it."""
        if line > len(self._widths):
            return ""
        own = self._hashes[line - 1]
        return f"{own:x}:{np.count_nonzero(self._hashes[:line] == own)}"

    @cached_property
    def _hashes(self) -> Hashes:
        """A polynomial of the first hundred units from each line's start on, blanks aside."""
        units = self._units[(self._units != ord(" ")) & (self._units != ord("\t"))]
        starts = np.append(0, np.flatnonzero(units == ord("\n")) + 1)
        units = np.append(units, np.array([_END, *[0] * _HASHED], "<u2"))
        hashes = np.zeros(len(starts), np.uint64)
        for offset in range(_HASHED):
            hashes = hashes * np.uint64(_BASE) + units[starts + offset]
        return hashes


def read_lines(path: str) -> Lines | None:
    try:
        if not os.path.isfile(path) or os.path.getsize(path) > _LARGEST_HASHED_FILE:
            return None
        with open_bytes(path) as file:
            return Lines(file.read())
    except OSError:
        return None
