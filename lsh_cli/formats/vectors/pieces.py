"""Cuts .npy matrices and records with vectors into pieces, as `formats.pieces` does with text."""

from __future__ import annotations

import io
from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import IO, Any

import numpy as np

from lsh_cli.core.arrays import AnyFloats, Array, Ragged
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.quick import dataclass
from lsh_cli.formats.batches import Batch, BatchBuilder, Place
from lsh_cli.formats.contents import (
    Task,
    failure_task,
    lone_signature_tasks,
    open_content,
    skip_task,
)
from lsh_cli.formats.format import MATRIX, Format
from lsh_cli.formats.pieces import Piece
from lsh_cli.formats.readers import BinaryRecordFormat, TextRecordFormat
from lsh_cli.formats.records.chunks import BinaryChunk, Chunk, ParsedChunk, Row, already_parsed
from lsh_cli.formats.records.fields import ABSENT, Fields, Record, lookup
from lsh_cli.formats.records.json_records import parse_record
from lsh_cli.formats.records.text import BLANK, Text
from lsh_cli.formats.vectors.codec import add_vectors, check_dimensions, dimensions_of
from lsh_cli.sources import decode
from lsh_cli.sources.compression import decompressed
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_bytes, open_stream
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import NotText, Unreadable, cause_of

MATRIX_MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 1 << 14
_ROW_COST = 512  # what a row weighs beyond its numbers: its signature, mostly
_TRUNCATED = "the matrix is truncated; copy or save it again"

_MOST_FIELDS = 20


def mixed_dimensions(a: str, in_a: int, b: str, in_b: int) -> LshError:
    return LshError(
        f"{a} has {in_a:,} dimensions and {b} has {in_b:,}, so they cannot be compared. "
        "Give vectors that one model made."
    )


@dataclass(frozen=True)
class _Piece:
    task: Task
    size: int

    def read(self) -> Batch:
        out, place = BatchBuilder(holds_text=False), self.task.place
        with out.reading(place):
            self.task.run(out)
        batch = out.batch()
        dimensions = dimensions_of(batch.texts.sizes)
        if (differs := dimensions != dimensions[:1]).any():
            other = int(differs.argmax())
            a, b = (f"{place.path}:{batch.numbers[row]}" for row in (0, other))
            raise mixed_dimensions(a, dimensions[0], b, dimensions[other])
        return batch


def pieces(files: Sequence[File], options: ReadOptions, piece_bytes: int) -> Iterator[Piece]:
    """The vectors of the files, in order. Those of one piece have the same dimensions."""
    cutter = _VectorCutter(replace(options, text_field=(options.vector_field or "",)), piece_bytes)
    for file in files:
        left = file.size
        for task in cutter.tasks(file):
            size = min(task.weight, left)
            yield _Piece(task, size)
            left -= size


@dataclass
class _VectorCutter:
    options: ReadOptions
    piece_bytes: int
    _named: str | None = None  # the matrix that --ids went to

    def tasks(self, file: File) -> Iterator[Task]:
        try:
            yield from self._tasks(file)
        except (Unreadable, OSError) as error:
            yield failure_task(Place(file), error)

    def _tasks(self, file: File) -> Iterator[Task]:
        options = self.options
        with open_stream(file) as raw:
            stream, format = open_content(raw, file.path, options, file.is_stream)
            yield from lone_signature_tasks(stream, Place(file))
            if not stream.peek(1):
                yield skip_task(Place(file), "no records")
            elif stream.peek(len(MATRIX_MAGIC)) == MATRIX_MAGIC:
                self._claim_ids(file)
                yield from _matrix_tasks(stream, Place(file, "", MATRIX), options, self.piece_bytes)
            elif format.has_fields:
                if options.ids and file.is_named:
                    raise UsageError(
                        f"--ids names the rows of a matrix, and {file.path} holds records. "
                        "Use --id-field."
                    )
                yield from _record_tasks(stream, Place(file, "", format), format, options)
            elif format.is_archive:
                raise NoVectors("an archive, which is not opened for vectors; unpack it")
            else:
                raise NoVectors(
                    "neither a .npy matrix nor records; save the vectors with numpy.save"
                )

    def _claim_ids(self, file: File) -> None:
        if self.options.ids and self._named:
            raise UsageError(
                f"--ids names the rows of one matrix, and both {self._named} and {file.path} are "
                "given. Add them to an index one at a time, each with its own --ids."
            )
        self._named = file.path


