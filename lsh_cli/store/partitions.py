"""Rows that are dealt into numbered parts, to be read back a part at a time."""

from collections.abc import Iterator

import numpy as np

from lsh_cli.core.arrays import Array, offsets_of, slices
from lsh_cli.core.runtime import Runtime
from lsh_cli.store.columns import Spool

# Rows in the order of their parts, and where each part starts among them.
Dealt = tuple[Array, Array]


class Partitions:
    """A row is two uint64. Within a part, rows stay in the order in which they were added."""

    def __init__(self, runtime: Runtime, count: int) -> None:
        self.count = count
        self._spool = Spool(runtime, runtime.budget.spool, np.uint64, (2,))
        self._offsets: list[Array] = []

    def deal(self, rows: Array, parts: Array) -> Dealt:
        """The slow half of adding rows, which any thread can do."""
        order = np.argsort(parts.astype(np.min_scalar_type(self.count - 1)), kind="stable")
        sizes = np.bincount(parts.astype(np.int64), minlength=self.count)
        return rows.take(order, axis=0), offsets_of(sizes)

    def add(self, dealt: Dealt) -> None:
        rows, offsets = dealt
        self._offsets.append(offsets + len(self._spool))
        self._spool.append(rows)

    def parts(self) -> Iterator["Part"]:
        offsets = np.array(self._offsets, np.int64).reshape(-1, self.count + 1)
        return (Part(self._spool, offsets[:, i], offsets[:, i + 1]) for i in range(self.count))

    def close(self) -> None:
        self._spool.close()


class Part:
    def __init__(self, spool: Spool, starts: Array, ends: Array) -> None:
        has_rows = starts < ends
        self._spool, self._starts, self._ends = spool, starts[has_rows], ends[has_rows]

    def __len__(self) -> int:
        return int((self._ends - self._starts).sum())

    def rows(self) -> Array:
        return self._spool.gather(self._starts, self._ends)

    def runs(self, size: int) -> Iterator[Array]:
        """The rows, about so many at a time."""
        for some in slices(self._ends - self._starts, size):
            yield self._spool.gather(self._starts[some], self._ends[some])
