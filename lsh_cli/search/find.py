"""The one search that every command uses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from lsh_cli.arrays import Array
from lsh_cli.search.buckets import Banding, compare_signatures
from lsh_cli.search.copies import Copies, multiply
from lsh_cli.search.measure import measure_for, pairs_of
from lsh_cli.search.plan import Plan, plan_for
from lsh_cli.search.verify import verify
from lsh_cli.sketch import sketch_for
from lsh_cli.store.corpus import Corpus


def find(corpus: Corpus, left: Array, right: Array | None = None) -> Iterator[Array]:
    """Arrays of `PAIR`, in no order: the pairs within `left`, or between `left` (a) and `right`.

    Both are rising document numbers, and have none in common. Work is done as pairs are asked for.
    """
    lefts = Copies(corpus, left)
    if right is None:
        for pairs in multiply(_equal_pairs(corpus, lefts), lefts, lefts):
            yield pairs[pairs["a"] < pairs["b"]]
        if len(lefts) > 1:
            for pairs in _search(corpus.select(lefts.firsts), 0):
                yield from multiply(pairs, lefts, lefts)
    elif len(lefts) and len(rights := Copies(corpus, right)):
        for pairs in _search(
            corpus.select(lefts.firsts) + corpus.select(rights.firsts), len(lefts)
        ):
            pairs["b"] -= len(lefts)
            yield from multiply(pairs, lefts, rights)


def _equal_pairs(corpus: Corpus, copies: Copies) -> Array:
    """Each class that has several members, paired with itself."""
    classes = np.flatnonzero(copies.counts > 1)
    documents = copies.firsts[classes]
    shared = corpus.sizes[documents]
    if corpus.settings.counted and not corpus.settings.no_verify:
        for pairs in verify(corpus, [np.stack([documents, documents], axis=1)]):
            shared[np.searchsorted(documents, pairs["a"])] = pairs["shared"]
    return pairs_of(classes, classes, shared, measure_for(corpus.settings).best)


def _search(corpus: Corpus, split: int) -> Iterator[Array]:
    plan = plan_for(corpus.settings)
    if plan is None:
        yield from _join(corpus, split)
        return
    banding = Banding(corpus, split, plan)
    if corpus.settings.no_verify:
        yield from _estimate(corpus, plan, banding.candidates())
        return
    yield from _join_hot(corpus, split, plan, np.flatnonzero(banding.hot))
    yield from verify(corpus, banding.candidates())


def _join(corpus: Corpus, split: int) -> Iterator[Array]:
    if corpus.runtime.cluster:
        from lsh_cli.search import spread

        return verify(corpus, spread.join(corpus.runtime.cluster, corpus, split))
    return verify(corpus, measure_for(corpus.settings).join(corpus, split))


def _join_hot(corpus: Corpus, split: int, plan: Plan, documents: Array) -> Iterator[Array]:
    """The pairs among hot documents that banding would have found."""
    hot, hot_split = corpus.select(documents), int(np.searchsorted(documents, split))
    if len(hot) < 2 or (split and hot_split in (0, len(hot))):
        return
    least_size = sketch_for(corpus.settings).least_size
    for pairs in _join(hot, hot_split):
        a, b = pairs["a"], pairs["b"]
        shares, different = compare_signatures(hot, plan, a, b)
        exempt = np.minimum(hot.sizes[a], hot.sizes[b]) < least_size
        pairs = pairs[exempt | (shares & (different <= plan.most_different))]
        pairs["a"], pairs["b"] = documents[pairs["a"]], documents[pairs["b"]]
        yield pairs


def _estimate(corpus: Corpus, plan: Plan, candidates: Iterable[Array]) -> Iterator[Array]:
    settings = corpus.settings
    for a, b in map(np.transpose, candidates):
        corpus.runtime.tally.counts["candidates"] += len(a)
        agreeing = settings.hashes - compare_signatures(corpus, plan, a, b)[1]
        score = sketch_for(settings).estimate(agreeing / settings.hashes)
        if settings.radius is not None:
            yield pairs_of(a, b, 0, score)[score <= settings.radius]
            continue
        size_a, size_b = corpus.sizes[a], corpus.sizes[b]
        shared = np.rint(score.clip(min=0) / (1 + score.clip(min=0)) * (size_a + size_b))
        shared = np.minimum(shared, np.minimum(size_a, size_b))
        floor = np.maximum(size_a, size_b).clip(max=settings.min_shared)
        enough = (score >= float(settings.threshold)) & ((shared >= floor) | (floor == 1))
        yield pairs_of(a, b, shared, score)[enough]
