"""OpenDocument files: the body and its notes, with tracked changes accepted."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator

from lsh_cli.read.extract.package import Package, Vocabulary
from lsh_cli.read.faults import NoText
from lsh_cli.read.options import ReadOptions

_MANIFEST = "META-INF/manifest.xml"
_OPEN_DOCUMENT = Vocabulary(
    holders={"p", "h"},
    breaks={"p": "\n", "h": "\n", "line-break": "\n", "tab": "\t", "s": " "},
    left_out={"tracked-changes", "annotation", "note-citation", "ruby-text", "binary-data", "desc"},
    asides={"note", "frame"},
)


def extract(data: bytes, options: ReadOptions) -> bytes:
    package = Package(data, options)
    if _MANIFEST in package.names and b"encryption-data" in package.read(_MANIFEST):
        raise NoText("encrypted; save a copy without the password")
    return package.text(["content.xml"], _OPEN_DOCUMENT)


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Images and embedded objects, and the text of headers, footers and comments."""
    package = Package(data, options)
    yield from package.media(r"^(Pictures/|Media/|Object \d+(/content\.xml)?$)")
    if "styles.xml" in package.names and (
        words := package.text(["styles.xml"], _OPEN_DOCUMENT).split()
    ):
        yield tuple(words)
    for comment in re.findall(
        rb"(?s)<office:annotation[ >].*?</office:annotation>", package.read("content.xml")
    ):
        yield tuple(re.sub(rb"<[^<>]*>", b" ", comment).split())
