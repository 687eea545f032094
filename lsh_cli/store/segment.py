"""A segment: documents as columns. It never changes once it is made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    ByteRows,
    Hashes,
    Integers,
    Ragged,
    concatenate,
    places_in_runs,
    run_starts,
)
from lsh_cli.core.quick import dataclass
from lsh_cli.formats.batches import Place
from lsh_cli.formats.registry import stored_format
from lsh_cli.kernel.shapes import GOLDEN, mix
from lsh_cli.kinds.settings import Settings
from lsh_cli.sketch import sketch_for
from lsh_cli.sources.files import File, Stamp
from lsh_cli.store.columns import Column, MemoryColumn, RaggedSource

# The fields of a row of `stamps`. The last says that an index holds all of the file, as it is.
STAMP_FIELDS = 5
SIZE, MTIME, CTIME, INODE, COMPLETENESS = range(STAMP_FIELDS)
PLACE_SEPARATORS = 5  # the NULs in a row of `places`


def layout(settings: Settings) -> dict[str, tuple[type[np.generic], tuple[int, ...]]]:
    """The type and the row shape of each column that has one row per document."""
    return {
        "sizes": (np.int64, ()),  # distinct shingles
        "digests": (np.uint64, (2,)),  # equal for equal sets
        "signatures": (np.uint8, (sketch_for(settings).width,)),
        "lengths": (np.int64, ()),  # bytes of text
        "contents": (np.uint64, ()),  # a hash of the text; 0 in a run that stores nothing
        "origins": (np.uint64, (2,)),  # hashes of the file, and of the document within it
        "names": (np.uint64, ()),  # a hash of the id
        "numbers": (np.int64, ()),  # of the line or record; 0 for a whole file
        "place": (np.int64, ()),  # a row of `places` and `stamps`
    }


@dataclass(frozen=True)
class Segment:
    columns: dict[str, Column]  # see `layout`
    ids: RaggedSource[np.uint8]  # the record's own id; blank where there is none
    texts: RaggedSource[np.uint8]
    sets: RaggedSource[np.uint64] | None  # None where they are made again from the texts
    places: RaggedSource[np.uint8]  # see `encode_places`
    stamps: Column[np.int64]  # one row per place
    file: object = None  # the `SegmentFile` that it was read from, if any

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def sizes(self) -> Column[np.int64]:
        return self.columns["sizes"]

    @property
    def lengths(self) -> Column[np.int64]:
        return self.columns["lengths"]

    @property
    def numbers(self) -> Column[np.int64]:
        return self.columns["numbers"]

    @property
    def origins(self) -> Column[np.uint64]:
        return self.columns["origins"]

    @property
    def place_rows(self) -> Column[np.int64]:
        return self.columns["place"]


def encode(name: str) -> bytes:
    """Any string, even a file name that is not UTF-8, as bytes that sort as it does."""
    return name.encode("utf-8", "surrogatepass")


def decode(name: bytes) -> str:
    return name.decode("utf-8", "surrogatepass")


def keys_of(names: Sequence[str]) -> Hashes:
    return kernel.hash_rows(Ragged.of_bytes(list(map(encode, names))))


def numbered(keys: Hashes, numbers: Integers) -> Hashes:
    """The key of `PATH:N` from the key of PATH. Number 0 is the path itself."""
    return np.where(numbers == 0, keys, mix(keys + numbers.astype(np.uint64) * np.uint64(GOLDEN)))


def stamps_of(files: Sequence[File]) -> Integers:
    rows = [(*file.stamp.stored(), 0) for file in files]
    return np.array(rows, np.int64).reshape(-1, STAMP_FIELDS)


def encode_places(places: Sequence[Place], recipe: str) -> ByteRows:
    """Each place's strings, and the options that it was read with, with NUL between them."""
    fields = (
        (p.file.path, p.file.real, p.file.root, p.format.name, recipe, p.member) for p in places
    )
    return Ragged.of_bytes([encode("\0".join(strings)) for strings in fields])


def decode_place(row: bytes, stamp: Sequence[int]) -> tuple[Place, str]:
    path, real, root, form, recipe, member = decode(row).split("\0", PLACE_SEPARATORS)
    file = File(path, real, root, Stamp(*stamp[:COMPLETENESS]))
    return Place(file, member, stored_format(form)), recipe


def number_repeated_ids(segments: Sequence[Segment]) -> list[Segment]:
    """The segments, where records of one file that have the same id differ by their order."""
    keys = [segment.origins.all()[:, 1].copy() for segment in segments]
    if run_starts(np.sort(concatenate(keys, np.uint64))).all():
        return list(segments)
    origins = np.concatenate([segment.origins.all() for segment in segments])
    order = np.argsort(origins[:, 1], kind="stable")
    origins[order, 1] = numbered(origins[order, 1], places_in_runs(origins[order, 1]))
    parts = np.split(origins, np.cumsum(list(map(len, segments)))[:-1])
    return [
        replace(segment, columns=segment.columns | {"origins": MemoryColumn(part)})
        for segment, part in zip(segments, parts, strict=True)
    ]
