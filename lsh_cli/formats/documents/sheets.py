"""The rows of a workbook as one document, or as records."""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from lsh_cli.formats.documents.shown import Look, Shown
from lsh_cli.formats.records.fields import ROWS_ABOVE_HEADER, Fields, Record, fold
from lsh_cli.sources.options import ReadOptions

_HIDDEN = Look(hidden=True)


class Sheet(NamedTuple):
    rows: Iterable[list[str]]  # each cell as it is shown
    is_hidden: bool
    hidden_rows: Collection[int]  # counted from 0
    hidden_columns: Collection[int]


def write_sheet(sheet: Sheet, shown: Shown) -> None:
    """A line for each row, with tabs between the cells."""
    for number, cells in enumerate(sheet.rows):
        if not any(cells):
            continue
        if sheet.is_hidden or number in sheet.hidden_rows:
            shown.write(" ".join(cells), _HIDDEN)
            cells = []
        elif sheet.hidden_columns:
            hidden = [cell for i, cell in enumerate(cells) if i in sheet.hidden_columns]
            shown.write(" ".join(hidden), _HIDDEN)
            cells = [cell for i, cell in enumerate(cells) if i not in sheet.hidden_columns]
        if cells:
            shown.write("\t".join(cells).strip("\t"))
        shown.new_line()


def records_of(sheets: Iterable[Sheet], options: ReadOptions) -> list[Record]:
    """The rows below the header of each sheet that has a text field, also those a filter hides.

    If none has one, there is a record for each sheet with its widest row as the fields.
    """
    wanted = {fold(name) for name in Fields(options).texts}
    records: list[Record] = []
    examples: list[Record] = []
    for sheet in sheets:
        if sheet.is_hidden:
            continue
        rows: Iterator[list[str]] = filter(any, sheet.rows)
        top = list(islice(rows, ROWS_ABOVE_HEADER))
        if not top:
            continue
        # The header is the first of the rows that name a text field and have the most cells.
        ranks = [(not wanted.isdisjoint(map(fold, row)), sum(map(bool, row))) for row in top]
        header = ranks.index(max(ranks))
        names = top[header]
        has_text, _ = ranks[header]
        if not has_text:
            examples.append(dict.fromkeys(filter(None, names)))
            continue
        for cells in chain(top[header + 1 :], rows):
            record: dict[str, str] = {}
            for name, cell in zip(names, chain(cells, [""] * len(names)), strict=False):
                record.setdefault(name, cell)
            records.append(record)
    return records or examples
