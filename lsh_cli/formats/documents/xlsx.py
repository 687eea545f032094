"""Excel workbooks, through openpyxl: the values that were last computed, as they are shown."""

import io
import re
import warnings
import zipfile
from collections.abc import Hashable, Iterator
from typing import Any

import openpyxl

from lsh_cli.formats.documents.package import Drawings, Package, parse_xml, prefixed, relations_part
from lsh_cli.formats.documents.parts import all_parts
from lsh_cli.formats.documents.sheets import Sheet, cell_text, records_of, write_sheet
from lsh_cli.formats.documents.shown import Embedded, Extracted, Look, Shown
from lsh_cli.formats.readers import WorkbookReader
from lsh_cli.formats.records.fields import Record
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import too_many_elements

_HIDDEN_LINE = re.compile(rb"""<(?:\w+:)?(row|col)\s[^<>]*\bhidden=["'](?:1|true)["'][^<>]*>""")
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")  # how XML holds a control character
_MOST_COLUMNS = 1 << 14
# Excel's "strict" form has other names for the same things, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    package, shown = Package(data, options), Shown()
    drawings = Drawings(package, shown, embedded)
    for part, sheet in _sheets(package):
        write_sheet(sheet, shown)
        for drawing in package.related(part, "drawing"):
            with shown.aside():
                drawings.write(package.tree(drawing), drawing, Look(hidden=sheet.is_hidden))
    return shown.extracted()


def records(data: bytes, options: ReadOptions) -> list[Record]:
    return records_of((sheet for _, sheet in _sheets(Package(data, options))), options)


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    return all_parts(Package(data, options))


def _sheets(package: Package) -> Iterator[tuple[str, Sheet]]:
    main = package.main_part("xl/workbook.xml")
    relations, listed = package.relations(main), package.tree(main).findall("sheets/sheet")
    parts = {sheet.get("name"): relations.get(prefixed(sheet, "id")) for sheet in listed}
    # openpyxl gets a copy with just the XML, all of which has passed our limits.
    checked, hidden = io.BytesIO(), {}
    with zipfile.ZipFile(checked, "w") as copy:
        needed = [
            one.part for one in relations.values() if one.kind not in ("calcChain", "vbaProject")
        ]
        for name in dict.fromkeys(["[Content_Types].xml", main, relations_part(main), *needed]):
            xml = package.read_markup(name)
            if b"<!ENTITY" in xml or b"\0" in xml[:4]:
                parse_xml(xml, package.options.max_depth)
            if b"purl.oclc.org" in xml:
                xml = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", xml)
            hidden[name] = _hidden_lines(xml)
            copy.writestr(name, xml)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about features that it would lose on saving
        book = openpyxl.load_workbook(checked, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        if relation := parts.get(sheet.title):
            rows = _rows(sheet, package.options)
            is_hidden = sheet.sheet_state != "visible"
            yield relation.part, Sheet(rows, is_hidden, *hidden[relation.part])


def _hidden_lines(xml: bytes) -> tuple[set[int], set[int]]:
    """The hidden rows and columns, which openpyxl tells only if it holds the whole sheet."""
    rows: set[int] = set()
    columns: set[int] = set()
    has_any = any(f"hidden={quote}{yes}".encode() in xml for quote in "\"'" for yes in "1t")
    for line in _HIDDEN_LINE.finditer(xml) if has_any else ():
        numbers = {name: int(n) for name, n in re.findall(rb"""\s(\w+)=["'](\d+)["']""", line[0])}
        if line[1] == b"row":
            rows.add(numbers.get(b"r", 0) - 1)
        else:
            columns.update(range(numbers[b"min"] - 1, min(numbers[b"max"], _MOST_COLUMNS)))
    return rows, columns


def _rows(sheet: Any, options: ReadOptions) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # they are often wrong, and every row would be padded to them
    cells_left = options.max_elements
    for row in sheet.iter_rows():
        cells_left -= 1 + len(row)
        if cells_left < 0:
            raise too_many_elements(options.max_elements)
        yield list(map(_shown, row))


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value
    return "" if value is None else cell_text(value, cell.number_format)


READER = WorkbookReader(extract, unread, records)
