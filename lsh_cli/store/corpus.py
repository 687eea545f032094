"""A corpus: chosen rows of some segments, numbered from 0 as one list of documents."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import BinaryIO, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from lsh_cli.core.arrays import (
    Array,
    ByteRows,
    Hashes,
    Integers,
    Mask,
    Ragged,
    Scalar,
    concatenate,
    offsets_of,
    renumber,
    slices,
)
from lsh_cli.core.errors import LshError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.batches import Batch, Place
from lsh_cli.kernel.cells import decimals, join_cells, replace_rows, take_rows
from lsh_cli.kernel.shapes import Signatures
from lsh_cli.kinds.kind import Kind, kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.sources.files import File
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store.segment import STAMP_FIELDS, Segment, decode, decode_place, encode, layout

T = TypeVar("T")

_MOST_DOCUMENTS = (1 << 32) - 1  # their numbers are packed into 32 bits
_DOCUMENT_WEIGHT = 256  # so that a chunk of tiny documents is not very long


class Selection(NamedTuple):
    segment: Segment
    rows: Integers | None = None  # rising; None for all

    @property
    def size(self) -> int:
        return len(self.segment if self.rows is None else self.rows)


class Whole(NamedTuple):
    """What a part of a larger corpus cannot tell from its own documents."""

    clashes: Integers  # its documents whose id another has too
    template: Hashes | None = None  # the sorted shingles that most documents have


class Cluster(Protocol):
    """What the stages can hand to other machines. Functions go by their module and name."""

    def map(
        self, function: Callable[[Corpus, T], NDArray[Scalar]], corpus: Corpus, items: Iterable[T]
    ) -> Iterator[NDArray[Scalar]]:
        """`function(corpus, item)` for each item, in order."""

    def each(
        self, function: Callable[[Corpus, T], NDArray[Scalar]], corpus: Corpus, items: Iterable[T]
    ) -> Iterator[NDArray[Scalar]]:
        """As `map`, for calls that write something, so that an earlier run's do not count."""

    def reaches(self, path: str) -> bool:
        """Whether every worker can write to this folder or address."""

    def write(
        self,
        function: Callable[[Corpus, T, BinaryIO], NDArray[Scalar]],
        corpus: Corpus,
        items: Iterable[T],
    ) -> Iterator[tuple[str, NDArray[Scalar]]]:
        """As `map`, with a file for each call to fill. Gives the file's path with the result."""

    def deliver(self, function: Callable[[Corpus, str], None], corpus: Corpus, path: str) -> None:
        """`function(corpus, path)` on one worker, which writes `path` itself."""

    def sign(
        self,
        files: Sequence[File],
        options: ReadOptions,
        settings: Settings,
        check_fields: bool,
        narrowed: Callable[[Batch], Batch] | None = None,
    ) -> list[Segment]:
        """Read, shingle and sign files that are not streams."""

    def buckets(
        self, corpus: Corpus, split: int, bands: int, rows: int
    ) -> Iterator[Sequence[Array]]:
        """The arrays of each `search.buckets.Buckets`."""

    def join(self, corpus: Corpus, split: int) -> Iterator[Integers]:
        """The candidates of the exact join, as `search.measure.Measure.join` gives them."""


