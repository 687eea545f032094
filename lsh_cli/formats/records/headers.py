"""Which row of a table is its header, in CSV and in a workbook alike."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from lsh_cli.formats.records.fields import fold

ROWS_ABOVE_HEADER = 30  # a table may have a title and blank rows first
_ROWS_OF_TITLES = 10  # so far down, a row after a blank one may be the header even if it is narrow


class Rank(NamedTuple):
    """Of the rows with the highest, the first is the header."""

    named: int = 0  # how many of the text fields
    width: int = 0


def find_header(
    rows: Iterable[list[str]],
    fields: Iterable[str],
    decoded: Callable[[list[str]], list[str]] = list,
) -> tuple[int, Rank]:
    """The position of the row that names the most text fields and has only titles above it.

    Failing that, the first of the widest rows, so that a message can name the fields.
    """
    wanted = set(map(fold, fields))
    best, best_rank = 0, Rank()
    widest, after_blank = 0, True
    for position, cells in enumerate(rows):
        width = _width(cells, names_field=False)
        # Otherwise this is data, where a cell may well say "text" or "A".
        if width > widest or (width and after_blank and position < _ROWS_OF_TITLES):
            named = len(wanted.intersection(map(fold, decoded(cells))))
            width = _width(cells, names_field=named > 0)
            if Rank(named, width) > best_rank:
                best, best_rank = position, Rank(named, width)
        widest = max(widest, width)
        after_blank = not width
    return best, best_rank


def _width(cells: Sequence[str], names_field: bool) -> int:
    """R and pandas give the columns of row names no name, and their data is no wider for that."""
    filled = [column for column, cell in enumerate(cells) if cell.strip()]
    if names_field and filled:
        return filled[-1] + 1
    return filled[0] + len(filled) if len(filled) > 1 else len(filled)
