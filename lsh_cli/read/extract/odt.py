"""OpenDocument files: the body and its notes, with tracked changes accepted."""

from __future__ import annotations

from lsh_cli.read.extract.package import Package, Vocabulary
from lsh_cli.read.faults import Unreadable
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
        raise Unreadable("encrypted; save a copy without the password")
    return package.text(["content.xml"], _OPEN_DOCUMENT)
