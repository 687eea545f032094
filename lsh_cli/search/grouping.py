"""Groups without chaining: a document is dropped only for a kept one that it matches itself.

Documents are taken in order of preference. Each is kept unless it matches one kept before, and the
first such one is its keeper. Where there are too many pairs to list, the preferred quarter is
settled first and its keepers claim their matches from the rest. That gives the same groups, and
a big group costs about as much as its members.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    AnyIntegers,
    Integers,
    Mask,
    order_by,
    renumber,
    run_starts,
)
from lsh_cli.search.find import Equals, find
from lsh_cli.search.measure import PAIR, ScoredPairs, measure_for
from lsh_cli.search.verify import verify
from lsh_cli.store.corpus import Corpus

# Gives rising document numbers back in order of preference.
Prefer = Callable[[Integers], Integers]

KEPT = -1
_PAIRS_PER_DOCUMENT = 3
_FEW_PAIRS = 20_000


def _listed(corpus: Corpus, left: Integers, right: Integers | None = None) -> ScoredPairs | None:
    """All the pairs, or None if they are many more than the documents."""
    documents = len(left) if right is None else len(left) + len(right)
    limit = _FEW_PAIRS + _PAIRS_PER_DOCUMENT * documents
    found = []
    for pairs in find(corpus, left, right):
        found.append(pairs)
        limit -= len(pairs)
        if limit < 0:
            return None
    return np.concatenate(found) if found else np.empty(0, PAIR)


class Grouping:
    """`keepers[d]` is the document that d is dropped for, or `KEPT`, with `scores[d]`."""

    searches = True  # so a document may get any keeper that it matches

    def __init__(self, corpus: Corpus, prefer: Prefer) -> None:
        self._corpus = corpus
        self._prefer = prefer
        self.keepers = np.full(len(corpus), KEPT)
        self.scores = np.full(len(corpus), measure_for(corpus.settings).best)

    def keep(self, documents: Integers) -> None:
        """Take back their drops."""
        self.keepers[documents] = KEPT
        self.scores[documents] = measure_for(self._corpus.settings).best

    def settle(self, documents: Integers, *safe: Integers) -> None:
        """Decide on `documents`. Each array of `safe` ones is kept, and claims matches first."""
        equals = Equals(self._corpus, documents)
        # Equal documents share the fate of the one preferred among them.
        followers, leaders = self._followers(equals)
        undecided = np.delete(equals.documents, np.searchsorted(equals.documents, followers))
        for kept in safe:
            undecided = self.claim(kept, undecided)
        self._settle(undecided)
        self.keepers[followers] = np.where(
            self.keepers[leaders] == KEPT, leaders, self.keepers[leaders]
        )
        self.scores[followers] = self.scores[leaders]

    def _followers(self, equals: Equals) -> tuple[Integers, Integers]:
        """The documents that equal a preferred one, and that one."""
        members, their_classes = equals.repeated()
        classes = np.empty(len(self._corpus), np.int64)
        classes[members] = their_classes
        return self._followers_by_label(np.sort(members), classes)

    def _followers_by_label(
        self, documents: Integers, labels: Integers
    ) -> tuple[Integers, Integers]:
        """Those of the documents that share their label with a preferred one, and that one."""
        members = self._prefer(documents)
        members = members[order_by(labels[members])]
        is_leader = run_starts(labels[members])
        leaders = members[is_leader][np.cumsum(is_leader) - 1]
        return members[~is_leader], leaders[~is_leader]

    def _quarter(self, documents: Integers) -> tuple[Integers, Integers]:
        """The preferred quarter, and the rest."""
        ordered = self._prefer(documents)
        cut = math.ceil(len(documents) / 4)
        return np.sort(ordered[:cut]), np.sort(ordered[cut:])

    def _still_kept(self, documents: Integers) -> Integers:
        is_kept: Mask = self.keepers[documents] == KEPT
        return documents[is_kept]

    def _ranks(self, documents: AnyIntegers) -> Integers:
        """The place of each of these documents, which may repeat, in the order of preference."""
        involved, positions = renumber(documents)
        ranks: Integers = order_by(self._prefer(involved))[positions]
        return ranks

    def _settle(self, documents: Integers) -> None:
        while (pairs := _listed(self._corpus, documents)) is None:
            head, tail = self._quarter(documents)
            self._settle(head)
            documents = self.claim(self._still_kept(head), tail)
        ends = np.stack([pairs["a"], pairs["b"]])
        ranks = self._ranks(ends)
        order = order_by(np.minimum(*ranks))
        better, worse = np.where(ranks[0] < ranks[1], ends, ends[::-1]).take(order, axis=1)
        chosen = np.flatnonzero(kernel.claims(better, worse, len(self._corpus)))
        self.keepers[worse[chosen]] = better[chosen]
        self.scores[worse[chosen]] = pairs["score"][order[chosen]]

    def claim(self, kept: Integers, documents: Integers) -> Integers:
        """Drop the documents that match a kept one, and return the others."""
        if not len(kept):
            return documents
        while (pairs := _listed(self._corpus, kept, documents)) is None:
            head, kept = self._quarter(kept)
            documents = self.claim(head, documents)
        pairs = pairs.take(order_by(pairs["b"], self._ranks(pairs["a"])))
        pairs = pairs[run_starts(pairs["b"])]
        self.keepers[pairs["b"]], self.scores[pairs["b"]] = pairs["a"], pairs["score"]
        return self._still_kept(documents)

    def connect(self) -> None:
        """Group by connected components instead. A score may then be below the threshold."""
        corpus, everything = self._corpus, np.arange(len(self._corpus))
        components = _Components(corpus)
        if not components.link_listed(everything):
            self.settle(everything)
            dropped = np.flatnonzero(self.keepers != KEPT)
            components.link(dropped, self.keepers[dropped])
            components.link_across(everything)
        roots = components.roots
        connected = np.flatnonzero(np.bincount(roots)[roots] > 1)
        followers, leaders = self._followers_by_label(connected, roots)
        self.keepers[:], self.scores[:] = KEPT, measure_for(corpus.settings).best
        candidates = np.stack([leaders, followers], axis=1)
        for pairs in verify(corpus, [candidates], keep_all=True):
            self.keepers[pairs["b"]], self.scores[pairs["b"]] = pairs["a"], pairs["score"]


class _Components:
    """Union-find on arrays. `roots[d]` is the least document connected to d so far."""

    def __init__(self, corpus: Corpus) -> None:
        self._corpus = corpus
        self.roots = np.arange(len(corpus))

    def link(self, a: AnyIntegers, b: AnyIntegers) -> None:
        while len(apart := np.flatnonzero(self.roots[a] != self.roots[b])):
            a, b = self.roots[a[apart]], self.roots[b[apart]]
            np.minimum.at(self.roots, np.maximum(a, b), np.minimum(a, b))
            while (self.roots != (jumped := self.roots[self.roots])).any():
                self.roots = jumped

    def _are_connected(self, documents: Integers) -> bool:
        return bool(np.ptp(self.roots[documents]) == 0)

    def link_listed(self, documents: Integers) -> bool:
        """Link the pairs among these documents. False if they are too many to list."""
        pairs = _listed(self._corpus, documents)
        if pairs is not None:
            self.link(pairs["a"], pairs["b"])
        return pairs is not None

    def link_across(self, documents: Integers) -> None:
        """Find the links between components, without looking inside any."""
        roots = self.roots[documents]
        ordered = np.sort(roots)
        cuts = np.flatnonzero(run_starts(ordered))[1:]
        if not len(cuts):
            return
        pivot = ordered[cuts[np.abs(cuts - len(ordered) // 2).argmin()]]
        halves = documents[roots < pivot], documents[roots >= pivot]
        for pairs in find(self._corpus, *halves):
            self.link(pairs["a"], pairs["b"])
            if self._are_connected(documents):
                return
        for half in halves:
            if not self._are_connected(half) and not self.link_listed(half):
                self.link_across(half)
