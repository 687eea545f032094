"""Submissions: the files of a folder or an archive, taken together as one document."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Array, Integers, Ragged, distinct
from lsh_cli.formats.batches import Batch, Place
from lsh_cli.formats.format import SUBMISSION
from lsh_cli.load.exports import text_on_receipt
from lsh_cli.load.roster import paths_met, submissions_in, warn_of_folders_as_students
from lsh_cli.sketch import sign
from lsh_cli.sources.files import File, Stamp
from lsh_cli.store.builder import SegmentBuilder
from lsh_cli.store.corpus import Corpus, Selection


class Key(NamedTuple):
    """A submission: as shown, its real location, and its folder within a whole class's archive."""

    path: str
    real: str
    member: str = ""


class Described(NamedTuple):
    place: Place
    number: int  # if it is a record
    id: str
    text: str


def whole(source: str) -> Callable[[Place], Key]:
    """Every place is in the one submission that `source` is."""
    path = source.replace(os.sep, "/").rstrip("/") or "/"
    return lambda place: Key(path, place.file.root or place.file.real)


class _Members(NamedTuple):
    """The texts of a segment of submissions. Each is the texts of its members, end to end."""

    corpus: Corpus
    documents: list[Integers]  # of each submission

    def take(self, rows: Integers) -> Ragged:
        texts = [self.corpus.texts(self.documents[row]).data for row in rows.tolist()]
        return Ragged.of_arrays(texts, np.uint8)


def of_class(corpus: Corpus, sources: Sequence[str], alone: bool) -> Corpus:
    """One document for each student. `alone` says that the run has no other source."""
    account = corpus.runtime.account
    warn_of_folders_as_students(sources, account, "--submissions")
    places = corpus.places(np.arange(len(corpus)))
    first_at = {place.path: number for number, place in reversed(list(enumerate(places)))}

    def text_of(path: str) -> str:
        return corpus.text(first_at[path])

    keys: dict[str, Key] = {}
    for submission in submissions_in(sources, paths_met(first_at, account), alone, text_of):
        read = [
            (entry, path)
            for entry, label in submission.entries
            for path, reason in entry.paths.items()
            if not reason and not (label.is_receipt and not text_on_receipt(text_of(path)))
        ]
        if read:
            entry, path = read[0]
            key = _key(entry.path, places[first_at[path]])
            keys |= {path: key for _, path in read}
        else:
            account.note(f"The submission {submission.id} has no readable document.")
    # What has no key is the site's own description of the class.
    is_work = np.array([place.path in keys for place in places], bool)
    return bundle(corpus.select(np.flatnonzero(is_work)), lambda place: keys[place.path])


def _key(entry: str, place: Place) -> Key:
    """Of the file, folder or archive `entry`, which holds this place."""
    file = place.file
    if len(entry) > len(file.path):
        return Key(file.path, file.real, entry[len(file.path) :])
    below = file.path.count("/") - entry.count("/")
    return Key(entry, file.real.rsplit(os.sep, below)[0])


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
        length = corpus.lengths(documents).sum(keepdims=True)
        columns = sign(union, corpus.settings) | {"lengths": length, "contents": zero}
        return Batch(Ragged.blank(1), [place], zero, zero, Ragged.blank(1)), [columns], union

    builder = SegmentBuilder(corpus.settings, corpus.runtime)
    for signed in corpus.runtime.map(sign_one, members):
        builder.add(*signed)
    texts = _Members(corpus, list(map(np.array, members.values())))
    return corpus.with_selections([Selection(replace(builder.finish(), texts=texts))])


def texts_of(corpus: Corpus, document: int) -> list[Described]:
    """The text of a document, or of each one in a submission."""
    return next(texts_of_each(corpus, np.array([document])))


def texts_of_each(corpus: Corpus, documents: Integers) -> Iterator[list[Described]]:
    for segment, rows in corpus.split(documents):
        if isinstance(members := segment.texts, _Members):
            yield from (described(members.corpus, members.documents[row]) for row in rows.tolist())
        else:
            own = corpus.with_selections([Selection(segment)])
            yield from ([one] for one in described(own, rows))


def described(corpus: Corpus, documents: Integers) -> list[Described]:
    numbers, texts = corpus.numbers(documents), corpus.texts(documents).to_bytes()
    places, ids = corpus.places(documents), corpus.ids(documents)
    return list(map(Described, places, numbers.tolist(), ids, map(bytes.decode, texts)))


def _place(key: Key, files: Sequence[File]) -> Place:
    size = sum(file.size for file in set(files))
    newest = max(file.stamp.mtime_ns for file in files)
    file = File(key.path, key.real, files[0].root, Stamp(size, newest))
    return Place(file, key.member, SUBMISSION)


def _union(chunks: Iterable[Ragged]) -> Ragged:
    """One set of all these shingles. Their counts, if they have any, add up."""
    sets = Ragged.join(list(chunks))
    hashes, counts = distinct(sets.data), None
    if sets.counts is not None:
        counts = np.zeros(len(hashes), np.uint32)
        np.add.at(counts, np.searchsorted(hashes, sets.data), sets.counts)
    return Ragged(hashes, np.array([0, len(hashes)], np.int64), counts)
