"""OpenDocument texts, slide shows and spreadsheets, with tracked changes accepted."""

import posixpath
import re
from collections.abc import Hashable, Iterator
from xml.etree.ElementTree import Element

from lsh_cli.formats.documents.package import Package, prefixed
from lsh_cli.formats.documents.parts import all_parts
from lsh_cli.formats.documents.shown import (
    LARGEST_UNREADABLE,
    PLAIN,
    Changes,
    Embedded,
    Extracted,
    Look,
    Shown,
)
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import encrypted, too_many_elements

_MANIFEST = "META-INF/manifest.xml"
_CHARACTERS = {"line-break": "\n", "tab": "\t", "s": " "}
_LEFT_OUT = frozenset({
    "tracked-changes", "annotation", "note-citation", "ruby-text", "binary-data", "desc", "title",
    "covered-table-cell", "content-validations", "script", "number",
})  # fmt: skip
_MARGINS = ("page-number", "header", "footer", "date-time")  # of a slide
_BOXES = frozenset({"frame", "custom-shape", "rect", "ellipse"})
_FORM_FIELDS = frozenset({"text", "textarea", "formatted-text", "combobox", "date", "time"})


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    package = Package(data, options)
    if _MANIFEST in package and b"encryption-data" in package.read(_MANIFEST):
        raise encrypted()
    return package.markup(["content.xml"]) if options.raw else _OdtText(package).read()


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    return all_parts(Package(data, options))


def _changes(style: Element) -> Changes:
    changes = {}
    for properties in style:
        if display := prefixed(properties, "display") or prefixed(properties, "visibility"):
            changes["hidden"] = display in ("none", "false", "hidden")
        if size := re.fullmatch(r"(\d+\.?\d*)pt", prefixed(properties, "font-size")):
            changes["tiny"] = float(size[1]) <= LARGEST_UNREADABLE
        if properties.tag == "text-properties" and (colour := prefixed(properties, "color")):
            changes["white"] = colour.lower() == "#ffffff"
        background = prefixed(properties, "background-color").lower()
        is_filled = prefixed(properties, "fill") not in ("", "none")
        if is_filled or background not in ("", "transparent", "#ffffff"):
            changes["on_colour"] = True
    return changes


