"""Checks that stored values make sense. Checksums find damage, but not a file made wrong."""

from __future__ import annotations

from typing import NamedTuple

from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.core.errors import DamagedError
from lsh_cli.store.columns import Column, RaggedSource


class Bounded(Column):
    """A column of integers from 0 to below `limit`."""

    def __init__(self, column: Column, limit: int, path: str) -> None:
        self._column, self._limit, self._path = column, limit, path

    def __len__(self) -> int:
        return len(self._column)

    def gather(self, starts: Array, ends: Array) -> Array:
        return self._checked(self._column.gather(starts, ends))

    def take(self, rows: Array) -> Array:
        return self._checked(self._column.take(rows))

    def _checked(self, values: Array) -> Array:
        if len(values) and not 0 <= values.min() <= values.max() < self._limit:
            raise DamagedError(self._path, "it has a number that is out of range")
        return values


class Strings(NamedTuple):
    """Rows of UTF-8, each with at least `nuls` NUL bytes."""

    rows: RaggedSource
    path: str
    nuls: int = 0

    def take(self, rows: Array) -> Ragged:
        found = self.rows.take(rows)
        try:
            str(found.data.data, "utf-8", "surrogatepass")
            first_bytes = found.data[found.offsets[:-1][found.sizes > 0]]
            if (first_bytes & 0xC0 == 0x80).any():  # a row starts within a character
                raise ValueError
            if self.nuls and (found.keep(found.data == 0).sizes < self.nuls).any():
                raise ValueError
        except ValueError:
            raise DamagedError(self.path, "it has a name that makes no sense") from None
        return found
