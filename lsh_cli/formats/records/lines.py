"""One document a line, and the splitting that JSON Lines shares."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsh_cli.core.arrays import Array, Ragged, offsets_of
from lsh_cli.formats.batches import Place
from lsh_cli.formats.builder import BatchBuilder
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
from lsh_cli.sources.faults import too_large
from lsh_cli.sources.options import ReadOptions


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

    def without(self, dropped: Array) -> bytes:
        """All bytes but the lines with these sorted numbers. It is faster than `rows`."""
        ends = np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord(self.text.newline)) + 1
        if not self.data.endswith(self.text.newline):
            ends = np.append(ends, len(self.data))
        first, last = dropped.searchsorted([self.first, self.first + len(ends)])
        parts, start = [], 0
        for line in (dropped[first:last] - self.first).tolist():
            parts.append(self.data[start : ends[line - 1] if line else 0])
            start = ends[line]
        return b"".join([*parts, self.data[start:]])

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
    begun: list[bytes] = []  # the start of a line that has not ended yet
    held, passing = 0, False  # a line too long to hold passes by in parts
    for block in text.blocks():
        end = block.find(newline) + 1
        if passing or held + (end or len(block)) > longest_record(options):
            error = too_large(options.max_size)
            rows = [Row(part) for part in (*begun, block[:end] if end else block)]
            if not passing:
                rows.insert(0, Row(b"", number, error))
            yield from chunked(rows, lambda _: {}, options)
            begun, held = [], 0
            passing = not end
            if passing:
                continue
            block = block[end:]
            number += 1
        end = block.rfind(newline) + 1
        if end:
            yield chunk_type(b"".join((*begun, memoryview(block)[:end])), number, text, options)
            number += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(newline)))
            begun, held = [], 0
        begun.append(block[end:])
        held += len(block) - end
    if held:
        yield chunk_type(b"".join(begun), number, text, options)


READER = TextReader(split, edit_line, Lines)
