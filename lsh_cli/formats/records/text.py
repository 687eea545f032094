"""The bytes of a record file, in a form that can be split at ASCII characters."""

from __future__ import annotations

import codecs
from collections.abc import Iterator

from lsh_cli.sources import decode
from lsh_cli.sources.backlog import Backlog
from lsh_cli.sources.streams import BLOCK, Stream
from lsh_cli.sources.unreadable import NotText, Unreadable, too_large

BLANK = b" \t\r\n\x1a"  # the last of these ended a text file in DOS
_CONTINUATIONS = bytes(range(0x80, 0xC0))


class Text:
    """UTF-16, UTF-32 and ISO 2022 become UTF-8. All else stays as it is.

    Records are decoded one by one. Unless the encoding is given, a record that is valid UTF-8 is
    taken as that, and the others share one code page, chosen where the first of them is met.
    """

    def __init__(self, stream: Stream, given: str | None) -> None:
        encoding = decode.evident_encoding(stream.peek(decode.HEAD), given)
        is_shifting = (encoding or "").startswith("iso2022")  # its letters are made of ASCII bytes
        self.wide = encoding if encoding in decode.WIDE or is_shifting else None
        if self.wide:
            stream, encoding = Stream(_narrowed(stream, self.wide)), "utf-8"
        self._stream = stream
        self.mark = stream.read(3) if stream.peek(3) == codecs.BOM_UTF8 else b""
        self.forced = encoding if encoding != "utf-8" else None
        self.fallback = encoding  # settled before the first block that needs it is handed out
        self.doubtful = False  # whether that was a guess from very few bytes
        self.bytes_given = 0  # by `blocks`
        self.head = stream.peek(BLOCK)
        self.newline = b"\r" if b"\r" in self.head[:-1] and b"\n" not in self.head else b"\n"

    @property
    def is_idle(self) -> bool:
        """Whether `blocks` has given all that has arrived, and would have to wait for more."""
        return self._stream.is_idle

    def pauses_after(self, size: int) -> bool:
        """Whether so many bytes are all that `blocks` can give without waiting."""
        return size == self.bytes_given and self.is_idle

    def blocks(self) -> Iterator[bytes]:
        before = b""
        for block in self._stream.blocks():
            if self.fallback is None and not block.isascii():
                self._check(before, block)
            before = block
            self.bytes_given += len(block)
            yield block

    def _check(self, before: bytes, block: bytes) -> None:
        # Begin and end on whole characters.
        before = before.lstrip(_CONTINUATIONS)
        tail = before[-4:].lstrip(_CONTINUATIONS)
        ahead = self._stream.peek(4)
        invalid = decode.first_invalid(tail + block + ahead, final=len(ahead) < 4)
        if invalid is not None:
            around = before + block + self._stream.peek(4 * BLOCK)
            sample = decode.sample_of(around, len(before) - len(tail) + invalid)
            try:
                mostly = decode.is_mostly_utf8(sample)
                self.fallback = "utf-8" if mostly else decode.code_page(sample)
                self.doubtful = decode.is_doubtful(sample, decode.transcode(sample, self.fallback))
            except NotText:
                self.fallback = "utf-8"  # some junk among the records

    def utf8(self, record: bytes) -> bytes:
        if not self.forced and decode.first_invalid(record) is None:
            return record
        return decode.transcode(record, self.fallback or "utf-8")

    def original(self, records: bytes) -> bytes:
        """Undo the conversion to UTF-8, so that a copy is byte for byte."""
        if not self.wide:
            return records
        return records.decode("utf-8", "surrogatepass").encode(self.wide, "surrogatepass")


def split_lines(blocks: Iterator[bytes], limit: int, tmp_dir: str | None) -> Iterator[bytes]:
    """Lines that end in LF, CRLF or CR, with their ends."""
    begun = Backlog(tmp_dir)
    for block in blocks:
        # A CR at the very end may be half of a CRLF.
        end = max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1
        if end:
            yield from begun.take(block[:end]).splitlines(keepends=True)
        begun.add(block[end:])
        if begun.size > limit + BLOCK:
            raise too_large(limit)
    yield from begun.take().splitlines(keepends=True)


def _narrowed(stream: Stream, encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(stream.blocks(), encoding, "surrogatepass"):
            yield text.encode("utf-8", "surrogatepass")
    except UnicodeDecodeError as error:
        raise Unreadable(f"not valid {encoding.upper()} ({error.reason})") from error
