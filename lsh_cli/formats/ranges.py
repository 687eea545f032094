"""Byte ranges of a plain file of lines, which any thread or machine can read on its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import IO, NamedTuple

from lsh_cli.formats.batches import Batch, Place
from lsh_cli.formats.builder import BatchBuilder
from lsh_cli.formats.records.chunks import ChunkOfLines, TextReader, longest_record
from lsh_cli.formats.records.text import Text
from lsh_cli.sources import decode
from lsh_cli.sources.faults import too_large
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_bytes, open_stream
from lsh_cli.sources.options import ReadOptions

_FIRST_STEP, _STEP = 1 << 14, 1 << 18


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
        with out.reading(place), open_bytes(place.file.real) as file:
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
        batch.spans = None if out.spans is None else out.spans + first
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
