"""Shapes, charts, diagrams and embedded files, which Word, PowerPoint and Excel store alike."""

from contextlib import suppress
from xml.etree.ElementTree import Element

from lsh_cli.formats.documents.package import Package, prefixed
from lsh_cli.formats.documents.shown import LARGEST_UNREADABLE, Embedded, Look, Shown
from lsh_cli.sources.faults import Unreadable

_MARGINS = ("dt", "ftr", "hdr", "sldNum", "sldImg")  # placeholders that repeat on every page
_SHAPES = ("sp", "grpSp", "graphicFrame", "cxnSp")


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
