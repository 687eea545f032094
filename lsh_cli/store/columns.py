"""Columns: tables of fixed-width rows that are read in parts, from memory or from a file."""

from __future__ import annotations

import math
import mmap
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Generic, Protocol

import numpy as np
from numpy.typing import NDArray

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    Bytes,
    Integers,
    Ragged,
    Scalar,
    gather,
    member_of,
    offsets_of,
    ranges,
)
from lsh_cli.core.errors import DamagedError
from lsh_cli.core.quick import dataclass
from lsh_cli.core.runtime import Runtime

# One more read costs about as much as copying this many bytes.
_READ_COST = 2048
# Rows of fewer bytes are read with all that lies between them, if that is cheaper.
_NARROW_ROW = 64
_SMALL_PAGES = 12 << 20  # bytes at the start of a spool
_MANY_RANGES = 16  # fewer are not worth a call of the kernel


def one_range(start: int, end: int) -> tuple[Integers, Integers]:
    return np.array([start], np.int64), np.array([end], np.int64)


class RangeReader:
    """Reads ranges of an open file, from any thread. Unlike a memory map, it holds no pages."""

    def __init__(self, file: IO[bytes], path: str) -> None:
        self.file = file
        self.path = path
        self.lock = threading.Lock()

    def read(self, starts: Integers, ends: Integers) -> Bytes:
        out = np.empty(int((ends - starts).sum()), np.uint8)
        if not kernel.read_ranges(self.file.fileno(), starts, ends, out):
            with self.lock:
                self._read_into(out.data, starts.tolist(), ends.tolist())
        return out

    def _read_into(self, out: memoryview, starts: list[int], ends: list[int]) -> None:
        for start, end in zip(starts, ends, strict=True):
            self.file.seek(start)
            while start < end:
                got = self.file.readinto(out[: end - start])  # type: ignore[attr-defined]
                if not got:
                    raise DamagedError(self.path, "it is cut short")
                out, start = out[got:], start + got


class Column(ABC, Generic[Scalar]):
    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def gather(self, starts: Integers, ends: Integers) -> NDArray[Scalar]:
        """The rows of each range, as one array."""

    def between(self, start: int, end: int) -> NDArray[Scalar]:
        return self.gather(*one_range(start, end))

    def take(self, rows: Integers) -> NDArray[Scalar]:
        return self.gather(rows, rows + 1)

    def all(self) -> NDArray[Scalar]:
        return self.between(0, len(self))


class MemoryColumn(Column[Scalar]):
    def __init__(self, array: NDArray[Scalar]) -> None:
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def gather(self, starts: Integers, ends: Integers) -> NDArray[Scalar]:
        array = self._array
        if len(starts) < _MANY_RANGES or not (array.size and array.flags.c_contiguous):
            return gather(array, starts, ends)
        width = array.nbytes // len(array)
        data = kernel.gather(array.reshape(-1).view(np.uint8), starts * width, ends * width)
        return data.view(array.dtype).reshape(-1, *array.shape[1:])

    def take(self, rows: Integers) -> NDArray[Scalar]:
        return self._array.take(rows, axis=0)

    def all(self) -> NDArray[Scalar]:
        return self._array


class FileColumn(Column[Scalar]):
    """A column at `offset` in a file. `read` takes byte ranges, as `RangeReader.read` does."""

    def __init__(
        self,
        read: Callable[[Integers, Integers], Bytes],
        offset: int,
        dtype: np.dtype[Scalar],
        shape: tuple[int, ...],
    ) -> None:
        self._read = read
        self._offset = offset
        self._dtype = dtype
        self._shape = shape
        self._width = dtype.itemsize * math.prod(shape[1:])

    def __len__(self) -> int:
        return self._shape[0]

    def gather(self, starts: Integers, ends: Integers) -> NDArray[Scalar]:
        data = self._read(self._offset + starts * self._width, self._offset + ends * self._width)
        return data.view(self._dtype).reshape(int((ends - starts).sum()), *self._shape[1:])

    def take(self, rows: Integers) -> NDArray[Scalar]:
        if len(rows) and self._width < _NARROW_ROW:
            first, end = int(rows.min()), int(rows.max()) + 1
            if (end - first) * self._width < len(rows) * _READ_COST:
                return self.between(first, end).take(rows - first, axis=0)
        return super().take(rows)


class PatchedColumn(Column[Scalar]):
    """A column in which some rows, given in rising order, have other values."""

    def __init__(self, base: Column[Scalar], rows: Integers, values: NDArray[Scalar]) -> None:
        self.base, self.rows, self.values = base, rows, values

    def __len__(self) -> int:
        return len(self.base)

    def gather(self, starts: Integers, ends: Integers) -> NDArray[Scalar]:
        return self._patch(self.base.gather(starts, ends), ranges(starts, ends))

    def take(self, rows: Integers) -> NDArray[Scalar]:
        return self._patch(self.base.take(rows), rows)

    def _patch(self, found: NDArray[Scalar], rows: Integers) -> NDArray[Scalar]:
        patched = member_of(rows, self.rows)
        found[patched] = self.values[np.searchsorted(self.rows, rows[patched])]
        return found

    def updated(self, rows: Integers, values: NDArray[Scalar]) -> PatchedColumn[Scalar]:
        rows, firsts = np.unique(np.concatenate([rows, self.rows]), return_index=True)
        return PatchedColumn(self.base, rows, np.concatenate([values, self.values])[firsts])


