"""Submissions: the files of a folder or an archive, taken together as one document."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from lsh_cli.arrays import Array, Ragged, distinct
from lsh_cli.read.documents import Batch, Place
from lsh_cli.read.files import File, Stamp
from lsh_cli.read.suffixes import is_archive_name
from lsh_cli.store.builder import SegmentBuilder, Signed
from lsh_cli.store.corpus import Corpus, Selection

FORMAT = "submission"


class Key(NamedTuple):
    """A submission: as shown, its real location, and its folder within a whole class's archive."""

    path: str
    real: str
    member: str = ""


def top_level(place: Place) -> Key:
    """The entry of a source folder that a place is in. A source that is a file is its own."""
    file = place.file
    below = 0 if file.is_named else os.path.relpath(file.real, file.root).count(os.sep)
    return Key(file.path.rsplit("/", below)[0], file.real.rsplit(os.sep, below)[0])


def whole(source: str) -> Callable[[Place], Key]:
    """Every place is in the one submission that `source` is."""
    path = source.replace(os.sep, "/").rstrip("/") or "/"
    return lambda place: Key(path, place.file.root or place.file.real)


def within_archive(places: Sequence[Place]) -> Callable[[Place], Key]:
    """The entries of a class's archive, below any folder that wraps them all."""
    folders = zip(*(place.member.split("/")[:-1] for place in places), strict=False)
    start = sum(len(names[0]) + 1 for names in takewhile(lambda n: len(set(n)) == 1, folders))

    def key(place: Place) -> Key:
        entry, slash, _ = place.member[start:].partition("/")
        entry = entry.removesuffix("!") if slash else entry
        return Key(place.file.path, place.file.real, place.member[:start] + entry)

    return key


class Submissions:
    """Bundles documents, and remembers what went into each bundle."""

    def __init__(self) -> None:
        self._contents: dict[tuple[str, str], tuple[Corpus, Array]] = {}

    def contents(self, place: Place) -> tuple[Corpus, Array]:
        """The documents that make up the submission at this place."""
        return self._contents[place.path, place.real]

    def of_class(self, corpus: Corpus, files: Sequence[File], alone: bool) -> Corpus:
        """Bundle by top-level entry. An archive that is a job's only source is the whole class."""
        if alone and len(files) == 1 and files[0].is_named and is_archive_name(files[0].path):
            return self.bundle(corpus, within_archive(corpus.places(np.arange(len(corpus)))))
        bundled = self.bundle(corpus, top_level)
        for file in files:
            key = top_level(Place(file))
            if (key.path, key.real) not in self._contents and key.path != file.path:
                corpus.runtime.account.note(f"The submission {key.path} has no readable document.")
        return bundled

    def bundle(self, corpus: Corpus, key_of: Callable[[Place], Key]) -> Corpus:
        """One document for each key. Its set is the union of its files' sets."""
        members: dict[Key, list[int]] = defaultdict(list)
        for chunk in corpus.chunks():
            for document, place in zip(chunk.tolist(), corpus.places(chunk), strict=True):
                members[key_of(place)].append(document)
        builder = SegmentBuilder(corpus.settings, corpus.runtime)

        def sign(key: Key) -> Signed:
            documents = np.array(members[key])
            place = _place(key, [place.file for place in corpus.places(documents)])
            self._contents[place.path, place.real] = corpus, documents
            zero = np.zeros(1, np.int64)
            batch = Batch(Ragged.blank(1), [place], zero, zero, Ragged.blank(1))
            signed = builder.sign(batch, _union(map(corpus.sets, corpus.chunks(documents))))
            # It has no text of its own, but later stages cut their work by length.
            signed.columns["lengths"] = corpus.column("lengths", documents).sum(keepdims=True)
            return signed

        for signed in corpus.runtime.map(sign, members):
            builder.add(signed)
        return Corpus([Selection(builder.finish())], corpus.settings, corpus.runtime)

    def texts(self, corpus: Corpus, document: int) -> Iterator[tuple[Place, int, str, str]]:
        """The place, number, id and text of a document, or of each one in a submission."""
        documents = np.array([document])
        if (place := corpus.places(documents)[0]).format == FORMAT:
            corpus, documents = self.contents(place)
        numbers, texts = corpus.column("numbers", documents), corpus.texts(documents).to_bytes()
        decoded = map(bytes.decode, texts)
        places, ids = corpus.places(documents), corpus.ids(documents)
        return zip(places, numbers.tolist(), ids, decoded, strict=True)


def _place(key: Key, files: Sequence[File]) -> Place:
    size, newest = sum(file.size for file in set(files)), max(file.stamp.mtime_ns for file in files)
    return Place(File(key.path, key.real, files[0].root, Stamp(size, newest)), key.member, FORMAT)


def _union(chunks: Iterable[Ragged]) -> Ragged:
    """One set of all these shingles. Their counts, if they have any, add up."""
    sets = Ragged.join(list(chunks))
    hashes, counts = distinct(sets.data), None
    if sets.counts is not None:
        counts = np.zeros(len(hashes), np.uint32)
        np.add.at(counts, np.searchsorted(hashes, sets.data), sets.counts)
    return Ragged(hashes, np.array([0, len(hashes)], np.int64), counts)
