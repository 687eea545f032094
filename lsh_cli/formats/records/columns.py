"""Records in Arrow's columns, as pyarrow gives them from Parquet and Arrow files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from lsh_cli.core.arrays import AnyFloats, Integers, Ragged
from lsh_cli.formats.batches import BatchBuilder, Place
from lsh_cli.formats.records.chunks import (
    ROW_COST,
    Edits,
    ParsedChunk,
    ParseEach,
    Row,
    already_parsed,
)
from lsh_cli.formats.records.editing import edit_values
from lsh_cli.formats.records.fields import ABSENT, AnyLength, Fields, Record, fold, leaves, lookup
from lsh_cli.sources import decode
from lsh_cli.sources.backlog import Backlog
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import BrokenStream, Unreadable, cause_of, too_large

BATCH_BYTES = 1 << 20
_MOST_ROWS = 4096
_MOST_EXPANSION = 1000


@contextmanager
def arrow_errors(name: str) -> Iterator[None]:
    try:
        import pyarrow
    except ImportError as error:
        raise Unreadable(f"{name} needs pyarrow: pip install 'lsh-cli[parquet]'") from error
    try:
        yield
    except BrokenStream:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError, LookupError) as error:
        raise Unreadable(f"corrupt {name} ({cause_of(error)})") from error


def refuse_joined(file: IO[bytes], magic: bytes, unexplained: int) -> None:
    """A footer describes only its own file, so the files that `cat` put before it would be lost.

    These lie within as many bytes as the footer does not explain.
    """
    seam = 2 * magic
    for start in range(0, unexplained, BATCH_BYTES):
        file.seek(start)
        if seam in file.read(min(BATCH_BYTES, unexplained - start) + len(seam)):
            raise ValueError("several files were joined into one; give them one by one")


def check_expansion(decoded: int, stored: int, options: ReadOptions) -> None:
    """A few bytes can name one long value for millions of rows."""
    if decoded > max(options.max_size, _MOST_EXPANSION * stored):
        raise Unreadable(
            f"it repeats its values to more than {options.max_size:,} bytes; "
            "raise --max-size to read it"
        )


class Pace:
    """How many rows to take next, so that a batch has about `BATCH_BYTES`."""

    def __init__(self) -> None:
        self.rows = 1

    def saw(self, batch: Any) -> None:
        fitting = BATCH_BYTES * len(batch) // max(batch.nbytes, 1)
        self.rows = max(1, min(fitting, 4 * self.rows, _MOST_ROWS))


def example_of(schema: Any) -> Record:
    return {field.name: _example(field.type) for field in schema}


def _example(kind: Any) -> Any:
    """A value with all the fields of an Arrow type."""
    import pyarrow

    if pyarrow.types.is_struct(kind):
        return example_of(kind)
    return AnyLength([_example(kind.value_type)]) if hasattr(kind, "value_field") else None


def wanted_columns(schema: Any, options: ReadOptions) -> list[str]:
    fields = Fields(options)
    names = [fold(name) for name in (*fields.texts, fields.id)]
    wanted = {*names, *(name.partition(".")[0] for name in names)}
    if options.fields_apart:  # all of a record tells whether it is a duplicate
        wanted |= {fold(field.name) for field in schema if _holds_only_text(field.type)}
    return [name for name in schema.names if fold(name) in wanted or fields.is_beside_chat(name)]


def _holds_only_text(kind: Any) -> bool:
    """Strings and plain numbers, at any depth. Images are large, and times may not convert."""
    if kind.num_fields:
        return all(_holds_only_text(kind.field(at).type) for at in range(kind.num_fields))
    return any(name in str(kind) for name in ("string", "int", "float", "double", "bool"))


def spelled_out(batch: Any) -> Any:
    """The batch with plain values in place of dictionaries and views, so that its size is true."""
    import pyarrow

    columns = []
    for column in batch.columns:
        if pyarrow.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        if pyarrow.types.is_string_view(column.type):
            column = pyarrow.array(column.to_pylist(), pyarrow.large_string())
        columns.append(column)
    return pyarrow.RecordBatch.from_arrays(columns, batch.schema.names) if columns else batch


def decoded_size(column: Any) -> int:
    """The bytes that a column has once its dictionary of strings is spelled out."""
    import pyarrow.compute

    is_coded = pyarrow.types.is_dictionary(column.type)
    value_type = str(column.type.value_type) if is_coded else ""
    if value_type.removeprefix("large_") not in ("string", "binary"):
        return int(column.nbytes)
    lengths = pyarrow.compute.binary_length(column.dictionary).take(column.indices)
    return int(pyarrow.compute.sum(lengths).as_py() or 0)


def chunks_of(
    batches: Iterable[Any], name: str, options: ReadOptions, first: int = 1
) -> Iterator[Columns]:
    with arrow_errors(name):
        for batch in batches:
            yield Columns(batch, first, name, options)
            first += len(batch)


def text_of(batches: Iterable[Any], name: str, options: ReadOptions) -> bytes:
    """A table as one document, a row on each line."""
    text = Backlog(options.tmp_dir)
    with arrow_errors(name):
        for batch in batches:
            for row in batch.to_pylist():
                text.add(decode.utf8("\t".join(leaves(row)) + "\n"))
            if text.size > options.max_size:
                raise too_large(options.max_size)
    return text.take()


def edited(batch: Any, first: int, edits: Edits | None, options: ReadOptions) -> Any:
    """The batch with the changes to its rows, which are numbered from `first`."""
    import pyarrow

    if edits is None:
        return batch
    low, high = edits.numbers.searchsorted([first, first + len(batch)])
    if low == high:
        return batch
    fields, names = Fields(options), batch.schema.names
    wanted = {fold(part) for name in fields.texts for part in (name, name.partition(".")[0])}
    places = [place for place, name in enumerate(names) if fold(name) in wanted]
    rows = batch.select(places).to_pylist()
    for number in edits.numbers[low:high].tolist():
        rows[number - first] = edit_values(rows[number - first], number, fields, edits)
    columns = batch.columns
    for place in places:
        columns[place] = pyarrow.array([row[names[place]] for row in rows], columns[place].type)
    return pyarrow.RecordBatch.from_arrays(columns, schema=batch.schema)


def kept_rows(batch: Any, first: int, dropped: Integers) -> Any:
    """A table of the rows whose numbers are not among these. Unlike `filter`, it suits any type."""
    import pyarrow

    low, high = dropped.searchsorted([first, first + len(batch)])
    ends = [*(dropped[low:high] - first).tolist(), len(batch)]
    starts = [0, *(end + 1 for end in ends[:-1])]
    runs = [batch[start:end] for start, end in zip(starts, ends, strict=True) if start < end]
    return pyarrow.Table.from_batches(runs, batch.schema).combine_chunks()


def _strings(column: Any) -> Ragged | None:
    """A column's own buffers, if it holds plain strings or integers."""
    import pyarrow

    types = pyarrow.types
    kind = column.type
    if not (types.is_string(kind) or types.is_large_string(kind) or types.is_integer(kind)):
        return None
    if types.is_integer(kind) or column.null_count:
        # Through Python, since the functions of pyarrow load pandas where that is installed.
        values = ("" if value is None else str(value) for value in column.to_pylist())
        return Ragged.of_bytes([value.encode() for value in values])
    _, offsets, data = column.buffers()
    offsets = np.frombuffer(offsets, np.int32 if types.is_string(kind) else np.int64)
    offsets = offsets[column.offset :][: len(column) + 1].astype(np.int64)
    data = bytes(memoryview(data or b"")[offsets[0] : offsets[-1]])
    if decode.first_invalid(data) is not None:
        raise ValueError("a string is not UTF-8")
    return Ragged(np.frombuffer(data, np.uint8), offsets - offsets[0])


