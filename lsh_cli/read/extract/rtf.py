"""Rich Text Format, through striprtf."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Hashable, Iterator

from striprtf.striprtf import rtf_to_text

from lsh_cli.read.decode import first_invalid, utf8
from lsh_cli.read.options import ReadOptions


def extract(data: bytes, options: ReadOptions) -> bytes:
    if b"{\\rtf" not in data[:64]:
        raise ValueError("the header is missing")
    page = re.search(rb"\\ansicpg(\d+)", data[:4096])
    encoding = options.encoding or (f"cp{int(page[1])}" if page else "cp1252")
    try:
        # RTF should be ASCII, but some programs write other characters without escapes.
        source = data.decode("utf-8" if first_invalid(data) is None else encoding, "replace")
    except LookupError:
        source = data.decode("cp1252", "replace")
    # With the space, striprtf does not see hyperlinks, whose addresses it would add to the text.
    source = re.sub(r"\\fldinst\{", r"\\fldinst {", source)
    # It also leaves out footnotes, which the other formats keep.
    source = re.sub(r"\{(?:\\\*)?\\footnote\b", r"{\\line ", source)
    text = rtf_to_text(source, errors="replace")  # type: ignore[no-untyped-call]
    # Characters beyond U+FFFF come as two escapes.
    return utf8(text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace"))


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Pictures and embedded objects, which RTF writes as long runs of hexadecimal digits."""
    if b"\\pict" in data or b"\\objdata" in data:
        for digits in re.findall(rb"[0-9a-fA-F\r\n]{64,}", data):
            yield hashlib.sha256(b"".join(digits.lower().split())).digest()
