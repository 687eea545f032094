"""All that a zip of XML parts holds, in a form that saving it again does not change.

The tables name what is known to mean nothing. Every other part, element and attribute counts.
"""

from __future__ import annotations

import re
from collections.abc import Container, Hashable, Iterator
from xml.etree.ElementTree import Element

from lsh_cli.formats.documents.marks import Marks, digest
from lsh_cli.formats.documents.package import Package, prefixed

_IDLE_PARTS = re.compile(
    r"/$|^(?:\[content_types\]\.xml|docprops/(?:app\.xml|thumbnail\.\w+)|word/fonttable\.xml"
    r"|xl/calcchain\.xml|ppt/viewprops\.xml|settings\.xml|layout-cache|thumbnails/thumbnail\.png"
    r"|meta-inf/manifest\.xml)$|/printersettings/"
)
_IDLE_ELEMENTS = frozenset({
    # Office Open XML
    "rsids", "rsid", "proofErr", "proofState", "noProof", "lang", "lastRenderedPageBreak", "zoom",
    "docId", "latentStyles", "bookmarkEnd", "fileVersion", "bookViews", "sheetViews", "calcPr",
    "revisionPtr", "absPath", "dimension",
    # OpenDocument
    "soft-page-break", "font-face-decls", "sequence-decls",
})  # fmt: skip
_PROPERTIES = ("docprops/core.xml", "meta.xml")
_IDLE_PROPERTIES = frozenset({
    "created", "modified", "lastModifiedBy", "lastPrinted", "revision", "creation-date", "date",
    "generator", "editing-cycles", "editing-duration", "print-date", "document-statistic",
})  # fmt: skip
_IDLE_ATTRIBUTES = re.compile(
    r"xmlns(?::.*)?|xml:space|mc:Ignorable|w:rsid\w*|w14:(?:paraId|textId)|xr\d*:uid"
    r"|officeooo:(?:paragraph-)?rsid"
)
# In these parts, a keeper may add sentences. The text stands in paragraphs within the containers.
_BODIES = ("word/document.xml", "content.xml")
_CONTAINERS = frozenset({
    "document", "document-content", "body", "text", "section", "list", "list-item", "sdt",
    "sdtContent",
})  # fmt: skip
_PARAGRAPHS = ("p", "h")
_FORMATTING = ("pPr", "rPr")


def all_parts(package: Package, except_for: Container[str] = ()) -> Iterator[Hashable]:
    for name in sorted(package.names("")):
        if _IDLE_PARTS.search(name) or name in except_for:
            continue
        if name.endswith((".xml", ".rels", ".opf")) and package.size_of(name):
            yield from _Part(name, package.tree(name)).values()
        else:
            yield name, digest(package.read(name))


class _Part:
    def __init__(self, name: str, root: Element) -> None:
        self._name, self._root, self._marks = name, root, Marks()
        self._idle = _IDLE_ELEMENTS | _IDLE_PROPERTIES if name in _PROPERTIES else _IDLE_ELEMENTS
        # OpenDocument numbers its unnamed styles anew at each saving, so each goes by what it says.
        self._styles: dict[str, str] = {}
        if name in _BODIES and (styles := root.find("automatic-styles")) is not None:
            for style in styles.findall("style"):
                own_name = prefixed(style, "name")
                self._styles[own_name] = self._meaning(style)
            styles[:] = [style for style in styles if style.tag != "style"]

    def values(self) -> Iterator[Hashable]:
        if self._name in _BODIES:
            self._write_container(self._root, b"")
        elif self._name.endswith(".rels"):
            for relation in sorted(self._root, key=lambda one: one.get("Id", "")):
                if not _IDLE_PARTS.search(relation.get("Target", "").lower()) or _is_link(relation):
                    self._marks.add(self._name, self._whole(relation))
        else:
            self._marks.add(self._name, self._whole(self._root))
        return self._marks.finish()

    def _meaning(self, style: Element) -> str:
        """Of a style that changes nothing, the name of the one that it is based on."""
        said = [self._whole(one) for one in style if self._attributes(one) or len(one)]
        known = ("style:name", "style:family", "style:parent-style-name")
        more = [one for one in self._attributes(style) if one[0] not in known]
        parent = prefixed(style, "parent-style-name")
        return digest(parent, said, more).hex() if said or more else parent

    def _attributes(self, element: Element) -> list[tuple[str, str]]:
        if not element.attrib:
            return []
        named = (
            (name, self._styles.get(value, value) if name.endswith("style-name") else value)
            for name, value in element.items()
            if not _IDLE_ATTRIBUTES.fullmatch(name)
        )
        return sorted(one for one in named if one[1] or not one[0].endswith("style-name"))

    def _is_idle(self, element: Element) -> bool:
        if element.tag in _FORMATTING:
            return not self._attributes(element) and all(map(self._is_idle, element))
        is_cursor = element.tag == "bookmarkStart" and prefixed(element, "name") == "_GoBack"
        is_time = element.get("property") == "dcterms:modified"
        return is_cursor or is_time or element.tag in self._idle

    def _whole(self, element: Element) -> bytes:
        """The digest of an element and all that is in it."""
        if element.tag in _PARAGRAPHS:
            marks = Marks()
            self._write_inline(element, b"", marks)
            return digest(self._attributes(element), list(marks.finish()))
        inner: list[object] = [_unless_layout(element.text, element)]
        for child in element:
            if not self._is_idle(child):
                inner.append(self._whole(child))
            inner.append(_unless_layout(child.tail, element))
        return digest(element.tag, self._attributes(element), list(filter(None, inner)))

    def _write_container(self, container: Element, look: bytes) -> None:
        look, start = digest(look, container.tag, self._attributes(container)), self._marks.count
        if loose := "".join([container.text or "", *(one.tail or "" for one in container)]).strip():
            self._marks.add(look, loose)
        for child in container:
            if child.tag in _CONTAINERS:
                self._write_container(child, look)
            elif child.tag in _PARAGRAPHS:
                self._write_inline(child, look, self._marks)
                self._marks.end_paragraph()
            elif not self._is_idle(child):
                self._marks.add(look, self._whole(child))
        self._marks.end_element(look, start)
        self._marks.end_paragraph()

    def _write_inline(self, element: Element, look: bytes, marks: Marks) -> None:
        """A paragraph, or something in one. Its text takes the look of all that encloses it."""
        children = [child for child in element if not self._is_idle(child)]
        formatting = [self._whole(child) for child in children if child.tag in _FORMATTING]
        attributes, start = self._attributes(element), marks.count
        if attributes or formatting or element.tag not in ("r", "t", "span"):
            look = digest(look, element.tag, attributes, formatting)
            if element.tag not in ("r", "span", *_PARAGRAPHS):  # it counts even with no text
                marks.write(look, "\ufffc")
        # Spacing counts in what is not running text, such as a field's code.
        is_exact = element.tag not in ("r", "t", "span", *_PARAGRAPHS) and not len(element)
        marks.write(look, element.text or "", is_exact)
        for child in element:
            if child.tag not in _FORMATTING and not self._is_idle(child):
                self._write_inline(child, look, marks)
            marks.write(look, child.tail or "")
        if attributes or formatting or element.tag == "h":
            marks.end_element(look, start)


def _is_link(relation: Element) -> bool:
    return relation.get("TargetMode") == "External"


def _unless_layout(text: str | None, parent: Element) -> str:
    """White space between elements only lays out the XML."""
    return "" if not text or (len(parent) and text.isspace()) else text
