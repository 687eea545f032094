"""GitLab's Code Quality report: one issue for each alert."""

import json
from typing import Any, TextIO

from lsh_cli.evidence.locations import Location
from lsh_cli.report.escape import printable
from lsh_cli.report.view import Alert, FindingsView, Rule

_MOST_ALERTS = 5000


def write(out: TextIO, view: FindingsView) -> None:
    alerts = view.alerts(_MOST_ALERTS)
    issues = [_issue(alert, alert.rule or alerts.rule) for alert in alerts.alerts]
    # The format is a bare list, with no other place for a remark.
    if issues and alerts.notice:
        issues[0]["description"] += f" {alerts.notice}"
    json.dump(issues, out, indent=2)
    out.write("\n")


def _issue(alert: Alert, rule: Rule) -> dict[str, Any]:
    there, _ = alert.related[0]
    description = f"{alert.before}{alert.other}{alert.after} See {there.path}:{there.start_line}."
    return {
        "type": "issue",
        "check_name": rule.id,
        "categories": ["Duplication"],
        "severity": "info" if rule.is_notice else "major",
        "description": printable(description),
        "fingerprint": alert.fingerprint,
        "location": _location(alert.location),
        "other_locations": [_location(there)],
    }


def _location(place: Location) -> dict[str, Any]:
    lines = {"begin": place.start_line, "end": place.end_line}
    return {"path": printable(place.path), "lines": lines}