def _float_lists(column: Any) -> list[AnyFloats] | None:
    """Slices of a column's own buffer, if it holds lists of floats. Python's floats are slow."""
    import pyarrow

    inner = getattr(column.type, "value_type", None)
    if inner is None or not pyarrow.types.is_floating(inner) or column.null_count:
        return None
    ends = column.value_lengths().to_numpy().cumsum()
    return np.split(column.flatten().to_numpy(zero_copy_only=False), ends[:-1])


@dataclass
class Columns:
    """A `BinaryChunk`."""

    batch: Any
    first: int
    format_name: str
    options: ReadOptions

    @property
    def size(self) -> int:
        return int(self.batch.nbytes) + ROW_COST * len(self.batch)

    def read(self, place: Place, parse_each: ParseEach, out: BatchBuilder) -> None:
        fields, batch = Fields(self.options), self.batch
        columns = dict(zip(batch.schema.names, batch.columns, strict=True))
        with arrow_errors(self.format_name):
            text, id = lookup(columns, fields.texts[0]), lookup(columns, fields.id)
            is_one_string = len(fields.texts) == 1 and fields.takes_strings_as_they_are
            if is_one_string and text is not ABSENT and "." not in fields.id:
                texts = _strings(text)
                ids = Ragged.blank(len(batch)) if id is ABSENT else _strings(id)
                if texts and ids and texts.sizes.max() <= self.options.max_size:
                    out.add_records(place, texts, np.arange(len(batch)) + self.first, ids)
                    return
            rows = [Row(b"", n, record) for n, record in enumerate(batch.to_pylist(), self.first)]
        ParsedChunk(rows, 0, already_parsed, self.options).read(place, out)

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
