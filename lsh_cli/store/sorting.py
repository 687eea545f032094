"""Ordering more rows than fit in memory: by sorted runs and one merge, or in numbered parts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from lsh_cli.core.arrays import (
    AnyIntegers,
    Array,
    Hashes,
    Integers,
    Scalar,
    as_ranks,
    offsets_of,
    order_by,
    slices,
)
from lsh_cli.core.runtime import Runtime
from lsh_cli.store.columns import Spool

# Gives the major and the minor key of each row.
SortKeys = Callable[[NDArray[Scalar]], tuple[Hashes, Hashes]]

# Rows in the order of their parts, and where each part starts among them.
Dealt = tuple[Hashes, Integers]

_LEAST_BLOCK = 1024


def sort(
    chunks: Iterable[NDArray[Scalar]], runtime: Runtime, keys: SortKeys[Scalar] | None = None
) -> Iterator[NDArray[Scalar]]:
    """All rows in order, in chunks. Without `keys`, the rows are numbers."""
    limit = runtime.budget.sorted_run
    held: list[NDArray[Scalar]] = []
    size = 0
    spool: Spool[Scalar] | None = None
    ends: list[int] = []
    for chunk in chunks:
        if size + chunk.nbytes > limit and held:
            if spool is None:
                spool = Spool(runtime, 0, chunk.dtype)
            spool.append(_sorted(held, keys))
            ends.append(len(spool))
            held, size = [], 0
        held.append(chunk)
        size += chunk.nbytes
    if spool is None:
        if held:
            yield _sorted(held, keys)
        return
    spool.append(_sorted(held, keys))
    ends.append(len(spool))
    block = max(_LEAST_BLOCK, limit // held[0].itemsize // len(ends))
    held.clear()
    yield from _merge(spool, ends, block, keys)
    spool.close()


def _sorted(chunks: list[NDArray[Scalar]], keys: SortKeys[Scalar] | None) -> NDArray[Scalar]:
    rows = np.concatenate(chunks)
    if keys is None:
        rows.sort()
        return rows
    major, minor = keys(rows)
    return rows.take(order_by(as_ranks(major), minor))


def _own_keys(numbers: Array) -> tuple[Hashes, Hashes]:
    return numbers, numbers


def _merge(
    spool: Spool[Scalar], ends: list[int], block: int, keys: SortKeys[Scalar] | None
) -> Iterator[NDArray[Scalar]]:
    keys_of = keys or _own_keys
    starts = [0, *ends[:-1]]
    while runs := [run for run, end in enumerate(ends) if starts[run] < end]:
        heads = [spool.between(starts[r], min(starts[r] + block, ends[r])) for r in runs]
        # No row that is still on disk can come before the least of the heads' last rows.
        lasts = (keys_of(head[-1:]) for head in heads)
        last_major, last_minor = min((major[0], minor[0]) for major, minor in lasts)
        ready = []
        for run, head in zip(runs, heads, strict=True):
            major, minor = keys_of(head)
            is_ready = (major < last_major) | ((major == last_major) & (minor <= last_minor))
            count = int(np.count_nonzero(is_ready))
            ready.append(head[:count])
            starts[run] += count
        yield _sorted(ready, keys)


class Partitions:
    """Rows that are dealt into numbered parts, to be read back a part at a time.

    A row is two 64-bit numbers. Within a part, rows stay in the order in which they were added.
    """

    def __init__(self, runtime: Runtime, count: int) -> None:
        self.count = count
        self._spool = Spool(runtime, runtime.budget.spool, np.uint64, (2,))
        self._offsets: list[Integers] = []

    def deal(self, rows: Hashes, parts: AnyIntegers) -> Dealt:
        """The slow half of adding rows, which any thread can do."""
        order = np.argsort(parts.astype(np.min_scalar_type(self.count - 1)), kind="stable")
        sizes = np.bincount(parts.astype(np.int64), minlength=self.count)
        return rows.take(order, axis=0), offsets_of(sizes)

    def add(self, dealt: Dealt) -> None:
        rows, offsets = dealt
        self._offsets.append(offsets + len(self._spool))
        self._spool.append(rows)

    def parts(self) -> Iterator[Part]:
        offsets = np.array(self._offsets, np.int64).reshape(-1, self.count + 1)
        return (Part(self._spool, offsets[:, i], offsets[:, i + 1]) for i in range(self.count))

    def close(self) -> None:
        self._spool.close()


class Part:
    def __init__(self, spool: Spool[np.uint64], starts: Integers, ends: Integers) -> None:
        has_rows = starts < ends
        self._spool, self._starts, self._ends = spool, starts[has_rows], ends[has_rows]

    def __len__(self) -> int:
        return int((self._ends - self._starts).sum())

    def rows(self) -> Hashes:
        return self._spool.gather(self._starts, self._ends)

    def runs(self, size: int) -> Iterator[Hashes]:
        """The rows, about so many at a time."""
        for some in slices(self._ends - self._starts, size):
            yield self._spool.gather(self._starts[some], self._ends[some])
