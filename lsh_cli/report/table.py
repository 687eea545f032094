"""Lays out a table for a terminal. A path stays whole wherever it can, so that it can be copied."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple, TextIO

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.style import Style

from lsh_cli.report.escape import printable
from lsh_cli.report.rows import SPELLINGS
from lsh_cli.report.view import Field, Rows, View

Cells = Sequence[str]

_GAP = "  "
_TEXT_COLOURS = {"text": None, "list": "yellow"}  # by the kind of field; all others are numbers
_NUMBER_COLOUR = "cyan"
_ROWS_MEASURED = 500  # the rows after these are printed as they come
_NARROWEST_TEXT = 12
# Where a cell may be broken, from the best place to the worst.
_BREAKS = (re.compile(r"(?<=[/ ])"), re.compile(r"(?<=[-_.,:@+])"))


class _Slot(NamedTuple):
    """A column as it is printed. It holds one cell of a row, or two above each other."""

    upper: int
    lower: int | None = None


def write(out: TextIO, view: View) -> None:
    view.draw(out, lambda rows: _write_aligned(out, rows))


def _write_aligned(out: TextIO, table: Rows) -> None:
    columns, header = table.fields, [field.name for field in table.fields]
    rows = _spelled(table)
    first_rows = list(islice(rows, _ROWS_MEASURED))
    if not first_rows:
        return
    widths = [max(map(cell_len, column)) for column in zip(header, *first_rows, strict=True)]
    console = Console(file=out)
    layout = _Layout(columns, widths, console.width if out.isatty() else None)
    has_colour = out.isatty() and console.color_system is not None and not console.no_color
    out.writelines(layout.lines(header, has_colour=False))
    out.write("─" * layout.width + "\n")
    for row in chain(first_rows, rows):
        out.writelines(layout.lines(row, has_colour))


def _spelled(table: Rows) -> Iterator[Cells]:
    """A value of None leaves its cell blank."""
    spellings = [SPELLINGS.get(field.kind, printable) for field in table.fields]
    for row in table.each():
        yield [
            "" if value is None else spell(value)
            for spell, value in zip(spellings, row, strict=True)
        ]


class _Layout:
    """If the columns do not fit, a row takes two lines. Only then are its cells broken."""

    def __init__(self, columns: Sequence[Field], widths: Sequence[int], room: int | None) -> None:
        self._columns = columns
        self._slots = [_Slot(column) for column in range(len(columns))]
        self._widths = list(widths)
        self._breakable: int | None = None  # the slot whose cells may be broken
        texts = [at for at, column in enumerate(columns) if column.kind in _TEXT_COLOURS]
        if room is None or not texts:
            return
        texts.sort(key=lambda at: -widths[at])
        self._breakable = texts[0]
        if self.width > room and len(texts) > 1 and widths[texts[1]] > _NARROWEST_TEXT:
            self._breakable, second = sorted(texts[:2])
            self._stack(self._breakable, second)
        needed = self._widths[self._breakable]
        self._most = max(needed + room - self.width, _NARROWEST_TEXT)
        self._widths[self._breakable] = min(needed, self._most)

    def _stack(self, first: int, second: int) -> None:
        """Put the columns from `second` on below those from `first` on."""
        upper, lower = range(first, second), range(second, len(self._columns))
        stacked = [
            _Slot(below) if above is None else _Slot(above, below)
            for above, below in zip_longest(upper, lower)
        ]
        self._slots[first:] = stacked
        self._widths = [
            max(self._widths[at] for at in slot if at is not None) for slot in self._slots
        ]

    @property
    def width(self) -> int:
        return sum(self._widths) + len(_GAP) * (len(self._widths) - 1)

    def lines(self, row: Cells, has_colour: bool) -> Iterator[str]:
        for level in zip(*self._slots, strict=True):
            lines_of_cells = [[""] if at is None else [row[at]] for at in level]
            if not any(chain.from_iterable(lines_of_cells)):
                continue
            if self._breakable is not None:
                lines_of_cells[self._breakable] = _broken(
                    lines_of_cells[self._breakable][0], self._most
                )
            for parts in zip_longest(*lines_of_cells, fillvalue=""):
                padded = (
                    self._padded(part, at, width, has_colour)
                    for part, at, width in zip(parts, level, self._widths, strict=True)
                )
                yield _GAP.join(padded).rstrip(" ") + "\n"

    def _padded(self, text: str, at: int | None, width: int, has_colour: bool) -> str:
        padding = " " * (width - cell_len(text))
        if at is None or not text:
            return padding
        kind = self._columns[at].kind
        if has_colour and (colour := _TEXT_COLOURS.get(kind, _NUMBER_COLOUR)):
            text = Style.parse(colour).render(text)
        return text + padding if kind in _TEXT_COLOURS else padding + text


def _broken(text: str, width: int) -> list[str]:
    lines = [""]
    for piece in _pieces(text, width, _BREAKS):
        if cell_len(lines[-1] + piece) > width:
            lines.append("")
        lines[-1] += piece
    return lines


def _pieces(text: str, width: int, breaks: Sequence[re.Pattern[str]]) -> Iterator[str]:
    """Each fits the width, and is cut at the best kind of place that allows that."""
    if cell_len(text) <= width:
        yield text
    elif breaks:
        for part in breaks[0].split(text):
            yield from _pieces(part, width, breaks[1:])
    else:
        yield from chop_cells(text, width)
