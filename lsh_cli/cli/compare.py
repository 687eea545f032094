"""lsh-cli compare"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TextIO

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, one_path
from lsh_cli.core.errors import UsageError

if TYPE_CHECKING:
    from lsh_cli.jobs.pairs.compare import Comparison

_UNUSED = ("radius", "recall", "vectors", "vector_field", "ids", "files_from", "allow_empty")


@command(
    one_path("a", "A"),
    one_path("b", "B"),
    [option for option in o.MATCHING if option.name not in _UNUSED],
    o.SHINGLES + o.BASE,
    [o.classroom("--submissions", help="Implied: a folder or archive is always one document.")],
    o.output_options(
        "text", *o.ROW_FORMATS, *o.REPORT_FORMATS, default="table on a terminal, else text"
    ),
    [o.output("--passages", help="Implied: every format but TSV and CSV has them."), *o.REPORT],
    [o.output("--diff", help="Show what differs, in place of what is shared.")],
    [o.output("--fail-on-match", help="Exit 1 if the two reach the threshold.")],
    [option for option in o.INPUT if option.name not in _UNUSED],
    o.RUNNING,
)
def compare(a: str, b: str, diff: bool, **flags: Any) -> int:
    """Score two documents and show the passages that they share.

    Each is a file, - for standard input, or a folder or archive whose files count as one document.

    \b
    Examples:
      lsh-cli compare essay.docx source.pdf --preset prose
      lsh-cli compare draft.txt final.txt --diff
      lsh-cli compare ann/ bob.zip --preset code --base starter/ -o pair.html
    """
    from lsh_cli.cli.findings import formats_by_file, write_each
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.pairs import compare as library

    with invoke(flags, [a, b]) as call:
        formats = formats_by_file(call.options, piped="text")
        if diff and set(formats.values()).isdisjoint(("text", "table", "jsonl", "html")):
            raise UsageError("That format has no room for --diff. Use text, table, jsonl or html.")
        shows_passages = not set(formats.values()) <= {"tsv", "csv"}
        comparison = library.compare(call.request, call.runtime, a, b, shows_passages, bool(diff))
        write_each(call, formats, partial(_write, comparison))
        return call.finish(comparison.outcome)


def _write(comparison: Comparison, out: TextIO, form: str) -> None:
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
    elif form in o.REPORT_FORMATS:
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
