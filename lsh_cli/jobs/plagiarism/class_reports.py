"""A checked class as Markdown, and as alerts for SARIF and GitLab."""

from collections.abc import Callable
from typing import TextIO

from lsh_cli.core.wording import counted, percent
from lsh_cli.evidence.spans import Finding, Passage
from lsh_cli.jobs.plagiarism.result import CheckedClass, reasons_unchecked
from lsh_cli.jobs.plagiarism.verdicts import Match
from lsh_cli.report import gitlab, markdown, sarif
from lsh_cli.report.alerts import Alerts, Rule, alert_of_pair
from lsh_cli.report.findings import MOST_PAIRS
from lsh_cli.report.markdown import code_span

CAUTION = (
    "A flag says that two submissions agree more than honest work usually does. It does not say "
    "who copied, or whether they were allowed to work together, so read the passages and ask."
)
_RULE = Rule(
    "copied-work",
    "CopiedWork",
    "Two submissions show signs of copying",
    "The two submissions share passages that few or no others in the class have.",
    f"{CAUTION} Leave out starter code with `--base`, and accept known pairs with `--baseline`.",
)


def summary(found: CheckedClass) -> str:
    outcome = found.outcome
    against = f" and {counted(outcome.corpus, 'source')}" if outcome.corpus else ""
    unchecked = f" {outcome.unchecked:,} could not be checked." if outcome.unchecked else ""
    accepted = f" The baseline accepts {outcome.accepted:,} more." if outcome.accepted else ""
    return (
        f"{counted(outcome.flagged or 0, 'pair')} flagged among "
        f"{counted(outcome.submissions or 0, 'submission')}{against}.{accepted}{unchecked}"
    )


def cut_notice(shown: int, found: CheckedClass) -> str:
    if shown >= (flagged := len(found.verdicts.flagged)):
        return ""
    return f"Showing only {shown:,} of {flagged:,} flagged pairs. --format tsv lists them all."


def _write_markdown(out: TextIO, found: CheckedClass) -> None:
    def row(match: Match) -> str:
        of_a, of_b = map(percent, found.shares(match))
        a, b = code_span(found.name(match.a)), code_span(found.name(match.b))
        return f"| {match.score:.2f} | {a} | {of_a} | {b} | {of_b} |\n"

    rows = markdown.fitting(map(row, found.verdicts.flagged[: MOST_PAIRS["markdown"]]))
    out.write(f"## Plagiarism check\n\n{summary(found)}\n")
    if notice := cut_notice(len(rows), found):
        out.write(f"\n**{notice}**\n")
    if rows:
        out.write("\n| Score | Student | Shared | With | Shared |\n|--:|---|--:|---|--:|\n")
        out.writelines([*rows, f"\n{CAUTION}\n"])
    if found.unchecked:
        out.write("\n| Not checked | Why |\n|---|---|\n")
        for name, reason in reasons_unchecked(found.unchecked, found.names):
            out.write(f"| {code_span(name)} | {code_span(reason)} |\n")
    if found.limits:
        out.write("\n| Limits of this check |\n|---|\n")
        out.writelines(f"| {code_span(limit)} |\n" for limit in found.limits)


def _alerts(found: CheckedClass, most: int) -> Alerts:
    alerts = []
    for match in found.verdicts.flagged[:most]:
        evidence = found.verdicts.evidence(match)
        finding = Finding(
            found.id(match.a),
            found.id(match.b),
            match.score,
            passages=[Passage(found.span(a), found.span(b)) for a, b in evidence.passages],
            parts_a=list(map(found.names.part, found.students[match.a].works)),
            parts_b=list(map(found.names.part, found.students[match.b].works)),
        )
        alerts.append(alert_of_pair(finding, f"flagged, with a score of {match.score:.2f}"))
    return Alerts(_RULE, alerts, summary(found), cut_notice(len(alerts), found), "pair/v1")


REPORTS: dict[str, Callable[[TextIO, CheckedClass], None]] = {
    "markdown": _write_markdown,
    "sarif": lambda out, found: sarif.write_alerts(out, _alerts(found, MOST_PAIRS["sarif"])),
    "gitlab": lambda out, found: gitlab.write_alerts(out, _alerts(found, MOST_PAIRS["gitlab"])),
}
