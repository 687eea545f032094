"""EPUB books: the chapters, in reading order."""

from __future__ import annotations

import posixpath
from collections.abc import Hashable, Iterator
from urllib.parse import unquote

from lsh_cli.read.extract import html
from lsh_cli.read.extract.package import Package
from lsh_cli.read.faults import NoText
from lsh_cli.read.options import ReadOptions

_ENCRYPTION = "META-INF/encryption.xml"


def _chapters(package: Package) -> list[str]:
    container = package.elements("META-INF/container.xml")
    contents = next(item["full-path"] for name, item in container if name == "rootfile")
    elements = package.elements(contents)
    links = {item["id"]: item["href"] for name, item in elements if name == "item"}
    spine = [links[item["idref"]] for name, item in elements if name == "itemref"]
    folder = posixpath.dirname(contents)
    return [posixpath.normpath(posixpath.join(folder, unquote(link))) for link in spine]


def extract(data: bytes, options: ReadOptions) -> bytes:
    package = Package(data, options)
    chapters = _chapters(package)
    if _ENCRYPTION in package.names:  # which often lists only fonts
        locked = {unquote(item.get("URI", "")) for _, item in package.elements(_ENCRYPTION)}
        if not locked.isdisjoint(chapters):
            raise NoText("encrypted (DRM); use a copy without it")
    if options.raw:
        return package.markup(chapters)
    return b"\n".join(html.visible_text(html.decoded(package.read(name))) for name in chapters)


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    return Package(data, options).media(r"(?i)\.(gif|jpe?g|png|svg|webp|mp[34]|m4a|ogg|webm)$")
