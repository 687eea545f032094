"""Verification: the exact score of each candidate, from the two whole sets."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from lsh_cli.core.arrays import Integers, Ragged, offsets_of, order_by, renumber, run_starts, slices
from lsh_cli.search.measure import Candidates, ScoredPairs, measure_for, pairs_of
from lsh_cli.store.corpus import Corpus

_BYTES_PER_CANDIDATE = 128  # while they are being put in order
_LEAST_BLOCK = 1 << 20  # bytes of text
_SHINGLES_PER_TASK = 1 << 24
_PAIRS_PER_TASK = 1 << 15


def verify(
    corpus: Corpus, candidates: Iterable[Candidates], keep_all: bool = False
) -> Iterator[ScoredPairs]:
    """The candidates that reach the threshold, or with `keep_all` all of them."""
    limit = corpus.runtime.budget.candidates // _BYTES_PER_CANDIDATE
    tasks = (task for batch in _batches(candidates, limit) for task in _tasks(corpus, batch))
    return corpus.map(partial(_score, keep_all), tasks, lambda task: task.nbytes * 3)


def _batches(candidates: Iterable[Candidates], limit: int) -> Iterator[Candidates]:
    """Candidates in batches that grow, so that a caller who stops early has not paid for many."""
    held: list[Candidates] = []
    count = 0
    wanted = min(limit, _PAIRS_PER_TASK)
    for some in candidates:
        held.append(some)
        count += len(some)
        if count >= wanted:
            batch = np.concatenate(held)
            held, count = [], 0
            wanted = min(limit, wanted * 2)
            yield from np.array_split(batch, math.ceil(len(batch) / limit))
    if count:
        yield np.concatenate(held)


def _tasks(corpus: Corpus, candidates: Candidates) -> Iterator[Candidates]:
    """Cut candidates into tasks that each need few documents, since each loads its own.

    Documents are put in blocks beside their partners, and a task has pairs from two blocks at most.
    """
    runtime = corpus.runtime
    runtime.account.candidates += len(candidates)
    documents, (a, b) = renumber(candidates.T)
    labels = np.arange(len(documents))
    for _ in range(2):  # each takes the least label within two steps
        np.minimum.at(labels, b, labels[a])
        np.minimum.at(labels, a, labels[b])
    order = order_by(labels)
    sizes = corpus.sizes[documents]
    weights = np.maximum(corpus.lengths(documents), 8 * sizes)[order]
    limit = max(_LEAST_BLOCK, int(weights.sum()) // (4 * runtime.jobs))
    blocks = np.empty(len(documents), np.int64)
    for block, part in enumerate(slices(weights, min(runtime.budget.verified_block, limit))):
        blocks[order[part]] = block
    block_a, block_b = blocks[a], blocks[b]
    tiles = np.minimum(block_a, block_b) * (blocks.max() + 1) + np.maximum(block_a, block_b)
    # A tile with few pairs shares a task with its neighbours.
    order = order_by(tiles)
    cuts = np.append(np.flatnonzero(run_starts(tiles[order])), len(order))
    size_a, size_b = sizes[a], sizes[b]
    loads = np.diff(offsets_of((size_a + size_b)[order] * 8)[cuts])
    work = np.minimum(size_a, size_b).clip(min=_SHINGLES_PER_TASK // _PAIRS_PER_TASK)
    for group in slices(loads, _LEAST_BLOCK):
        chosen = order[cuts[group.start] : cuts[group.stop]]
        for part in slices(work[chosen], _SHINGLES_PER_TASK):
            yield candidates.take(chosen[part], axis=0)


def sets_of(corpus: Corpus, documents: Integers) -> Ragged:
    """Only a few of the texts are in memory at a time."""
    return Ragged.join([corpus.sets(chunk) for chunk in corpus.chunks(documents)])


def _score(keep_all: bool, corpus: Corpus, candidates: Candidates) -> ScoredPairs:
    documents, (a, b) = renumber(candidates.T)
    sets = sets_of(corpus, documents)
    # The kernel builds a table of the first set and walks the second, so the larger goes first.
    sizes = sets.sizes
    swap = sizes[a] < sizes[b]
    larger, smaller = np.where(swap, b, a), np.where(swap, a, b)
    order = order_by(larger)
    scores = measure_for(corpus.settings).score(sets, larger[order], smaller[order])
    ends = candidates.take(order, axis=0)
    pairs = pairs_of(ends[:, 0], ends[:, 1], scores.shared, scores.score)
    return pairs if keep_all else pairs.compress(scores.enough)
