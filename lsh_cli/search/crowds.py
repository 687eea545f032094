"""Vectors that lie so close together that most pairs would meet in some bucket.

Real embeddings often do. Then it is quicker to look at every pair once: at its signatures while
those still tell the pairs apart, and otherwise at the vectors themselves, by the exact join.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from enum import Enum, auto
from functools import partial

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import renumber
from lsh_cli.kernel.shapes import Signatures
from lsh_cli.search.banding import Banding
from lsh_cli.search.buckets import buckets_of
from lsh_cli.search.measure import Candidates, measure_for
from lsh_cli.store.corpus import Corpus

_SAMPLE = 1000  # documents, from which the costs are estimated
_FEWEST_DOCUMENTS = 4000
_LONGEST_SIDE = 1024
_BYTES_PER_PAIR = 32
# Costs, as so many tests of two signatures.
_TEST_IN_A_BUCKET = 2  # with the sorting and the scattered reads
_TEST_IN_A_TILE = 0.5
_VERIFYING_A_DIMENSION = 2


class Way(Enum):
    BUCKETS = auto()
    ALL_SIGNATURES = auto()
    JOIN = auto()


def quickest_way(corpus: Corpus, banding: Banding) -> Way:
    """A sample tells, and the choice changes no result."""
    settings = corpus.settings
    if settings.no_verify or len(corpus) < _FEWEST_DOCUMENTS:
        return Way.BUCKETS
    sample = np.arange(0, len(corpus), len(corpus) // _SAMPLE)
    signatures, sizes = corpus.signatures(sample), corpus.sizes[sample]
    keys = kernel.band_keys(signatures, banding.rows, range(banding.bands))
    in_buckets = sum(
        int(buckets_of(band, kernel.sort_keys(keys[:, band]), 0).tests.sum())
        for band in range(banding.bands)
    )
    half = len(sample) // 2  # the pairs between the halves are half of all
    left, right = (
        Signatures(signatures.packed[at::2][:half].copy(), settings.bits) for at in (0, 1)
    )
    close = 2 * len(kernel.close_signatures(left, right, banding.most_different))
    verifying = _VERIFYING_A_DIMENSION * int(sizes.max())
    costs = {
        Way.BUCKETS: in_buckets * _TEST_IN_A_BUCKET + min(close, in_buckets) * verifying,
        Way.JOIN: measure_for(settings).join_cost(sizes),
    }
    # For a cluster the tiles are too small, and without the C kernel BLAS is always faster.
    if not corpus.cluster and kernel.PATH != "numpy":
        costs[Way.ALL_SIGNATURES] = len(sample) ** 2 / 2 * _TEST_IN_A_TILE + close * verifying
    return min(costs, key=costs.__getitem__)


def candidates_of_all_pairs(corpus: Corpus, split: int, banding: Banding) -> Iterator[Candidates]:
    """The very candidates that the buckets would give."""
    runtime = corpus.runtime
    side = min(_LONGEST_SIDE, math.isqrt(runtime.budget.vector_tile // _BYTES_PER_PAIR))

    def runs(start: int, end: int) -> list[range]:
        return [range(at, min(at + side, end)) for at in range(start, end, side)]

    lefts, rights = runs(0, split or len(corpus)), runs(split, len(corpus))
    tiles = ((left, right) for left in lefts for right in rights if left.start <= right.start)
    count = len(lefts) * len(rights) if split else len(lefts) * (len(lefts) + 1) // 2
    search = partial(_candidates_in, corpus, banding)
    with runtime.progress("searching", count, " blocks") as advance:
        for pairs in runtime.map(search, tiles, lambda tile: side * side * 16):
            advance(1)
            yield pairs


def _candidates_in(corpus: Corpus, banding: Banding, tile: tuple[range, range]) -> Candidates:
    left, right = (corpus.signatures(np.arange(run.start, run.stop)) for run in tile)
    pairs = kernel.close_signatures(left, right, banding.most_different)
    pairs += [run.start for run in tile]
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    if not len(pairs):
        return pairs
    documents, (a, b) = renumber(pairs.T)
    keys = kernel.band_keys(corpus.signatures(documents), banding.rows, range(banding.bands))
    shares_a_band = np.zeros(len(pairs), bool)
    for band in keys.T:
        shares_a_band |= band[a] == band[b]
    return pairs[shares_a_band]
