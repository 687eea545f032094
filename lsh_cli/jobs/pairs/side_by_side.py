"""The terminal view of pairs: each shared passage beside its match."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TextIO

from rich import box
from rich.console import Console, Group
from rich.table import Table
from rich.text import Text

from lsh_cli.core.wording import counted
from lsh_cli.evidence.findings import About, Finding
from lsh_cli.evidence.spans import Passage, Span, lines_text, longest_first
from lsh_cli.report.escape import masked, printable

_SHARED = "black on yellow"
_CONTEXT = 60  # characters kept of the rest of a passage's first and last line
_MAX_PASSAGES = 200
_END_LINES = 100  # shown at each end of a longer passage
_END_CHARACTERS = 2000  # shown at each end of a longer line
_WIDTH_IN_A_FILE = 160


def draw_side_by_side(out: TextIO, findings: Iterable[Finding], about: About) -> None:
    console = Console(file=out, width=None if out.isatty() else _WIDTH_IN_A_FILE)
    for finding in findings:
        with console.capture() as capture:  # so that a closed pipe is ours to handle
            console.print(side_by_side(finding, about))
        out.write(capture.get())


def side_by_side(finding: Finding, about: About) -> Group:
    """Scores, then passages. « and » enclose each, so that it shows without colour too."""
    shown = _longest(finding.passages)
    heading = Text(f"{printable(finding.a)} and {printable(finding.b)}", "bold")
    items: list[Text | Table] = [heading, Text(_scores(finding, about))]
    items.append(Text(f"{counted(len(finding.passages), 'shared passage')}."))
    if len(shown) < len(finding.passages):
        items.append(Text(f"Showing the {len(shown)} longest. --format html shows them all."))
    for passage in shown:
        table = Table(box=box.ROUNDED, expand=True, border_style="dim")
        for span in (passage.a, passage.b):
            title = Text(f"{printable(span.part.path)}, {lines_text(span)}")
            table.add_column(title, ratio=1, overflow="fold")
        table.add_row(_excerpt(passage.a), _excerpt(passage.b))
        items.append(table)
    return Group(*items)


def _longest(passages: Sequence[Passage]) -> list[Passage]:
    kept = set(longest_first(passages)[:_MAX_PASSAGES])
    return [passage for passage in passages if passage in kept]


def _scores(finding: Finding, about: About) -> str:
    shared, sizes = finding.shared, (finding.size_a, finding.size_b)
    scores = {about.measure: finding.score, **finding.scores}
    if not min(sizes):
        return about.measures_text(finding)
    scores.setdefault("jaccard", shared / (sum(sizes) - shared))
    scores.setdefault("containment", shared / min(sizes))
    listed = ", ".join(f"{name} {about.score_text(s)}" for name, s in scores.items())
    return f"{listed}: {finding.sizes_text()}"


def _excerpt(span: Span) -> Table:
    grid = Table.grid(padding=(0, 1), expand=True)
    grid.add_column(justify="right", style="dim", no_wrap=True)
    grid.add_column(overflow="fold", ratio=1)
    numbers = range(span.start_line, span.end_line + 1)
    hidden = numbers[_END_LINES:-_END_LINES]
    for number in numbers:
        if number not in hidden:
            grid.add_row(str(number), _line(span, number))
        elif number == hidden[0]:
            grid.add_row("", Text(f"… {counted(len(hidden), 'more shared line')}", "dim"))
    return grid


def _line(span: Span, number: int) -> Text:
    text, starts = span.part.text, span.part.line_starts
    start, end = starts[number - 1], starts[number] if number < len(starts) else len(text)
    left, right = max(start, span.start - _CONTEXT), min(end, span.end + _CONTEXT)
    line = Text("…" if left > start else "")
    if number == span.start_line:
        line.append(masked(text[left : span.start]) + "«")
    shared = text[max(start, span.start) : min(end, span.end)].rstrip("\r\n")
    if len(shared) > 2 * _END_CHARACTERS:
        shared = f"{shared[:_END_CHARACTERS]} … {shared[-_END_CHARACTERS:]}"
    line.append(masked(shared), _SHARED)
    if number == span.end_line:
        line.append("»" + masked(text[span.end : right].rstrip("\r\n")))
    line.append("…" if right < end else "")
    line.expand_tabs(4)
    return line
