"""A signature file: a plain .npy matrix, and JSON beside it that says what each row is.

Two files cannot be renamed at once. The JSON is written under a pending name, the matrix is renamed
into place, and then the JSON. A reader that finds the two out of step takes the pending JSON.
"""

from __future__ import annotations

import io
import json
import os
import weakref
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, ClassVar, Literal

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import ByteRows, Hashes, Integers, Ragged
from lsh_cli.core.errors import DamagedError, LshError, UsageError
from lsh_cli.formats.batches import Place
from lsh_cli.formats.recipe import format_version_for
from lsh_cli.formats.registry import stored_format
from lsh_cli.kernel.shapes import mix
from lsh_cli.kinds.choosing import format_version_of, stored_settings
from lsh_cli.sketch import sketch_for
from lsh_cli.sources.files import File, Stamp
from lsh_cli.sources.lone_signatures import MARKED_HEADER, is_matrix_of_signatures
from lsh_cli.sources.our_outputs import (
    is_signed_or_pending,
    paths_of,
)
from lsh_cli.store import durable
from lsh_cli.store.checksums import CheckedRangeReader, SealedWriter, SummingWriter, unseal
from lsh_cli.store.columns import Column, FileColumn, MemoryColumn, RaggedColumn, RaggedSource
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import Segment, encode, encode_places, layout, stamps_of

_ROWS_AT_ONCE = 1 << 13
_HASHES = ("digests", "contents", "origins", "names")  # as hexadecimal, which JSON keeps whole
_NUMBERS = ("sizes", "lengths", "numbers")


def check_target(path: str) -> None:
    """Refuse to write over anything but a signature file."""
    if path == "-":
        raise UsageError("sign writes two files, so it cannot print them. Write -o sigs.npy")
    if not path.endswith(".npy"):
        raise UsageError(f"The name of a signature file ends in .npy. Write -o {path}.npy")
    paths = paths_of(path)
    if is_signed_or_pending(path):
        return
    for taken in (paths.matrix, paths.description):
        if os.path.lexists(taken) and not is_matrix_of_signatures(taken):
            raise UsageError(
                f"{taken} exists and is not part of a signature file. "
                "Move it, or choose another name for -o."
            )


def write_signatures(corpus: Corpus, path: str, edition: int) -> None:
    """`edition` is that of the oldest readers that gave any of the texts."""
    matrix, description, pending = paths_of(path)
    if os.path.exists(pending) and _describes(pending, matrix):
        durable.rename(pending, description)
    temporary = durable.temporary_beside(matrix)
    try:
        with durable.create(temporary, matrix) as file:
            out = SummingWriter(file)
            offset = _write_matrix(out, corpus)
        with durable.create(pending, description) as file:
            writer = SealedWriter(file, "signatures", _format_version(corpus))
            _describe(writer, corpus, edition, offset, out)
        with durable.writing(description):
            durable.sync_folder(os.path.dirname(description))
        durable.rename(temporary, matrix)
    finally:
        if os.path.exists(temporary):
            durable.remove(pending)
            durable.remove(temporary)
    durable.rename(pending, description)


def _format_version(corpus: Corpus) -> int:
    files = corpus.places_and_recipes(corpus.first_of_each_file(np.arange(len(corpus))))
    return max(
        format_version_of(corpus.settings), format_version_for(recipe for _, recipe in files)
    )


def _steps(corpus: Corpus) -> list[Integers]:
    everything = np.arange(len(corpus))
    return [everything[at : at + _ROWS_AT_ONCE] for at in range(0, len(corpus), _ROWS_AT_ONCE)]


