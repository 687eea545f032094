"""From copies of windows to the passages that are repeated, each as long as it can be made.

The repeated windows are joined into blocks that only ever occur whole. There are far fewer of those
than tokens, and a suffix array of them gives the longest repeat that starts at each. Unless it lies
inside the one before, that repeat is a passage. So every repeated stretch lies in one.

A passage whose occurrences overlap is periodic. It gives way to one passage of whole periods, and
the runs in which that lies count as reported.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Integers, Mask, distinct, offsets_of, ranges, run_starts
from lsh_cli.search.copies import Copies


class Repeated(NamedTuple):
    length: int  # in tokens
    starts: list[int]  # rising, and at least `length` apart


class _Blocks(NamedTuple):
    """Each occurrence of a block, in order. An empty one stands wherever there is a gap."""

    symbols: Integers  # equal for equal blocks, and each empty one has its own
    starts: Integers  # the first window
    sizes: Integers  # in windows


def repeated_passages(
    copies: Copies, width: int, own: int, only_against: bool = False
) -> list[Repeated]:
    """Those that occur among the first `own` tokens. `width` is that of a window."""
    if not len(copies.starts):
        return []
    search = _PassageSearch(_blocks(copies), width)
    # A passage can be met both by itself and as the period of a run. The fuller account stays.
    by_places = sorted(search.passages(own, only_against), key=lambda one: len(one.starts))
    found = {(one.length, one.starts[0]): one for one in by_places}
    return [
        one
        for one in found.values()
        if len(one.starts) > 1
        and one.starts[0] < own
        and (one.starts[-1] >= own or not only_against)
    ]


def _blocks(copies: Copies) -> _Blocks:
    ends = copies.sources + copies.counts
    cuts = distinct(np.concatenate([copies.sources, ends]))
    firsts, stops = cuts.searchsorted(copies.sources), cuts.searchsorted(ends)
    later = ranges(firsts, stops)
    originals = distinct(later)
    shifts = np.repeat(copies.starts - copies.sources, stops - firsts)
    starts = np.concatenate([cuts[originals], cuts[later] + shifts])
    order = np.argsort(starts, kind="stable")
    symbols, starts = np.concatenate([originals, later])[order], starts[order]
    sizes = np.diff(cuts)[symbols]
    gaps = np.flatnonzero(np.append(np.diff(starts) != sizes[:-1], True))
    return _Blocks(
        np.insert(symbols, gaps + 1, len(cuts) + np.arange(len(gaps))),
        np.insert(starts, gaps + 1, starts[gaps] + sizes[gaps]),
        np.insert(sizes, gaps + 1, 0),
    )


class _PassageSearch:
    def __init__(self, blocks: _Blocks, width: int) -> None:
        self._blocks, self._width = blocks, width
        self._suffixes = Suffixes(blocks.symbols)
        self._windows_before = offsets_of(blocks.sizes)
        self._in_reported_run = bytearray(len(blocks.symbols))

    def passages(self, own: int, only_against: bool) -> Iterator[Repeated]:
        starts, suffixes = self._blocks.starts, self._suffixes
        counts = suffixes.longest_matches(starts >= (own if only_against else 0))
        firsts = np.flatnonzero((counts > 0) & (counts >= np.roll(counts, 1)) & (starts < own))
        counts, ranks = counts[firsts], suffixes.ranks[firsts]
        lengths = self._windows_before[firsts + counts] - self._windows_before[firsts]
        table = np.stack([firsts, counts, ranks, lengths + self._width - 1], axis=1)
        latest_length, latest_ranks = 0, range(0)
        for first, count, rank, length in table[np.lexsort((ranks, -lengths))].tolist():
            is_latest_again = length == latest_length and rank in latest_ranks
            if not is_latest_again and not self._rests_on_reported_run(first, first + count):
                latest_length, latest_ranks = length, suffixes.sharing(rank, count)
                yield from self._without_overlap(first, length, self._occurrences(latest_ranks))

    def _occurrences(self, ranks: range) -> Integers:
        return np.sort(self._suffixes.order[ranks.start : ranks.stop])

    def _rests_on_reported_run(self, first: int, end: int) -> bool:
        """Whether it touches one, and what it adds would be too short to be a passage."""
        if self._in_reported_run.find(1, first, end) < 0:
            return False
        is_new = ~np.frombuffer(self._in_reported_run, bool)[first:end]
        return bool(self._blocks.sizes[first:end][is_new].sum() < self._width)

    def _without_overlap(
        self, first: int, length: int, occurrences: Integers
    ) -> Iterator[Repeated]:
        starts = self._blocks.starts.take(occurrences).tolist()
        gaps = [later - earlier for earlier, later in pairwise(starts)]
        if (period := min(gaps)) >= length:
            yield Repeated(length, starts)
            return
        one_stands_free = any(min(around) >= length for around in pairwise([length, *gaps, length]))
        if one_stands_free and length < 2 * period:  # it is not periodic itself
            yield Repeated(length, _spaced(starts, length))
            if period >= self._width:  # for the copy that was pasted right after another
                yield Repeated(period, starts)
        else:
            yield from self._runs(first, period)

    def _runs(self, first: int, period: int) -> Iterator[Repeated]:
        """One passage for all the runs of the period that starts at this block."""
        unit = max(period, self._width)
        before = self._windows_before
        count = int(before.searchsorted(before[first] + unit - self._width + 1)) - first
        blocks = self._occurrences(self._suffixes.sharing(int(self._suffixes.ranks[first]), count))
        reported = np.frombuffer(self._in_reported_run, bool)
        blocks = blocks[~reported[blocks]]
        if not len(blocks):
            return
        starts = self._blocks.starts[blocks]
        breaks = np.flatnonzero(np.diff(starts) != period)
        heads, tails = np.append(0, breaks + 1), np.append(breaks, len(starts) - 1)
        is_run = heads < tails
        reported[ranges(blocks[heads[is_run]], blocks[tails[is_run]] + count)] = True
        spans = starts[tails] + unit - starts[heads]
        if period >= self._width:
            length = period
        elif len(spans) > 1:  # one period is too short, so as much is taken as every run has
            length = int(spans.min())
        else:  # or as many periods as fit twice in the only run
            length = int(spans[0] // (2 * period) * period)
        if length >= self._width:
            room = np.repeat(starts[tails] + unit, tails - heads + 1) - starts
            yield Repeated(length, _spaced(starts[room >= length].tolist(), length))


def _spaced(starts: list[int], length: int) -> list[int]:
    """From the first on, those that do not overlap."""
    kept = starts[:1]
    for start in starts:
        if start >= kept[-1] + length:
            kept.append(start)
    return kept


class Suffixes:
    """A suffix array: the suffixes of a sequence in order, so that those which start alike adjoin.

    The last of `symbols` must occur nowhere else.
    """

    def __init__(self, symbols: Integers) -> None:
        self.order, self.ranks = _sort_suffixes(symbols)
        # What each suffix shares with the one before it in the order. The last 0 ends every search.
        self._shared = np.append(kernel.common_prefixes(symbols, self.order, self.ranks), 0)
        self._shared_view = self._shared.data

    def longest_matches(self, is_partner: Mask) -> Integers:
        """For each suffix, the most that it shares with another among those of a mask."""
        partners, shared = is_partner[self.order], self._shared
        above = _least_since(shared[:-1], np.roll(partners, 1))
        below = _least_since(shared[:0:-1], np.roll(partners[::-1], 1))[::-1]
        longest: Integers = np.maximum(above, below)[self.ranks]
        return longest

    def sharing(self, rank: int, length: int) -> range:
        """The ranks of the suffixes that start with the same `length` symbols as this one."""
        shared, first, end = self._shared_view, rank, rank + 1
        while shared[first] >= length:
            first -= 1
        while shared[end] >= length:
            end += 1
        return range(first, end)


def _least_since(values: Integers, restarts: Mask) -> Integers:
    """The running minimum, begun anew wherever the mask is true."""
    drop = np.cumsum(restarts) * (len(values) + 1)
    least: Integers = np.minimum.accumulate(values - drop) + drop
    return least


def _sort_suffixes(symbols: Integers) -> tuple[Integers, Integers]:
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
