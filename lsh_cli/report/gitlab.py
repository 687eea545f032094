"""GitLab's Code Quality report: one issue for each alert."""

import json
from collections.abc import Sequence
from typing import Any, TextIO

from lsh_cli.evidence import describe
from lsh_cli.evidence.spans import About, Finding
from lsh_cli.report.alerts import Alert, Alerts, of_pairs
from lsh_cli.report.escape import printable


def write(out: TextIO, findings: Sequence[Finding], about: About) -> None:
    write_alerts(out, of_pairs(findings, about))


def write_alerts(out: TextIO, alerts: Alerts) -> None:
    issues = [_issue(alert, alerts.rule.id) for alert in alerts.alerts]
    # The format is a bare list, with no other place for a remark.
    if issues and alerts.notice:
        issues[0]["description"] += f" {alerts.notice}"
    json.dump(issues, out, indent=2)
    out.write("\n")


def _issue(alert: Alert, check_name: str) -> dict[str, Any]:
    there, _ = alert.related[0]
    description = f"{alert.before}{alert.other}{alert.after} See {there.path}:{there.first_line}."
    return {
        "type": "issue",
        "check_name": check_name,
        "categories": ["Duplication"],
        "severity": "major",
        "description": printable(description),
        "fingerprint": alert.fingerprint,
        "location": _location(alert.location),
        "other_locations": [_location(there)],
    }


def _location(place: describe.Location) -> dict[str, Any]:
    lines = {"begin": place.first_line, "end": place.last_line}
    return {"path": printable(place.path), "lines": lines}
