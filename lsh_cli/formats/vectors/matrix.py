"""A .npy matrix, read a run of rows at a time. Nothing in it is ever unpickled."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np

from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.core.errors import UsageError
from lsh_cli.formats.batches import Place
from lsh_cli.formats.builder import BatchBuilder
from lsh_cli.formats.contents import Task, skip_task
from lsh_cli.formats.vectors.codec import add_vectors, check_dimensions
from lsh_cli.sources import decode
from lsh_cli.sources.compression import decompressed
from lsh_cli.sources.faults import Unreadable, cause_of
from lsh_cli.sources.opening import open_bytes
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream

MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 1 << 14
_ROW_COST = 512  # what a row weighs beyond its numbers: its signature, mostly
_TRUNCATED = "the matrix is truncated; copy or save it again"


@dataclass(frozen=True)
class Matrix:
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


def tasks(stream: Stream, place: Place, options: ReadOptions, piece_bytes: int) -> Iterator[Task]:
    matrix = Matrix.of(stream)
    row_bytes = matrix.dimensions * matrix.dtype.itemsize
    # A stream of columns gives no whole row until its end.
    whole = stream.whole(options.max_size) if matrix.by_columns and not stream.file else None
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
        yield Task(place, partial(_add, read, rows, ids, place), len(rows) * row_bytes)


def _add(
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
            data = decompressed(Stream.of(file)).whole(options.max_size)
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
