"""Sorting more rows than fit in memory: sorted runs on disk, and one merge."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.core.runtime import Runtime
from lsh_cli.store.columns import Spool, one_range

# Gives the major and the minor uint64 key of each row.
Keys = Callable[[Array], tuple[Array, Array]]

_LEAST_BLOCK = 1024


def sort(chunks: Iterable[Array], runtime: Runtime, keys: Keys | None = None) -> Iterator[Array]:
    """All rows in order, in chunks. Without `keys`, the rows are numbers."""
    limit = runtime.budget.sorted_run
    held: list[Array] = []
    size = 0
    spool: Spool | None = None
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


def _sorted(chunks: list[Array], keys: Keys | None) -> Array:
    rows = np.concatenate(chunks)
    if keys is None:
        rows.sort()
        return rows
    major, minor = keys(rows)
    order = np.argsort(minor)
    return rows[order[np.argsort(major[order], kind="stable")]]


def _merge(spool: Spool, ends: list[int], block: int, keys: Keys | None) -> Iterator[Array]:
    keys_of = keys or (lambda rows: (rows, rows))
    starts = [0, *ends[:-1]]
    while runs := [run for run, end in enumerate(ends) if starts[run] < end]:
        heads = [spool.gather(*one_range(starts[r], min(starts[r] + block, ends[r]))) for r in runs]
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
