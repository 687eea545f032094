"""Shingles that are no evidence: those of the starter material, and those that most have."""

from collections.abc import Iterator

import numpy as np

from lsh_cli.core.arrays import Array, concatenate, distinct, member_of
from lsh_cli.core.wording import fraction
from lsh_cli.store.corpus import Corpus


def all_shingles(corpus: Corpus) -> Array:
    return distinct(concatenate(list(map(distinct, _shingles(corpus))), np.uint64))


def too_common(corpus: Corpus, max_share: str | float) -> Array:
    """The sorted shingles that more than this share of the documents have."""
    most = int(fraction(max_share) * len(corpus))
    if most < 2 <= len(corpus):
        corpus.runtime.account.note(
            f"Among {len(corpus):,} documents, --max-share {max_share} ignores all that "
            "two of them share, so nothing can match. Raise it or leave it out."
        )
    return common_shingles(corpus, most)


def common_shingles(corpus: Corpus, most: int) -> Array:
    """The sorted shingles that more than `most` documents have.

    Only total / most shingles can be so common. A summary of that many counters is sure to hold
    them all (Misra and Gries, 1982), and a second pass counts those exactly.
    """
    room = int(corpus.sizes.sum()) // (most + 1) + 1
    held, counts = np.empty(0, np.uint64), np.empty(0, np.int64)
    for shingles in _shingles(corpus):
        held, which = np.unique(np.append(held, shingles), return_inverse=True)
        earlier = counts
        counts = np.bincount(which[len(earlier) :], minlength=len(held))
        counts[which[: len(earlier)]] += earlier
        if len(held) > room:  # all are lowered by the largest count that there is no room for
            counts -= np.partition(counts, -room - 1)[-room - 1]
            held, counts = held[counts > 0], counts[counts > 0]
    counts = np.zeros(len(held), np.int64)
    for shingles in _shingles(corpus):
        np.add.at(counts, np.searchsorted(held, shingles[member_of(shingles, held)]), 1)
    return held[counts > most]


def _shingles(corpus: Corpus) -> Iterator[Array]:
    runtime = corpus.runtime
    return runtime.map(
        lambda chunk: corpus.sets(chunk).data,
        corpus.chunks(),
        lambda chunk: runtime.budget.chunk_sets,
    )
