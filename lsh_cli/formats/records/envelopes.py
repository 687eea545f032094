"""Files in which each record wraps a whole document, such as an e-mail or a web page."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import IO

import numpy as np

from lsh_cli.core.arrays import Array, member_of
from lsh_cli.formats.batches import Place
from lsh_cli.formats.builder import BatchBuilder
from lsh_cli.formats.records.chunks import (
    BinaryRecords,
    Edits,
    ParsedChunk,
    ParseEach,
    ParseRecord,
    Row,
    already_parsed,
    chunked,
)
from lsh_cli.formats.records.fields import Record
from lsh_cli.sources import decode
from lsh_cli.sources.faults import Unreadable
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream


class Envelopes(BinaryRecords):
    """A format adds how to split its bytes into rows, and to parse one.

    A row that has a number and no value is parsed in a worker.
    """

    name: str
    example: Record

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self.stream, self.options = stream, options

    def rows(self) -> Iterator[Row]:
        raise NotImplementedError

    def parser(self) -> ParseRecord:
        raise NotImplementedError

    def write(self, raw: bytes, out: IO[bytes]) -> None:
        out.write(raw)

    def chunks(self) -> Iterator["_Chunk"]:
        for chunk in chunked(self.rows(), already_parsed, self.options):
            if rows := [row for row in chunk.items if row.number]:
                yield _Chunk(rows, chunk.size, self.name, self.parser(), self.options)

    def whole_text(self) -> bytes:
        return decode.to_utf8(self.stream.whole(self.options.max_size), self.options.encoding)

    def copy_without(self, dropped: Array, out: IO[bytes], edits: Edits | None = None) -> None:
        rows = self.rows()
        while some := list(islice(rows, 16)):
            numbers = np.array([row.number for row in some], np.int64)
            for row, is_dropped in zip(some, member_of(numbers, dropped), strict=True):
                if not is_dropped:
                    self.write(row.raw, out)


@dataclass
class _Chunk:
    rows: list[Row]
    size: int
    name: str
    parse: ParseRecord
    options: ReadOptions

    def read(self, place: Place, parse_each: ParseEach, out: BatchBuilder) -> None:
        unparsed = [row.raw for row in self.rows if row.value is None]
        records = iter(parse_each(self.name, self.parse, unparsed) if unparsed else ())
        rows = [
            row._replace(value=next(records)) if row.value is None else row for row in self.rows
        ]
        ParsedChunk(rows, self.size, already_parsed, self.options).read(place, out)

    def numbered_records(self) -> Iterator[tuple[int, Record]]:
        raise Unreadable(f"{self.name} files hold no vectors")
