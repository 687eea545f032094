"""What the reader of a record format offers: runs of whole records that another thread can read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, TYPE_CHECKING, Any, Protocol

from lsh_cli.core.arrays import Integers
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.formats.batches import BatchBuilder, Place
from lsh_cli.formats.records.fields import Fields, Record
from lsh_cli.formats.records.text import Text
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import BLOCK, Stream
from lsh_cli.sources.unreadable import Unreadable, cause_of, too_large

if TYPE_CHECKING:
    from lsh_cli.formats.documents.shown import Embedded

ROW_COST = 64  # what a record weighs beyond its bytes, so that tiny ones cannot swell a piece


class Row(NamedTuple):
    """A stretch of a file. Each byte of the file is in exactly one row."""

    raw: bytes
    number: int = 0  # 0 for a header or anything else that is no record
    value: Any = None  # what the splitter has already parsed, or the Unreadable that it met
    lead: bytes = b""  # the separator before it, where the first record has another


# Among rows: the next one has not arrived yet, so the chunk ends here.
PAUSE_ROW = Row(b"")


class Edits(Protocol):
    @property
    def numbers(self) -> Integers:
        """Those of the records to change, rising."""

    def apply(self, number: int, texts: Sequence[str]) -> list[str]:
        """The new texts, one for each value in the record's text fields."""


class Chunk(Protocol):
    """A run of records in a text."""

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
                except (ValueError, LookupError) as error:
                    yield row.number, Unreadable(f"a malformed record ({cause_of(error)})")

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
        fields.report(place.file.real, out.account)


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
            if size >= BLOCK or row is PAUSE_ROW:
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


class Encoded(Protocol):
    """What a run of lines needs to know of its file. `Text` is one."""

    newline: bytes
    forced: str | None

    def utf8(self, record: bytes) -> bytes: ...


class LineChunk(Chunk, Protocol):
    def read_lines(self, place: Place, out: BatchBuilder) -> int:
        """Add the documents, and return the number of lines."""


# From whole lines and the number of the first.
ChunkOfLines = Callable[[bytes, int, Encoded, ReadOptions], LineChunk]


class Editor(Protocol):
    def __call__(
        self, written: str, row: Row, chunk: Chunk | None, fields: Fields, edits: Edits
    ) -> str:
        """A record as it is written, with its edits. A whole file is one row, of no chunk."""


class TextReader(NamedTuple):
    """The one splitter serves for reading and for copying, so both see the same records."""

    split: Callable[[Text, ReadOptions], Iterator[Chunk]]
    edit: Editor | None = None  # without it, no passage is cut from a record
    chunk_of_lines: ChunkOfLines | None = None  # with it, a large file is read in byte ranges


# For records that each wrap a document. The first parses one. The second has a worker do so for
# many, and takes the format's name for its messages.
ParseRecord = Callable[[bytes, ReadOptions, "Embedded"], Record]
ParseEach = Callable[[str, ParseRecord, list[bytes]], list[Record | Unreadable]]


class BinaryChunk(Protocol):
    """A run of records in a file that is no text."""

    @property
    def size(self) -> int:
        """About how many bytes it holds."""

    def read(self, place: Place, parse_each: ParseEach, out: BatchBuilder) -> None:
        """Add each record's text as a document."""

    def numbered_records(self) -> Iterable[tuple[int, Record]]:
        """Each record with its number in the file. A list of floats may come as an array."""


class BinaryRecords(Protocol):
    """An open file. Damage raises `Unreadable`. Only one of the methods is called on it."""

    example: Record  # has every field that the records have

    def chunks(self) -> Iterator[BinaryChunk]:
        """All records in order, with at least the text and id fields."""

    def section_sizes(self) -> list[int]:
        """The stored bytes of each run of records that can be read without the others."""
        return []

    def chunks_in(self, sections: range) -> Iterator[BinaryChunk]:
        """As `chunks`, for some sections. The records have their numbers in the whole file."""
        return iter(())

    def whole_text(self) -> bytes:
        """The file as one document, for when it has no text field."""

    def copy_without(self, dropped: Integers, out: IO[bytes], edits: Edits | None = None) -> int:
        """Write the file again, without the records that have these sorted numbers.

        Returns how many it wrote. Only a format that `takes_edits` is given any.
        """

    def rows(self) -> Iterator[Row]:
        """The bytes of each record, for a format that has a `record_format`."""
        return iter(())


BinaryReader = Callable[[Stream, ReadOptions], BinaryRecords]
