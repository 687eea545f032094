"""SARIF 2.1.0, as GitHub code scanning reads it: one result for each pair."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO
from urllib.parse import quote

from lsh_cli.evidence import describe
from lsh_cli.evidence.model import About, Finding
from lsh_cli.report.escape import printable
from lsh_cli.version import VERSION

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_MAX_PASSAGES = 20
_HELP = (
    f"{describe.CAUTION} Run `lsh-cli compare A B` to see them side by side. Leave out starter "
    "code with `--base`, and accept known pairs with `--baseline`."
)
_RULE = {
    "id": "similar-document",
    "name": "SimilarDocument",
    "shortDescription": {"text": "Two documents are similar"},
    "fullDescription": {"text": "The two documents share enough content to reach the threshold."},
    "help": {"text": _HELP.replace("`", ""), "markdown": _HELP},
    "defaultConfiguration": {"level": "warning"},
    "properties": {"tags": ["maintainability", "duplication"]},
}


def write(out: TextIO, findings: Sequence[Finding], about: About) -> None:
    notice = describe.cut_notice(len(findings), about)
    notes = [{"level": "warning", "message": {"text": notice}}] if notice else []
    run = {
        "tool": {"driver": {"name": "lsh-cli", "version": VERSION, "rules": [_RULE]}},
        "invocations": [{"executionSuccessful": True, "toolExecutionNotifications": notes}],
        "results": [_result(finding, about) for finding in findings],
        "properties": {"summary": describe.summary(about)},
    }
    json.dump({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, out, indent=2)
    out.write("\n")


def _result(finding: Finding, about: About) -> dict[str, Any]:
    places = describe.locations(finding)[:_MAX_PASSAGES]
    a, b = _literal(finding.a), _literal(finding.b)
    related = [
        {"id": number, **_location(there), "message": {"text": _similar_to(here)}}
        for number, (here, there) in enumerate(places, 1)
    ]
    fingerprint = describe.fingerprint(finding)
    return {
        "ruleId": _RULE["id"],
        "ruleIndex": 0,
        "level": "warning",
        "message": {"text": f"{a} is similar to [{b}](1): {describe.measures(finding, about)}."},
        "locations": [_location(places[0][0])],
        "relatedLocations": related,
        # GitHub reads only the first. Left to compute it, it would merge pairs that share a line.
        "partialFingerprints": {"primaryLocationLineHash": fingerprint, "pair/v1": fingerprint},
        "properties": {
            "a": printable(finding.a),
            "b": printable(finding.b),
            "score": finding.score,
        },
    }


def _similar_to(place: describe.Location) -> str:
    return f"Similar to {_literal(place.path)}, from line {place.first_line}."


def _location(place: describe.Location) -> dict[str, Any]:
    path = Path(place.path)
    uri = path.as_uri() if path.is_absolute() else quote(_name_bytes(place.path))
    region = {"startLine": place.first_line, "endLine": place.last_line}
    return {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}


def _name_bytes(name: str) -> bytes:
    try:
        return os.fsencode(name)
    except UnicodeEncodeError:  # a record's id can hold what no file name can
        return printable(name).encode()


def _literal(name: str) -> str:
    """In a SARIF message, brackets make links and braces make placeholders."""
    return re.sub(r"[\\\[\]]", r"\\\g<0>", printable(name)).replace("{", "{{").replace("}", "}}")
