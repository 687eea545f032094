"""The part of an update that concerns the files without text. Only changed ones are read."""

from __future__ import annotations

import os
from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from lsh_cli.core.arrays import Mask
from lsh_cli.formats.recipe import EDITION, recipe_of
from lsh_cli.jobs.index.freshness import Freshness
from lsh_cli.load.run import Run
from lsh_cli.load.stored import binaries_of, has_binaries
from lsh_cli.options.table import LIMITS
from lsh_cli.sources.files import File, is_within
from lsh_cli.sources.identical import FAILED, whole_keys
from lsh_cli.store.binaries import Binaries, Binary, count_beside_documents
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.index import Index
from lsh_cli.store.segment import keys_of


def with_binaries_if_asked(run: Run, index: Index, is_asked: bool) -> Index:
    """Once an index has them, it has them for every source. A copy of such an index has too."""
    if index.binaries is not None or not (is_asked or any(map(has_binaries, run.stored.values()))):
        return index
    return replace(index, binaries=Binaries(_folders_of(index.corpus(run.runtime))))


def _folders_of(corpus: Corpus) -> tuple[str, ...]:
    places = corpus.places(corpus.first_of_each_file(np.arange(len(corpus))))
    return tuple(sorted({place.file.root for place in places if not place.file.is_named}))


class BinariesDraft:
    """For an index that keeps none, every step does nothing."""

    def __init__(self, run: Run, index: Index, freshness: Freshness) -> None:
        self._run, self._index, self._freshness = run, index, freshness
        self._before = (
            {one.file.real: one for one in index.binaries.read()} if index.binaries else {}
        )
        self._now = dict(self._before)
        self._seen: set[str] = set()
        of_readers = vars(run.reading)  # a limit that no reader sees cannot change what is text
        limits = [of_readers[one.keyword] for one in LIMITS.options if one.keyword in of_readers]
        self._reading = int(keys_of([f"{recipe_of(run.reading)}{EDITION}{limits}"])[0]) | 1

    def known_to_have_no_text(self) -> Mask:
        """A mask of the walk's files."""
        files = self._freshness.files
        if not self._before:
            return np.zeros(len(files), bool)
        stored = map(self._unchanged, files)
        return np.array([bool(one and one.reading == self._reading) for one in stored], bool)

    def _unchanged(self, file: File) -> Binary | None:
        stored = self._before.get(file.real)
        return stored if stored and stored.file.stamp == file.stamp.stored() else None

    def excuse_lack_of_text(self) -> None:
        if self._index.binaries is not None:
            self._run.account.take_back({f.path for f in self._freshness.files if not f.is_stream})

    def take_in(self, corpus: Corpus, failures: Container[str]) -> None:
        """`corpus` is what the index will have. Each file with no text in it goes by its bytes."""
        if self._index.binaries is None:
            return
        self._take_in_stored()
        files, file_of = self._freshness.files, self._freshness.file_of(corpus)
        is_empty = (corpus.sizes == 0) & corpus.are_whole_files(np.arange(len(corpus)))
        has_text = np.isin(np.arange(len(files)), file_of[~is_empty])
        is_document = np.isin(np.arange(len(files)), file_of)
        for file in compress(files, has_text):
            self._now.pop(file.real, None)
        textless = [i for i in np.flatnonzero(~has_text).tolist() if not files[i].is_stream]
        changed = [files[i] for i in textless if not self._unchanged(files[i])]
        found = whole_keys(changed, self._run.runtime, already_reported=failures).tolist()
        keys = {file.real: key for file, key in zip(changed, found, strict=True)}
        for i in textless:
            file, stamp = files[i], files[i].stamp.stored()
            key = keys[file.real] if file.real in keys else self._before[file.real].key
            if key == FAILED:
                continue
            if self._freshness.racy[i] and file.real in keys:
                stamp = stamp._replace(ctime_ns=stamp.ctime_ns ^ 1)  # so that it is read again
            reading = 0 if file.real in failures else self._reading
            self._put(Binary(file._replace(stamp=stamp), key, 0, reading, bool(is_document[i])))

    def _take_in_stored(self) -> None:
        for one in binaries_of(self._run, list(self._run.stored)):
            self._put(one)

    def _put(self, one: Binary) -> None:
        """Bytes that the index already had are not new, and they keep the path they print under."""
        earlier, added = self._before.get(one.file.real), self._index.commit + 1
        if earlier and earlier.key == one.key:
            one, added = (
                one._replace(file=earlier.file._replace(stamp=one.file.stamp)),
                earlier.added,
            )
        self._now[one.file.real] = one._replace(added=added)
        self._seen.add(one.file.real)

    def found(self) -> list[File]:
        """Those that this run's sources have."""
        return [self._now[real].file for real in self._seen]

    def count_found(self) -> int:
        return count_beside_documents([self._now[real] for real in self._seen])

    def prune(self, has_vanished: Callable[[File], bool]) -> list[File]:
        gone = [
            one.file
            for real, one in self._now.items()
            if real not in self._seen and has_vanished(one.file)
        ]
        for file in gone:
            del self._now[file.real]
        return gone

    def changes(self) -> tuple[int, int, int]:
        """How many were added, changed and removed, beside those that count as documents."""
        before, now = (
            {real: one.key for real, one in some.items() if not one.is_document}
            for some in (self._before, self._now)
        )
        changed = sum(before.get(real, key) != key for real, key in now.items())
        return len(now.keys() - before.keys()), changed, len(before.keys() - now.keys())

    def count(self) -> int:
        return count_beside_documents(list(self._now.values()))

    def finish(self, roots: Container[str]) -> Binaries | None:
        stored = self._index.binaries
        if stored is None:
            return None
        folders = {*stored.lacking, *self._lacking_in_stored_sources()}
        lacking = tuple(sorted(folder for folder in folders if not is_within(folder, roots)))
        if self._now == self._before:
            return replace(stored, lacking=lacking)
        return Binaries(lacking, None, [self._now[real] for real in sorted(self._now)])

    def _lacking_in_stored_sources(self) -> Sequence[str]:
        folders: list[str] = []
        for opened in self._run.stored.values():
            if not isinstance(opened, Index):
                folders += {
                    place.file.root for place, _ in opened.places if not place.file.is_named
                }
            elif opened.binaries is None:
                folders += _folders_of(opened.corpus(self._run.runtime))
            else:
                folders += opened.binaries.lacking
        return folders


def without_named(index: Index, names: Sequence[str]) -> tuple[Index, set[str], int]:
    """For `remove`: the index without them, the names that no document must match, and a count.

    A name that fits several files, which were indexed from different folders, is left unmatched.
    """
    if index.binaries is None:
        return index, set(), 0
    by_real = {one.file.real: one for one in index.binaries.read()}
    by_path: dict[str, list[Binary]] = {}
    for one in by_real.values():
        by_path.setdefault(one.file.path, []).append(one)
    named = {}
    for name in names:
        if len(printed_so := by_path.get(name, [])) == 1:
            named[name] = printed_so[0]
        elif found := by_real.get(name) or by_real.get(os.path.realpath(name)):
            named[name] = found
    if not named:
        return index, set(), 0
    gone = set(named.values())
    rest = Binaries(index.binaries.lacking, None, [b for b in by_real.values() if b not in gone])
    settled = {name for name, one in named.items() if not one.is_document}
    return replace(index, binaries=rest), settled, count_beside_documents(list(gone))
