"""Builds a segment from batches, in memory while it is small and in temporary files beyond."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    Array,
    ByteRows,
    Hashes,
    HashRows,
    Integers,
    Ragged,
    offsets_of,
    run_starts,
)
from lsh_cli.core.errors import DamagedError, LshError
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.batches import Batch, Place
from lsh_cli.kernel.shapes import mix
from lsh_cli.kinds.settings import Settings
from lsh_cli.sources.files import SETTLED_NS, File
from lsh_cli.sources.opening import current_stamp, open_bytes
from lsh_cli.store.band_keys import KeyedSignatures
from lsh_cli.store.columns import RaggedSpool, RangeReader, Spool
from lsh_cli.store.segment import (
    STAMP_FIELDS,
    Segment,
    encode_places,
    keys_of,
    layout,
    numbered,
    stamps_of,
)

BAND_KEYS = "band keys"

_SPOOLED, _HELD = -1, -2  # in place of the number of an input file
_SHORT_TEXT = 512  # bytes
_WORTH_POINTING_TO = 4 << 20


class SegmentBuilder:
    """Takes the batches in order. `recipe` is that of the options that they were read with.

    Columns that come with `BAND_KEYS` give those, and their signatures if any, to `keyed`.
    """

    def __init__(
        self,
        settings: Settings,
        runtime: Runtime,
        recipe: str = "",
        keyed: KeyedSignatures | None = None,
    ) -> None:
        self._recipe, self._keyed = recipe, keyed
        limit = runtime.budget.column
        self._columns: dict[str, Spool] = {}
        for name, (dtype, row) in layout(settings).items():
            room = runtime.budget.signatures if name == "signatures" else limit
            self._columns[name] = Spool(runtime, room, dtype, row)
        self._ids = RaggedSpool(runtime, limit, np.uint8)
        self._places = RaggedSpool(runtime, limit, np.uint8)
        self._stamps = Spool(runtime, limit, np.int64, (STAMP_FIELDS,))
        self._sets = RaggedSpool(runtime, limit, np.uint64)
        self._texts = _Texts(runtime)
        self._latest_places: list[Place] = []

    def add(
        self, batch: Batch, columns: Iterable[dict[str, Array]], sets: HashRows | None = None
    ) -> None:
        """Append a batch whose numbers are final, and its sets if they are to be kept.

        `columns` has what was computed from the texts. A column may come in several runs of rows.
        """
        if not len(batch):
            return
        # In a run that stores nothing, the pieces of one file share its place.
        if self._keyed is None or batch.places != self._latest_places:
            self._latest_places, self._keys_of_places = batch.places, _keys_of(batch.places)
            self._places.append(encode_places(batch.places, self._recipe))
            self._stamps.append(stamps_of([place.file for place in batch.places]))
        for some in chain([self._identify(batch)], columns):
            if self._keyed is not None and BAND_KEYS in some:
                self._keyed.append(some.pop(BAND_KEYS), some.pop("signatures", None))
            for name, rows in some.items():
                self._columns[name].append(rows)
        self._ids.append(batch.ids)
        if sets is not None:
            self._sets.append(sets)
        self._texts.append(batch)

    def _identify(self, batch: Batch) -> dict[str, Array]:
        places = batch.places
        paths, files, reals = (keys[batch.place] for keys in self._keys_of_places)
        has_id, ids = batch.ids.sizes > 0, kernel.hash_rows(batch.ids)
        within = mix(mix(reals) + ids)
        if not has_id.all():
            within = np.where(has_id, within, numbered(reals, batch.numbers))
            ids = np.where(has_id, ids, numbered(paths, batch.numbers))
        return {
            "origins": np.stack([files, within], axis=1),
            "names": ids,
            "numbers": batch.numbers,
            "place": batch.place.astype(np.int64) + len(self._places) - len(places),
        }

    def finish(self) -> Segment:
        """Records with one id have one origin, until `number_repeated_ids` has seen their file."""
        sets = self._sets if len(self._sets) else None
        return Segment(
            dict(self._columns), self._ids, self._texts, sets, self._places, self._stamps
        )


def _keys_of(places: Sequence[Place]) -> tuple[Hashes, Hashes, Hashes]:
    """Those of each place's path, of its file's real location, and of its own."""
    paths, files = keys_of([one.path for one in places]), keys_of([one.file.real for one in places])
    if any(one.member for one in places):
        return paths, files, keys_of([one.real for one in places])
    return paths, files, files


def can_stay_in_place(batch: Batch) -> bool:
    """Whether it pays to point into the batch's file. One that is still being written is copied."""
    if batch.spans is None or not len(batch):
        return False
    file = batch.places[0].file
    return file.size > _WORTH_POINTING_TO and time.time_ns() - file.stamp.mtime_ns > SETTLED_NS


def has_short_texts(batch: Batch) -> bool:
    """Whether reading one of them again would cost much more than its bytes."""
    return 0 < len(batch.texts.data) <= _SHORT_TEXT * len(batch)


class _Texts:
    """Keeps the texts of one run within reach for verification.

    Each text is a range of the spool, or a JSON string in an input file. Only short ones are held
    in memory, while there is room.
    """

    def __init__(self, runtime: Runtime) -> None:
        self._spool = Spool(runtime, runtime.budget.texts, np.uint8)
        self._room = runtime.budget.short_texts
        self._held = Spool(runtime, self._room, np.uint8)
        self._where = Spool(runtime, 2 * runtime.budget.column, np.int64, (3,))  # file, start, end
        self._files: list[File] = []

    def append(self, batch: Batch) -> None:
        texts = batch.texts
        if has_short_texts(batch) and len(self._held) + len(texts.data) <= self._room:
            self._copy(_HELD, self._held, texts)
        elif batch.spans is None:
            self._copy(_SPOOLED, self._spool, texts)
        else:
            self._append_spans(batch.places[0].file, batch.spans)

    def _copy(self, source: int, spool: Spool[np.uint8], texts: ByteRows) -> None:
        offsets = texts.offsets + len(spool)
        spool.append(texts.data)
        self._point(source, offsets[:-1], offsets[1:])

    def _append_spans(self, file: File, spans: Integers) -> None:
        if not self._files or self._files[-1] != file:
            self._files.append(file)
        self._point(len(self._files) - 1, spans[:, 0], spans[:, 1] + 1)

    def _point(self, source: int, starts: Integers, ends: Integers) -> None:
        self._where.append(np.stack([np.full(len(starts), source), starts, ends], axis=1))

    def take(self, rows: Integers) -> ByteRows:
        sources, starts, ends = self._where.take(rows).T
        cuts = [*np.flatnonzero(run_starts(sources)).tolist(), len(rows)]
        texts = [
            self._read(sources[first], starts[first:end], ends[first:end])
            for first, end in pairwise(cuts)
        ]
        return Ragged.join(texts or [Ragged.blank(0)])

    def _read(self, source: int, starts: Integers, ends: Integers) -> ByteRows:
        offsets = offsets_of(ends - starts)
        if source in (_SPOOLED, _HELD):
            spool = self._spool if source == _SPOOLED else self._held
            return Ragged(spool.gather(starts, ends), offsets)
        file = self._files[source]
        try:
            with open_bytes(file.real) as stream:
                data = RangeReader(stream, file.path).read(starts, ends)
            if current_stamp(file.real).same_size_and_time(file.stamp):
                return kernel.json_strings(data, offsets[:-1], offsets[1:])
        except (FileNotFoundError, ValueError, DamagedError):
            pass
        raise LshError(f"{file.path} changed while it was being compared. Run the command again.")
