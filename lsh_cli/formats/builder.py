"""Collects documents, from any reader, into a batch."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from lsh_cli.core.account import Account, Problem, Textless
from lsh_cli.core.arrays import Array, Ragged, concatenate
from lsh_cli.formats.batches import Batch, Place
from lsh_cli.sources.escapes import ESCAPE, as_displayed
from lsh_cli.sources.faults import BrokenStream, NoText, NotText, Unreadable, cause_of


@dataclass
class _Documents:
    texts: Ragged
    ids: Ragged
    place: Array
    numbers: Array


class BatchBuilder:
    """Documents come out in the order in which they were added."""

    def __init__(self, holds_text: bool = True) -> None:
        self._holds_text = holds_text  # and not the bytes of vectors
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

    def skip(self, place: Place, reason: str, number: int = 0, cause: str = "") -> None:
        self.account.skip(f"{place.path}:{number}" if number else place.path, reason, cause)
        if not number:
            self._note_textless(place, reason)

    def fail(self, place: Place, error: Exception, number: int = 0) -> None:
        was_not_asked_for = bool(place.member) or not place.file.is_named
        cause = str(error) if isinstance(error, Unreadable) else cause_of(error)
        is_fault_of_format = isinstance(error, Unreadable) and not isinstance(error, BrokenStream)
        if isinstance(error, NotText) and (was_not_asked_for or number):
            self.skip(place, error.reason, number)
        elif was_not_asked_for and is_fault_of_format and place.format.is_skipped_if_damaged:
            self.skip(place, f"unreadable {place.format.name}", number, cause)
        else:
            self.account.fail(Problem(place.path, place.file.real, cause, number))
            if isinstance(error, NotText | NoText) and not number:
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
        texts = Ragged.join([part.texts for part in parts] or [Ragged.blank(0)])
        if self._holds_text and (texts.data == ESCAPE).any():
            texts = Ragged.of_bytes(list(map(as_displayed, texts.to_bytes())))
            self.spans = None  # the file no longer holds these very texts
        return Batch(
            texts,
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
