"""A segment on disk: its columns, its texts, and the sorted tables that queries look into.

Checksums find damage, but not a file that was made wrong. So stored values are also checked for
sense as they are read.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    Array,
    ByteRows,
    Bytes,
    Hashes,
    Integers,
    Ragged,
    Scalar,
    UInt32s,
    concatenate,
    distinct,
    offsets_of,
    renumber,
    run_starts,
)
from lsh_cli.core.errors import DamagedError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.store import frames, sorting
from lsh_cli.store.band_keys import band_keys
from lsh_cli.store.columns import Column, MemoryColumn, RaggedColumn, RaggedSource
from lsh_cli.store.container import Container, ContainerWriter
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.frames import FramedColumn
from lsh_cli.store.segment import PLACE_SEPARATORS, STAMP_FIELDS, Segment, layout

_ROWS_AT_ONCE = 1 << 13


class Tables(NamedTuple):
    """Which lookup tables a segment has."""

    rows: int = 0  # of each band; 0 for no bands
    postings: bool = False


def _columns(settings: Settings) -> dict[str, tuple[type[np.generic], tuple[int, ...]]]:
    """In an index, `added` is the number of the update that brought the document."""
    return layout(settings) | {"added": (np.int64, ())}


def write_segment(
    file: BinaryIO, corpus: Corpus, tables: Tables, beside: Mapping[str, Array] | None = None
) -> int:
    """Write one or more documents as a segment. Returns the file's checksum.

    `beside` has arrays of the caller's own, to go in the same file.
    """
    settings, runtime = corpus.settings, corpus.runtime
    out = ContainerWriter(file)
    steps = np.array_split(np.arange(len(corpus)), math.ceil(len(corpus) / _ROWS_AT_ONCE))
    for name, shape in _columns(settings).items():
        if name != "place" and all(name in segment.columns for segment, _ in corpus.selections):
            out.add(name, (corpus.column(name, step) for step in steps), *shape)
    _write_ragged(out, "ids", map(corpus.own_ids, steps))
    _write_places(out, corpus)
    lengths = corpus.lengths()
    out.add_array("text offsets", offsets_of(lengths))
    with runtime.progress("writing", int(lengths.sum()), "B") as advance:
        texts = _text_bytes(corpus, advance)
        _write_ragged(out, "frames", frames.compress(texts, runtime))
    kind = corpus.kind
    if kind.stores_sets or any(segment.sets is not None for segment, _ in corpus.selections):
        sets = map(kind.to_stored, map(corpus.sets, corpus.chunks()))
        _write_ragged(out, "sets", sets, np.uint64)
        if kind.counts_shingles:
            counts = (corpus.sets(chunk).counts for chunk in corpus.chunks())
            out.add("counts", (some for some in counts if some is not None), np.uint32)
    out.add_array("name table", kernel.sort_keys(corpus.id_hashes() >> 32))
    if tables.rows:
        keys = band_keys(corpus, tables.rows, range(settings.hashes // tables.rows))
        bands = runtime.map(
            lambda band: kernel.sort_keys(band[1]), keys, lambda band: 8 * len(corpus)
        )
        out.add("bands", bands, np.uint64)
    if tables.postings:
        out.add("postings", sorting.sort(_postings(corpus), runtime), np.uint64)
    for name, array in (beside or {}).items():
        out.add_array(name, array)
    return out.finish(**tables._asdict())


def _text_bytes(corpus: Corpus, advance: Callable[[int], object]) -> Iterator[Bytes]:
    for chunk in corpus.chunks():
        data = corpus.texts(chunk).data
        yield data
        advance(len(data))


def _write_ragged(
    out: ContainerWriter, name: str, parts: Iterable[Ragged[Scalar]], dtype: type = np.uint8
) -> None:
    sizes: list[Integers] = []

    def data() -> Iterator[NDArray[Scalar]]:
        for part in parts:
            sizes.append(part.sizes)
            yield part.data

    out.add(name, data(), dtype)
    out.add_array(f"{name} offsets", offsets_of(concatenate(sizes)))


def _write_places(out: ContainerWriter, corpus: Corpus) -> None:
    names, stamps, numbers = [], [], []
    count = 0
    for segment, rows in corpus.split(np.arange(len(corpus))):
        used, place = renumber(segment.place_rows.take(rows))
        names.append(segment.places.take(used))
        stamps.append(segment.stamps.take(used))
        numbers.append(place + count)
        count += len(used)
    # A file that was read in pieces has one place for each, and is stored once.
    places, stamped = Ragged.join(names), np.concatenate(stamps)
    new = run_starts(kernel.hash_rows(places))
    new[1:] |= (stamped[1:] != stamped[:-1]).any(axis=1)
    out.add_array("place", (np.cumsum(new) - 1)[np.concatenate(numbers)])
    out.add_array("stamps", stamped[new])
    _write_ragged(out, "places", [places.take(np.flatnonzero(new))])


def _postings(corpus: Corpus) -> Iterator[Hashes]:
    """Each shingle's hash, with the row of its document in place of the low bits."""
    shift = len(corpus).bit_length()

    def entries(documents: Integers) -> Hashes:
        sets = corpus.sets(documents)
        owners = np.repeat(documents.astype(np.uint64), sets.sizes)
        postings: Hashes = sets.data >> shift << shift | owners
        return postings

    return corpus.runtime.map(
        entries, corpus.chunks(), lambda chunk: 16 * corpus.sizes[chunk].sum()
    )