@dataclass(frozen=True)
class Matrix:
    """A .npy matrix, read a run of rows at a time. Nothing in it is ever unpickled."""

    rows: int
    dimensions: int
    dtype: np.dtype[Any]
    by_columns: bool
    start: int  # of the numbers

    @classmethod
    def of(cls, stream: Stream) -> Matrix:
        """Take the header from the stream."""
        npy = np.lib.format
        head = io.BytesIO(stream.peek(_LONGEST_HEADER))
        try:
            version, _ = npy.read_magic(head)
            read = npy.read_array_header_1_0 if version == 1 else npy.read_array_header_2_0
            shape, by_columns, dtype = read(head)
        except Exception as error:  # it is parsed as Python, which fails in many ways
            raise Unreadable(f"corrupt .npy header ({cause_of(error)})") from error
        if dtype.kind not in "fiub":
            raise Unreadable(f"holds {dtype} values, not real numbers; save it as float32")
        if len(shape) != 2 or min(shape) < 0:
            raise Unreadable(
                f"has the shape {shape}, and is not a 2-D matrix; save it with one vector a row"
            )
        rows, dimensions = shape
        check_dimensions(dimensions)
        return cls(rows, dimensions, dtype, by_columns, len(stream.read(head.tell())))

    def offset(self, row: int, column: int = 0) -> int:
        """Where a number is, counted from the first."""
        cell = column * self.rows + row if self.by_columns else row * self.dimensions + column
        return cell * self.dtype.itemsize

    def read(self, opener: Callable[[], IO[bytes]], start: int, rows: range) -> Array:
        """Some rows, from a file in which the numbers begin at `start`."""
        runs = self.dimensions if self.by_columns else 1
        data = np.empty((runs, len(rows) * self.dimensions // runs * self.dtype.itemsize), np.uint8)
        with opener() as file:
            for column, run in enumerate(data):
                file.seek(start + self.offset(rows.start, column))
                if file.readinto(run) < len(run):  # type: ignore[attr-defined]
                    raise Unreadable(_TRUNCATED)
        values = data.view(self.dtype)
        return values.T if self.by_columns else values.reshape(len(rows), self.dimensions)


def _matrix_tasks(
    stream: Stream, place: Place, options: ReadOptions, piece_bytes: int
) -> Iterator[Task]:
    matrix = Matrix.of(stream)
    row_bytes = matrix.dimensions * matrix.dtype.itemsize
    # A stream of columns gives no whole row until its end.
    whole = (
        stream.whole(options.max_size, options.tmp_dir)
        if matrix.by_columns and not stream.file
        else None
    )
    size = place.file.size - matrix.start if whole is None else len(whole)
    if (stream.file or whole is not None) and size < matrix.rows * row_bytes:
        raise Unreadable(_TRUNCATED)
    ids = _ids(options, place, matrix.rows)
    if not matrix.rows:
        yield skip_task(place, "no records")
    step = max(1, piece_bytes // (max(row_bytes, 4 * matrix.dimensions) + _ROW_COST))
    for at in range(0, matrix.rows, step):
        rows = range(at, min(at + step, matrix.rows))
        opener: Callable[[], IO[bytes]]
        if stream.file:
            opener, start = partial(open_bytes, place.file.real), matrix.start
        elif whole is not None:
            opener, start = partial(io.BytesIO, whole), 0
        else:
            data = stream.read(len(rows) * row_bytes)
            if len(data) < len(rows) * row_bytes:
                raise Unreadable(f"it ends before row {rows.stop:,}: {_TRUNCATED}")
            opener, start = partial(io.BytesIO, data), -matrix.offset(at)
        read = partial(matrix.read, opener, start, rows)
        yield Task(place, partial(_add_rows, read, rows, ids, place), len(rows) * row_bytes)


def _add_rows(
    read: Callable[[], Array], rows: range, ids: Ragged | None, place: Place, out: BatchBuilder
) -> None:
    positions = np.arange(rows.start, rows.stop)
    own = Ragged.blank(len(rows)) if ids is None else ids.take(positions)
    add_vectors(out, place, read(), positions + 1, own)


def _ids(options: ReadOptions, place: Place, rows: int) -> Ragged | None:
    if options.ids is None:
        return None
    try:
        with open_bytes(options.ids) as file:
            data = decompressed(Stream.of(file)).whole(options.max_size, options.tmp_dir)
        lines = decode.to_utf8(data, options.encoding).splitlines()
    except (OSError, Unreadable) as error:
        raise UsageError(f"Cannot read --ids {options.ids}: {cause_of(error)}.") from error
    while len(lines) > rows and not lines[-1].strip():
        lines.pop()
    if len(lines) != rows:
        raise UsageError(
            f"{options.ids} has {len(lines):,} ids, and {place.path} has {rows:,} rows. "
            "Give --ids a file with one id a line for each row."
        )
    return Ragged.of_bytes(lines)


# Vectors in a field of records.


class NoVectors(NotText):
    reason = "without vectors"


def _record_tasks(
    stream: Stream, place: Place, format: Format, options: ReadOptions
) -> Iterator[Task]:
    """`options.text_field` names the vector's field, so that the splitters look for that."""
    if isinstance(format, BinaryRecordFormat):
        table = format.load()(stream, options)
        _require_field([table.example], options)
        for columns in table.chunks():
            yield Task(place, partial(_read_binary_chunk, columns, options, place), columns.size)
        return
    assert isinstance(format, TextRecordFormat)
    split = format.load().split
    with stream.preview(options.max_size, options.tmp_dir) as view:
        chunks = split(Text(view, options.encoding), options)
        _require_field((record for chunk in chunks for record in chunk.records()), options)
    text = Text(stream, options.encoding)
    for chunk in split(text, options):
        yield Task(place, partial(_read_chunk, chunk, text, options, place), chunk.size)


def _require_field(records: Iterable[Record], options: ReadOptions) -> None:
    field = options.vector_field
    names: dict[str, None] = {}
    for record in records:
        if field and lookup(record, field) is not ABSENT:
            return
        if len(names) < _MOST_FIELDS:
            names |= dict.fromkeys(record)
        if not field:
            break
    listing = ", ".join(repr(name[:40]) for name in list(names)[:_MOST_FIELDS])
    cause = f"no record has the field {field!r}" if field else "it holds records"
    raise NoVectors(f"{cause}; give --vector-field" + (f" one of: {listing}" if names else ""))


def _read_chunk(
    chunk: Chunk, text: Text, options: ReadOptions, place: Place, out: BatchBuilder
) -> None:
    fields = Fields(options)

    def parse_line(row: Row) -> Record:
        return parse_record(text.utf8(row.raw.removeprefix(BOM_UTF8)), options, fields)

    if isinstance(chunk, ParsedChunk):
        _read_rows(chunk.rows(), chunk.parse, fields, place, out)
    else:
        lines = (row._replace(raw=row.raw.rstrip(BLANK)) for row in chunk.rows())
        _read_rows((row for row in lines if row.raw), parse_line, fields, place, out)


def _read_binary_chunk(
    chunk: BinaryChunk, options: ReadOptions, place: Place, out: BatchBuilder
) -> None:
    rows = (Row(b"", number, record) for number, record in chunk.numbered_records())
    _read_rows(rows, already_parsed, Fields(options), place, out)


def _read_rows(
    rows: Iterable[Row],
    parse: Callable[[Row], Record],
    fields: Fields,
    place: Place,
    out: BatchBuilder,
) -> None:
    found = []
    for row in rows:
        if isinstance(row.value, Unreadable):
            out.fail(place, row.value, row.number)
        elif row.number:
            try:
                record = parse(row)
                found.append((_vector(record, fields.texts[0]), row.number, fields.id_of(record)))
            except Unreadable as error:
                out.fail(place, error, row.number)
    for _, run in groupby(found, lambda item: len(item[0])):
        vectors, numbers, ids = zip(*run, strict=True)
        add_vectors(out, place, np.stack(vectors), np.array(numbers), Ragged.of_bytes(ids))


def _vector(record: Record, field: str) -> AnyFloats:
    value = lookup(record, field)
    if value is ABSENT or value is None:
        raise Unreadable(f"no vector in the field {field!r}")
    if isinstance(value, str):  # a JSON list, or the way NumPy prints an array
        value = value.strip().removeprefix("[").removesuffix("]").replace(",", " ").split()
        value = [None if number == "null" else number for number in value]
    try:
        vector = value if isinstance(value, np.ndarray) else np.array(value, float)
        if vector.ndim != 1:
            raise ValueError
    except (ValueError, TypeError, OverflowError):
        raise Unreadable(f"the field {field!r} is not a flat list of numbers") from None
    check_dimensions(len(vector))
    return vector
