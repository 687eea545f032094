"""The one search that every command uses.

Equal documents are searched once, and their pairs are multiplied out afterwards. A corpus may hold
one document twice, so the filters at the end see to it that none is paired with itself.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Integers, offsets_of, order_by, ranges, renumber, run_starts
from lsh_cli.search.banding import Banding, banding_for
from lsh_cli.search.buckets import BucketSearch, compare_signatures
from lsh_cli.search.measure import Candidates, ScoredPairs, measure_for, pairs_of
from lsh_cli.search.verify import verify
from lsh_cli.sketch import sketch_for
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import INODE

_PAIRS_AT_ONCE = 1 << 16


def find_among(corpus: Corpus, count: int) -> Iterator[ScoredPairs]:
    """The pairs that have one of the first `count` documents."""
    yield from find(corpus, np.arange(count))
    if count < len(corpus):
        yield from find_across(corpus, count)


def find_across(corpus: Corpus, count: int) -> Iterator[ScoredPairs]:
    """The pairs of one of the first `count` documents with one of the others."""
    return find(corpus, np.arange(count), np.arange(count, len(corpus)))


def find(corpus: Corpus, left: Integers, right: Integers | None = None) -> Iterator[ScoredPairs]:
    """In no order, the pairs within `left`, or between `left` (a) and `right`.

    Both are rising document numbers, and have none in common. Work is done as pairs are asked for.
    """
    lefts = Equals(corpus, left)
    if right is None:
        for pairs in multiply(_equal_pairs(corpus, lefts), lefts, lefts):
            yield pairs[pairs["a"] < pairs["b"]]
        if len(lefts) > 1:
            for pairs in _search(corpus.select(lefts.firsts), 0):
                yield from multiply(pairs, lefts, lefts)
    elif len(lefts):
        rights = Equals(corpus, right)
        if not len(rights):
            return
        both = corpus.select(lefts.firsts) + corpus.select(rights.firsts)
        for pairs in _search(both, len(lefts)):
            pairs["b"] -= len(lefts)
            yield from multiply(pairs, lefts, rights)


class Equals:
    """The documents that are not empty, in classes with the same shingles.

    `firsts[i]` stands for class i. Most classes have no other member.
    """

    def __init__(self, corpus: Corpus, documents: Integers) -> None:
        documents = documents[corpus.sizes[documents] > 0]
        digests = corpus.digests(documents)
        entries = kernel.shared_keys(digests[:, 0].astype(np.uint32))
        suspects = entries.astype(np.uint32).astype(np.int64)
        suspects = suspects[order_by(*digests[suspects].T)]
        is_start = run_starts(digests[suspects, 0]) | run_starts(digests[suspects, 1])
        self.firsts = np.delete(documents, suspects[~is_start])
        # Class i is `members[starts[i]:][:counts[i]]`.
        self.members = np.append(self.firsts, documents[suspects])
        self.starts, self.counts = np.arange(len(self)), np.ones(len(self), np.int64)
        runs = np.flatnonzero(is_start)
        classes = np.searchsorted(self.firsts, documents[suspects[runs]])
        self.starts[classes] = len(self) + runs
        self.counts[classes] = np.diff(runs, append=len(suspects))
        self.documents = documents

    def __len__(self) -> int:
        return len(self.firsts)

    def repeated(self) -> tuple[Integers, Integers]:
        """The members of the classes that have several, in no order, and the class of each."""
        classes = np.flatnonzero(self.counts > 1)
        starts, counts = self.starts[classes], self.counts[classes]
        return self.members[ranges(starts, starts + counts)], np.repeat(classes, counts)


def multiply(pairs: ScoredPairs, left: Equals, right: Equals) -> Iterator[ScoredPairs]:
    """From pairs of a class on the left and one on the right, the pairs of their members."""
    if len(left) == len(left.documents) and len(right) == len(right.documents):
        pairs["a"], pairs["b"] = left.firsts[pairs["a"]], right.firsts[pairs["b"]]
        yield pairs
        return
    counts_b = right.counts[pairs["b"]]
    offsets = offsets_of(left.counts[pairs["a"]] * counts_b)
    for at in range(0, offsets[-1], _PAIRS_AT_ONCE):
        positions = np.arange(at, min(at + _PAIRS_AT_ONCE, offsets[-1]))
        which = np.searchsorted(offsets, positions, "right") - 1
        in_a, in_b = np.divmod(positions - offsets[which], counts_b[which])
        some = pairs[which]
        some["a"] = left.members[left.starts[some["a"]] + in_a]
        some["b"] = right.members[right.starts[some["b"]] + in_b]
        yield some


def _equal_pairs(corpus: Corpus, equals: Equals) -> ScoredPairs:
    """Each class that has several members, paired with itself."""
    classes = np.flatnonzero(equals.counts > 1)
    documents = equals.firsts[classes]
    shared = corpus.sizes[documents]
    if corpus.kind.counts_shingles and not corpus.settings.no_verify:
        for pairs in verify(corpus, [np.stack([documents, documents], axis=1)]):
            shared[np.searchsorted(documents, pairs["a"])] = pairs["shared"]
    return pairs_of(classes, classes, shared, measure_for(corpus.settings).best)


def _search(corpus: Corpus, split: int) -> Iterator[ScoredPairs]:
    banding = banding_for(corpus.settings)
    if banding is None:
        yield from _join(corpus, split)
        return
    if not corpus.kind.makes_sets:
        from lsh_cli.search.crowds import Way, candidates_of_all_pairs, quickest_way

        way = quickest_way(corpus, banding)
        if way is Way.JOIN:
            yield from _join_hot(corpus, split, banding, np.arange(len(corpus)))
            return
        if way is Way.ALL_SIGNATURES:
            yield from verify(corpus, candidates_of_all_pairs(corpus, split, banding))
            return
    buckets = BucketSearch(corpus, split, banding)
    if corpus.settings.no_verify:
        yield from _estimate(corpus, banding, buckets.candidates())
        return
    yield from _join_hot(corpus, split, banding, np.flatnonzero(buckets.hot))
    yield from buckets.pairs()


def _join(corpus: Corpus, split: int) -> Iterator[ScoredPairs]:
    if corpus.cluster:
        return verify(corpus, corpus.cluster.join(corpus, split))
    return verify(corpus, measure_for(corpus.settings).join(corpus, split))


def _join_hot(
    corpus: Corpus, split: int, banding: Banding, documents: Integers
) -> Iterator[ScoredPairs]:
    """The pairs among hot documents that banding would have found."""
    hot, hot_split = corpus.select(documents), int(np.searchsorted(documents, split))
    if len(hot) < 2 or (split and hot_split in (0, len(hot))):
        return
    least_size = sketch_for(corpus.settings).least_size
    for pairs in _join(hot, hot_split):
        a, b = pairs["a"], pairs["b"]
        same_band, different = compare_signatures(hot, banding, a, b)
        exempt = np.minimum(hot.sizes[a], hot.sizes[b]) < least_size
        pairs = pairs[exempt | (same_band & (different <= banding.most_different))]
        pairs["a"], pairs["b"] = documents[pairs["a"]], documents[pairs["b"]]
        yield pairs


def _estimate(
    corpus: Corpus, banding: Banding, candidates: Iterable[Candidates]
) -> Iterator[ScoredPairs]:
    settings = corpus.settings
    for a, b in map(np.transpose, candidates):
        corpus.runtime.account.candidates += len(a)
        _, different = compare_signatures(corpus, banding, a, b)
        agreeing = settings.hashes - different
        score = sketch_for(settings).estimate(agreeing / settings.hashes)
        if settings.radius is not None:
            yield pairs_of(a, b, 0, score)[score <= settings.radius]
            continue
        size_a, size_b = corpus.sizes[a], corpus.sizes[b]
        # J = shared / (a + b - shared) means shared = J / (1 + J) * (a + b).
        jaccard = score.clip(min=0)
        shared = np.rint(jaccard / (1 + jaccard) * (size_a + size_b))
        shared = np.minimum(shared, np.minimum(size_a, size_b))
        floor = np.maximum(size_a, size_b).clip(max=settings.min_shared)
        enough = (score >= float(settings.threshold)) & ((shared >= floor) | (floor == 1))
        yield pairs_of(a, b, shared, score)[enough]


def between_origins(corpus: Corpus, found: Iterable[ScoredPairs]) -> Iterator[ScoredPairs]:
    """Without the pairs of a document that is on both sides."""
    origins = corpus.origins()
    return (some[(origins[some["a"]] != origins[some["b"]]).any(axis=1)] for some in found)


def between_files(corpus: Corpus, found: Iterable[ScoredPairs]) -> Iterator[ScoredPairs]:
    """Without the pairs of a stored file and its hard link, which no walk saw together."""
    for pairs in found:
        equal = np.flatnonzero(pairs["score"] == 1)
        documents, (a, b) = renumber(np.stack([pairs["a"][equal], pairs["b"][equal]]))
        inodes = np.where(corpus.are_whole_files(documents), corpus.stamps(documents)[:, INODE], 0)
        linked = []
        # A stamp has no device number, so the system has the last word.
        for i in np.flatnonzero((inodes[a] == inodes[b]) & (inodes[a] != 0)):
            one, other = corpus.places(np.sort(documents[[a[i], b[i]]]))
            with suppress(OSError):
                if os.path.samefile(one.real, other.real):
                    linked.append(equal[i])
        yield np.delete(pairs, linked)
