"""Arrow files, also called Feather, and Arrow streams, in which Hugging Face saves data sets."""

import io
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any

from lsh_cli.core.arrays import Array
from lsh_cli.formats.records import columns
from lsh_cli.formats.records.arrow_messages import Messages
from lsh_cli.formats.records.chunks import (
    ROW_COST,
    BinaryReader,
    BinaryRecords,
    Edits,
    longest_record,
)
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream

_NAME = "Arrow"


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
                source = stream.file or io.BytesIO(stream.whole(options.max_size))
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

    def copy_without(self, dropped: Array, out: IO[bytes], edits: Edits | None = None) -> None:
        """Batch by batch, in the same form, schema and compression."""
        import pyarrow.ipc

        tables = self._kept(dropped, edits)
        first = list(islice(tables, 1))  # it tells the codec
        options = pyarrow.ipc.IpcWriteOptions(
            compression=self._messages.codec, emit_dictionary_deltas=self._is_file
        )
        new = pyarrow.ipc.new_file if self._is_file else pyarrow.ipc.new_stream
        with new(out, self._schema, options=options) as writer:
            for table in chain(first, tables):
                writer.write_table(table)

    def _kept(self, dropped: Array, edits: Edits | None) -> Iterator[Any]:
        first = 1
        with columns.arrow_errors(_NAME):
            for batch in self._stored:
                batch.validate(full=True)
                changed = columns.edited(batch, first, edits, self._options)
                yield columns.kept_rows(changed, first, dropped)
                first += len(batch)


READER: BinaryReader = Arrow