class SegmentFile:
    """An open segment. Nothing is read, or checked, until it is needed."""

    def __init__(self, path: str, checksum: int, settings: Settings) -> None:
        self.container = file = Container(path, checksum)
        self.tables = Tables(file.facts.get("rows", 0), file.facts.get("postings", False))

        def ragged(name: str, dtype: type[Scalar]) -> RaggedColumn[Scalar]:
            data, offsets = file.column(name, dtype), file.column(f"{name} offsets", np.int64)
            counts = None
            if name == "sets" and kind_for(settings).counts_shingles:
                counts = file.column("counts", np.uint32)
            return RaggedColumn(data, _BoundedColumn(offsets, len(data) + 1, path), counts)

        shapes = _columns(settings) if "added" in file else layout(settings)
        columns: dict[str, Column] = {
            name: file.column(name, *shape) for name, shape in shapes.items()
        }
        offsets = file.column("text offsets", np.int64)
        if {len(column) for column in columns.values()} != {len(offsets) - 1}:
            raise DamagedError(path, "its columns differ in length")
        size = int(offsets.take(np.array([len(offsets) - 1]))[0])
        stamps = file.column("stamps", np.int64, (STAMP_FIELDS,))
        limits = {"sizes": 1 << 32, "lengths": 1 << 40, "numbers": 1 << 62, "place": len(stamps)}
        bounded = {
            name: _BoundedColumn(columns[name], limit, path) for name, limit in limits.items()
        }
        self.segment = Segment(
            columns={**columns, **bounded},
            ids=_CheckedStrings(ragged("ids", np.uint8), path),
            texts=RaggedColumn(FramedColumn(ragged("frames", np.uint8), size, path), offsets),
            sets=ragged("sets", np.uint64) if "sets" in file else None,
            places=_CheckedStrings(ragged("places", np.uint8), path, nuls=PLACE_SEPARATORS),
            stamps=stamps,
            file=self,
        )

    def in_buckets(self, keys: UInt32s, first_band: int) -> Integers:
        """The rows, perhaps repeated, that have one of these keys. Each band has a row of keys."""
        high_keys = keys.astype(np.uint64) << np.uint64(32)
        starts, ends = self._find("bands", len(self.segment), high_keys, 32, first_band)
        is_filled = starts < ends
        # Equal keys find the same entries, which are read once.
        starts, ends = distinct(starts[is_filled]), distinct(ends[is_filled])
        return self._rows("bands", starts, ends, 32)

    def named(self, keys: Hashes) -> Integers:
        """The rows whose id may have one of these 64-bit keys."""
        found = self._find("name table", len(self.segment), keys[None], 32)
        return self._rows("name table", *found, 32)

    def posted(self, hashes: Hashes, most: int) -> tuple[Integers, Integers] | None:
        """For each row that may have one of the shingles: which one, and the row.

        None if there are more than `most`.
        """
        shift = len(self.segment).bit_length()
        end = len(self.container.column("postings"))
        starts, ends = self._find("postings", end, hashes[None], shift)
        if (ends - starts).sum() > most:
            return None
        which = np.repeat(np.arange(len(hashes)), ends - starts)
        return which, self._rows("postings", starts, ends, shift)

    def _find(
        self, name: str, size: int, keys: Hashes, shift: int, first_run: int = 0
    ) -> tuple[Integers, Integers]:
        """The entries that have each key's high bits. Their low `shift` bits are a row number.

        The table has sorted runs of `size` entries, and `keys` a row for each from `first_run` on.
        """
        # No row number has all its bits set, so the upper bound is no entry.
        lows = keys >> np.uint64(shift) << np.uint64(shift)
        bounds = np.hstack([lows, lows | np.uint64((1 << shift) - 1)])
        found = self.container.search(name, size, first_run, bounds)
        starts, ends = (half.ravel() for half in np.hsplit(found, 2))
        if (starts > ends).any():
            raise DamagedError(self.container.path, f"its {name} are out of order")
        return starts, ends

    def _rows(self, name: str, starts: Integers, ends: Integers, shift: int) -> Integers:
        entries = self.container.column(name, np.uint64).gather(starts, ends)
        rows = MemoryColumn((entries & np.uint64((1 << shift) - 1)).astype(np.int64))
        return _BoundedColumn(rows, len(self.segment), self.container.path).all()


class _BoundedColumn(Column[np.int64]):
    """A column of integers from 0 to below `limit`."""

    def __init__(self, column: Column[np.int64], limit: int, path: str) -> None:
        self._column, self._limit, self._path = column, limit, path

    def __len__(self) -> int:
        return len(self._column)

    def gather(self, starts: Integers, ends: Integers) -> Integers:
        return self._checked(self._column.gather(starts, ends))

    def take(self, rows: Integers) -> Integers:
        return self._checked(self._column.take(rows))

    def _checked(self, values: Integers) -> Integers:
        if len(values) and not 0 <= values.min() <= values.max() < self._limit:
            raise DamagedError(self._path, "it has a number that is out of range")
        return values


class _CheckedStrings(NamedTuple):
    """Rows of UTF-8, each with at least `nuls` NUL bytes."""

    rows: RaggedSource[np.uint8]
    path: str
    nuls: int = 0

    def take(self, rows: Integers) -> ByteRows:
        found = self.rows.take(rows)
        try:
            str(found.data.data, "utf-8", "surrogatepass")
            first_bytes = found.data[found.offsets[:-1][found.sizes > 0]]
            if (first_bytes & 0xC0 == 0x80).any():  # a row starts within a character
                raise ValueError
            if self.nuls and (found.keep(found.data == 0).sizes < self.nuls).any():
                raise ValueError
        except ValueError:
            raise DamagedError(self.path, "it has a name that makes no sense") from None
        return found
