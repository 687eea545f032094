"""A corpus: chosen rows of some segments, numbered from 0 as one list of documents."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from lsh_cli.arrays import Array, Ragged, offsets_of, slices
from lsh_cli.kernel.shapes import Signatures
from lsh_cli.read.documents import Place
from lsh_cli.runtime import Runtime
from lsh_cli.settings import Settings
from lsh_cli.shingle import unit_for
from lsh_cli.store.segment import Segment, decode, decode_place, layout

T = TypeVar("T")

_DOCUMENT_WEIGHT = 256  # so that a chunk of tiny documents is not very long


class Selection(NamedTuple):
    segment: Segment
    rows: Array | None = None  # rising; None for all

    @property
    def size(self) -> int:
        return len(self.segment if self.rows is None else self.rows)


class Corpus:
    """Every `documents` argument is an array of document numbers in rising order."""

    def __init__(self, parts: Sequence[Selection], settings: Settings, runtime: Runtime) -> None:
        self.selections = [part for part in parts if part.size]
        self.settings = settings
        self.runtime = runtime
        self._starts = offsets_of([part.size for part in self.selections])

    def __len__(self) -> int:
        return int(self._starts[-1])

    def __add__(self, other: Corpus) -> Corpus:
        return Corpus(self.selections + other.selections, self.settings, self.runtime)

    def select(self, documents: Array) -> Corpus:
        return Corpus(
            [Selection(*part) for part in self.split(documents)], self.settings, self.runtime
        )

    def split(self, documents: Array) -> Iterator[tuple[Segment, Array]]:
        """The segments that hold these documents, and their rows in each."""
        cuts = np.searchsorted(documents, self._starts).tolist()
        for i, (segment, rows) in enumerate(self.selections):
            if cuts[i] < cuts[i + 1]:
                local = documents[cuts[i] : cuts[i + 1]] - self._starts[i]
                yield segment, local if rows is None else rows[local]

    def column(self, name: str, documents: Array | None = None) -> Array:
        """A column of `segment.layout`, for these documents or for all."""
        parts = self.selections if documents is None else self.split(documents)
        found = [
            segment.columns[name].all() if rows is None else segment.columns[name].take(rows)
            for segment, rows in parts
        ]
        if not found:
            dtype, row = layout(self.settings).get(name, (np.int64, ()))
            return np.empty((0, *row), dtype)
        return found[0] if len(found) == 1 else np.concatenate(found)

    @cached_property
    def sizes(self) -> Array:
        return self.column("sizes")

    def signatures(self, documents: Array) -> Signatures:
        return Signatures(self.column("signatures", documents), self.settings.bits)

    def map(
        self,
        function: Callable[[Corpus, T], Array],
        items: Iterable[T],
        weigh: Callable[[T], int] = lambda item: 0,
    ) -> Iterator[Array]:
        """`function(self, item)` for each item in order, on the cluster or else on the threads."""
        if self.runtime.cluster:
            return self.runtime.cluster.map(function, self, items)
        return self.runtime.map(partial(function, self), items, weigh)

    def chunks(self, documents: Array | None = None) -> Iterator[Array]:
        """These documents, or all, in runs whose texts are small enough for one task."""
        weights = self.column("lengths", documents) + _DOCUMENT_WEIGHT
        for part in slices(weights, self.runtime.budget.chunk):
            yield np.arange(part.start, part.stop) if documents is None else documents[part]

    def texts(self, documents: Array) -> Ragged:
        return _join([segment.texts.take(rows) for segment, rows in self.split(documents)])

    def sets(self, documents: Array) -> Ragged:
        """The shingle sets of one or more documents."""
        return Ragged.join([self._sets(*part) for part in self.split(documents)])

    def _sets(self, segment: Segment, rows: Array) -> Ragged:
        if segment.sets is not None:
            return segment.sets.take(rows)
        return unit_for(self.settings).sets(
            segment.texts.take(rows),
            lambda: [place.path for place, _ in _places(segment, rows)],
            self.runtime.processes,
        )

    def own_ids(self, documents: Array) -> Ragged:
        return _join([segment.ids.take(rows) for segment, rows in self.split(documents)])

    def readings(self, documents: Array) -> list[tuple[Place, str]]:
        """Each document's place, and the options that it was read with."""
        return [place for part in self.split(documents) for place in _places(*part)]

    def places(self, documents: Array) -> list[Place]:
        return [place for place, _ in self.readings(documents)]

    def stamps(self, documents: Array) -> Array:
        """The stamp of each document's file, with the fields that `segment` names."""
        found = [s.stamps.take(s.columns["place"].take(rows)) for s, rows in self.split(documents)]
        return np.concatenate(found) if found else np.empty((0, 5), np.int64)

    def find_origins(self, other: Corpus) -> Array:
        """For each document here, the one in `other` that has the same origin, or -1."""
        if not len(other):
            return np.full(len(self), -1)
        mine, theirs = self.column("origins"), other.column("origins")
        order = np.argsort(theirs[:, 1])
        found = order[np.searchsorted(theirs[order, 1], mine[:, 1]) % len(order)]
        return np.where((theirs[found] == mine).all(axis=1), found, -1)

    def ids(self, documents: Array) -> list[str]:
        """Each document's id. Two may have the same; `names.Names` tells them apart."""
        ids = list(map(decode, self.own_ids(documents).to_bytes()))
        lacking = np.flatnonzero(np.array([not own for own in ids], bool))
        places, numbers = (
            self.places(documents[lacking]),
            self.column("numbers", documents[lacking]),
        )
        for i, place, number in zip(lacking.tolist(), places, numbers.tolist(), strict=True):
            ids[i] = f"{place.path}:{number}" if number else place.path
        return ids


def _join(parts: list[Ragged]) -> Ragged:
    return Ragged.join(parts) if parts else Ragged.blank(0)


def _places(segment: Segment, rows: Array) -> list[tuple[Place, str]]:
    used, which = np.unique(segment.columns["place"].take(rows), return_inverse=True)
    rows_of_places = segment.places.take(used).to_bytes()
    places = list(map(decode_place, rows_of_places, segment.stamps.take(used).tolist()))
    return [places[i] for i in which.tolist()]
