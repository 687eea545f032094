"""Knows which files an index holds as they are now, so that they are not read again."""

import time
from collections.abc import Sequence

import numpy as np

from lsh_cli.core.arrays import Integers, Mask
from lsh_cli.formats.recipe import EDITION
from lsh_cli.kernel.shapes import mix
from lsh_cli.sources.files import File
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import COMPLETENESS, CTIME, MTIME, SIZE, keys_of, stamps_of

_SECOND = 1_000_000_000
_CLOCK_TICK = 20_000_000  # how coarse the times of a file are, where they have fractions at all


# The two low bits of a completeness mark. The second keeps it from being 0, which is no mark.
_HAS_LEFTOVERS, _IS_MARKED = 1, 2


class Freshness:
    """The files of one walk.

    A file is unchanged if its size, times and inode are those stored, and its completeness mark is
    right. The mark is a hash of the reading options, the edition of the readers and the file's
    documents in the index, so removing one of those breaks it. Its low bit says that some are
    leftovers, which the file no longer has.
    """

    def __init__(self, files: Sequence[File], recipe: str, began_ns: int) -> None:
        self.files = files
        self._keys = keys_of([file.real for file in files])
        self._order = np.argsort(self._keys)
        self._stamps = stamps_of(files)
        self._recipe = recipe
        # A file written just before the walk could be written again with no change in its times.
        times = self._stamps[:, [MTIME, CTIME]]
        tick = np.where(times % _SECOND, _CLOCK_TICK, 2 * _SECOND)
        is_recent = (times > began_ns - tick) & (times < time.time_ns() + tick)
        self.racy = np.asarray(is_recent.any(axis=1))
        for position, file in enumerate(files):
            if file.is_remote:
                if file.stamp.inode:  # it stands for the content's version
                    self.racy[position] = False
                elif not file.stamp.mtime_ns:  # nothing would show a change
                    self.racy[position] = True

    def file_of(self, corpus: Corpus) -> Integers:
        """Each document's position in `files`, or -1."""
        keys = corpus.origins()[:, 0]
        if not len(self._keys):
            return np.full(len(keys), -1)
        found = self._order[np.searchsorted(self._keys[self._order], keys) % len(self._keys)]
        return np.where(self._keys[found] == keys, found, -1)

    def _indexed(self, corpus: Corpus) -> tuple[Integers, Integers, Integers]:
        """The documents that are in one of the files, each with that file and its stored stamp."""
        file_of = self.file_of(corpus)
        documents = np.flatnonzero(file_of >= 0)
        return documents, file_of[documents], corpus.stamps(documents)

    def _complete_stamps(
        self, corpus: Corpus, documents: Integers, files: Integers, edition: int
    ) -> Integers:
        """The stamp that each file has with these documents, and no leftovers."""
        salt = keys_of([self._recipe if edition == 1 else f"{self._recipe}{edition}"])
        sums = np.zeros(len(self.files), np.uint64)
        np.add.at(sums, files, corpus.origins(documents)[:, 1])
        stamps = self._stamps.copy()
        marks = mix(sums + salt) >> 3 << 2  # the sign bit and the two low bits are clear
        stamps[:, COMPLETENESS] = (marks | _IS_MARKED).view(np.int64)
        return stamps

    def unchanged(self, corpus: Corpus, prune: bool) -> Mask:
        """A mask of the files that need not be read."""
        documents, files, stored = self._indexed(corpus)
        if not prune:
            stored[:, COMPLETENESS] &= ~_HAS_LEFTOVERS
        expected = self._complete_stamps(corpus, documents, files, EDITION)[files]
        differs = (expected != stored).any(axis=1)
        unchanged = np.zeros(len(self.files), bool)
        unchanged[files] = True
        unchanged[files[differs]] = False
        return unchanged

    def read_differently(self, corpus: Corpus) -> Mask:
        """A mask of the files that have not changed since an earlier edition read them.

        What the index has of such a file, and the readers no longer give, was never in it.
        """
        documents, files, stored = self._indexed(corpus)
        telling = [SIZE, MTIME, COMPLETENESS]
        found = np.zeros(len(self.files), bool)
        for edition in range(1, EDITION):
            then = self._complete_stamps(corpus, documents, files, edition)[files]
            found[files[(then[:, telling] == stored[:, telling]).all(axis=1)]] = True
        return found

    def stamps(
        self, corpus: Corpus, documents: Integers, files: Integers, leftovers: Mask, failed: Mask
    ) -> Integers:
        """New stamps for all the documents of some files. `leftovers` and `failed` mask `files`."""
        stamps = self._complete_stamps(corpus, documents, files, EDITION)
        stamps[leftovers, COMPLETENESS] |= _HAS_LEFTOVERS
        stamps[failed | self.racy, COMPLETENESS] = 0
        return stamps[files]
