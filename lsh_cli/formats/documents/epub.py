"""EPUB books: the chapters, in reading order."""

import posixpath
from collections.abc import Hashable, Iterator
from dataclasses import replace
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from lsh_cli.formats.documents import html
from lsh_cli.formats.documents.package import Package
from lsh_cli.formats.documents.parts import all_parts
from lsh_cli.formats.documents.shown import Embedded, Extracted, Shown
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import NoText

_ENCRYPTION = "META-INF/encryption.xml"


def _chapters(package: Package) -> list[str]:
    contents = next(package.tree("META-INF/container.xml").iter("rootfile")).attrib["full-path"]
    book, folder = package.tree(contents), posixpath.dirname(contents)
    items = {item.get("id", ""): item for item in book.iter("item")}
    pages = (_page(items, entry.attrib["idref"]) for entry in book.iter("itemref"))
    return [posixpath.normpath(posixpath.join(folder, unquote(page))) for page in pages if page]


def _page(items: dict[str, Element], id: str) -> str | None:
    """The link to an item or, if that is an image, to the page that stands in for it."""
    tried = set()
    while id in items and id not in tried:
        tried.add(id)
        if items[id].get("media-type", "html").endswith(("html", "xml")):
            return items[id].attrib["href"]
        id = items[id].get("fallback", "")
    return None


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    package = Package(data, options)
    chapters = _chapters(package)
    if _ENCRYPTION in package:  # which often lists only fonts
        locked = {unquote(item.get("URI", "")) for item in package.tree(_ENCRYPTION).iter()}
        if not locked.isdisjoint(chapters):
            raise NoText("encrypted (DRM); use a copy without it")
    if options.raw:
        return package.markup(chapters)
    shown, whole_pages = Shown(), replace(options, main_text=False)
    for name in chapters:
        page = html.with_end_tags(html.decoded(package.read_markup(name)))
        shown.include(html.read_page(page, whole_pages))
    return shown.extracted()


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    package = Package(data, options)
    chapters = [name.lower() for name in _chapters(package)]
    yield from all_parts(package, except_for=chapters)
    for name in chapters:
        yield name
        yield from html.marks_of(html.with_end_tags(html.decoded(package.read(name))), options)


READER = DocumentReader(extract, unread)
