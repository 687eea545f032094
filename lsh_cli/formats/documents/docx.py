"""Word documents: the body, its notes and its text boxes, with tracked changes accepted."""

from collections.abc import Hashable, Iterator
from xml.etree.ElementTree import Element

from lsh_cli.formats.documents.package import Drawings, Package, alternative, prefixed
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

_CHARACTERS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# rt is the pronunciation that stands above a word.
_LEFT_OUT = frozenset({"del", "moveFrom", "pPr", "rPr", "rt", "Fallback", "sdtPr", "tcPr"})
_NOTES = {"footnoteReference": "footnotes", "endnoteReference": "endnotes"}
_OFF = ("0", "false", "off")
_PAPER = ("", "auto", "ffffff")
_NO_SHADE = ("clear", "nil", "none", "white")


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    package = Package(data, options)
    main = package.main_part("word/document.xml")
    if options.raw:
        return package.markup([main, *package.names("^word/footnotes.xml|^word/endnotes.xml")])
    return _DocxText(package, main, embedded).read()


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    return all_parts(Package(data, options))


def _changes(properties: Element | None) -> Changes:
    """What the properties of a run or a paragraph do to its look."""
    changes = {}
    for one in properties if properties is not None else ():
        match one.tag:
            case "vanish":
                changes["hidden"] = prefixed(one, "val") not in _OFF
            case "sz" if (half_points := prefixed(one, "val")).isdecimal():
                changes["tiny"] = int(half_points) <= 2 * LARGEST_UNREADABLE
            case "color":
                changes["white"] = prefixed(one, "val").lower() == "ffffff"
            case "shd" if prefixed(one, "fill").lower() not in _PAPER:
                changes["on_colour"] = True
            case "shd" | "highlight" if prefixed(one, "val") not in _NO_SHADE:
                changes["on_colour"] = True
    return changes


class _DocxText:
    def __init__(self, package: Package, main: str, embedded: Embedded) -> None:
        self._package, self._main, self._embedded = package, main, embedded
        self._part = main  # the one that is being read
        self._shown = Shown()
        self._drawings = Drawings(package, self._shown, embedded)
        self._styles = {prefixed(style, "styleId"): style for style in self._side_part("styles")}
        self._style_changes: dict[str, Changes] = {}
        self._notes = {
            (reference, prefixed(note, "id")): note
            for reference, kind in _NOTES.items()
            for note in self._side_part(kind)
        }
        self._open_fields: list[bool] = []  # for each, whether its code is still being read

    def _side_part(self, kind: str) -> Element:
        name = self._name_of(kind)
        return self._package.tree(name) if name in self._package else Element(kind)

    def _name_of(self, kind: str) -> str:
        return next(iter(self._package.related(self._main, kind)), f"word/{kind}.xml")

    def read(self) -> Extracted:
        document = self._package.tree(self._main)
        background = prefixed(document.find("background"), "color").lower()
        self._write(document, PLAIN._replace(on_colour=background not in _PAPER))
        return self._shown.extracted()

    def _write(self, element: Element, look: Look) -> None:
        shown = self._shown
        for child in element:
            match child.tag:
                case "t":
                    if not any(self._open_fields):
                        shown.write(child.text or "", look)
                case "r":
                    self._write(child, self._styled(child.find("rPr"), "rStyle", look))
                case "p":
                    self._write_paragraph(child, look)
                case tag if tag in _LEFT_OUT:
                    pass
                case tag if tag in _CHARACTERS:
                    shown.write(_CHARACTERS[tag], look)
                case "fldChar":
                    self._step_field(child, look)
                case "tbl":
                    self._write(child, look._replace(on_colour=True))
                case "tr" if child.find("trPr/del") is not None:
                    pass
                case "AlternateContent":
                    self._write(alternative(child), look)
                case "altChunk":
                    self._write_chunk(child, look)
                case tag if tag in _NOTES:
                    self._write_note(child, look)
                case "txbxContent" | "textpath" | "chart" | "relIds" | "OLEObject":
                    self._write_box(child, Look(hidden=look.hidden, on_colour=True))
                case _:
                    self._write(child, look)

    def _write_paragraph(self, paragraph: Element, look: Look) -> None:
        look = self._styled(paragraph.find("pPr"), "pStyle", look)
        if paragraph.find("r//anchor[@behindDoc='1']") is not None:
            look = look._replace(on_colour=True)
        self._shown.new_line()
        self._write(paragraph, look)
        self._shown.new_line()

    def _styled(self, properties: Element | None, style_tag: str, look: Look) -> Look:
        if properties is None:
            return look
        changes = self._changes_of_style(prefixed(properties.find(style_tag), "val"))
        changes = changes | _changes(properties)
        return look._replace(**changes) if changes else look

    def _changes_of_style(self, name: str) -> Changes:
        if name not in self._style_changes:
            self._style_changes[name] = {}  # in case it is based on itself
            if name and (style := self._styles.get(name)) is not None:
                inherited = self._changes_of_style(prefixed(style.find("basedOn"), "val"))
                own = _changes(style.find("pPr")) | _changes(style.find("rPr"))
                self._style_changes[name] = inherited | own
        return self._style_changes[name]

    def _step_field(self, mark: Element, look: Look) -> None:
        """A field is its code and then its result. A form's list or box has no written result."""
        step = prefixed(mark, "fldCharType")
        if step == "begin":
            self._open_fields.append(True)
            if choices := mark.findall("ffData/ddList/listEntry"):
                chosen = int(prefixed(mark.find("ffData/ddList/result"), "val", "0"))
                self._shown.write(prefixed(choices[min(chosen, len(choices) - 1)], "val"), look)
            if (box := mark.find("ffData/checkBox")) is not None:
                states = [*box.findall("checked"), *box.findall("default")]
                is_ticked = bool(states) and prefixed(states[0], "val") not in _OFF
                self._shown.write("☒" if is_ticked else "☐", look)
        elif self._open_fields:
            self._open_fields.pop()
            if step == "separate":
                self._open_fields.append(False)

    def _write_chunk(self, chunk: Element, look: Look) -> None:
        """Content in another format, which Word converts when it opens the document."""
        relation = self._package.relations(self._part).get(prefixed(chunk, "id"))
        if relation is None:
            raise ValueError("an embedded part is missing")
        data = self._package.read(relation.part)
        self._shown.include(self._embedded(data, relation.part, self._package.options), look)

    def _write_note(self, reference: Element, look: Look) -> None:
        note = self._notes.pop((reference.tag, prefixed(reference, "id")), None)
        if note is not None:
            outer = self._part
            self._part = self._name_of(_NOTES[reference.tag])
            with self._shown.aside(is_note=True):
                self._write(note, Look(hidden=look.hidden))
            self._part = outer

    def _write_box(self, box: Element, look: Look) -> None:
        with self._shown.aside():
            if box.tag == "txbxContent":
                self._write(box, look)
            elif box.tag == "textpath":  # WordArt
                self._shown.write(box.get("string", ""), look)
            else:
                self._drawings.write_reference(box, self._part, look)


READER = DocumentReader(extract, unread)
