"""GitLab's Code Quality report: one issue for each pair."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any, TextIO

from lsh_cli.evidence import describe
from lsh_cli.evidence.model import About, Finding
from lsh_cli.report.escape import printable


def write(out: TextIO, findings: Sequence[Finding], about: About) -> None:
    issues = [_issue(finding, about) for finding in findings]
    # The format is a bare list, with no other place for a remark.
    if issues and (notice := describe.cut_notice(len(issues), about)):
        issues[0]["description"] += f" {notice}"
    json.dump(issues, out, indent=2)
    out.write("\n")


def _issue(finding: Finding, about: About) -> dict[str, Any]:
    here, there = describe.locations(finding)[0]
    description = (
        f"{finding.a} is similar to {finding.b}: {describe.measures(finding, about)}. "
        f"See {there.path}:{there.first_line}."
    )
    return {
        "type": "issue",
        "check_name": "similar-document",
        "categories": ["Duplication"],
        "severity": "major",
        "description": printable(description),
        "fingerprint": describe.fingerprint(finding),
        "location": _location(here),
        "other_locations": [_location(there)],
    }


def _location(place: describe.Location) -> dict[str, Any]:
    lines = {"begin": place.first_line, "end": place.last_line}
    return {"path": printable(place.path), "lines": lines}
