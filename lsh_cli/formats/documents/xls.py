"""Excel 97 to 2003 workbooks, through xlrd: the values that were last computed, as shown."""

import io
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any

import xlrd

from lsh_cli.formats.documents.compound import Compound
from lsh_cli.formats.documents.sheets import Sheet, cell_text, records_of, write_sheet
from lsh_cli.formats.documents.shown import Embedded, Extracted, Shown
from lsh_cli.formats.readers import WorkbookReader
from lsh_cli.formats.records.fields import Record
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import encrypted, too_many_elements


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    shown = Shown()
    for sheet in _sheets(data, options):
        write_sheet(sheet, shown)
    return shown.extracted()


def records(data: bytes, options: ReadOptions) -> list[Record]:
    return records_of(_sheets(data, options), options)


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Its text lies among all the rest, so each stream counts as one thing."""
    return Compound(data).digests()


def _sheets(data: bytes, options: ReadOptions) -> Iterator[Sheet]:
    # Our reader of compound files comes first, since xlrd's follows a loop in one for ever.
    compound = Compound(data)
    if not (stream := compound.read("Workbook") or compound.read("Book")):
        raise encrypted() if compound.read("EncryptionInfo") else ValueError("it has no sheets")
    try:
        book = xlrd.open_workbook(
            file_contents=stream,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    except xlrd.XLRDError as error:
        raise encrypted() if "encrypted" in str(error) else error from None
    cells_left = options.max_elements
    for number in range(book.nsheets):
        sheet = book.sheet_by_index(number)
        cells_left -= sum(map(sheet.row_len, range(sheet.nrows)))
        if cells_left < 0:
            raise too_many_elements(options.max_elements)
        yield Sheet(
            ([_shown(book, cell) for cell in row] for row in sheet.get_rows()),
            bool(sheet.visibility),
            {row for row, info in sheet.rowinfo_map.items() if info.hidden},
            {column for column, info in sheet.colinfo_map.items() if info.hidden},
        )
        book.unload_sheet(number)


def _shown(book: Any, cell: Any) -> str:
    value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, ""))
    if isinstance(value, str):
        return value
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return cell_text(bool(value), None)
    if cell.ctype == xlrd.XL_CELL_DATE:
        with suppress(OverflowError):
            value = xlrd.xldate_as_datetime(value, book.datemode)
    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return cell_text(value, number_format and number_format.format_str)


READER = WorkbookReader(extract, unread, records)
