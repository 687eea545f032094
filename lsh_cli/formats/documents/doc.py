"""Word 97 to 2003 documents, as the specification [MS-DOC] describes them."""

import re
import struct
from bisect import bisect_right
from collections.abc import Hashable, Iterator
from contextlib import suppress
from itertools import accumulate, pairwise

from lsh_cli.formats.documents.compound import Compound
from lsh_cli.formats.documents.shown import LARGEST_UNREADABLE, Embedded, Extracted, Look, Shown
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import Unreadable, encrypted, too_large, too_many_elements

# Places in the file information block, and bits of its flags.
_VERSION, _FLAGS, _STORY_LENGTHS = 0x02, 0x0A, 0x4C
_STYLES, _FORMATTING, _PIECES = 0xA2, 0xFA, 0x1A2
_ENCRYPTED, _SECOND_TABLE = 0x100, 0x200
_WORD_97 = 0xC0
# All text is one run of characters, with these stories one after another.
_STORIES = ("body", "footnotes", "headers", "macros", "comments", "endnotes", "boxes")
_ONE_BYTE_CHARACTERS = 1 << 30
_PIECE_SIZE = 8  # of a piece's description, which has two bytes of flags and then its start
_PAGE = 512
_PAGE_NUMBER_BITS = 0x3FFFFF
# Changes to the look of characters, and how long the operand of each kind of change is.
_IS_DELETED, _IS_HIDDEN, _HALF_POINTS, _HAS_STYLE = 0x0800, 0x083C, 0x4A43, 0x4A30
_CHARACTER_STYLE = 2
_OPERAND_SIZES = (1, 1, 2, 4, 2, 2, None, 3)
_SEEN, _HIDDEN, _DELETED = range(3)
_FIELD_BEGIN, _FIELD_RESULT, _FIELD_END = "\x13\x14\x15"
_SPECIAL = dict.fromkeys(range(32), "") | dict.fromkeys(b"\r\x07\x0b\x0c\x0e", "\n")
_SPECIAL |= {0x09: "\t", 0x1E: "-"}


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    return _open(Compound(data), options).read("body", "footnotes", "endnotes", "boxes")


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Its text lies among all the rest, so each stream counts as one thing."""
    return Compound(data).digests()


def _open(compound: Compound, options: ReadOptions) -> "Document":
    if not (main := compound.read("WordDocument")):
        raise encrypted() if compound.read("EncryptionInfo") else ValueError("it has no text")
    [version] = struct.unpack_from("<H", main, _VERSION)
    [flags] = struct.unpack_from("<H", main, _FLAGS)
    if flags & _ENCRYPTED:
        raise encrypted()
    if version < _WORD_97:
        raise Unreadable("a document of Word 95 or older; save it as DOCX")
    return Document(main, compound.read("1Table" if flags & _SECOND_TABLE else "0Table"), options)


class Document:
    """Its two streams: the main one has the characters, and the table says where."""

    def __init__(self, main: bytes, table: bytes, options: ReadOptions) -> None:
        self._main, self._table, self._options = main, table, options
        self._characters = bytearray()  # UTF-16
        self._states = bytearray()  # one for each of its units
        unseen = sorted(self._unseen_runs())
        starts = [start for start, _, _ in unseen]
        for start, count, width in self._pieces():
            end = start + count * width
            if end > len(main) or count < 0:
                raise ValueError("a piece of the text is missing")
            if len(self._characters) + 2 * count > min(2 * options.max_size, 4 * len(main)):
                raise too_large(options.max_size)
            piece, states = main[start:end], bytearray(count)
            if width == 1:
                piece = piece.decode("cp1252", "replace").encode("utf-16-le")
            first_run = max(bisect_right(starts, start) - 1, 0)
            for first, last, state in unseen[first_run : bisect_right(starts, end)]:
                low = (max(first, start) - start) // width
                high = (min(last, end) - start) // width
                states[low : max(low, high)] = bytes([state]) * (high - low)
            self._characters += piece
            self._states += states

    def _in_table(self, place: int) -> bytes:
        start, size = struct.unpack_from("<II", self._main, place)
        return self._table[start : start + size]

    def _pieces(self) -> Iterator[tuple[int, int, int]]:
        """Where each piece of the text starts, its characters, and the bytes of each."""
        listing, at = self._in_table(_PIECES), 0
        while listing[at] == 1:  # formatting that a fast save left
            [size] = struct.unpack_from("<H", listing, at + 1)
            at += 3 + size
        # After a tag and a size come count + 1 bounds of four bytes, and count descriptions.
        [size] = struct.unpack_from("<I", listing, at + 1)
        count = (size - 4) // (4 + _PIECE_SIZE)
        bounds = struct.unpack_from(f"<{count + 1}I", listing, at + 5)
        descriptions = at + 5 + 4 * len(bounds)
        for number, (first, end) in enumerate(pairwise(bounds)):
            [start] = struct.unpack_from("<I", listing, descriptions + _PIECE_SIZE * number + 2)
            if start & _ONE_BYTE_CHARACTERS:
                yield (start - _ONE_BYTE_CHARACTERS) // 2, end - first, 1
            else:
                yield start, end - first, 2

    def _unseen_runs(self) -> Iterator[tuple[int, int, int]]:
        """The first and end byte, and the state, of each run that is hidden or deleted."""
        hiding_styles = set(self._hiding_styles())
        # It has count + 1 bounds and then the numbers of count pages, all of four bytes.
        listing = self._in_table(_FORMATTING)
        count = max(len(listing) - 4, 0) // 8
        if count > self._options.max_elements:
            raise too_many_elements(self._options.max_elements)
        for number in set(struct.unpack(f"<{count}I", listing[4 * (count + 1) :][: 4 * count])):
            start = (number & _PAGE_NUMBER_BITS) * _PAGE
            page = self._main[start : start + _PAGE]
            runs = page[_PAGE - 1]
            bounds = struct.unpack_from(f"<{runs + 1}I", page)
            half_offsets = page[4 * len(bounds) :]
            for (first, end), half in zip(pairwise(bounds), half_offsets, strict=False):
                at = 2 * half  # where the size of the run's changes stands; 0 if it has none
                changes = page[at + 1 : at + 1 + page[at]] if at else b""
                if state := _state(changes, hiding_styles):
                    yield first, end, state

    def _hiding_styles(self) -> Iterator[int]:
        """The numbers of the character styles that hide their text."""
        sheet = self._in_table(_STYLES)
        with suppress(struct.error):  # the text can be read without them
            header_size, count, base_size = struct.unpack_from("<3H", sheet)
            at = 2 + header_size
            for number in range(count):
                [size] = struct.unpack_from("<H", sheet, at)
                style = sheet[at + 2 : at + 2 + size]
                at += 2 + size + size % 2  # each starts at an even byte
                if len(style) > 2 and style[2] % 16 == _CHARACTER_STYLE:
                    [name_length] = struct.unpack_from("<H", style, base_size)
                    if _state(style[base_size + 2 * name_length + 6 :], set()) == _HIDDEN:
                        yield number

    def read(self, *stories: str) -> Extracted:
        lengths = struct.unpack_from(f"<{len(_STORIES)}I", self._main, _STORY_LENGTHS)
        bounds = dict(zip(_STORIES, pairwise(accumulate(lengths, initial=0)), strict=True))
        shown = Shown()
        for story in stories:
            self._write(*bounds[story], shown)
            shown.new_line()
        return shown.extracted()

    def _write(self, start: int, end: int, shown: Shown) -> None:
        open_fields: list[bool] = []  # for each, whether its code is still being read
        codes = 0  # how many of those are true
        for run in re.finditer(rb"\0+|\x01+", self._states[start:end]):
            units = self._characters[2 * (start + run.start()) : 2 * (start + run.end())]
            look = Look(hidden=run[0][0] == _HIDDEN)
            for text in re.split("([\x13-\x15])", units.decode("utf-16-le", "replace")):
                if text == _FIELD_BEGIN:
                    open_fields.append(True)
                    codes += 1
                elif text in (_FIELD_RESULT, _FIELD_END) and open_fields:
                    if open_fields.pop():
                        codes -= 1
                    if text == _FIELD_RESULT:
                        open_fields.append(False)
                elif not codes:
                    shown.write(text.translate(_SPECIAL), look)


def _state(changes: bytes, hiding_styles: set[int]) -> int:
    state, at = _SEEN, 0
    while at + 2 < len(changes):
        change = int.from_bytes(changes[at : at + 2], "little")
        size = _OPERAND_SIZES[change >> 13] or 1 + changes[at + 2]
        operand = int.from_bytes(changes[at + 2 : at + 2 + size], "little")
        if change == _IS_DELETED and operand & 1:
            return _DELETED
        is_tiny = change == _HALF_POINTS and operand <= 2 * LARGEST_UNREADABLE
        is_styled_so = change == _HAS_STYLE and operand in hiding_styles
        if is_tiny or is_styled_so or (change == _IS_HIDDEN and operand & 1):
            state = _HIDDEN
        at += 2 + size
    return state


READER = DocumentReader(extract, unread)
