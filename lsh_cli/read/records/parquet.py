"""Parquet, through pyarrow."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from lsh_cli.arrays import Array, Ragged, member_of
from lsh_cli.read import decode
from lsh_cli.read.builder import BatchBuilder
from lsh_cli.read.documents import Place
from lsh_cli.read.faults import Unreadable, cause_of, too_large
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.records.chunks import ParsedChunk, Row
from lsh_cli.read.records.fields import ABSENT, Fields, Record, fold, leaves, lookup
from lsh_cli.read.streams import Stream

_BATCH_ROWS = 512


@contextmanager
def _errors() -> Iterator[None]:
    try:
        import pyarrow
    except ImportError as error:
        raise Unreadable("Parquet needs pyarrow: pip install 'lsh-cli[parquet]'") from error
    try:
        yield
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise Unreadable(f"corrupt Parquet ({cause_of(error)})") from error


def _example(kind: Any) -> Any:
    """A value with all the fields of an Arrow type."""
    import pyarrow

    if pyarrow.types.is_struct(kind):
        return {field.name: _example(field.type) for field in kind}
    return [_example(kind.value_type)] if hasattr(kind, "value_field") else None


def _strings(column: Any) -> Ragged | None:
    """A column's own buffers, if it holds plain strings or integers."""
    import pyarrow

    types = pyarrow.types
    kind = column.type
    if not (types.is_string(kind) or types.is_large_string(kind) or types.is_integer(kind)):
        return None
    column = column.cast(pyarrow.large_string()).fill_null("")
    _, offsets, data = column.buffers()
    offsets = np.frombuffer(offsets, np.int64)[column.offset :][: len(column) + 1]
    data = bytes(memoryview(data or b"")[offsets[0] : offsets[-1]])
    if decode.first_invalid(data) is not None:
        raise Unreadable("corrupt Parquet (a string is not UTF-8)")
    return Ragged(np.frombuffer(data, np.uint8), offsets - offsets[0])


def _float_lists(column: Any) -> list[Array] | None:
    """Slices of a column's own buffer, if it holds lists of floats. Python's floats are slow."""
    import pyarrow

    inner = getattr(column.type, "value_type", None)
    if inner is None or not pyarrow.types.is_floating(inner) or column.null_count:
        return None
    ends = column.value_lengths().to_numpy().cumsum()
    return np.split(column.flatten().to_numpy(zero_copy_only=False), ends[:-1])


@dataclass
class _Columns:
    batch: Any
    first: int
    options: ReadOptions

    @property
    def size(self) -> int:
        return int(self.batch.nbytes)

    def read(self, place: Place, out: BatchBuilder) -> None:
        fields, batch = Fields(self.options), self.batch
        columns = dict(zip(batch.schema.names, batch.columns, strict=True))
        with _errors():
            text, id = lookup(columns, fields.texts[0]), lookup(columns, fields.id)
            if len(fields.texts) == 1 and text is not ABSENT and "." not in fields.id:
                texts = _strings(text)
                ids = Ragged.blank(len(batch)) if id is ABSENT else _strings(id)
                if texts and ids and texts.sizes.max() <= self.options.max_size:
                    out.add_records(place, texts, np.arange(len(batch)) + self.first, ids)
                    return
            rows = [Row(b"", n, record) for n, record in enumerate(batch.to_pylist(), self.first)]
        ParsedChunk(rows, 0, lambda row: row.value, self.options).read(place, out)

    def numbered_records(self) -> Iterator[tuple[int, Record]]:
        batch, field = self.batch, Fields(self.options).texts[0]
        names = batch.schema.names
        name = lookup({name: name for name in names}, field)
        vectors = None if name is ABSENT else _float_lists(batch.column(names.index(name)))
        if vectors is None:
            return enumerate(batch.to_pylist(), self.first)
        other_columns = [i for i, other in enumerate(names) if other != name]
        others = batch.select(other_columns).to_pylist() or [{} for _ in vectors]
        records = (other | {name: vector} for other, vector in zip(others, vectors, strict=True))
        return enumerate(records, self.first)


class Parquet:
    """A `BinaryRecords`."""

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self._options = options
        with _errors():
            import pyarrow.parquet

            # The index of a Parquet file is at its end.
            source = stream.file or io.BytesIO(stream.whole(options.max_size))
            self._file = pyarrow.parquet.ParquetFile(source, buffer_size=1 << 20, pre_buffer=False)
            self._schema = self._file.schema_arrow
        self.example: Record = {field.name: _example(field.type) for field in self._schema}

    def chunks(self) -> Iterator[_Columns]:
        fields = Fields(self._options)
        names = [fold(name) for name in (*fields.texts, fields.id)]
        wanted = {*names, *(name.partition(".")[0] for name in names)}
        columns = [name for name in self._schema.names if fold(name) in wanted]
        first = 1
        with _errors():
            for batch in self._file.iter_batches(_BATCH_ROWS, columns=columns, use_threads=False):
                yield _Columns(batch, first, self._options)
                first += len(batch)

    def whole_text(self) -> bytes:
        """The table as one document, a row on each line."""
        text = io.BytesIO()
        with _errors():
            for batch in self._file.iter_batches(_BATCH_ROWS, use_threads=False):
                for row in batch.to_pylist():
                    text.write(decode.utf8("\t".join(leaves(row)) + "\n"))
                if text.tell() > self._options.max_size:
                    raise too_large(self._options.max_size)
        return text.getvalue()

    def copy_without(self, dropped: Array, out: IO[bytes]) -> None:
        """Row group by row group, with the same schema and compression."""
        import pyarrow.parquet

        metadata = self._file.metadata
        groups = range(metadata.num_row_groups)
        codec = metadata.row_group(0).column(0).compression if groups else "SNAPPY"
        codec = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4"}.get(codec, codec)
        first = 1
        with pyarrow.parquet.ParquetWriter(out, self._schema, compression=codec) as writer:
            for group in groups:
                with _errors():
                    table = self._file.read_row_group(group)
                    kept = table.filter(~member_of(np.arange(len(table)) + first, dropped))
                first += len(table)
                if len(kept):
                    writer.write_table(kept)