class RaggedSource(Protocol[Scalar]):
    """Anything that gives rows of unequal length."""

    def take(self, rows: Integers) -> Ragged[Scalar]: ...


@dataclass(frozen=True)
class RaggedColumn(Generic[Scalar]):
    data: Column[Scalar]
    offsets: Column[np.int64]
    counts: Column[np.uint32] | None = None

    def take(self, rows: Integers) -> Ragged[Scalar]:
        starts, ends = self.offsets.take(rows), self.offsets.take(rows + 1)
        counts = None if self.counts is None else self.counts.gather(starts, ends)
        return Ragged(self.data.gather(starts, ends), offsets_of(ends - starts), counts)


def _reserve(size: int) -> Bytes:
    """Memory that costs nothing until it is written.

    NumPy would ask for huge pages from the start. Those pay only once a column is large, since a
    virtual machine can take milliseconds to provide one.
    """
    if size <= _SMALL_PAGES or not hasattr(mmap, "MADV_HUGEPAGE"):
        return np.empty(size, np.uint8)
    memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    with suppress(OSError):  # the system may have none
        memory.madvise(mmap.MADV_HUGEPAGE, _SMALL_PAGES)
    return np.frombuffer(memory, np.uint8)


class Spool(Column[Scalar]):
    """A column that grows: in memory up to `limit` bytes, and beyond that in a temporary file."""

    def __init__(
        self,
        runtime: Runtime,
        limit: int,
        dtype: type[Scalar] | np.dtype[Scalar],
        row: tuple[int, ...] = (),
    ) -> None:
        self._runtime = runtime
        self._dtype, self._row = np.dtype(dtype), row
        self._width = self._dtype.itemsize * math.prod(row)
        rows = limit // self._width
        self._buffer = _reserve(rows * self._width).view(self._dtype).reshape(rows, *row)
        self._reader: RangeReader | None = None
        self._rows = 0

    def __len__(self) -> int:
        return self._rows

    def append(self, rows: NDArray[Scalar]) -> None:
        if self._reader is None and self._rows + len(rows) > len(self._buffer):
            self._reader = RangeReader(self._runtime.temporary_file(), "A temporary file")
            self._write(self._reader, 0, self._buffer[: self._rows])
            self._buffer = self._buffer[:0].copy()
        if self._reader is None:
            self._buffer[self._rows : self._rows + len(rows)] = rows
        else:
            self._write(self._reader, self._rows, np.ascontiguousarray(rows, self._dtype))
        self._rows += len(rows)

    def close(self) -> None:
        """Give the space back before the run ends."""
        if self._reader is not None:
            self._reader.file.close()
        self._buffer = self._buffer[:0].copy()

    def _write(self, reader: RangeReader, row: int, rows: NDArray[Scalar]) -> None:
        data = rows.reshape(-1).view(np.uint8).data
        try:
            with reader.lock:
                reader.file.seek(row * self._width)
                while data:
                    data = data[reader.file.write(data) :]
        except OSError as error:
            raise self._runtime.spill_error(error) from error

    def _column(self) -> Column[Scalar]:
        if self._reader is None:
            return MemoryColumn(self._buffer[: self._rows])
        return FileColumn(self._reader.read, 0, self._dtype, (self._rows, *self._row))

    def gather(self, starts: Integers, ends: Integers) -> NDArray[Scalar]:
        return self._column().gather(starts, ends)

    def take(self, rows: Integers) -> NDArray[Scalar]:
        return self._column().take(rows)

    def all(self) -> NDArray[Scalar]:
        return self._column().all()


class RaggedSpool(Generic[Scalar]):
    """Rows of unequal length that grow, as in a `Spool`."""

    def __init__(self, runtime: Runtime, limit: int, dtype: type[Scalar]) -> None:
        self._data = Spool(runtime, limit, dtype)
        self._counts = Spool(runtime, limit, np.uint32)
        self._counted = False
        self._offsets = Spool(runtime, limit, np.int64)
        self._offsets.append(np.zeros(1, np.int64))

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def append(self, rows: Ragged[Scalar]) -> None:
        self._offsets.append(rows.offsets[1:] + len(self._data))
        self._data.append(rows.data)
        if rows.counts is not None:
            self._counted = True
            self._counts.append(rows.counts)

    def take(self, rows: Integers) -> Ragged[Scalar]:
        counts = self._counts if self._counted else None
        return RaggedColumn(self._data, self._offsets, counts).take(rows)