class Corpus:
    """Every `documents` argument is an array of document numbers in rising order.

    Where it may be left out, the answer is for all documents. Each call reads the segments anew.
    """

    def __init__(
        self,
        selections: Sequence[Selection],
        settings: Settings,
        runtime: Runtime,
        cluster: Cluster | None = None,
    ) -> None:
        self.selections = [selection for selection in selections if selection.size]
        self.settings = settings
        self.runtime = runtime
        self.cluster = cluster
        self.whole: Whole | None = None  # if this is a part that is searched by itself
        self._starts = offsets_of([selection.size for selection in self.selections])
        if self._starts[-1] > _MOST_DOCUMENTS:
            raise LshError(
                f"One run takes {_MOST_DOCUMENTS:,} documents at most, and this has {len(self):,}. "
                "Give fewer sources."
            )

    @property
    def kind(self) -> Kind:
        return kind_for(self.settings)

    def __len__(self) -> int:
        return int(self._starts[-1])

    def __add__(self, other: Corpus) -> Corpus:
        if not len(other):
            return self
        return self.with_selections(self.selections + other.selections)

    def with_selections(self, selections: Sequence[Selection]) -> Corpus:
        """Other documents in the same run."""
        return Corpus(selections, self.settings, self.runtime, self.cluster)

    def without(self, other: Corpus) -> Corpus:
        """The documents whose origin is not in `other`."""
        return self.select(np.flatnonzero(self.find_origins(other) < 0))

    def select(self, documents: Integers) -> Corpus:
        return self.with_selections([Selection(*found) for found in self.split(documents)])

    def split(self, documents: Integers) -> Iterator[tuple[Segment, Integers]]:
        """The segments that hold these documents, and their rows in each."""
        cuts = np.searchsorted(documents, self._starts).tolist()
        for i, (segment, rows) in enumerate(self.selections):
            if cuts[i] < cuts[i + 1]:
                local = documents[cuts[i] : cuts[i + 1]] - self._starts[i]
                yield segment, local if rows is None else rows[local]

    def column(self, name: str, documents: Integers | None = None) -> Array:
        """A column by its stored name, for code that writes all of `segment.layout`."""
        selections = self.selections if documents is None else self.split(documents)
        found = [
            segment.columns[name].all() if rows is None else segment.columns[name].take(rows)
            for segment, rows in selections
        ]
        if not found:
            dtype, row = layout(self.settings).get(name, (np.int64, ()))
            return np.empty((0, *row), dtype)
        return found[0] if len(found) == 1 else np.concatenate(found)

    @cached_property
    def sizes(self) -> Integers:
        """How many distinct shingles each document has. Read once, and then kept."""
        return self.column("sizes")

    def sizes_of(self, documents: Integers) -> Integers:
        """`sizes[documents]`, without reading the sizes of the others."""
        return self.column("sizes", documents)

    def lengths(self, documents: Integers | None = None) -> Integers:
        """How many bytes each text has."""
        return self.column("lengths", documents)

    def numbers(self, documents: Integers | None = None) -> Integers:
        """The number of each document's line or record; 0 for a whole file."""
        return self.column("numbers", documents)

    def digests(self, documents: Integers | None = None) -> Hashes:
        """Two hashes for each document, which are equal for equal sets."""
        return self.column("digests", documents)

    def origins(self, documents: Integers | None = None) -> Hashes:
        """Two hashes for each document: of its file, and of the document within that."""
        return self.column("origins", documents)

    def text_hashes(self, documents: Integers | None = None) -> Hashes:
        """These are 0 in a run that stores nothing."""
        return self.column("contents", documents)

    def id_hashes(self) -> Hashes:
        return self.column("names")

    def updates(self) -> Integers:
        """In an index, the number of the update that brought each document."""
        return self.column("added")

    def signatures(self, documents: Integers) -> Signatures:
        return Signatures(self.column("signatures", documents), self.settings.bits)

    def map(
        self,
        function: Callable[[Corpus, T], NDArray[Scalar]],
        items: Iterable[T],
        weigh: Callable[[T], int] = lambda item: 0,
    ) -> Iterator[NDArray[Scalar]]:
        """`function(self, item)` for each item in order, on the cluster or else on the threads."""
        if self.cluster:
            return self.cluster.map(function, self, items)
        return self.runtime.map(partial(function, self), items, weigh)

    def chunks(self, documents: Integers | None = None) -> Iterator[Integers]:
        """These documents, or all, in runs whose texts are small enough for one task."""
        weights = self.lengths(documents) + _DOCUMENT_WEIGHT
        for part in slices(weights, self.runtime.budget.chunk):
            yield np.arange(part.start, part.stop) if documents is None else documents[part]

    def texts(self, documents: Integers) -> ByteRows:
        return _join([segment.texts.take(rows) for segment, rows in self.split(documents)])

    def text(self, document: int) -> str:
        return self.texts(np.array([document])).data.tobytes().decode()

    def sets(self, documents: Integers) -> Ragged:
        """The shingle sets of one or more documents, or their vectors as rows of floats."""
        return Ragged.join([self._sets(*found) for found in self.split(documents)])

    def _sets(self, segment: Segment, rows: Integers) -> Ragged:
        if segment.sets is not None:
            return self.kind.from_stored(segment.sets.take(rows))
        return self.kind.sets(
            segment.texts.take(rows),
            lambda: [place.path for place, _ in _places(segment, rows)],
            self.runtime.processes,
        )

    def own_ids(self, documents: Integers) -> ByteRows:
        return _join([segment.ids.take(rows) for segment, rows in self.split(documents)])

    def distinct_places(self, documents: Integers) -> tuple[list[tuple[Place, str]], Integers]:
        """Their places with their recipes, far fewer for records, and which one each has."""
        places: list[tuple[Place, str]] = []
        positions = []
        for found in self.split(documents):
            some, which = _distinct_places(*found)
            positions.append(len(places) + which)
            places += some
        return places, concatenate(positions)

    def places_and_recipes(self, documents: Integers) -> list[tuple[Place, str]]:
        """Each document's place, and the options that it was read with."""
        return [place for found in self.split(documents) for place in _places(*found)]

    def places(self, documents: Integers) -> list[Place]:
        return [place for place, _ in self.places_and_recipes(documents)]

    def stamps(self, documents: Integers) -> Integers:
        """The stamp of each document's file, with the fields that `segment` names."""
        found = [
            segment.stamps.take(segment.place_rows.take(rows))
            for segment, rows in self.split(documents)
        ]
        return np.concatenate(found) if found else np.empty((0, STAMP_FIELDS), np.int64)

    def are_whole_files(self, documents: Integers) -> Mask:
        """A mask of those that are neither records nor members of an archive."""
        file, within = self.origins(documents).T
        return np.asarray(file == within)

    def first_of_each_file(self, documents: Integers) -> Integers:
        """One of these documents for each file that holds any."""
        _, firsts = np.unique(self.origins(documents)[:, 0], return_index=True)
        return documents[np.sort(firsts)]

    def find_origins(self, other: Corpus) -> Integers:
        """For each document here, the one in `other` that has the same origin, or -1."""
        if not (len(self) and len(other)):
            return np.full(len(self), -1)
        mine, theirs = self.origins(), other.origins()
        order = np.argsort(theirs[:, 1])
        # A search that runs off the end wraps round, to an origin that then differs.
        found = order[np.searchsorted(theirs[order, 1], mine[:, 1]) % len(order)]
        return np.where((theirs[found] == mine).all(axis=1), found, -1)

    def ids(self, documents: Integers) -> list[str]:
        """Each document's id. Two may have the same; `names.Names` tells them apart."""
        return list(map(decode, self.encoded_ids(documents).to_bytes()))

    def encoded_ids(self, documents: Integers) -> ByteRows:
        ids = self.own_ids(documents)
        lacking = np.flatnonzero(ids.sizes == 0)
        if not len(lacking):
            return ids
        places, which = self.distinct_places(documents[lacking])
        paths = Ragged.of_bytes([encode(place.path) for place, _ in places])
        numbers = self.numbers(documents[lacking])
        suffixes = join_cells([b":", decimals(numbers)], len(numbers))
        suffixes = suffixes.keep(np.repeat(numbers > 0, suffixes.sizes))
        made = join_cells([take_rows(paths, which), suffixes], len(lacking))
        return replace_rows(ids, lacking, made)


def _join(parts: list[ByteRows]) -> ByteRows:
    return Ragged.join(parts) if parts else Ragged.blank(0)


def _distinct_places(segment: Segment, rows: Integers) -> tuple[list[tuple[Place, str]], Integers]:
    used, which = renumber(segment.place_rows.take(rows))
    rows_of_places = segment.places.take(used).to_bytes()
    return list(map(decode_place, rows_of_places, segment.stamps.take(used).tolist())), which


def _places(segment: Segment, rows: Integers) -> list[tuple[Place, str]]:
    places, which = _distinct_places(segment, rows)
    return [places[i] for i in which.tolist()]
