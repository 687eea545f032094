"""No document is paired with itself, even if it is in the corpus twice."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from lsh_cli.core.arrays import Array, renumber
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import INODE


def between_origins(corpus: Corpus, found: Iterable[Array]) -> Iterator[Array]:
    """Without the pairs of a document that is on both sides."""
    origins = corpus.origins()
    return (some[(origins[some["a"]] != origins[some["b"]]).any(axis=1)] for some in found)


def between_files(corpus: Corpus, found: Iterable[Array]) -> Iterator[Array]:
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
