"""Collects documents, from any reader, into a batch."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from lsh_cli.account import Account, Problem, Textless
from lsh_cli.arrays import Array, Ragged, concatenate
from lsh_cli.read.documents import Batch, Place
from lsh_cli.read.faults import NoText, NotText, Unreadable, cause_of


@dataclass
class _Documents:
    texts: Ragged
    ids: Ragged
    place: Array
    numbers: Array


class BatchBuilder:
    """Documents come out in the order in which they were added."""

    def __init__(self) -> None:
        self.account = Account()
        self.spans: Array | None = None  # of the latest JSON Lines, from where they began
        self._places: list[Place] = []
        self._parts: list[_Documents] = []
        self._single: list[tuple[bytes, bytes, int, int]] = []

    def add(self, place: Place, text: bytes, number: int = 0, id: bytes = b"") -> None:
        self._single.append((text, id, self._index(place), number))

    def add_records(self, place: Place, texts: Ragged, numbers: Array, ids: Ragged) -> None:
        self._flush()
        index = np.full(len(texts), self._index(place), np.int32)
        self._parts.append(_Documents(texts, ids, index, numbers))

    def add_files(self, places: list[Place], texts: Ragged) -> None:
        self._flush()
        count, first = len(places), len(self._places)
        self._places += places
        index = np.arange(first, first + count, dtype=np.int32)
        self._parts.append(_Documents(texts, Ragged.blank(count), index, np.zeros(count, np.int64)))

    def skip(self, place: Place, reason: str) -> None:
        self.account.skip(place.path, reason)
        self._note_textless(place, reason)

    def fail(self, place: Place, error: Exception, number: int = 0) -> None:
        if isinstance(error, NotText) and (place.member or not place.file.is_named):
            self.skip(place, error.reason)
            return
        cause = str(error) if isinstance(error, Unreadable) else cause_of(error)
        self.account.fail(Problem(place.path, place.file.real, cause, number))
        if isinstance(error, NotText | NoText):
            self._note_textless(place, "")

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
        return Batch(
            Ragged.join([part.texts for part in parts] or [Ragged.blank(0)]),
            self._places,
            concatenate([part.place for part in parts], np.int32),
            concatenate([part.numbers for part in parts]),
            Ragged.join([part.ids for part in parts] or [Ragged.blank(0)]),
            self.account,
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
