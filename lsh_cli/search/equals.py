"""Equal documents are searched once, and their pairs are multiplied out afterwards."""

from collections.abc import Iterator

import numpy as np

from lsh_cli.core.arrays import Array, offsets_of, run_starts
from lsh_cli.store.corpus import Corpus

_PAIRS_AT_ONCE = 1 << 16


class Equals:
    """The documents that are not empty, in classes with the same shingles."""

    def __init__(self, corpus: Corpus, documents: Array) -> None:
        documents = documents[corpus.sizes[documents] > 0]
        digests = corpus.digests(documents)
        order = np.argsort(digests[:, 0])
        starts = np.flatnonzero(run_starts(digests[order, 0]) | run_starts(digests[order, 1]))
        self.members = documents[order]
        by_document = np.argsort(self.members[starts])
        # Class i is `members[starts[i]:][:counts[i]]`, and `firsts[i]` stands for it.
        self.starts = starts[by_document]
        self.counts = np.diff(starts, append=len(order))[by_document]
        self.firsts = self.members[self.starts]

    def __len__(self) -> int:
        return len(self.firsts)


def multiply(pairs: Array, left: Equals, right: Equals) -> Iterator[Array]:
    """From pairs of a class on the left and one on the right, the pairs of their members."""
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
