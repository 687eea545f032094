"""Outlook's .msg files, as the specification [MS-OXMSG] describes them: the body alone."""

import struct
from collections.abc import Hashable, Iterator
from dataclasses import replace

import compressed_rtf

from lsh_cli.formats.documents import html, mail, rtf
from lsh_cli.formats.documents.compound import Compound
from lsh_cli.formats.documents.shown import Embedded, Extracted
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.sources.decode import to_utf8
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import NoText

# The numbers of properties.
_CLASS = 0x001A
_PLAIN, _RTF, _HTML, _ATTACHED = 0x1000, 0x1009, 0x1013, 0x3701
_INTERNET_CODE_PAGE, _MESSAGE_CODE_PAGE = 0x3FDE, 0x3FFD
_PROPERTIES = "__properties_version1.0"
_LABELS = {20866: "koi8-r", 21866: "koi8-u", 51932: "euc-jp", 54936: "gb18030", 65001: "utf-8"}
_LABELS |= {28590 + part: f"iso-8859-{part}" for part in range(1, 16)}


class _Message:
    def __init__(self, data: bytes) -> None:
        self.compound = Compound(data)
        if not (listing := self.compound.read(_PROPERTIES)):
            raise ValueError("it is no Outlook message")
        # After a header of 32 bytes, each entry has 16: a type, a number, flags and a value.
        entries = listing[32 : len(listing) - len(listing) % 16]
        self._numbers = dict(struct.iter_unpack("<2xH4xI4x", entries))

    def binary(self, number: int, folder: str = "") -> bytes:
        return self.compound.read(f"{folder}__substg1.0_{number:04X}0102")

    def text(self, number: int) -> bytes:
        if wide := self.compound.read(f"__substg1.0_{number:04X}001F"):
            return wide.decode("utf-16-le", "replace").rstrip("\0").encode()
        narrow = self.compound.read(f"__substg1.0_{number:04X}001E").rstrip(b"\0")
        return to_utf8(narrow, None, self.label(_MESSAGE_CODE_PAGE))

    def label(self, number: int) -> str | None:
        page = self._numbers.get(number)
        return _LABELS.get(page, f"cp{page}") if page else None


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    message = _Message(data)
    kind = message.text(_CLASS).lower()
    if kind.endswith(b".smime.multipartsigned"):  # the whole e-mail is then its attachment
        signed = message.binary(_ATTACHED, "__attach_version1.0_#00000000/")
        return mail.extract(signed, options, embedded)
    if kind.endswith(b".smime") or kind.startswith(b"ipm.note.rpmsg"):
        raise NoText("an encrypted e-mail; save a decrypted copy from Outlook")
    found = Extracted(b"")
    if page := message.binary(_HTML) or message.text(_HTML):
        decoded = html.decoded(page, None, message.label(_INTERNET_CODE_PAGE))
        found = html.read_page(decoded, replace(options, main_text=False))
    elif rich := message.binary(_RTF):
        found = rtf.extract(compressed_rtf.decompress(rich), options, embedded)
    return found if found.text.strip() else Extracted(message.text(_PLAIN))


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Its text lies among all the rest, so each stream counts as one thing."""
    return Compound(data).digests()


READER = DocumentReader(extract, unread)
