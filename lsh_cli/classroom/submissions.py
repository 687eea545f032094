"""Submissions: the files of a folder or an archive, taken together as one document."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from lsh_cli.arrays import Array, Ragged, distinct
from lsh_cli.read.documents import Batch, Place
from lsh_cli.read.files import File, Stamp
from lsh_cli.read.suffixes import is_archive_name
from lsh_cli.sketch.signing import sign
from lsh_cli.store.builder import SegmentBuilder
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


class _Members(NamedTuple):
    """The texts of a segment of submissions. Each is the texts of its members, end to end."""

    corpus: Corpus
    documents: list[Array]  # of each submission

    def take(self, rows: Array) -> Ragged:
        texts = [self.corpus.texts(self.documents[row]).data for row in rows.tolist()]
        return Ragged.of_arrays(texts, np.uint8)


def of_class(corpus: Corpus, paths: Sequence[str], files: Sequence[File], alone: bool) -> Corpus:
    """Bundle by top-level entry. An archive that is a run's only source is the whole class."""
    account = corpus.runtime.account
    folders = list(filter(os.path.isdir, paths))
    if len(folders) > 2 and len({os.path.dirname(os.path.abspath(p)) for p in folders}) == 1:
        account.note(
            f"--submissions takes each of these {len(folders)} folders as a whole class. "
            "If each is one person's work, give the folder that holds them instead."
        )
    if alone and len(files) == 1 and files[0].is_named and is_archive_name(files[0].path):
        return bundle(corpus, within_archive(corpus.places(np.arange(len(corpus)))))
    bundled = bundle(corpus, top_level)
    readable = {Key(place.path, place.real) for place in bundled.places(np.arange(len(bundled)))}
    for file in files:
        key = top_level(Place(file))
        if key not in readable and key.path != file.path:
            account.note(f"The submission {key.path} has no readable document.")
    return bundled


def bundle(corpus: Corpus, key_of: Callable[[Place], Key]) -> Corpus:
    """One document for each key. Its set is the union of its files' sets."""
    members: dict[Key, list[int]] = defaultdict(list)
    for chunk in corpus.chunks():
        for document, place in zip(chunk.tolist(), corpus.places(chunk), strict=True):
            members[key_of(place)].append(document)

    def sign_one(key: Key) -> tuple[Batch, list[dict[str, Array]], Ragged]:
        documents = np.array(members[key])
        place = _place(key, [place.file for place in corpus.places(documents)])
        zero = np.zeros(1, np.int64)
        union = _union(map(corpus.sets, corpus.chunks(documents)))
        # Later stages cut their work by length, so it gets that of its members.
        length = corpus.column("lengths", documents).sum(keepdims=True)
        columns = sign(union, corpus.settings) | {"lengths": length, "contents": zero}
        return Batch(Ragged.blank(1), [place], zero, zero, Ragged.blank(1)), [columns], union

    builder = SegmentBuilder(corpus.settings, corpus.runtime)
    for signed in corpus.runtime.map(sign_one, members):
        builder.add(*signed)
    texts = _Members(corpus, list(map(np.array, members.values())))
    return corpus.with_selections([Selection(replace(builder.finish(), texts=texts))])


def texts_of(corpus: Corpus, document: int) -> Iterator[tuple[Place, int, str, str]]:
    """The place, number, id and text of a document, or of each one in a submission."""
    documents = np.array([document])
    [(segment, rows)] = corpus.split(documents)
    if isinstance(segment.texts, _Members):
        corpus, documents = segment.texts.corpus, segment.texts.documents[rows[0]]
    numbers, texts = corpus.column("numbers", documents), corpus.texts(documents).to_bytes()
    places, ids = corpus.places(documents), corpus.ids(documents)
    return zip(places, numbers.tolist(), ids, map(bytes.decode, texts), strict=True)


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
