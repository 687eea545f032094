"""Looks at the messages of an Arrow file before pyarrow does, which would trust their sizes."""

import struct
from collections.abc import Callable, Iterator
from typing import IO

from lsh_cli.read.faults import too_large
from lsh_cli.read.streams import Stream

_CONTINUATION = b"\xff" * 4
_DICTIONARY_BATCH, _RECORD_BATCH = 2, 3
_CODECS = ("lz4", "zstd")
_LONGEST_HEADER = 1 << 26


class _Table:
    """A table of FlatBuffers. Fields go by their places in Arrow's Message.fbs and File.fbs."""

    def __init__(self, data: bytes, pointer: int = 0) -> None:
        self._data = data
        self._start = pointer + self._number("I", pointer)

    def _number(self, code: str, at: int) -> int:
        if not 0 <= at <= len(self._data) - struct.calcsize(code):
            raise ValueError("a message refers to a place outside it")
        return int(struct.unpack_from(f"<{code}", self._data, at)[0])

    def _place(self, field: int) -> int | None:
        listing, entry = self._start - self._number("i", self._start), 4 + 2 * field
        offset = self._number("H", listing + entry) if entry < self._number("H", listing) else 0
        return self._start + offset if offset else None

    def number(self, field: int, code: str) -> int:
        at = self._place(field)
        return 0 if at is None else self._number(code, at)

    def table(self, field: int) -> "_Table | None":
        at = self._place(field)
        return None if at is None else _Table(self._data, at)

    def first_numbers(self, field: int, size: int) -> Iterator[int]:
        """Of a list of structures with so many bytes, the 64-bit number that each starts with."""
        if (at := self._place(field)) is not None:
            at += self._number("I", at)
            for item in range(self._number("I", at)):
                yield self._number("q", at + 4 + size * item)


class Messages:
    def __init__(self, limit: int) -> None:
        self._limit = limit  # on the bytes of one message, once they are decompressed
        self.codec: str | None = None

    def of_stream(self, stream: Stream) -> Iterator[bytes]:
        """The bytes of a stream, message by message."""
        while stream.peek(1):
            yield from (parts := self._checked(stream.read))
            if len(parts) == 1 and stream.peek(1):
                raise ValueError("more follows the end of the stream")
        stream.read(1)  # raises the error, if one is the reason for the end

    def check_file(self, file: IO[bytes]) -> None:
        end = file.seek(-10, 2)
        size = int.from_bytes(file.read(4), "little")
        file.seek(end - size)
        footer = _Table(file.read(size))
        for start in (*footer.first_numbers(2, 24), *footer.first_numbers(3, 24)):
            file.seek(start)
            self._checked(file.read)

    def _checked(self, read: Callable[[int], bytes]) -> list[bytes]:
        """The parts of the next message; just one for the mark that ends a stream."""
        prefix = read(4)
        if prefix == _CONTINUATION:
            prefix += read(4)
        if not (size := int.from_bytes(prefix[-4:], "little")):
            return [prefix]
        if size > _LONGEST_HEADER:
            raise ValueError("a header is too long")
        message = _Table(header := read(size))
        if (body_size := message.number(3, "Q")) > self._limit:
            raise too_large(self._limit)
        if len(body := read(body_size)) < body_size:
            raise ValueError("it is truncated")
        kind, batch = message.number(1, "B"), message.table(2)
        if batch and kind == _DICTIONARY_BATCH:
            kind, batch = _RECORD_BATCH, batch.table(1)
        if batch and kind == _RECORD_BATCH and (compression := batch.table(3)):
            self.codec = _CODECS[compression.number(0, "B")]
            # A compressed buffer starts with its full size. An empty one starts at the next.
            sizes = (body[at : at + 8] for at in set(batch.first_numbers(2, 16)))
            if sum(max(int.from_bytes(n, "little", signed=True), 0) for n in sizes) > self._limit:
                raise too_large(self._limit)
        return [prefix, header, body]
