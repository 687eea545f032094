"""What SARIF and GitLab's report are made from: remarks on lines of files."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lsh_cli.evidence import describe
from lsh_cli.evidence.describe import Location
from lsh_cli.evidence.spans import About, Finding
from lsh_cli.report.escape import printable


class Rule(NamedTuple):
    id: str
    name: str
    title: str
    description: str
    help: str  # Markdown, with no markup but code spans


class Alert(NamedTuple):
    """Its message is the first three fields. `other` may link to the first related place."""

    before: str
    other: str
    after: str
    location: Location
    line: int  # the one to point at, in `location`
    related: Sequence[tuple[Location, str]]  # each with a remark
    fingerprint: str  # the same after lines have moved
    properties: Mapping[str, object]


class Alerts(NamedTuple):
    rule: Rule
    alerts: Sequence[Alert]
    summary: str
    notice: str  # says so if some are left out
    fingerprint_name: str


_SIMILAR_DOCUMENT = Rule(
    "similar-document",
    "SimilarDocument",
    "Two documents are similar",
    "The two documents share enough content to reach the threshold.",
    f"{describe.CAUTION} Run `lsh-cli compare A B` to see them side by side. Leave out starter "
    "code with `--base`, and accept known pairs with `--baseline`.",
)
_MOST_PASSAGES = 20


def of_pairs(findings: Sequence[Finding], about: About) -> Alerts:
    alerts = [alert_of_pair(finding, describe.measures(finding, about)) for finding in findings]
    notice = describe.cut_notice(len(findings), about)
    return Alerts(_SIMILAR_DOCUMENT, alerts, describe.summary(about), notice, "pair/v1")


def alert_of_pair(finding: Finding, measures: str) -> Alert:
    places = describe.locations(finding)[:_MOST_PASSAGES]
    location = places[0][0]
    return Alert(
        f"{finding.a} is similar to ",
        finding.b,
        f": {measures}.",
        location,
        location.first_line,
        [
            (there, f"Similar to {here.path}, from line {here.first_line}.")
            for here, there in places
        ],
        describe.fingerprint(finding),
        {"a": printable(finding.a), "b": printable(finding.b), "score": finding.score},
    )
