"""Puts pairs in the order in which they are printed, however many there are."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from lsh_cli.core.arrays import Hashes, Integers, Mask, UInt32s, places_in_runs
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.core.runtime import Runtime
from lsh_cli.search.measure import PAIR, ScoredPairs, measure_for
from lsh_cli.store import sorting
from lsh_cli.store.columns import Spool
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import NameList, Names

_AT_ONCE = 1 << 16


class Pair(NamedTuple):
    """Two documents and their score. The last three count shingles, and are 0 for vectors."""

    a: str
    b: str
    score: float
    shared: int
    size_a: int
    size_b: int


def rank(
    corpus: Corpus,
    found: Iterable[ScoredPairs],
    query: bool = False,
    top: int | None = None,
    in_place: int = 0,
) -> Ranking:
    """Pairs by best score, then a, then b, with a < b. For a query: by a, best score, then b.

    `top` keeps only so many pairs of each a. Documents are in the order of their names, but the
    first `in_place` of the corpus come first, in their own order.
    """
    runtime, names = corpus.runtime, Names(corpus)
    unsorted = Spool(runtime, runtime.budget.spool, PAIR)
    involved = np.zeros(len(corpus), bool)
    for pairs in found:
        unsorted.append(pairs)
        involved[pairs["a"]] = involved[pairs["b"]] = True
    documents = np.flatnonzero(involved)
    spelled = names.listed(documents)
    staying = int(np.searchsorted(documents, in_place))
    others = NameList(spelled.encoded.rows(staying, len(spelled)))
    order = np.append(np.arange(staying), staying + others.order())
    positions = np.zeros(len(corpus), np.uint32)
    positions[documents[order]] = np.arange(len(order))
    renamed = (_rename(pairs, positions, query) for pairs in _chunks(unsorted))
    keys = partial(_sort_keys, query, measure_for(corpus.settings).lower_is_better, len(order))
    ordered = sorting.sort(renamed, runtime, keys)
    ranked = _spooled(ordered if top is None else _best(ordered, top), runtime)
    unsorted.close()
    return Ranking(corpus, documents[order], spelled.take(order), ranked)


def _rename(pairs: ScoredPairs, positions: UInt32s, query: bool) -> ScoredPairs:
    a, b = positions[pairs["a"]], positions[pairs["b"]]
    pairs["a"], pairs["b"] = (a, b) if query else (np.minimum(a, b), np.maximum(a, b))
    return pairs


def _sort_keys(
    query: bool, lower_is_better: bool, names: int, pairs: ScoredPairs
) -> tuple[Hashes, Hashes]:
    a, b = pairs["a"].astype(np.uint64), pairs["b"].astype(np.uint64)
    # Floats of one sign sort as their bits do. Adding 0.0 turns -0.0 into 0.0.
    score = (pairs["score"] + 0.0).view(np.uint64)
    score = score if lower_is_better else ~score
    if query:
        return a << 32 | score >> 32, score << 32 | b
    return score, a * np.uint64(names) + b


@dataclass(frozen=True)
class Ranking:
    """It can be read several times. In its arrays, `a` and `b` are positions in `names`."""

    corpus: Corpus
    documents: Integers  # those that are in a pair, in the order of their names
    names: NameList
    _pairs: Spool[np.void]
    scores_part_of_b: bool = False  # a score is the share of some part of b, such as one field

    def keep(self, wanted: Callable[[ScoredPairs], Mask]) -> Ranking:
        """Only the pairs for which the mask that `wanted` gives is true."""
        kept = (pairs[wanted(pairs)] for pairs in self.arrays())
        return replace(self, _pairs=_spooled(kept, self.corpus.runtime))

    def __len__(self) -> int:
        return len(self._pairs)

    def arrays(self) -> Iterator[ScoredPairs]:
        return _chunks(self._pairs)

    def batches(self) -> Iterator[list[Pair]]:
        sizes = self.corpus.sizes[self.documents]
        if not self.corpus.kind.makes_sets:
            sizes = np.zeros_like(sizes)
        name = self.names.strings.__getitem__
        for pairs in self.arrays():
            a, b = pairs["a"], pairs["b"]
            sizes_b = sizes[b]
            if self.scores_part_of_b:
                sizes_b = np.rint(pairs["shared"] / pairs["score"]).astype(np.int64)
            numbers = (one.tolist() for one in (pairs["score"], pairs["shared"], sizes[a], sizes_b))
            yield list(map(Pair, map(name, a.tolist()), map(name, b.tolist()), *numbers))

    def __iter__(self) -> Iterator[Pair]:
        return (pair for batch in self.batches() for pair in batch)


def _spooled(arrays: Iterable[ScoredPairs], runtime: Runtime) -> Spool[np.void]:
    spool = Spool(runtime, runtime.budget.spool, PAIR)
    for pairs in arrays:
        spool.append(pairs)
    return spool


def _chunks(spool: Spool[np.void]) -> Iterator[ScoredPairs]:
    for at in range(0, len(spool), _AT_ONCE):
        yield spool.between(at, min(at + _AT_ONCE, len(spool)))


def _best(ordered: Iterable[ScoredPairs], top: int) -> Iterator[ScoredPairs]:
    """The first `top` pairs of each a."""
    last, seen = -1, 0
    for pairs in filter(len, ordered):
        places = places_in_runs(pairs["a"])
        places[pairs["a"].astype(np.int64) == last] += seen
        last, seen = int(pairs["a"][-1]), int(places[-1]) + 1
        yield pairs[places < top]