class _OdtText:
    def __init__(self, package: Package) -> None:
        self._package, self._shown = package, Shown()
        self._content = package.tree("content.xml")
        self._common = package.tree("styles.xml") if "styles.xml" in package else Element("none")
        styles = [*self._common.iterfind("styles/style"), *self._content.iterfind("*/style")]
        self._styles = {prefixed(style, "name"): style for style in styles}
        self._style_changes: dict[str, Changes] = {}
        self._objects: set[str] = set()
        self._repeats_left = package.options.max_elements

    def read(self) -> Extracted:
        pages = self._common.iter("page-layout")
        paper = PLAIN._replace(on_colour=any(_changes(page).get("on_colour") for page in pages))
        body = self._content.find("body")
        self._write_children(self._content if body is None else body, paper)
        return self._shown.extracted()

    def _write_children(self, element: Element, look: Look, in_paragraph: bool = False) -> None:
        if in_paragraph and element.text:
            self._shown.write(element.text, look)
        for child in element:
            is_margin = prefixed(child, "class") in _MARGINS
            if child.tag not in _LEFT_OUT and not is_margin:
                self._write(child, self._look_of(child, look), in_paragraph)
            if in_paragraph and child.tail:
                self._shown.write(child.tail, look)

    def _write(self, element: Element, look: Look, in_paragraph: bool) -> None:
        shown = self._shown
        match element.tag:
            case "p" | "h":
                shown.new_line()
                self._write_children(element, look, in_paragraph=True)
                shown.new_line()
            case tag if tag in _CHARACTERS:
                shown.write(_CHARACTERS[tag], look)
            case "note" | "notes":
                with shown.aside(is_note=True):
                    self._write_children(element, Look(hidden=look.hidden))
            case tag if tag in _BOXES and in_paragraph:
                with shown.aside():
                    self._write_children(element, Look(hidden=look.hidden, on_colour=True))
            case "table":
                self._write_table(element, look._replace(on_colour=True))
            case "page":
                self._write_children(element, look._replace(on_colour=True))
            case "object":
                self._write_object(element, look)
            case "forms":
                self._write_form(element, look)
            case _:
                self._write_children(element, look, in_paragraph)

    def _look_of(self, element: Element, outer: Look) -> Look:
        if not element.attrib:
            return outer
        look = outer._replace(**self._changes_of_style(prefixed(element, "style-name")))
        is_hidden = (
            outer.hidden
            or (element.tag == "section" and prefixed(element, "display") == "none")
            or (element.tag == "hidden-text" and prefixed(element, "is-hidden") == "true")
            or prefixed(element.find("hidden-paragraph"), "is-hidden") == "true"
        )
        return look._replace(hidden=True) if is_hidden else look

    def _changes_of_style(self, name: str) -> Changes:
        if name not in self._style_changes:
            self._style_changes[name] = {}  # in case it is its own parent
            if name and (style := self._styles.get(name)) is not None:
                inherited = self._changes_of_style(prefixed(style, "parent-style-name"))
                self._style_changes[name] = inherited | _changes(style)
        return self._style_changes[name]

    def _write_table(self, table: Element, look: Look) -> None:
        """Equal neighbours, whether cells or rows, are stored once with a count."""
        hidden_columns, start = [], 0
        for column in _lines_of(table, "table-column"):
            end = start + _repeats(column, "columns")
            if _is_folded(column):
                hidden_columns.append(range(start, end))
            start = end
        for shapes in table.iterfind("shapes"):
            self._write_children(shapes, look)
        for row in _lines_of(table, "table-row"):
            cells, start = [], 0
            for cell in row:
                count = _repeats(cell, "columns")
                if len(cell) and cell.tag not in _LEFT_OUT:
                    self._spend(count * _repeats(row, "rows"))
                    for place in range(start, start + count):
                        cells.append((cell, any(place in hidden for hidden in hidden_columns)))
                start += count
            for _ in range(_repeats(row, "rows") if cells else 0):
                for cell, is_hidden in cells:
                    hidden = look.hidden or is_hidden or _is_folded(row)
                    self._write_children(cell, look._replace(hidden=hidden))

    def _spend(self, cells: int) -> None:
        self._repeats_left -= cells
        if self._repeats_left < 0:
            raise too_many_elements(self._package.options.max_elements)

    def _write_object(self, reference: Element, look: Look) -> None:
        name = posixpath.normpath(posixpath.join(prefixed(reference, "href"), "content.xml"))
        if name not in self._package or name in self._objects or name == "content.xml":
            return
        self._objects.add(name)
        for content in self._package.tree(name).iterfind("body/*"):
            if content.tag != "chart":
                self._write_children(content, look)
            for title in content.iterfind("chart//title"):
                self._write_children(title, look)

    def _write_form(self, form: Element, look: Look) -> None:
        for field in form.iter():
            if field.tag in _FORM_FIELDS and (value := prefixed(field, "current-value")):
                with self._shown.aside():
                    self._shown.write(value, look)


def _lines_of(table: Element, tag: str) -> Iterator[Element]:
    """The rows or the columns, also those in groups."""
    for child in table:
        if child.tag == tag:
            yield child
        elif child.tag.endswith(("-group", "-rows", "-columns")):
            yield from _lines_of(child, tag)


def _repeats(element: Element, of: str) -> int:
    return max(1, int(prefixed(element, f"number-{of}-repeated", "1")))


def _is_folded(line: Element) -> bool:
    return prefixed(line, "visibility") in ("collapse", "filter")


READER = DocumentReader(extract, unread)
