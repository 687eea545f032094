"""A zip of XML parts, which is what DOCX, PPTX, XLSX, OpenDocument and EPUB files are."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from contextlib import suppress
from functools import cache
from typing import NamedTuple, NoReturn
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from lsh_cli.formats.documents.shown import LARGEST_UNREADABLE, Embedded, Extracted, Look, Shown
from lsh_cli.formats.zips import member_name, member_parts
from lsh_cli.sources.decode import to_utf8
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import Unreadable, encrypted, too_deep, too_large, too_many_elements

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"

_MARGINS = ("dt", "ftr", "hdr", "sldNum", "sldImg")  # placeholders that repeat on every page
_SHAPES = ("sp", "grpSp", "graphicFrame", "cxnSp")


class Relation(NamedTuple):
    kind: str  # the last word of its type, such as "slide"
    part: str


class Package:
    """All the parts that are read count towards --max-size and --max-elements."""

    def __init__(self, data: bytes, options: ReadOptions) -> None:
        if data.startswith(_COMPOUND_FILE):
            if "EncryptedPackage".encode("utf-16-le") in data:
                raise encrypted()
            raise Unreadable("an older Office file under a new suffix; save it again")
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self.options = options
        self._bytes_left, self._elements_left = options.max_size, options.max_elements
        self._infos = {member_name(info).lower(): info for info in self._zip.infolist()}
        self.relations = cache(self._relations)

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._infos

    def names(self, pattern: str) -> list[str]:
        """Names are in lower case, since Office ignores case in them."""
        return [name for name in self._infos if re.search(pattern, name)]

    def size_of(self, name: str) -> int:
        return self._infos[name.lower()].file_size

    def read(self, name: str) -> bytes:
        if name not in self:
            raise ValueError(f"{name} is missing")
        info = self._infos[name.lower()]
        self._bytes_left -= info.file_size
        if self._bytes_left < 0:
            raise too_large(self.options.max_size)
        return Stream(member_parts(self._zip, info)).whole(
            self.options.max_size, self.options.tmp_dir
        )

    def read_markup(self, name: str) -> bytes:
        data = self.read(name)
        self._elements_left -= count_elements(data)
        if self._elements_left < 0:
            raise too_many_elements(self.options.max_elements)
        return data

    def tree(self, name: str) -> Element:
        return parse_xml(self.read_markup(name), self.options.max_depth)

    def _relations(self, name: str) -> dict[str, Relation]:
        """The parts that a part refers to, by their ids. The name "" stands for the package."""
        folder, listing = posixpath.dirname(name), relations_part(name)
        found = {}
        for relation in self.tree(listing) if listing in self else ():
            target = posixpath.normpath(posixpath.join("/", folder, relation.get("Target", "")))[1:]
            part = target if target in self else unquote(target)
            if part in self and relation.get("TargetMode") != "External":
                kind = relation.get("Type", "").rpartition("/")[2]
                found[relation.get("Id", "")] = Relation(kind, part)
        return found

    def related(self, name: str, kind: str) -> list[str]:
        return [one.part for one in self.relations(name).values() if one.kind == kind]

    def main_part(self, usual: str) -> str:
        return next(iter(self.related("", "officeDocument")), usual)

    def markup(self, names: list[str]) -> Extracted:
        return Extracted(b"\n".join(to_utf8(self.read(name)) for name in names))


def relations_part(name: str) -> str:
    """The name of the part that lists what another refers to."""
    folder, base = posixpath.split(name)
    return posixpath.join(folder, "_rels", f"{base}.rels")


def count_elements(markup: bytes) -> int:
    return markup.count(b"<") - markup.count(b"</")


def parse_xml(xml: bytes, max_depth: int) -> Element:
    """A tree whose tags are local names. Expat opens nothing, and entities are refused."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = _refuse_entity
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(xml, True)
    root = builder.close()
    local = cache(lambda name: name.rpartition(":")[2])
    level = [root]
    for _ in range(max_depth):
        for element in level:
            element.tag = local(element.tag)
        if not (level := [child for element in level for child in element]):
            return root
    raise too_deep(max_depth)


def _refuse_entity(*_: object) -> NoReturn:
    raise Unreadable("its XML declares entities, which are never expanded; save it again")


def prefixed(element: Element | None, name: str, default: str = "") -> str:
    """The attribute with this local name and any prefix, such as `w:val` for "val"."""
    if element is not None:
        for key, value in element.items():
            if key.endswith(f":{name}"):
                return value
    return default


# Shapes, charts, diagrams and embedded files, which Word, PowerPoint and Excel store alike.


def alternative(content: Element) -> Element:
    """Of the forms that one thing is stored in, the newest that has its text."""
    with_text = (form for form in content if any(text.text for text in form.iter("t")))
    return next(with_text, content[0] if len(content) else Element("Choice"))


class Drawings:
    def __init__(self, package: Package, shown: Shown, embedded: Embedded) -> None:
        self._package, self._shown, self._embedded = package, shown, embedded
        self._seen: set[str] = set()

    def write(self, element: Element, part: str, look: Look) -> None:
        """Write the text below an element of a part."""
        for child in element:
            match child.tag:
                case "r" | "fld":
                    size = child.find("rPr[@sz]")  # in hundredths of a point
                    tiny = size is not None and int(size.attrib["sz"]) <= 100 * LARGEST_UNREADABLE
                    self._shown.write(child.findtext("t", ""), look._replace(tiny=tiny))
                case "p" | "br":
                    self._shown.new_line()
                    self.write(child, part, look)
                    self._shown.new_line()
                case "strCache":  # the labels of a chart
                    for label in child.iter("v"):
                        self._shown.write(label.text or "", look)
                        self._shown.new_line()
                case "AlternateContent":
                    self.write(alternative(child), part, look)
                case "chart" | "relIds" | "oleObj" if not child.findall("plotArea"):
                    self.write_reference(child, part, look)
                case tag if tag in _SHAPES:
                    self._write_shape(child, part, look)
                case _:
                    self.write(child, part, look)

    def _write_shape(self, shape: Element, part: str, look: Look) -> None:
        placeholder, properties = shape.find("*/nvPr/ph"), shape.find("*/cNvPr")
        if placeholder is not None and placeholder.get("type") in _MARGINS:
            return
        if properties is not None and properties.get("hidden") in ("1", "true"):
            look = look._replace(hidden=True)
        self.write(shape, part, look)

    def write_reference(self, reference: Element, part: str, look: Look) -> None:
        """Write the chart, diagram or embedded file that an element stands for."""
        relation = self._package.relations(part).get(
            prefixed(reference, "id") or prefixed(reference, "dm")
        )
        is_icon = reference.get("DrawAspect") == "Icon" or reference.get("showAsIcon") == "1"
        if relation is None or relation.part in self._seen or is_icon:
            return
        self._seen.add(relation.part)
        if relation.kind in ("chart", "diagramData"):
            self.write(self._package.tree(relation.part), relation.part, look)
            return
        data = self._package.read(relation.part)
        with suppress(Unreadable):  # a person then sees only its picture
            self._shown.include(self._embedded(data, relation.part, self._package.options), look)
