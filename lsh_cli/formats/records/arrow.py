"""Arrow files, also called Feather, and Arrow streams, in which Hugging Face saves data sets."""

import io
import struct
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import IO, Any

from lsh_cli.core.arrays import Integers
from lsh_cli.formats.records import columns
from lsh_cli.formats.records.chunks import (
    ROW_COST,
    BinaryReader,
    BinaryRecords,
    Edits,
    longest_record,
)
from lsh_cli.formats.records.pandas_index import RangeIndex
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import too_large

_NAME = "Arrow"

_CONTINUATION = b"\xff" * 4
_DICTIONARY_BATCH, _RECORD_BATCH = 2, 3
_CODECS = ("lz4", "zstd")
_LONGEST_HEADER = 1 << 26
_FILE_ENDING = 10  # bytes: the size of the footer, and "ARROW1"

# The places of fields in the tables of Message.fbs and File.fbs, and the sizes of two structures.
_FOOTER_DICTIONARIES, _FOOTER_BATCHES = 2, 3
_MESSAGE_KIND, _MESSAGE_HEADER, _MESSAGE_BODY_SIZE = 1, 2, 3
_DICTIONARY_DATA = 1
_BATCH_BUFFERS, _BATCH_COMPRESSION = 2, 3
_COMPRESSION_CODEC = 0
_BLOCK_SIZE, _BUFFER_SIZE = 24, 16


class _AsFile(io.RawIOBase):
    def __init__(self, stream: Stream) -> None:
        self._stream = stream

    def read(self, size: int = -1) -> bytes:
        return self._stream.read(size)

    def readable(self) -> bool:
        return True


def _to_the_end(batches: Any, stream: Stream) -> Iterator[Any]:
    yield from batches
    stream.check_end()


class Arrow(BinaryRecords):
    """One batch of the file is in memory at a time."""

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self._options, self._messages = options, Messages(longest_record(options))
        self._is_file = stream.peek(6) == b"ARROW1"
        with columns.arrow_errors(_NAME):
            import pyarrow.ipc

            if self._is_file:
                source = stream.file or io.BytesIO(stream.whole(options.max_size, options.tmp_dir))
                self._messages.check_file(source)
                reader = pyarrow.ipc.open_file(source)
                self._stored: Iterator[Any] = map(
                    reader.get_batch, range(reader.num_record_batches)
                )
            else:
                checked = Stream(self._messages.of_stream(stream))
                reader = pyarrow.ipc.open_stream(_AsFile(checked))
                self._stored = _to_the_end(reader, checked)
            self._schema = reader.schema
        self.example = columns.example_of(self._schema)

    def _batches(self, names: list[str]) -> Iterator[Any]:
        stored = decoded = 0
        pace = columns.Pace()
        for whole in self._stored:
            batch = whole.select(names)
            stored += batch.get_total_buffer_size()
            decoded += ROW_COST * len(batch)
            columns.check_expansion(decoded, stored, self._options)
            batch.validate(full=True)  # pyarrow trusts the offsets in it
            decoded += sum(map(columns.decoded_size, batch.columns))
            columns.check_expansion(decoded, stored, self._options)
            while len(batch):
                part, batch = columns.spelled_out(batch[: pace.rows]), batch[pace.rows :]
                pace.saw(part)
                yield part

    def chunks(self) -> Iterator[columns.Columns]:
        batches = self._batches(columns.wanted_columns(self._schema, self._options))
        return columns.chunks_of(batches, _NAME, self._options)

    def whole_text(self) -> bytes:
        return columns.text_of(self._batches(self._schema.names), _NAME, self._options)

    def copy_without(self, dropped: Integers, out: IO[bytes], edits: Edits | None = None) -> int:
        """Batch by batch, in the same form, schema and compression."""
        import pyarrow.ipc

        index = RangeIndex.of(self._schema) if len(dropped) else None
        schema = index.added_to_schema(self._schema) if index else self._schema
        tables, written = self._kept(dropped, edits, index), 0
        first = list(islice(tables, 1))  # it tells the codec
        options = pyarrow.ipc.IpcWriteOptions(
            compression=self._messages.codec, emit_dictionary_deltas=self._is_file
        )
        new = pyarrow.ipc.new_file if self._is_file else pyarrow.ipc.new_stream
        with new(out, schema, options=options) as writer:
            for table in chain(first, tables):
                writer.write_table(table)
                written += len(table)
        return written

    def _kept(
        self, dropped: Integers, edits: Edits | None, index: RangeIndex | None
    ) -> Iterator[Any]:
        first = 1
        with columns.arrow_errors(_NAME):
            for batch in self._stored:
                batch.validate(full=True)
                changed = columns.edited(batch, first, edits, self._options)
                kept = columns.kept_rows(changed, first, dropped)
                yield index.added_to(kept, first, len(batch), dropped) if index else kept
                first += len(batch)


