"""A view's summary as Markdown, for job summaries and merge request comments."""

import re
from collections.abc import Iterator, Sequence
from typing import TextIO

from lsh_cli.report.escape import printable
from lsh_cli.report.view import Field, FindingsView, Row, Rows

_MOST_ROWS = 1000
_MOST_TABLE_BYTES = 1_000_000  # GitHub drops a step's summary that is over 1 MiB


def write(out: TextIO, view: FindingsView) -> None:
    summary = view.summary(_MOST_ROWS, _code_span)
    lines = list(_fitting_lines(summary.table))
    out.write(f"## {summary.title}\n\n{summary.sentence}\n")
    if notice := summary.cut_notice(len(lines)):
        out.write(f"\n**{notice}**\n")
    _write_table(out, summary.table.fields, lines)
    if lines and summary.caution:
        out.write(f"\n{summary.caution}\n")
    for table in summary.further_tables:
        _write_table(out, table.fields, list(map(_line, table.each())))


def _write_table(out: TextIO, fields: Sequence[Field], lines: Sequence[str]) -> None:
    if lines:
        alignments = "|".join("---" if field.kind == "text" else "--:" for field in fields)
        out.writelines(["\n", _line([field.name for field in fields]), f"|{alignments}|\n", *lines])


def _line(row: Row) -> str:
    return f"| {' | '.join(row)} |\n"


def _fitting_lines(table: Rows) -> Iterator[str]:
    """The first ones, as many as a summary has room for."""
    size = 0
    for line in map(_line, table.each()):
        size += len(line.encode())
        if size > _MOST_TABLE_BYTES:
            return
        yield line


def _code_span(name: str) -> str:
    """A code span, in which nothing becomes markup, a link or a mention."""
    text = printable(name).replace("|", r"\|")
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    pad = "" if text and text == text.strip("` ") else " "
    return f"{fence}{pad}{text}{pad}{fence}"
