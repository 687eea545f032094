"""What a splitter yields: runs of whole records that another thread can read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from lsh_cli.formats.batches import Place
from lsh_cli.formats.builder import BatchBuilder
from lsh_cli.formats.records.fields import Fields, Record
from lsh_cli.sources.faults import Unreadable, too_large
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import BLOCK

ROW_COST = 64  # what a record weighs beyond its bytes, so that tiny ones cannot swell a piece


class Row(NamedTuple):
    """A stretch of a file. Each byte of the file is in exactly one row."""

    raw: bytes
    number: int = 0  # 0 for a header or anything else that is no record
    value: Any = None  # what the splitter has already parsed, or the Unreadable that it met
    lead: bytes = b""  # the separator before it, where the first record has another


class Chunk(Protocol):
    @property
    def size(self) -> int: ...

    def rows(self) -> Iterable[Row]:
        """For copying."""

    def records(self) -> Iterable[Record]:
        """The readable records, for learning which fields there are."""

    def read(self, place: Place, out: BatchBuilder) -> None: ...


@dataclass
class ParsedChunk:
    """A chunk of records that are parsed one at a time."""

    items: list[Row]
    size: int
    parse: Callable[[Row], Record]
    options: ReadOptions
    header: Record | None = None  # it names the fields even if no row can be read

    def rows(self) -> list[Row]:
        return self.items

    def _parsed(self) -> Iterator[tuple[int, Record | Unreadable]]:
        for row in self.items:
            if row.number:
                try:
                    yield row.number, row.value if _failed(row) else self.parse(row)
                except Unreadable as error:
                    yield row.number, error

    def records(self) -> Iterator[Record]:
        yield from (record for _, record in self._parsed() if not isinstance(record, Unreadable))
        if self.header is not None:
            yield self.header

    def read(self, place: Place, out: BatchBuilder) -> None:
        fields = Fields(self.options)
        for number, record in self._parsed():
            if isinstance(record, Unreadable):
                out.fail(place, record, number)
            elif len(text := fields.text_of(record)) > self.options.max_size:
                out.fail(place, too_large(self.options.max_size), number)
            else:
                out.add(place, text, number, fields.id_of(record))


def already_parsed(row: Row) -> Any:
    """The `parse` of rows that have their record as their value."""
    return row.value


def _failed(row: Row) -> bool:
    return isinstance(row.value, Unreadable)


def chunked(
    rows: Iterable[Row],
    parse: Callable[[Row], Record],
    options: ReadOptions,
    header: Record | None = None,
) -> Iterator[ParsedChunk]:
    """Group rows. If their source fails, the rows before the failure still come out."""
    items: list[Row] = []
    size = 0
    failure = None
    try:
        for row in rows:
            items.append(row)
            size += len(row.raw) + ROW_COST
            if size >= BLOCK:
                yield ParsedChunk(items, size, parse, options, header)
                items, size = [], 0
    except Unreadable as error:
        failure = error
    if items:
        has_rows = failure or any(row.number for row in items)
        yield ParsedChunk(items, size, parse, options, header if has_rows else None)
    if failure:
        raise failure


def longest_record(options: ReadOptions) -> int:
    """How far a splitter looks for the end of a record before it gives up on the file."""
    return max(options.max_size, 1 << 26)
