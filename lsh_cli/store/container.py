"""The binary file of an index: named arrays, block checksums and a table of contents.

    magic and version | arrays, each at a multiple of 64 | checksums | contents as JSON | footer

The footer has the sizes of the data and of the contents, and the checksum of all after the data.
"""

from __future__ import annotations

import json
import math
import mmap
import os
import struct
import weakref
import zlib
from collections.abc import Iterable
from functools import cached_property
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from lsh_cli.core.arrays import Array, Hashes, Integers, Scalar
from lsh_cli.core.errors import DamagedError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.store.checksums import CheckedRangeReader, SummingWriter, blocks_for
from lsh_cli.store.columns import FileColumn, RangeReader, one_range

_HEADER = b"LSH-CLI\n" + struct.pack("<Q", 1)  # the version of this layout
_FOOTER = struct.Struct("<QQI")
_ALIGNMENT = 64
_TYPES = ("|u1", "<u4", "<i8", "<u8")


class _Layout(NamedTuple):
    offset: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]


class ContainerWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._out = SummingWriter(file)
        self._out.write(_HEADER)
        self._arrays: dict[str, object] = {}

    def add(
        self, name: str, chunks: Iterable[Array], dtype: DTypeLike, row: tuple[int, ...] = ()
    ) -> None:
        dtype = np.dtype(dtype).newbyteorder("<")
        self._out.write(bytes(-self._out.size % _ALIGNMENT))
        offset, rows = self._out.size, 0
        for chunk in chunks:
            self._out.write(chunk.astype(dtype, copy=False))
            rows += len(chunk)
        self._arrays[name] = [offset, dtype.str, [rows, *row]]

    def add_array(self, name: str, array: Array) -> None:
        self.add(name, [array], array.dtype, array.shape[1:])

    def finish(self, **facts: object) -> int:
        """Write the end of the file, and return the checksum that stands for all of it."""
        contents = json.dumps({"arrays": self._arrays, "facts": facts}).encode()
        tail = np.array(self._out.sums, "<u4").tobytes() + contents
        checksum = zlib.crc32(tail)
        self._file.write(tail + _FOOTER.pack(self._out.size, len(contents), checksum))
        return checksum


class Container:
    """An open file. It stays readable if an update removes it meanwhile."""

    def __init__(self, path: str, checksum: int | None = None) -> None:
        self.path = path
        file = open(path, "rb", buffering=0)  # noqa: SIM115 - it lives as long as its reader
        try:
            self.size = os.fstat(file.fileno()).st_size
            self._open(RangeReader(file, path), checksum)
        except BaseException:
            file.close()
            raise
        weakref.finalize(self.reader, file.close)

    def _open(self, reader: RangeReader, expected: int | None) -> None:
        end = self.size - _FOOTER.size
        if end < len(_HEADER):
            raise DamagedError(self.path, "it is cut short")
        size, contents_size, checksum = _FOOTER.unpack(reader.read(*one_range(end, self.size)).data)
        sums_size = 4 * blocks_for(size)
        if size + sums_size + contents_size != end:
            raise DamagedError(self.path, "it is cut short, or its end is overwritten")
        tail = reader.read(*one_range(size, end))
        if zlib.crc32(tail.data) != checksum or expected not in (None, checksum):
            raise DamagedError(self.path, "the checksum of its contents is wrong")
        self.checksum: int = checksum
        self.reader = CheckedRangeReader(reader.file, self.path, size, tail[:sums_size].view("<u4"))
        if self.reader.read(*one_range(0, len(_HEADER))).tobytes() != _HEADER:
            raise DamagedError(self.path, "it does not start as an index file does")
        try:
            contents = json.loads(tail[sums_size:].tobytes())
            self.facts: dict[str, Any] = dict(contents["facts"])
            self._arrays = {name: _layout(size, *rest) for name, rest in contents["arrays"].items()}
        except (ValueError, LookupError, TypeError, AttributeError):
            raise DamagedError(self.path, "its table of contents makes no sense") from None

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def _find(self, name: str) -> _Layout:
        if name not in self._arrays:
            raise DamagedError(self.path, f"it has no array named {name}")
        return self._arrays[name]

    def column(
        self, name: str, dtype: type[Scalar] | None = None, row: tuple[int, ...] = ()
    ) -> FileColumn[Scalar]:
        """The array of that name, which must have this row shape, and this type if one is given."""
        offset, found, shape = self._find(name)
        if shape[1:] != row or found != np.dtype(dtype or found):
            raise DamagedError(self.path, f"its {name} do not fit the index's settings")
        return FileColumn(self.reader.read, offset, found, shape)

    @cached_property
    def _map(self) -> mmap.mmap:
        return mmap.mmap(self.reader.file.fileno(), 0, access=mmap.ACCESS_READ)

    def search(self, name: str, size: int, first_run: int, values: Hashes) -> Integers:
        """Where the values belong in a uint64 array, whose runs of `size` rows are each sorted.

        `values` has a row for each run from `first_run` on. The binary search runs unchecked on
        the memory map. Its answer is right if the two rows around it are sound and enclose the
        value, so only those are checked.
        """
        if size * (first_run + len(values)) > len(self.column(name, np.uint64)):
            raise DamagedError(self.path, f"its {name} are too few")
        offset, dtype, shape = self._find(name)
        table = np.frombuffer(self._map, dtype, shape[0], offset)
        firsts = size * (first_run + np.arange(len(values))[:, None])
        found = np.empty(values.shape, np.int64)
        for run, first in enumerate(firsts.ravel().tolist()):
            found[run] = np.searchsorted(table[first : first + size], values[run])
        if size:
            before, after = firsts + (found - 1).clip(min=0), firsts + found.clip(max=size - 1)
            self.reader.check(offset + 8 * before.ravel(), offset + 8 * (after.ravel() + 1))
            follows_before = (found == 0) | (table[before] < values)
            precedes_after = (found == size) | (values <= table[after])
            if not (follows_before & precedes_after).all():
                raise DamagedError(self.path, f"its {name} are out of order")
        if hasattr(mmap, "MADV_DONTNEED"):
            self._map.madvise(mmap.MADV_DONTNEED)  # mapped pages count against --memory
        return found + firsts


def _layout(size: int, offset: int, dtype: str, shape: list[int]) -> _Layout:
    """Raises ValueError unless such an array fits in `size` bytes."""
    are_counts = all(isinstance(number, int) and number >= 0 for number in (offset, *shape))
    if not (are_counts and shape and dtype in _TYPES):
        raise ValueError
    if offset + math.prod(shape) * np.dtype(dtype).itemsize > size:
        raise ValueError
    return _Layout(offset, np.dtype(dtype), tuple(shape))
