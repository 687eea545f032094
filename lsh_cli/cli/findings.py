"""How `pairs`, `query` and `compare` show what they found."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, TextIO

from lsh_cli.cli.invocation import Invocation
from lsh_cli.cli.outputs import row_format
from lsh_cli.cli.parameters import REPORT_FORMATS
from lsh_cli.cli.summary import binaries_hint, what_to_try
from lsh_cli.core.errors import UsageError
from lsh_cli.options.table import Options
from lsh_cli.report.pairs import write_pairs

if TYPE_CHECKING:
    from lsh_cli.evidence.spans import Finding
    from lsh_cli.jobs.pairs.compare import Comparison
    from lsh_cli.jobs.pairs.matches import Matches

_REPORTS = {
    ".html": "html", ".htm": "html", ".sarif": "sarif", ".sarif.json": "sarif",
    ".md": "markdown", ".markdown": "markdown",
}  # fmt: skip
_BY_SUFFIX = _REPORTS | {
    ".json": "gitlab", ".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv", ".tsv": "tsv",
    ".txt": "table",
}  # fmt: skip


def _by_suffix(path: str, formats: dict[str, str]) -> str:
    return next((form for suffix, form in formats.items() if path.lower().endswith(suffix)), "")


def report_formats(options: Options) -> dict[str, str]:
    """The files of --report, each with its format."""
    main = options.output or "-"
    formats = {path: _by_suffix(path, _BY_SUFFIX) for path in options.report}
    for path, form in formats.items():
        if not form:
            raise UsageError(
                f"The name of --report {path} does not tell its format. "
                "End it in .html, .sarif, .json (GitLab), .md, .jsonl, .csv, .tsv or .txt."
            )
        if os.path.isdir(path):
            raise UsageError(f"Cannot write {path}: it is a folder. Give the name of a file.")
        if os.path.realpath(path) == os.path.realpath(main):
            raise UsageError(f"{path} is given to both -o and --report. Leave one out.")
    return formats


def formats_by_file(options: Options, piped: str) -> dict[str, str]:
    """The files of --report and the main output, each with its format.

    `piped` is the format for a pipe or file, when neither a flag nor its name gives one.
    """
    formats, main = report_formats(options), options.output or "-"
    form = options.format or _by_suffix(main, _REPORTS) or row_format(options, main)
    asked = options.format or main.lower().endswith(".tsv")
    # Last, so that the reports are there even if nobody reads it to the end.
    formats[main] = piped if form == "tsv" and not asked else form
    return formats


def write_each(
    call: Invocation, formats: dict[str, str], write: Callable[[TextIO, str], None]
) -> None:
    for path, form in formats.items():
        with call.writer.text(path) as out:
            write(out, form)


def formats_of_pairs(options: Options) -> dict[str, str]:
    return formats_by_file(options, "jsonl" if options.passages else "tsv")


def write_matches(call: Invocation, formats: dict[str, str], matches: Matches) -> None:
    passages, forms = call.options.passages, set(formats.values())
    if passages and forms <= {"tsv", "csv"}:
        call.runtime.account.note("TSV and CSV have no room for --passages. Use --format jsonl.")
    if passages or forms & set(REPORT_FORMATS):
        write_each(call, formats, _with_evidence(matches, forms, passages))
    else:
        write_each(call, formats, partial(write_pairs, ranking=matches.ranking))


def present(call: Invocation, search: Callable[[], Matches], has_binaries: bool = False) -> int:
    """The outputs are checked before the search runs. `has_binaries` says that it has that flag."""
    formats, matches = formats_of_pairs(call.options), search()
    write_matches(call, formats, matches)
    about_binaries = binaries_hint(call.runtime.account) if has_binaries else ""
    return call.finish(matches.outcome, what_to_try(matches.outcome), about_binaries)


def _with_evidence(
    matches: Matches, forms: set[str], passages: bool
) -> Callable[[TextIO, str], None]:
    from lsh_cli.evidence.findings import has_passages
    from lsh_cli.report.findings import MOST_PAIRS, write_passages, write_report

    findings = matches.findings()
    if passages and not has_passages(matches.ranking.corpus.settings):
        raise UsageError(
            "--passages shows shared words. Leave out --semantic, --vectors or --no-verify."
        )

    @cache
    def best() -> list[Finding]:
        return findings.best(max(MOST_PAIRS.get(form, 0) for form in forms))

    def write(out: TextIO, form: str) -> None:
        if form in MOST_PAIRS:
            write_report(out, form, best(), findings.about())
        elif passages and form == "jsonl":
            write_passages(out, findings)
        elif passages and form == "table":
            from lsh_cli.report import side_by_side

            side_by_side.write(out, findings, findings.about())
        else:
            write_pairs(out, form, matches.ranking)

    return write


def write_comparison(comparison: Comparison, out: TextIO, form: str) -> None:
    from lsh_cli.report import differences, findings, text
    from lsh_cli.report.rows import SCORED_PAIR, WRITERS

    finding, about, similar = comparison.finding, comparison.about, comparison.outcome.matched
    if comparison.differences is not None and form in ("text", "table"):
        text.write_scores(out, finding)
        differences.write(out, finding, comparison.differences, coloured=form == "table")
    elif comparison.differences is not None and form == "html":
        from lsh_cli.jobs.dedup.plan_page import write_differences

        write_differences(out, finding, comparison.differences)
    elif form in ("sarif", "gitlab") and not similar:  # a pipeline takes each result as an alert
        findings.write_report(out, form, [], replace(about, pairs=0, scores=()))
    elif form in REPORT_FORMATS:
        findings.write_report(
            out, form, [finding], about if similar else replace(about, threshold=0)
        )
    elif form == "table":
        from lsh_cli.report import side_by_side

        side_by_side.write(out, [finding], about)
    elif form == "text":
        text.write(out, finding)
    elif form == "jsonl":
        findings.write_passages(out, [finding], comparison.differences)
    else:
        WRITERS[form](out, SCORED_PAIR, [[(finding.score, finding.a, finding.b)]])
