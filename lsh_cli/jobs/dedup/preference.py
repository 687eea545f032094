"""The order in which documents are preferred as keepers."""

import numpy as np

from lsh_cli.core.arrays import Array, member_of, order_of
from lsh_cli.jobs.dedup.copy_marks import marks_in, possible_original
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import Names
from lsh_cli.store.segment import MTIME, keys_of

_NOT_KNOWN = -1
_MOST_MARKS = 100  # so that a count fits in int8


class Preference:
    """Protected ones first; under containment the larger; then by --keep-by, by --keep, by having
    fewer copy marks, and by name.
    """

    def __init__(
        self, corpus: Corpus, names: Names, keep: str, protected: Array, ranks: Array | None
    ) -> None:
        """`ranks` has each document's place under --keep-by, where the least is the best."""
        self._corpus, self._names, self._keep = corpus, names, keep
        self._protected, self._ranks = protected, ranks
        self._marks = np.where(corpus.numbers() == 0, _NOT_KNOWN, 0).astype(np.int8)

    def __call__(self, documents: Array) -> Array:
        corpus, sizes = self._corpus, self._corpus.sizes[documents]
        keys = [documents]  # the last key counts first
        if self._keep != "first":
            timed = self._keep in ("newest", "oldest")
            amount = corpus.stamps(documents)[:, MTIME] if timed else sizes
            keys = [
                np.argsort(order_of(self._names.of(documents))),
                self._copy_marks(documents),
                -amount if self._keep in ("longest", "newest") else amount,
            ]
        if self._ranks is not None:
            keys.append(self._ranks[documents])
        if corpus.settings.measure == "containment":
            keys.append(-sizes)
        return documents[np.lexsort([*keys, ~self._protected[documents]])]

    def _copy_marks(self, documents: Array) -> Array:
        """Only files have them. The id of a record is what its data set calls it."""
        if len(files := documents[self._marks[documents] == _NOT_KNOWN]):
            paths = self._corpus.ids(files)
            originals = list(map(possible_original, paths))
            exists = member_of(keys_of(originals), np.sort(self._corpus.id_hashes()))
            for document, path, original, found in zip(
                files, paths, originals, exists, strict=True
            ):
                marks = marks_in(path)
                if found and original != path:  # it lies beside its original
                    marks += 1
                self._marks[document] = min(marks, _MOST_MARKS)
        return np.asarray(self._marks[documents])
