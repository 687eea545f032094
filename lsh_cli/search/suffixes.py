"""A suffix array: the suffixes of a sequence in order, so that those which start alike adjoin."""

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, run_starts


class Suffixes:
    """`symbols` is int64, and its last one occurs nowhere else."""

    def __init__(self, symbols: Array) -> None:
        self.order, self.ranks = _sort(symbols)
        # What each suffix shares with the one before it in the order. The last 0 ends every search.
        self._shared = np.append(kernel.common_prefixes(symbols, self.order, self.ranks), 0)
        self._shared_view = self._shared.data

    def longest_matches(self, is_partner: Array) -> Array:
        """For each suffix, the most that it shares with another among those of a mask."""
        partners, shared = is_partner[self.order], self._shared
        above = _least_since(shared[:-1], np.roll(partners, 1))
        below = _least_since(shared[:0:-1], np.roll(partners[::-1], 1))[::-1]
        longest: Array = np.maximum(above, below)[self.ranks]
        return longest

    def sharing(self, rank: int, length: int) -> range:
        """The ranks of the suffixes that start with the same `length` symbols as this one."""
        shared, first, end = self._shared_view, rank, rank + 1
        while shared[first] >= length:
            first -= 1
        while shared[end] >= length:
            end += 1
        return range(first, end)


def _least_since(values: Array, restarts: Array) -> Array:
    """The running minimum, begun anew wherever the mask is true."""
    drop = np.cumsum(restarts) * (len(values) + 1)
    least: Array = np.minimum.accumulate(values - drop) + drop
    return least


def _sort(symbols: Array) -> tuple[Array, Array]:
    """By prefix doubling (Manber and Myers, 1993). Each round sorts only what is still tied."""
    size = len(symbols)
    order, ranks, tied = np.arange(size), np.empty(size, np.int64), np.arange(size)
    keys, compared = symbols, 1
    while len(tied):
        by_key = np.argsort(keys, kind="stable")
        order[tied] = suffixes = order[tied[by_key]]
        starts = run_starts(keys[by_key])
        ranks[suffixes] = np.maximum.accumulate(np.where(starts, tied, 0))
        is_tied = ~(starts & np.append(starts[1:], True))
        tied, suffixes = tied[is_tied], suffixes[is_tied]
        keys = ranks[suffixes] * size + ranks[suffixes + compared]
        compared *= 2
    return order, ranks