def _write_matrix(out: SummingWriter, corpus: Corpus) -> int:
    """Returns the offset of the first row."""
    dtype = np.dtype(f"<u{max(1, corpus.settings.bits // 8)}")
    shape = (len(corpus), sketch_for(corpus.settings).width // dtype.itemsize)
    header = io.BytesIO()
    fields = {"descr": dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, fields)
    is_evident = corpus.settings.bits == 32 and corpus.settings.scheme != "oph"
    start = header.getvalue() if is_evident else _marked(header.getvalue())
    out.write(start)
    for step in _steps(corpus):
        out.write(corpus.signatures(step).packed)
    return len(start)


def _marked(header: bytes) -> bytes:
    """With the padding that marks a matrix whose values do not show that they are signatures."""
    magic, fields = header[:8], header[10:]
    length = MARKED_HEADER - 10
    return magic + length.to_bytes(2, "little") + fields.rstrip().ljust(length - 1) + b"\n"


def _describe(
    out: SealedWriter, corpus: Corpus, edition: int, offset: int, matrix: SummingWriter
) -> None:
    def add_list(name: str, make: Callable[[Integers], Iterable[object]]) -> None:
        out.raw(f',\n"{name}":[')
        for i, step in enumerate(_steps(corpus)):
            items = json.dumps(list(make(step))).removeprefix("[").removesuffix("]")
            out.raw(f", {items}" if i else items)
        out.raw("]")

    places: dict[tuple[Place, str], int] = {}
    out.add(settings=corpus.settings.stored(), readers=edition)
    add_list("ids", corpus.ids)
    add_list("own_id", lambda step: (corpus.own_ids(step).sizes > 0).astype(int).tolist())
    add_list(
        "place",
        lambda step: [places.setdefault(p, len(places)) for p in corpus.places_and_recipes(step)],
    )
    out.add(places=[_place_to_json(place, recipe) for place, recipe in places])
    for name in _NUMBERS:
        out.add(**{name: corpus.column(name).tolist()})
    for name in _HASHES:
        out.add(**{name: corpus.column(name).astype(">u8").tobytes().hex()})
    out.add(matrix={"offset": offset, "size": matrix.size, "checksums": matrix.sums})
    out.seal()


def _place_to_json(place: Place, recipe: str) -> dict[str, object]:
    file = place.file
    names = {"path": file.path, "real": file.real, "root": file.root}
    content = {"member": place.member, "format": place.format.name, "read": recipe}
    return {**names, **file.stamp._asdict(), **content}


def _place_from_json(fields: dict[str, Any]) -> tuple[Place, str]:
    stamp = Stamp(*(fields[name] for name in Stamp._fields))
    file = File(fields["path"], fields["real"], fields["root"], stamp)
    return Place(file, fields["member"], stored_format(fields["format"])), fields["read"]


class SignatureFile:
    """An open signature file. It holds no text."""

    is_index: ClassVar[Literal[False]] = False

    def __init__(self, path: str) -> None:
        self.path, description, pending = paths_of(path)
        if os.path.exists(pending) and _describes(pending, self.path):
            description = pending
        if not os.path.exists(self.path):
            raise LshError(
                f"{description} describes the signatures in {self.path}, which is missing. "
                "Put the two files side by side, or sign the sources again."
            )
        fields = _read(description)
        try:
            self.settings = stored_settings(fields["settings"])
            self.edition = int(fields.get("readers", 1))
            self._parse(fields)
            self._columns["signatures"] = self._signatures(fields)
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError, UsageError):
            raise DamagedError(description, "its fields make no sense") from None

    def _parse(self, fields: dict[str, Any]) -> None:
        n, shapes = len(fields["ids"]), layout(self.settings)
        arrays = {name: fields[name] for name in (*_NUMBERS, *_HASHES, "place")}
        self._columns: dict[str, Column] = {
            name: MemoryColumn(array.reshape(n, *shapes[name][1])) for name, array in arrays.items()
        }
        ids: ByteRows = fields["ids"]
        self._ids = ids.keep(np.repeat(fields["own_id"] > 0, ids.sizes))
        self.places = list(map(_place_from_json, fields["places"]))
        self._stamps = stamps_of([place.file for place, _ in self.places])
        self._places = Ragged.join(
            [encode_places([place], recipe) for place, recipe in self.places] or [Ragged.blank(0)]
        )
        if n and not 0 <= arrays["place"].min() <= arrays["place"].max() < len(self.places):
            raise ValueError

    def _signatures(self, fields: dict[str, Any]) -> Column[np.uint8]:
        reader = _open_matrix(self.path, fields)
        shape = (len(self._ids), sketch_for(self.settings).width)
        return FileColumn(reader.read, int(fields["matrix"]["offset"]), np.dtype(np.uint8), shape)

    @property
    def place_rows(self) -> Integers:
        """For each document, its position in `places`."""
        return self._columns["place"].all()

    @property
    def text_hashes(self) -> Hashes:
        return self._columns["contents"].all()

    @property
    def origins(self) -> Hashes:
        return self._columns["origins"].all()

    @property
    def id_hashes(self) -> Hashes:
        return self._columns["names"].all()

    def set_apart(self, rows: Integers) -> None:
        """For this run, these documents are known by their text too, and named ID@SIGS.npy."""
        places, numbers = self.place_rows, self._columns["numbers"].all()
        ids = self._ids.to_bytes()
        for row in rows.tolist():
            path = self.places[places[row]][0].path
            by_place = f"{path}:{numbers[row]}" if numbers[row] else path
            ids[row] = (ids[row] or encode(by_place)) + encode(f"@{self.path}")
        self._ids = Ragged.of_bytes(ids)
        origins, names = self.origins.copy(), self.id_hashes.copy()
        origins[rows, 1] = mix(origins[rows, 1] + self.text_hashes[rows])
        names[rows] = kernel.hash_rows(self._ids.take(rows))
        self._columns |= {"origins": MemoryColumn(origins), "names": MemoryColumn(names)}

    def segment(self, texts: RaggedSource[np.uint8]) -> Segment:
        ids, places = _as_column(self._ids), _as_column(self._places)
        return Segment(self._columns, ids, texts, None, places, MemoryColumn(self._stamps))


def _as_column(rows: ByteRows) -> RaggedColumn[np.uint8]:
    return RaggedColumn(MemoryColumn(rows.data), MemoryColumn(rows.offsets))


def _read(description: str) -> dict[str, Any]:
    with open(description, "rb") as file:
        return unseal(file, description, "signatures", _compact)


def _compact(name: str, value: Any) -> Any:
    """A field with one value per document, as arrays."""
    if name == "ids":
        steps = range(0, len(value) + 1, _ROWS_AT_ONCE)
        parts = (value[at : at + _ROWS_AT_ONCE] for at in steps)
        return Ragged.join([Ragged.of_bytes(list(map(encode, part))) for part in parts])
    if name in _HASHES:
        return np.frombuffer(bytes.fromhex(value), ">u8").astype(np.uint64)
    return np.array(value, np.int64) if name in (*_NUMBERS, "place", "own_id") else value


def _open_matrix(path: str, fields: dict[str, Any]) -> CheckedRangeReader:
    size, sums = fields["matrix"]["size"], np.array(fields["matrix"]["checksums"], np.uint32)
    if os.path.getsize(path) != size:
        raise DamagedError(path, "its size is not the one that its JSON gives")
    file = open(path, "rb", buffering=0)  # noqa: SIM115 - it lives as long as its reader
    reader = CheckedRangeReader(file, path, size, sums)
    weakref.finalize(reader, file.close)
    return reader


def _describes(description: str, matrix: str) -> bool:
    with suppress(LshError, OSError, LookupError, TypeError, ValueError):
        _open_matrix(matrix, _read(description)).check_all()
        return True
    return False
