"""The exact join: a prefix filter that misses nothing.

If a set of n shingles must share s with its partner, any n - s + 1 of them hold a shared one.
That prefix is taken from the rarest shingles, and indexed. Every set that is no smaller, and not
too much larger, then looks up all its own shingles. The hits, plus the shingles outside the
prefix, bound the overlap from above, and only pairs that can still reach the threshold go on.
Variations of one text mostly can, by that bound, so their marks give a second (see c/marks.h).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from lsh_cli import kernel
from lsh_cli.core.arrays import Floats, Hashes, HashRows, Integers, Ragged
from lsh_cli.kernel.shapes import PAIRS_AT_ONCE, Postings, Probes
from lsh_cli.search.measure import Candidates
from lsh_cli.store.corpus import Corpus

R = TypeVar("R")

_BYTES_PER_POSTING = 24  # the entry, its copy while sorting, and the directory
_MOST_POSTINGS = 1 << 30  # in a block, so that the directory's uint32 can count them


class Bounds(Protocol):
    """What the join needs to know of a measure on sets."""

    ratio: float  # a pair's smaller size is at least this share of its larger

    def prefix(self, sets: HashRows) -> Integers: ...

    def required(self, sizes: Integers | Floats) -> tuple[Floats, Floats]: ...


def join(corpus: Corpus, split: int, measure: Bounds) -> Iterator[Candidates]:
    everything = np.arange(len(corpus))
    by_size = _JoinBySize(corpus, measure)
    if split:
        left, right = _JoinSide(corpus, everything[:split]), _JoinSide(corpus, everything[split:])
        return chain(by_size.pairs(left, right), by_size.pairs(right, left))
    side = _JoinSide(corpus, everything)
    return by_size.pairs(side, side)


class _JoinSide:
    """Documents whose sets are visited several times. They stay in memory if they fit."""

    def __init__(self, corpus: Corpus, documents: Integers) -> None:
        self._corpus = corpus
        self._chunks = list(corpus.chunks(documents))
        self.documents = documents
        self.shingles = int(corpus.sizes[documents].sum())
        self._keep = self.shingles * 8 <= corpus.runtime.budget.kept_sets
        self._kept: dict[int, HashRows] = {}

    def map(
        self, stage: str, function: Callable[[Integers, HashRows], R], output: int = 0
    ) -> Iterator[R]:
        """`output` is the most bytes that a result may take beyond its sets."""

        def visit(i: int) -> R:
            sets = self._kept.get(i) or self._corpus.sets(self._chunks[i])
            if self._keep and i not in self._kept:
                self._kept[i] = Ragged(sets.data.copy(), sets.offsets, sets.counts)
            return function(self._chunks[i], sets)

        def weigh(i: int) -> int:
            return int(self._corpus.sizes[self._chunks[i]].sum()) * 24 + output

        runtime = self._corpus.runtime
        results = runtime.map(visit, range(len(self._chunks)), weigh)
        return runtime.with_progress(stage, " documents", results, list(map(len, self._chunks)))


class _JoinBySize:
    """The documents by rising size. In a pair, the one of lower rank is the indexed one."""

    def __init__(self, corpus: Corpus, measure: Bounds) -> None:
        self._runtime = corpus.runtime
        self._measure = measure
        self._sizes = corpus.sizes
        self._by_rank = np.argsort(self._sizes, kind="stable")
        self._ranks = np.empty_like(self._by_rank)
        self._ranks[self._by_rank] = np.arange(len(corpus))
        self._ranked_sizes = self._sizes[self._by_rank].astype(float)
        self._shift = len(corpus).bit_length()
        # With a bit or two for each shingle, marks tell a near miss from a pair.
        usual_size = int(self._ranked_sizes[len(corpus) // 2]) if len(corpus) else 0
        most_words = self._runtime.budget.marks // (8 * max(1, len(corpus)))
        self._mark_words = 1 << min(usual_size // 64, most_words // 2).bit_length()

    def pairs(self, indexed: _JoinSide, probing: _JoinSide) -> Iterator[Candidates]:
        if self._ranks[indexed.documents].min() >= self._ranks[probing.documents].max():
            return
        for postings in self._index(indexed, self._count_shingles(probing, indexed is probing)):
            yield from self._probe(postings, probing)

    def _count_shingles(self, probing: _JoinSide, own: bool) -> NDArray[np.uint16]:
        """Counters in which a shingle that no other probing set has stays at 1."""
        cells = min(4 * probing.shingles + 1024, self._runtime.budget.shingle_counters)
        power_of_two = 1 << (cells.bit_length() - 1)
        table = np.full(power_of_two, 0 if own else 1, np.uint16)
        for hashes in probing.map("counting", lambda documents, sets: sets.data):
            kernel.count_hashes(hashes, table)
        return table

    def _index(self, indexed: _JoinSide, table: NDArray[np.uint16]) -> Iterator[Postings]:
        """The prefixes, in as many blocks as the memory needs.

        An entry is a shingle's hash, with the rank of its document in place of the low bits.
        """
        shift = self._shift
        rest = np.zeros(len(self._ranks), np.int64)  # by rank, what lies outside the prefix
        marks = np.zeros((len(self._ranks), self._mark_words), np.uint64)

        def entries_of(documents: Integers, sets: HashRows) -> Hashes:
            ranks = self._ranks[documents]
            chosen, rest[ranks] = kernel.prefixes(sets, table, self._measure.prefix(sets))
            marks[ranks] = kernel.marks(sets, self._mark_words)
            at = np.flatnonzero(chosen)
            owners = np.repeat(ranks, np.diff(np.searchsorted(at, sets.offsets)))
            entries: Hashes = sets.data[at] >> shift << shift | owners.astype(np.uint64)
            return entries

        held: list[Hashes] = []
        count = 0
        limit = min(self._runtime.budget.postings // _BYTES_PER_POSTING, _MOST_POSTINGS)
        for entries in indexed.map("indexing", entries_of):
            held.append(entries)
            count += len(entries)
            if count > limit:
                yield self._postings(held, rest, marks)
                count = 0
        if count:
            yield self._postings(held, rest, marks)

    def _postings(self, held: list[Hashes], rest: Integers, marks: Hashes) -> Postings:
        entries = np.concatenate(held)
        held.clear()
        entries.sort()
        # The directory says where the entries with each value of the high bits begin.
        bits = max(len(entries).bit_length(), 16)
        directory = np.empty((1 << bits) + 1, np.uint32)
        for at in range(0, 1 << bits, 1 << 16):
            cells = np.arange(at, at + (1 << 16), dtype=np.uint64) << (64 - bits)
            directory[at : at + len(cells)] = np.searchsorted(entries, cells)
        directory[-1] = len(entries)
        as_smaller, _ = self._measure.required(self._ranked_sizes)
        sizes = self._sizes[self._by_rank]
        return Postings(entries, self._shift, directory, 64 - bits, as_smaller, rest, sizes, marks)

    def _probe(self, postings: Postings, probing: _JoinSide) -> Iterator[Candidates]:
        def start(documents: Integers, sets: HashRows) -> Iterator[Candidates]:
            sizes = self._sizes[documents]
            lows = np.searchsorted(self._ranked_sizes, sizes * self._measure.ratio)
            _, as_larger = self._measure.required(sizes)
            probes = Probes(sets, lows, self._ranks[documents], as_larger)
            found = (
                np.sort(np.stack([self._by_rank[ranks], documents[rows]], axis=1))
                for ranks, rows in map(np.transpose, kernel.probe(postings, probes))
            )
            # The thread finds the first pairs, which are nearly always all. If there are very
            # many, the rest are found as they are asked for.
            return chain([next(found, np.empty((0, 2), np.int64))], found)

        return chain.from_iterable(
            probing.map("searching", start, 16 * (len(self._ranks) + PAIRS_AT_ONCE))
        )
