"""Greedy tiling: the equal runs of two rows of hashes, long ones first, each hash used once.

Runs of at least `width` hashes are found by rolling hash, and `width` halves each round. That takes
O(n log² n), however repetitive the rows are.
"""

from collections.abc import Iterator

import numpy as np

from lsh_cli.core.arrays import Hashes, Integers, distinct, member_of, offsets_of
from lsh_cli.kernel.shapes import GOLDEN

_BASE = GOLDEN  # odd, so it has an inverse modulo 2**64
_INVERSE = pow(_BASE, -1, 2**64)


class _Row:
    def __init__(self, hashes: Hashes) -> None:
        self.hashes = hashes
        self.free = hashes != 0  # which can still be matched
        self._sums = np.zeros(len(hashes) + 1, np.uint64)
        np.cumsum(hashes * _powers(_BASE, len(hashes)), out=self._sums[1:])
        self._inverses = _powers(_INVERSE, len(hashes))

    def windows(self, width: int) -> tuple[Integers, Hashes]:
        """Where `width` free shingles stand in a row, and a hash of each such window."""
        counts = offsets_of(self.free)
        at = np.flatnonzero(counts[width:] - counts[:-width] == width)
        return at, (self._sums[at + width] - self._sums[at]) * self._inverses[at]


def _powers(base: int, count: int) -> Hashes:
    return np.cumprod(np.full(count, base, np.uint64), dtype=np.uint64)


def tiles(hashes_a: Hashes, hashes_b: Hashes, least: int = 1) -> Integers:
    """Rows of the start in a, the start in b, and the length. A 0 matches nothing.

    `least` is the shortest length, and a power of two.
    """
    a, b = _Row(hashes_a), _Row(hashes_b)
    a.free &= member_of(a.hashes, distinct(b.hashes))
    b.free &= member_of(b.hashes, distinct(a.hashes))
    longest = int(min(a.free.sum(), b.free.sum()))
    powers = reversed(range(least.bit_length() - 1, longest.bit_length()))
    found = [tile for power in powers for tile in _tiles_of_width(a, b, 1 << power)]
    return np.array(found, np.int64).reshape(-1, 3)


def _tiles_of_width(a: _Row, b: _Row, width: int) -> Iterator[tuple[int, int, int]]:
    at_a, keys_a = a.windows(width)
    at_b, keys_b = b.windows(width)
    if not (len(at_a) and len(at_b)):
        return
    order = np.argsort(keys_b, kind="stable")
    at_b, keys_b = at_b[order], keys_b[order]
    in_both = member_of(keys_a, keys_b)
    at_a, keys_a = at_a[in_both], keys_a[in_both]
    lows, highs = keys_b.searchsorted(keys_a), keys_b.searchsorted(keys_a, "right")
    untried: dict[int, int] = {}  # for each run of equal keys, its first window not known as used
    done = 0
    for i, low, high in zip(at_a.tolist(), lows.tolist(), highs.tolist(), strict=True):
        if i < done:
            continue
        n = untried.get(low, low)
        # No tile so far is shorter than a window, so one that overlaps it covers one of its ends.
        while n < high and not (b.free[at_b[n]] and b.free[at_b[n] + width - 1]):
            n += 1
        untried[low] = n
        if n == high:
            continue
        j = int(at_b[n])
        count = _run_length(a, i, b, j, width)
        if count >= width:
            a.free[i : i + count] = b.free[j : j + count] = False
            done = i + count
            yield i, j, count


def _run_length(a: _Row, i: int, b: _Row, j: int, width: int) -> int:
    """How many free shingles from i and j on are equal. Earlier rounds left under 2 × width."""
    size = min(2 * width, len(a.free) - i, len(b.free) - j)
    in_a, in_b = slice(i, i + size), slice(j, j + size)
    same = (a.hashes[in_a] == b.hashes[in_b]) & a.free[in_a] & b.free[in_b]
    return size if same.all() else int(same.argmin())
