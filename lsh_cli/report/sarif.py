"""SARIF 2.1.0, as GitHub code scanning reads it: one result for each alert.

A pull request shows a result only if all its lines are in the diff, so each points at one line. The
whole passage is among its related locations.
"""

import json
import os
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, TextIO
from urllib.parse import quote

from lsh_cli.evidence import describe
from lsh_cli.evidence.describe import Location
from lsh_cli.evidence.spans import About, Finding
from lsh_cli.report.alerts import Alert, Alerts, Rule, of_pairs
from lsh_cli.report.escape import printable
from lsh_cli.report.line_hashes import Lines, read_lines
from lsh_cli.version import VERSION

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)


def write(out: TextIO, findings: Sequence[Finding], about: About) -> None:
    write_alerts(out, of_pairs(findings, about))


def write_alerts(out: TextIO, alerts: Alerts) -> None:
    notes = [{"level": "warning", "message": {"text": alerts.notice}}] if alerts.notice else []
    results = _Results(alerts)
    run = {
        "tool": {"driver": {"name": "lsh-cli", "version": VERSION, "rules": [_rule(alerts.rule)]}},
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
        "defaultConfiguration": {"level": "warning"},
        "properties": {"tags": ["maintainability", "duplication"]},
    }


class _Results:
    def __init__(self, alerts: Alerts) -> None:
        self._alerts, self._root = alerts, describe.repository_root()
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
        return {
            "ruleId": self._alerts.rule.id,
            "ruleIndex": 0,
            "level": "warning",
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
        path, lines = alert.location.path, range(alert.line, alert.location.last_line + 1)
        line = next((line for line in lines if (path, line) not in self._taken), alert.line)
        self._taken.add((path, line))
        return line

    def _read_lines(self, path: str) -> Lines | None:
        return read_lines(os.path.join(self._root, path))

    def _location(self, place: Location) -> dict[str, Any]:
        path = Path(place.path)
        uri = path.as_uri() if path.is_absolute() else quote(_name_bytes(place.path))
        region = {"startLine": place.first_line, "startColumn": 1, "endLine": place.last_line}
        if lines := self._lines(place.path):
            region["endColumn"] = lines.width_of(place.last_line) + 1
        return {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}


def _name_bytes(name: str) -> bytes:
    try:
        return os.fsencode(name)
    except UnicodeEncodeError:  # a record's id can hold what no file name can
        return printable(name).encode()


def _literal(name: str) -> str:
    """In a SARIF message, brackets make links and braces make placeholders."""
    return re.sub(r"[\\\[\]]", r"\\\g<0>", printable(name)).replace("{", "{{").replace("}", "}}")
