"""Word documents: the body and its notes, with tracked changes accepted."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Hashable, Iterator

from lsh_cli.read.extract.package import Package, Vocabulary
from lsh_cli.read.options import ReadOptions

_WORD = Vocabulary(
    holders={"t"},
    breaks={"p": "\n", "br": "\n", "cr": "\n", "tab": "\t", "ptab": "\t", "noBreakHyphen": "-"},
    # A Fallback repeats a text box for older readers, and rt is a ruby's pronunciation guide.
    left_out={"del", "moveFrom", "Fallback", "pPr", "rt"},
    asides={"txbxContent"},
)


def extract(data: bytes, options: ReadOptions) -> bytes:
    package = Package(data, options)
    main = "word/document.xml"
    if main not in package.names and "_rels/.rels" in package.names:
        for _, relation in package.elements("_rels/.rels"):
            if relation.get("Type", "").endswith("/officeDocument"):
                main = relation["Target"].lstrip("/")
    notes = [f"{posixpath.dirname(main)}/{kind}.xml" for kind in ("footnotes", "endnotes")]
    return package.text([main, *(name for name in notes if name in package.names)], _WORD)


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Images, charts and embedded files, and the text of headers, footers and comments."""
    package = Package(data, options)
    yield from package.media(r"/(media|embeddings|charts|diagrams)/[^/]+$")
    for name in package.names:
        is_margin = re.fullmatch(r"word/(header|footer|comments)\d*\.xml", name)
        if is_margin and (words := package.text([name], _WORD).split()):
            yield tuple(words)
