"""Formats that are known and not read, so that a message can say what a file is and what to do."""

import re
from typing import NamedTuple

_BY_BYTES = "give --binaries to find its identical copies"
_UNPACK = "unpack it first"
_AS_TABLE = "export it as Parquet, CSV or JSON Lines"


class _Known(NamedTuple):
    what: str
    advice: str
    magic: bytes = b""  # a regular expression for the first bytes
    suffixes: str = ""


# fmt: off
_KNOWN = (
    _Known("an Apple Pages, Numbers or Keynote file", "export it as DOCX, XLSX, PPTX or PDF",
           suffixes=".pages .numbers .key"),
    _Known("a PowerPoint 97 file", "save it as PPTX or PDF", suffixes=".ppt .pps .pot"),
    _Known("a binary Excel workbook", "save it as XLSX", suffixes=".xlsb"),
    _Known("an XPS document", "save it as PDF", suffixes=".xps .oxps"),
    _Known("a Visio, Publisher or OneNote file", "export it as PDF",
           suffixes=".vsd .vsdx .pub .one"),
    _Known("a WordPerfect or Works document", "save it as DOCX", rb"\xffWPC", ".wpd .wps"),
    _Known("a Hangul document", "save it as DOCX or PDF", suffixes=".hwp"),
    _Known("an Outlook mailbox", "export it as mbox, or its messages as .msg", rb"!BDN"),
    _Known("a Kindle book", "convert it to EPUB", rb".{60}BOOKMOBI"),
    _Known("a DjVu document", "convert it to PDF, with OCR", rb"AT&TFORM"),
    _Known("a Windows help file", _UNPACK, rb"ITSF"),
    _Known("a 7-Zip archive", _UNPACK, rb"7z\xbc\xaf"),
    _Known("a RAR archive", _UNPACK, rb"Rar!\x1a"),
    _Known("a disk image or package", _UNPACK, rb"MSCF|!<arch>|\xed\xab\xee\xdb", ".iso .dmg"),
    _Known("compressed with LZ4, lzip, Brotli, Snappy or compress", "decompress it first",
           rb"\x04\x22\x4d\x18|LZIP|\x1f\x9d|\xff\x06\0\0sNaPpY", ".br .lzma"),
    _Known("an SQLite database", _AS_TABLE, rb"SQLite format 3"),
    _Known("an Avro or ORC table", _AS_TABLE, rb"Obj\x01|ORC"),
    _Known("an HDF5 file", _AS_TABLE, rb"\x89HDF"),
    _Known("a table of Access, dBase, SAS, SPSS, Stata or R", _AS_TABLE,
           suffixes=".mdb .accdb .dbf .sas7bdat .sav .dta .rds .rdata"),
    _Known("a Python pickle", _AS_TABLE, suffixes=".pkl .pickle"),
    _Known("a NumPy matrix", "give --vectors to compare its rows", rb"\x93NUMPY"),
    _Known("an image", f"run OCR on it if it shows text, or {_BY_BYTES}",
           rb"\xff\xd8\xff|\x89PNG|GIF8[79]a|II\*\0|MM\0\*|RIFF.{4}WEBP|8BPS"
           rb"|.{4}ftyp(?:hei|mif|avif)", ".bmp .ico"),
    _Known("sound or video", _BY_BYTES,
           rb"ID3|OggS|fLaC|RIFF.{4}(?:WAVE|AVI )|.{4}ftyp|\x1a\x45\xdf\xa3", ".mp3 .wmv .mpg"),
    _Known("a compiled program", "give its source code",
           rb"\x7fELF|MZ|\xca\xfe\xba\xbe|\xcf\xfa\xed\xfe|\0asm", ".pyc"),
    _Known("encrypted", "decrypt it first", suffixes=".gpg .pgp .age"),
)
# fmt: on


def describe(head: bytes, suffix: str) -> str | None:
    """What a file that is no text is, and what to do about it."""
    for known in _KNOWN:
        has_magic = known.magic and re.match(known.magic, head, re.DOTALL)
        if has_magic or suffix in known.suffixes.split():
            return f"{known.what}, which is not read; {known.advice}"
    return None
