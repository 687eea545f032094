"""What reading hands on: batches of documents with their places, and how a reader fills one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import field, replace

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.account import Account, Problem, Tally, Textless
from lsh_cli.core.arrays import AnyIntegers, Int32s, Integers, Ragged, concatenate
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.formats.format import TEXT, Format
from lsh_cli.sources.decode import ESCAPE, as_displayed
from lsh_cli.sources.files import File
from lsh_cli.sources.unreadable import BrokenStream, NoText, NotText, Unreadable, cause_of

Tallies = defaultdict[str, Tally]


class Place(NamedTuple):
    """A file, or a member of an archive, that holds one document or many records."""

    file: File
    member: str = ""  # "!/ann/essay.docx" inside an archive
    format: Format = TEXT

    @property
    def path(self) -> str:
        return self.file.path + self.member

    @property
    def real(self) -> str:
        return self.file.real + self.member

    @property
    def numbers_lines(self) -> bool:
        """Whether the number of a record here is its line in the file."""
        return self.format.numbers_lines and not self.member


@dataclass
class Batch:
    """Documents in the order of their files. Each array has one row per document."""

    texts: Ragged  # valid UTF-8
    places: list[Place]
    place: AnyIntegers  # an index into `places`
    numbers: Integers  # the line or record number from 1; 0 for a whole file
    ids: Ragged  # the record's id field, UTF-8 with surrogatepass; blank where there is none
    account: Account = field(default_factory=Account)
    # Set for a byte range of a file, which cannot know how many lines come before it: the number
    # of lines in the range. Until `Numbering` has seen the batch, its numbers count from the range.
    lines: int | None = None
    # Set when every text can be fetched again from `places[0].file`: the (start, end) byte
    # positions of the inside of each JSON string.
    spans: Integers | None = None
    # What went wrong, by each file's real location. `with_tallies` adds what went right.
    tallies: Tallies = field(default_factory=lambda: defaultdict(Tally))

    def __len__(self) -> int:
        return len(self.texts)

    def take(self, rows: Integers) -> Batch:
        return replace(
            self,
            texts=self.texts.take(rows),
            place=self.place[rows],
            numbers=self.numbers[rows],
            ids=self.ids.take(rows),
            spans=None if self.spans is None else self.spans[rows],
        )

    def paths(self) -> list[str]:
        """The path of each document's place."""
        return [self.places[i].path for i in self.place.tolist()]


def with_tallies(batch: Batch) -> Batch:
    """The batch with a `Tally` on its account for each of its files."""
    is_record, count = batch.numbers > 0, len(batch.places)
    everything = np.bincount(batch.place, minlength=count).tolist()
    records = np.bincount(batch.place[is_record], minlength=count).tolist()
    blank = np.bincount(batch.place[is_record & (batch.texts.sizes == 0)], minlength=count).tolist()
    for at, place in enumerate(batch.places):
        tally = batch.tallies[place.file.real]
        if records[at] and not place.member:
            tally.records += records[at]
            tally.blank += blank[at]
            tally.format = place.format.name
        else:
            tally.documents += everything[at]
    batch.account.tallies = dict(batch.tallies)
    return batch


@dataclass
class _Documents:
    texts: Ragged
    ids: Ragged
    place: Int32s
    numbers: Integers


class BatchBuilder:
    """Documents come out in the order in which they were added."""

    def __init__(self, holds_text: bool = True) -> None:
        self._holds_text = holds_text  # and not the bytes of vectors
        self.account = Account()
        self.tallies: Tallies = defaultdict(Tally)
        self.spans: Integers | None = None  # of the latest JSON Lines, from where they began
        self._places: list[Place] = []
        self._parts: list[_Documents] = []
        self._single: list[tuple[bytes, bytes, int, int]] = []

    def add(self, place: Place, text: bytes, number: int = 0, id: bytes = b"") -> None:
        self._single.append((text, id, self._index(place), number))

    def add_records(self, place: Place, texts: Ragged, numbers: Integers, ids: Ragged) -> None:
        self._flush()
        index = np.full(len(texts), self._index(place), np.int32)
        self._parts.append(_Documents(texts, ids, index, numbers))

    def add_files(self, places: list[Place], texts: Ragged) -> None:
        self._flush()
        count, first = len(places), len(self._places)
        self._places += places
        index = np.arange(first, first + count, dtype=np.int32)
        self._parts.append(_Documents(texts, Ragged.blank(count), index, np.zeros(count, np.int64)))

    def skip(self, place: Place, reason: str, number: int = 0, cause: str = "") -> None:
        self.account.skip(f"{place.path}:{number}" if number else place.path, reason, cause)
        if not number:
            self._note_textless(place, reason)
        if not place.member:
            tally = self.tallies[place.file.real]
            if number:
                tally.unread += 1
            else:
                tally.skipped_as = reason

    def fail(self, place: Place, error: Exception, number: int = 0) -> None:
        was_not_asked_for = bool(place.member) or not place.file.is_named
        cause = str(error) if isinstance(error, Unreadable) else cause_of(error)
        is_fault_of_format = isinstance(error, Unreadable) and not isinstance(error, BrokenStream)
        tally, is_whole_file = self.tallies[place.file.real], not (number or place.member)
        if isinstance(error, NotText) and (was_not_asked_for or number):
            self.skip(place, error.reason, number)
            if is_whole_file:
                tally.skipped_as, tally.may_hold_records = cause, error.may_hold_records
        elif was_not_asked_for and is_fault_of_format and place.format.is_skipped_if_damaged:
            self.skip(place, f"unreadable {place.format.name}", number, cause)
            if is_whole_file:
                tally.skipped_as = cause
                tally.may_hold_records = not place.format.is_always_one_document
        else:
            self.account.fail(Problem(place.path, place.file.real, cause, number))
            if isinstance(error, NotText | NoText) and not number:
                self._note_textless(place, "")
            if number and not place.member:
                tally.unread += 1
            else:
                tally.is_damaged = True

    def _note_textless(self, place: Place, reason: str) -> None:
        if not place.member:
            self.account.textless.append(Textless(place.path, place.file.size, reason))

    @contextmanager
    def reading(self, place: Place) -> Iterator[None]:
        """Bad input ends the block and is put on record."""
        try:
            yield
        except (Unreadable, OSError) as error:
            self.fail(place, error)

    def batch(self) -> Batch:
        self._flush()
        parts = self._parts
        texts = Ragged.join([part.texts for part in parts] or [Ragged.blank(0)])
        if self._holds_text and kernel.has_byte(texts.data, ESCAPE):
            texts = Ragged.of_bytes(list(map(as_displayed, texts.to_bytes())))
            self.spans = None  # the file no longer holds these very texts
        return Batch(
            texts,
            self._places,
            concatenate([part.place for part in parts], np.int32),
            concatenate([part.numbers for part in parts]),
            Ragged.join([part.ids for part in parts] or [Ragged.blank(0)]),
            self.account,
            tallies=self.tallies,
        )

    def _index(self, place: Place) -> int:
        if not self._places or self._places[-1] is not place:
            self._places.append(place)
        return len(self._places) - 1

    def _flush(self) -> None:
        if self._single:
            texts, ids, places, numbers = zip(*self._single, strict=True)
            arrays = np.array(places, np.int32), np.array(numbers, np.int64)
            self._parts.append(_Documents(Ragged.of_bytes(texts), Ragged.of_bytes(ids), *arrays))
            self._single = []