READER: BinaryReader = Arrow


# The messages of a file are looked at before pyarrow does, which would trust their sizes.


class _Table:
    """A table of FlatBuffers, whose fields go by their places."""

    def __init__(self, data: bytes, pointer: int = 0) -> None:
        self._data = data
        self._start = pointer + self._number("I", pointer)

    def _number(self, code: str, at: int) -> int:
        if not 0 <= at <= len(self._data) - struct.calcsize(code):
            raise ValueError("a message refers to a place outside it")
        return int(struct.unpack_from(f"<{code}", self._data, at)[0])

    def _place(self, field: int) -> int | None:
        # The listing has its own size, that of the table, and the fields' offsets, two bytes each.
        listing = self._start - self._number("i", self._start)
        entry = 4 + 2 * field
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
            parts = self._checked(stream.read)
            yield from parts
            if len(parts) == 1 and stream.peek(1):
                raise ValueError("more follows the end of the stream")
        stream.check_end()

    def check_file(self, file: IO[bytes]) -> None:
        end = file.seek(-_FILE_ENDING, io.SEEK_END)
        size = int.from_bytes(file.read(4), "little")
        file.seek(end - size)
        footer = _Table(file.read(size))
        dictionaries = footer.first_numbers(_FOOTER_DICTIONARIES, _BLOCK_SIZE)
        batches = footer.first_numbers(_FOOTER_BATCHES, _BLOCK_SIZE)
        explained = 0
        for start in (*dictionaries, *batches):
            file.seek(start)
            self._checked(file.read)
            explained = max(explained, file.tell())
        columns.refuse_joined(file, b"ARROW1", end - size - explained)

    def _checked(self, read: Callable[[int], bytes]) -> list[bytes]:
        """The parts of the next message; just one for the mark that ends a stream."""
        prefix = read(4)
        if prefix == _CONTINUATION:
            prefix += read(4)
        if not (size := int.from_bytes(prefix[-4:], "little")):
            return [prefix]
        if size > _LONGEST_HEADER:
            raise ValueError("a header is too long")
        header = read(size)
        message = _Table(header)
        if (body_size := message.number(_MESSAGE_BODY_SIZE, "Q")) > self._limit:
            raise too_large(self._limit)
        if len(body := read(body_size)) < body_size:
            raise ValueError("it is truncated")
        kind, batch = message.number(_MESSAGE_KIND, "B"), message.table(_MESSAGE_HEADER)
        if batch and kind == _DICTIONARY_BATCH:
            kind, batch = _RECORD_BATCH, batch.table(_DICTIONARY_DATA)
        if batch and kind == _RECORD_BATCH and (compression := batch.table(_BATCH_COMPRESSION)):
            self.codec = _CODECS[compression.number(_COMPRESSION_CODEC, "B")]
            # A compressed buffer starts with its full size. An empty one starts at the next.
            starts = set(batch.first_numbers(_BATCH_BUFFERS, _BUFFER_SIZE))
            sizes = (int.from_bytes(body[at : at + 8], "little", signed=True) for at in starts)
            if sum(size for size in sizes if size > 0) > self._limit:
                raise too_large(self._limit)
        return [prefix, header, body]
