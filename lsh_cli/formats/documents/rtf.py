"""Rich Text Format, as its specification 1.9.1 describes it, with tracked changes accepted."""

import re
from collections.abc import Hashable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import dataclass

from lsh_cli.formats.documents.marks import digest
from lsh_cli.formats.documents.shown import (
    LARGEST_UNREADABLE,
    PLAIN,
    Embedded,
    Extracted,
    Look,
    Shown,
)
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.sources.decode import first_invalid
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import too_deep, too_many_elements

_TOKEN = re.compile(
    rb"\\(?P<word>[a-zA-Z]{1,32})(?P<number>-?\d{1,10})? ?|\\'(?P<byte>[0-9a-fA-F]{2})"
    rb"|\\(?P<symbol>.)|(?P<brace>[{}])|(?P<text>[^\\{}\r\n]+)",
    re.DOTALL,
)
_TRACES_OF_SAVING = re.compile(
    rb"(?<!\\)(?:\{(?:\\\*)?\\(?:generator|rsidtbl|creatim|revtim|printim|operator|version|edmins"
    rb"|nofpages|nofwords|nofchars|nofcharsws|vern)(?![a-z])[^{}]*\}|\\[a-z]{0,8}rsid(?:root)?\d+)"
)
_CHARACTERS = {
    "par": "\n", "line": "\n", "cell": "\n", "nestcell": "\n", "sect": "\n", "page": "\n",
    "column": "\n", "\n": "\n", "\r": "\n", "tab": "\t", "emdash": "—", "endash": "–",
    "emspace": " ", "enspace": " ", "qmspace": " ", "bullet": "•", "lquote": "‘", "rquote": "’",
    "ldblquote": "“", "rdblquote": "”", "~": "\xa0", "_": "-",
}  # fmt: skip
# Groups that hold no text of the body. So does any that starts with \*, unless it is listed below.
_LEFT_OUT = frozenset({
    "annotation", "fldinst", "footer", "footerf", "footerl", "footerr", "header", "headerf",
    "headerl", "headerr", "info", "listtext", "nonesttables", "nonshppict", "pict", "pntext",
    "pntxta", "pntxtb", "shprslt", "sp", "stylesheet", "tc", "xe",
})  # fmt: skip
_ASIDES = ("footnote", "shptxt", "dptxbxtext")
_READ_THOUGH_STARRED = frozenset({*_ASIDES, "shpinst", "do", "moMath", "moMathPara"})
_DOCUMENT_PAGES = {"ansi": "cp1252", "mac": "mac_roman", "pc": "cp437", "pca": "cp850"}
_FONT_PAGES = {
    0: "cp1252", 77: "mac_roman", 128: "cp932", 129: "cp949", 130: "johab", 134: "gb18030",
    136: "cp950", 161: "cp1253", 162: "cp1254", 163: "cp1258", 177: "cp1255", 178: "cp1256",
    186: "cp1257", 204: "cp1251", 222: "cp874", 238: "cp1250", 254: "cp437", 255: "cp850",
}  # fmt: skip
_BACKGROUNDS = frozenset({"intbl", "cb", "cbpat", "chcbpat", "highlight"})


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    if b"{\\rtf" not in data[:64]:
        raise ValueError("the header is missing")
    if data.count(b"{") + data.count(b"\\") // 8 > options.max_elements:
        raise too_many_elements(options.max_elements)
    return _RtfText(data, options).read()


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Every control word and all text as one thing, but for the traces of saving."""
    if b"\\bin" in data:  # raw bytes follow, in which the end of a line counts
        yield digest(data)
        return
    tokens = _TOKEN.finditer(_TRACES_OF_SAVING.sub(b"", data))
    spelled = (
        b"\\%b%b " % (one["word"], one["number"] or b"") if one["word"] else one[0]
        for one in tokens
    )
    yield digest(b"".join(spelled).replace(b"\\\r", b"\\\n"))


@dataclass
class _Group:
    """What holds between two braces."""

    holds: str = "text"  # or "fonttbl", "colortbl", "upr", or "nothing"
    look: Look = PLAIN
    is_deleted: bool = False
    font: int | None = None
    fallback_length: int = 1  # the characters after a \u, which are for older programs
    is_starred: bool = False
    opens_aside: bool = False
    is_in_box: bool = False


class _RtfText:
    def __init__(self, data: bytes, options: ReadOptions) -> None:
        self._data, self._options = data, options
        self._at = data.index(b"{\\rtf")
        # RTF should be ASCII, but some programs write UTF-8 without escapes.
        self._is_utf8 = not data.isascii() and first_invalid(data) is None
        self._shown = Shown()
        self._group = _Group()
        self._outer: list[_Group] = []
        self._page = "cp1252"
        self._default_font = 0
        self._font_pages: dict[int | None, str] = {}
        self._colour_sums = [0]  # red + green + blue, which is enough to tell white
        self._bytes = bytearray()  # not yet decoded, since a character may have two
        self._units = bytearray()  # the same for UTF-16
        self._to_skip = 0

    def read(self) -> Extracted:
        last_paragraph = self._data.rfind(b"\\par")
        while token := _TOKEN.search(self._data, self._at):
            self._at = token.end()
            if token["text"] is not None:
                self._add_text(token["text"])
            elif token["byte"] is not None:
                self._add_bytes(bytes([int(token["byte"], 16)]))
            elif token["symbol"] in (b"\\", b"{", b"}"):
                self._add_bytes(token["symbol"])
            elif token["brace"] == b"{":
                self._open()
            elif token["brace"] == b"}":
                self._close()
                if not self._outer and self._at > last_paragraph:  # some files close too soon
                    break
            else:
                number = None if token["number"] is None else int(token["number"])
                self._obey((token["word"] or token["symbol"]).decode("latin-1"), number)
        self._flush()
        return self._shown.extracted()

    def _open(self) -> None:
        self._flush()
        if len(self._outer) >= self._options.max_depth:
            raise too_deep(self._options.max_depth)
        self._outer.append(self._group)
        self._group = copy(self._group)
        self._to_skip = 0
        self._group.opens_aside = self._group.is_starred = False

    def _close(self) -> None:
        self._flush()
        if self._group.opens_aside:
            self._shown.end_aside()
        self._group = self._outer.pop() if self._outer else _Group()
        self._to_skip = 0

    def _add_text(self, text: bytes) -> None:
        if self._group.holds == "colortbl":
            self._colour_sums += [0] * text.count(b";")
        elif self._is_utf8 and not text.isascii():
            self._flush()
            self._write(text.decode("utf-8", "replace"))
        else:
            self._add_bytes(text)

    def _add_bytes(self, data: bytes) -> None:
        skipped = min(self._to_skip, len(data))
        self._to_skip -= skipped
        if self._group.holds == "text":
            self._bytes += data[skipped:]

    def _flush(self) -> None:
        if self._units:
            self._write(self._units.decode("utf-16-le", "replace"))
            self._units.clear()
        if self._bytes:
            font = self._default_font if self._group.font is None else self._group.font
            page = self._options.encoding or self._font_pages.get(font, self._page)
            self._write(self._bytes.decode(page, "replace"))
            self._bytes.clear()

    def _write(self, text: str) -> None:
        if self._group.holds == "text" and not self._group.is_deleted:
            self._shown.write(text, self._group.look)

    def _obey(self, word: str, number: int | None) -> None:
        group = self._group
        if word == "u":
            if self._bytes:
                self._flush()
            self._units += ((number or 0) & 0xFFFF).to_bytes(2, "little")
            self._to_skip = group.fallback_length
        elif word == "uc":
            group.fallback_length = max(number or 0, 0)
        elif word == "bin":
            self._at += max(number or 0, 0)
        elif word == "*":
            group.is_starred = True
        elif group.holds != "nothing":
            self._flush()
            self._to_skip = 0
            self._choose_destination(word)
            if word in _CHARACTERS:
                self._write(_CHARACTERS[word])
            elif group.holds == "text":
                self._format(word, 1 if number is None else number)
            else:
                self._define(word, number or 0)

    def _choose_destination(self, word: str) -> None:
        group = self._group
        if word in ("fonttbl", "colortbl", "upr"):
            group.holds = word
        elif word == "ud" and group.holds == "upr":  # the same text twice; this is the Unicode
            group.holds = "text"
        elif word in _LEFT_OUT or (group.is_starred and word not in _READ_THOUGH_STARRED):
            group.holds = "nothing"
        elif word in _ASIDES and not group.opens_aside:
            self._shown.begin_aside(is_note=word == "footnote")
            group.opens_aside = True
            group.is_in_box = word != "footnote"
            group.look = group.look._replace(on_colour=group.is_in_box)
        group.is_starred = False

    def _format(self, word: str, number: int) -> None:
        group, look = self._group, self._group.look
        if word == "f":
            group.font = number
        elif word == "plain":
            group.font = None
            group.is_deleted = False
            group.look = Look(on_colour=look.on_colour)
        elif word == "pard":
            group.look = look._replace(on_colour=group.is_in_box)
        elif word == "deleted":
            group.is_deleted = bool(number)
        elif word == "v":
            group.look = look._replace(hidden=bool(number))
        elif word == "fs":
            group.look = look._replace(tiny=0 < number <= 2 * LARGEST_UNREADABLE)
        elif word == "cf":
            is_white = number >= 0 and self._colour_sums[number : number + 1] == [3 * 255]
            group.look = look._replace(white=is_white)
        elif word in _BACKGROUNDS and number:
            group.look = look._replace(on_colour=True)
        elif word == "deff":
            self._default_font = number
        elif word in _DOCUMENT_PAGES or word == "ansicpg":
            self._page = _DOCUMENT_PAGES.get(word) or _code_page(number) or self._page

    def _define(self, word: str, number: int) -> None:
        """An entry in the table of fonts or of colours."""
        if word == "f":
            self._group.font = number
        elif word == "fcharset" and number in _FONT_PAGES:
            self._font_pages[self._group.font] = _FONT_PAGES[number]
        elif word == "cpg" and (page := _code_page(number)):
            self._font_pages[self._group.font] = page
        elif word in ("red", "green", "blue"):
            self._colour_sums[-1] += number


def _code_page(number: int) -> str | None:
    name = {10000: "mac_roman", 65001: "utf-8"}.get(number, f"cp{number}")
    with suppress(LookupError):
        b"a".decode(name, "replace")
        return name
    return None


READER = DocumentReader(extract, unread)
