"""One document a line, and the splitting that JSON Lines shares."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import IO

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Integers, Mask, Ragged, offsets_of
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.formats.batches import Batch, BatchBuilder, Place
from lsh_cli.formats.records.chunks import (
    Chunk,
    ChunkOfLines,
    Encoded,
    Row,
    TextReader,
    chunked,
    longest_record,
)
from lsh_cli.formats.records.editing import edit_line
from lsh_cli.formats.records.fields import Record
from lsh_cli.formats.records.text import Text
from lsh_cli.sources import decode
from lsh_cli.sources.backlog import Backlog
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_bytes, open_stream
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import too_large

_FIRST_STEP, _STEP = 1 << 14, 1 << 18


@dataclass
class Lines:
    """A chunk of whole lines."""

    data: bytes
    first: int  # the number of the first line
    text: Encoded
    options: ReadOptions

    @property
    def size(self) -> int:
        return len(self.data)

    def rows(self) -> Iterator[Row]:
        newline = self.text.newline
        *lines, last = self.data.split(newline)
        for number, line in enumerate(lines, self.first):
            yield Row(line + newline, number)
        if last:
            yield Row(last, self.first + len(lines))

    def without(self, dropped: Integers) -> tuple[bytes, int]:
        """All bytes but the lines with these sorted numbers, and how many records those hold.

        It is faster than `rows`.
        """
        ends = np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord(self.text.newline)) + 1
        if not self.data.endswith(self.text.newline):
            ends = np.append(ends, len(self.data))
        first, last = dropped.searchsorted([self.first, self.first + len(ends)])
        left_out = dropped[first:last] - self.first
        starts = np.append(0, ends[:-1])
        # What lies between the lines that are left out.
        kept = np.append(0, ends[left_out]), np.append(starts[left_out], len(self.data))
        data = kernel.gather(np.frombuffer(self.data, np.uint8), *kept)
        return data.tobytes(), int(np.delete(self._are_records(starts, ends), left_out).sum())

    def _are_records(self, starts: Integers, ends: Integers) -> Mask:
        return np.ones(len(starts), bool)

    def records(self) -> Iterator[Record]:
        return iter(())

    def read(self, place: Place, out: BatchBuilder) -> None:
        self.read_lines(place, out)

    def read_lines(self, place: Place, out: BatchBuilder) -> int:
        """Add the documents, and return the number of lines."""
        data, newline = self.data, self.text.newline
        if self.text.forced or decode.first_invalid(data) is not None:
            data = newline.join(map(self.text.utf8, data.split(newline)))
        if newline == b"\n" and b"\r" in data:
            data = data.replace(b"\r\n", b"\n")
        array = np.frombuffer(data, np.uint8)
        is_end = array == ord(newline)
        ends = np.flatnonzero(is_end)
        if data and not data.endswith(newline):
            ends = np.append(ends, len(data))
        texts = Ragged(array[~is_end], offsets_of(np.diff(ends, prepend=-1) - 1))
        numbers = np.arange(self.first, self.first + len(texts))
        large = texts.sizes > self.options.max_size
        if large.any():
            for number in numbers[large].tolist():
                out.fail(place, too_large(self.options.max_size), number)
            texts, numbers = texts.take(np.flatnonzero(~large)), numbers[~large]
        out.add_records(place, texts, numbers, Ragged.blank(len(texts)))
        return len(ends)


def split(text: Text, options: ReadOptions, chunk_type: ChunkOfLines = Lines) -> Iterator[Chunk]:
    newline, number = text.newline, 1
    begun = Backlog(options.tmp_dir)  # the start of a line that has not ended yet
    passing = False  # a line too long to hold passes by in parts
    for block in text.blocks():
        end = block.find(newline) + 1
        if passing or begun.size + (end or len(block)) > longest_record(options):
            refusal = [] if passing else [Row(b"", number, too_large(options.max_size))]
            parts = chain(begun.blocks(), [block[:end] if end else block])
            yield from chunked(chain(refusal, map(Row, parts)), lambda _: {}, options)
            passing = not end
            if passing:
                continue
            block = block[end:]
            number += 1
        end = block.rfind(newline) + 1
        if end:
            yield chunk_type(begun.take(memoryview(block)[:end]), number, text, options)
            number += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(newline)))
        begun.add(block[end:])
    if begun.size:
        yield chunk_type(begun.take(), number, text, options)


READER = TextReader(split, edit_line, Lines)


# Byte ranges of a plain file of lines, which any thread or machine can read on its own.


class LineFile(NamedTuple):
    """A file that can be read in ranges."""

    place: Place
    start: int  # of the first line, after any byte-order mark
    chunk_of_lines: ChunkOfLines

    @classmethod
    def of(cls, text: Text, place: Place, reader: TextReader) -> LineFile | None:
        plain = not text.wide and not text.forced and text.newline == b"\n"
        if not plain or reader.chunk_of_lines is None:
            return None
        return cls(place, len(text.mark), reader.chunk_of_lines)

    def ranges(self, options: ReadOptions, start: int, end: int, step: int) -> Iterator[Range]:
        for at in range(start, end, step):
            yield Range(self, options, at, min(at + step, end))


@lru_cache(maxsize=16)
def _fallback(file: File, given: str | None) -> str:
    """The encoding of the lines that are not UTF-8, as reading from the start would settle it."""
    with open_stream(file) as stream:
        text = Text(stream, given)
        for _ in text.blocks():
            if text.fallback:
                break
    return text.fallback or "utf-8"


@dataclass
class _Encoded:
    file: File
    given: str | None
    newline: bytes = b"\n"
    forced: str | None = None

    def utf8(self, record: bytes) -> bytes:
        if decode.first_invalid(record) is None:
            return record
        return decode.transcode(record, _fallback(self.file, self.given))


@dataclass(frozen=True)
class Range:
    """The lines that start in bytes [start, end). Their numbers count from 1 in each range."""

    line_file: LineFile
    options: ReadOptions
    start: int
    end: int

    @property
    def size(self) -> int:
        return self.end - self.start

    def read(self) -> Batch:
        place, options = self.line_file.place, self.options
        out = BatchBuilder()
        first = lines = 0
        request_size = self.size + 4 * _FIRST_STEP  # one request has the last line too, as a rule
        with out.reading(place), open_bytes(place.file.real, request_size) as file:
            first = self._first_line(file)
            if first < self.end:
                end = _line_end(file, self.end - 1, place.file.size)
                overlong = False
                if end - first > longest_record(options):
                    file.seek(first)
                    last = first + file.read(self.end - 1 - first).rfind(b"\n") + 1
                    if overlong := end - last > longest_record(options):
                        end = last
                file.seek(first)
                encoded = _Encoded(place.file, options.encoding)
                chunk = self.line_file.chunk_of_lines(file.read(end - first), 1, encoded, options)
                lines = chunk.read_lines(place, out)
                if overlong:
                    lines += 1
                    out.fail(place, too_large(options.max_size), lines)
        batch = out.batch()
        batch.places, batch.lines = [place], lines
        if out.spans is not None and not place.file.is_remote:
            batch.spans = out.spans + first
        return batch

    def _first_line(self, file: IO[bytes]) -> int:
        if self.start <= self.line_file.start:
            return self.line_file.start
        return _line_end(file, self.start - 1, self.end)


def _line_end(file: IO[bytes], at: int, limit: int) -> int:
    """The position after the first newline from `at` on, or `limit` if that comes sooner."""
    file.seek(at)
    step = _FIRST_STEP
    while at < limit and (part := file.read(min(step, limit - at))):
        if (found := part.find(b"\n")) >= 0:
            return at + found + 1
        at += len(part)
        step = _STEP
    return at
