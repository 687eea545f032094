"""Puts pairs in the order in which they are printed, however many there are."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from lsh_cli.arrays import Array, order_of, places_in_runs
from lsh_cli.search.measure import PAIR, measure_for
from lsh_cli.store import sorting
from lsh_cli.store.columns import Spool, one_range
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import Names

_AT_ONCE = 1 << 16


class Pair(NamedTuple):
    """Two documents and their score. The last three count shingles, and are 0 for vectors."""

    a: str
    b: str
    score: float
    shared: int
    size_a: int
    size_b: int


class Ranking:
    """Pairs by best score, then a, then b, with a < b. For a query: by a, best score, then b.

    It can be read several times. In its arrays, `a` and `b` are positions in `names`.
    """

    def __init__(
        self, corpus: Corpus, found: Iterable[Array], query: bool = False, top: int | None = None
    ) -> None:
        self.corpus = corpus
        self.query = query
        self._lower_is_better = measure_for(corpus.settings).lower_is_better
        runtime, names = corpus.runtime, Names(corpus)
        unsorted, involved = Spool(runtime, runtime.budget.spool, PAIR), np.zeros(len(corpus), bool)
        for pairs in found:
            unsorted.append(pairs)
            involved[pairs["a"]] = involved[pairs["b"]] = True
        documents = np.flatnonzero(involved)
        spelled = names.of(documents)
        order = order_of(spelled)
        self.names = [spelled[i] for i in order.tolist()]
        self.documents = documents[order]
        ranks = np.zeros(len(corpus), np.uint32)
        ranks[self.documents] = np.arange(len(order))
        renamed = (self._rename(pairs, ranks) for pairs in _chunks(unsorted))
        ordered = sorting.sort(renamed, runtime, self._keys)
        self._pairs = Spool(runtime, runtime.budget.spool, PAIR)
        for pairs in ordered if top is None else _best(ordered, top):
            self._pairs.append(pairs)
        unsorted.close()

    def _rename(self, pairs: Array, ranks: Array) -> Array:
        a, b = ranks[pairs["a"]], ranks[pairs["b"]]
        pairs["a"], pairs["b"] = (a, b) if self.query else (np.minimum(a, b), np.maximum(a, b))
        return pairs

    def _keys(self, pairs: Array) -> tuple[Array, Array]:
        a, b = pairs["a"].astype(np.uint64), pairs["b"].astype(np.uint64)
        score = (pairs["score"] + 0.0).view(np.uint64)  # floats of one sign sort as their bits do
        score = score if self._lower_is_better else ~score
        if self.query:
            return a << 32 | score >> 32, score << 32 | b
        return score, a << 32 | b

    def __len__(self) -> int:
        return len(self._pairs)

    def arrays(self) -> Iterator[Array]:
        return _chunks(self._pairs)

    def batches(self) -> Iterator[list[Pair]]:
        sizes = self.corpus.sizes[self.documents]
        if self.corpus.settings.is_dense:
            sizes = np.zeros_like(sizes)
        name = self.names.__getitem__
        for pairs in self.arrays():
            a, b = pairs["a"], pairs["b"]
            numbers = (
                column.tolist() for column in (pairs["score"], pairs["shared"], sizes[a], sizes[b])
            )
            yield list(map(Pair, map(name, a.tolist()), map(name, b.tolist()), *numbers))

    def __iter__(self) -> Iterator[Pair]:
        return (pair for batch in self.batches() for pair in batch)


def _chunks(spool: Spool) -> Iterator[Array]:
    for at in range(0, len(spool), _AT_ONCE):
        yield spool.gather(*one_range(at, min(at + _AT_ONCE, len(spool))))


def _best(ordered: Iterable[Array], top: int) -> Iterator[Array]:
    """The first `top` pairs of each a."""
    last, seen = -1, 0
    for pairs in filter(len, ordered):
        places = places_in_runs(pairs["a"])
        places[pairs["a"].astype(np.int64) == last] += seen
        last, seen = int(pairs["a"][-1]), int(places[-1]) + 1
        yield pairs[places < top]
