"""Finds the pairs that are alike only by a template, which most of the documents have."""

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Ragged, member_of, renumber, slices
from lsh_cli.load.common import common_shingles
from lsh_cli.search.measure import measure_for
from lsh_cli.store.corpus import Corpus

PAIR_COST = 256  # what a pair weighs in a task beside its texts, as so many bytes of text
# What 60% of all documents have is in most of so large a sample 99 times in 100.
_SAMPLE = 127
_LEAST_DOCUMENTS = 3  # what only two documents have makes them a pair, and is no template


def rests_on_template(corpus: Corpus, sources: int, dropped: Array, keepers: Array) -> Array:
    """A mask of the pairs that have mostly the template in common, and do not match without it."""
    template = _template(corpus, sources)
    mask = np.zeros(len(dropped), bool)
    smaller = np.minimum(corpus.sizes[dropped], corpus.sizes[keepers])
    least_shared = smaller * float(corpus.settings.threshold) ** 2  # under any measure
    suspects = np.flatnonzero(2 * len(template) > least_shared)
    if not len(template) or not len(suspects):
        return mask
    measure, lengths = measure_for(corpus.settings), corpus.lengths()

    def test(some: Array) -> Array:
        documents, (lost, kept) = renumber(np.stack([dropped[some], keepers[some]]))
        sets = corpus.sets(documents)
        own = sets.keep(~member_of(sets.data, template))
        shared = kernel.overlap(Ragged(sets.data, sets.offsets), kept, lost)
        own_shared = kernel.overlap(Ragged(own.data, own.offsets), kept, lost)
        loses_something = own_shared < own.sizes[lost]
        matches_without = measure.score(own, kept, lost).enough
        return np.asarray(loses_something & (2 * own_shared < shared) & ~matches_without)

    suspects = suspects[np.argsort(keepers[suspects], kind="stable")]
    weights = lengths[dropped[suspects]] + lengths[keepers[suspects]] + PAIR_COST
    runtime = corpus.runtime
    tasks = [suspects[task] for task in slices(weights, runtime.budget.chunk)]
    results = runtime.map(test, tasks, lambda _: runtime.budget.chunk_sets)
    for some, found in zip(tasks, results, strict=True):
        mask[some] = found
    return mask


def _template(corpus: Corpus, sources: int) -> Array:
    """The sorted shingles that most different documents have, judged from a sample.

    The documents with the least digests are a random sample that does not depend on their order.
    """
    documents = np.flatnonzero((corpus.sizes[:sources] > 0) & (corpus.lengths()[:sources] > 0))
    _, firsts = np.unique(corpus.digests(documents)[:, 0], return_index=True)
    sample = np.sort(documents[firsts[:_SAMPLE]])
    if len(sample) < _LEAST_DOCUMENTS:
        return np.empty(0, np.uint64)
    return common_shingles(corpus.select(sample), max(len(sample) // 2, _LEAST_DOCUMENTS - 1))
