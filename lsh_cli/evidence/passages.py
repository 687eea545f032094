"""Find the passages that two documents share, by greedy tiling of their shingles.

Long runs are matched first and each shingle is used once, so a phrase that recurs all over a book
does not bury the paragraph that was lifted from it. Runs of at least `width` shingles are found by
rolling hash, and `width` halves each round: O(n log² n), however repetitive the texts are.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from lsh_cli.arrays import Array, concatenate, distinct, member_of, offsets_of
from lsh_cli.evidence.model import Part, Passage, Span
from lsh_cli.shingle.located import Located

_BASE = 0x9E3779B97F4A7C15  # odd, so it has an inverse modulo 2**64
_INVERSE = pow(_BASE, -1, 2**64)


def shared_passages(
    parts_a: Sequence[Part],
    located_a: Sequence[Located],
    parts_b: Sequence[Part],
    located_b: Sequence[Located],
    ignored: Array | None = None,
) -> list[Passage]:
    """The passages in the order of the first document. Each part has one `Located`.

    `ignored` holds sorted hashes that are no evidence. Neighbouring passages can overlap by less
    than a shingle, but none lies inside another.
    """
    # Shingles inside a longer one, such as a lone literal, are shown only if nothing else is.
    for with_nested in (False, True):
        a = _Side(parts_a, located_a, ignored, with_nested)
        b = _Side(parts_b, located_b, ignored, with_nested)
        if passages := _passages(a, b):
            return passages
    return []


class _Side:
    """The shingles of all parts in one row, and which of them can still be matched."""

    def __init__(
        self,
        parts: Sequence[Part],
        located: Sequence[Located],
        ignored: Array | None,
        with_nested: bool,
    ) -> None:
        self.parts = parts
        self.located = [one if with_nested else _outermost(one) for one in located]
        # A 0, which is no shingle's hash, follows each part and stops every run.
        rows = [np.append(one.hashes, np.uint64(0)) for one in self.located]
        self.offsets = offsets_of([len(row) for row in rows])
        self.hashes = concatenate(rows, np.uint64)
        self.free = self.hashes != 0
        if ignored is not None:
            self.free &= ~member_of(self.hashes, ignored)
        self._sums = np.zeros(len(self.hashes) + 1, np.uint64)
        np.cumsum(self.hashes * _powers(_BASE, len(self.hashes)), out=self._sums[1:])
        self._inverses = _powers(_INVERSE, len(self.hashes))

    def windows(self, width: int) -> tuple[Array, Array]:
        """Where `width` free shingles stand in a row, and a hash of each such window."""
        counts = offsets_of(self.free)
        at = np.flatnonzero(counts[width:] - counts[:-width] == width)
        return at, (self._sums[at + width] - self._sums[at]) * self._inverses[at]

    def span(self, first: int, count: int) -> tuple[int, Span]:
        part = int(self.offsets.searchsorted(first, "right")) - 1
        _, starts, ends = self.located[part]
        first -= int(self.offsets[part])
        end = int(ends[first : first + count].max())
        return part, self.parts[part].span(int(starts[first]), end)


def _powers(base: int, count: int) -> Array:
    return np.cumprod(np.full(count, base, np.uint64))


def _outermost(located: Located) -> Located:
    keep = np.ones(len(located.ends), bool)
    keep[1:] = located.ends[1:] > np.maximum.accumulate(located.ends)[:-1]
    return Located(*(column[keep] for column in located))


def _passages(a: _Side, b: _Side) -> list[Passage]:
    shown = [[bytearray(len(part.text)) for part in side.parts] for side in (a, b)]
    found = []
    for i, j, count in sorted(_tiles(a, b), key=lambda tile: -tile[2]):
        (part_a, span_a), (part_b, span_b) = a.span(i, count), b.span(j, count)
        marks = ((shown[0][part_a], span_a), (shown[1][part_b], span_b))
        # A run across the seam of two longer ones shows nothing new.
        if all(mark.find(0, span.start, span.end) >= 0 for mark, span in marks):
            for mark, span in marks:
                mark[span.start : span.end] = b"\1" * (span.end - span.start)
            found.append((i, Passage(span_a, span_b)))
    return [passage for _, passage in sorted(found, key=lambda item: item[0])]


def _tiles(a: _Side, b: _Side) -> Iterator[tuple[int, int, int]]:
    """Equal runs that do not overlap: the start in a, the start in b, and the length."""
    a.free &= member_of(a.hashes, distinct(b.hashes))
    b.free &= member_of(b.hashes, distinct(a.hashes))
    longest = int(min(a.free.sum(), b.free.sum()))
    for power in reversed(range(longest.bit_length())):
        yield from _tiles_of_width(a, b, 1 << power)


def _tiles_of_width(a: _Side, b: _Side, width: int) -> Iterator[tuple[int, int, int]]:
    at_a, keys_a = a.windows(width)
    at_b, keys_b = b.windows(width)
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
        if n < high and (count := _run_length(a, i, b, j := int(at_b[n]), width)) >= width:
            a.free[i : i + count] = b.free[j : j + count] = False
            done = i + count
            yield i, j, count


def _run_length(a: _Side, i: int, b: _Side, j: int, width: int) -> int:
    """How many free shingles from i and j on are equal. Earlier rounds left under 2 × width."""
    size = min(2 * width, len(a.free) - i, len(b.free) - j)
    in_a, in_b = slice(i, i + size), slice(j, j + size)
    same = (a.hashes[in_a] == b.hashes[in_b]) & a.free[in_a] & b.free[in_b]
    return size if same.all() else int(same.argmin())
