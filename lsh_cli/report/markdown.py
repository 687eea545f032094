"""A Markdown table of pairs, for job summaries and merge request comments."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TextIO

from lsh_cli.evidence import describe
from lsh_cli.evidence.spans import About, Finding, Span
from lsh_cli.report.escape import printable

# GitHub drops a step's summary that is over 1 MiB.
_MAX_TABLE_BYTES = 1_000_000


def fitting(rows: Iterable[str]) -> list[str]:
    """The first rows of a table, as many as a summary has room for."""
    kept, size = [], 0
    for row in rows:
        size += len(row.encode())
        if size > _MAX_TABLE_BYTES:
            break
        kept.append(row)
    return kept


def write(out: TextIO, findings: Sequence[Finding], about: About) -> None:
    rows = fitting(_row(finding, about) for finding in findings)
    out.write(f"## Similar documents\n\n{describe.summary(about)}\n")
    if notice := describe.cut_notice(len(rows), about):
        out.write(f"\n**{notice}**\n")
    if rows:
        out.write("\n| Score | Document | Similar to | Longest shared passage |\n")
        out.write("|--:|---|---|---|\n")
        out.writelines(rows)
        out.write(f"\n{describe.CAUTION}\n")


def _row(finding: Finding, about: About) -> str:
    where = ""
    if finding.passages:
        longest = describe.longest_first(finding.passages)[0]
        where = f"{_where(longest.a, finding.a)} and {_where(longest.b, finding.b)}"
    score = describe.score_text(finding.score, about)
    return f"| {score} | {code_span(finding.a)} | {code_span(finding.b)} | {where} |\n"


def _where(span: Span, document: str) -> str:
    file = "" if span.part.path == document else f" of {code_span(span.part.path)}"
    return describe.lines_text(span) + file


def code_span(name: str) -> str:
    """A code span, in which nothing becomes markup, a link or a mention."""
    text = printable(name).replace("|", r"\|")
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    pad = "" if text and text == text.strip("` ") else " "
    return f"{fence}{pad}{text}{pad}{fence}"
