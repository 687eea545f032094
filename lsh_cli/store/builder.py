"""Builds a segment from batches, in memory while it is small and in temporary files beyond."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.arrays import Array, Ragged
from lsh_cli.kernel.shapes import mix
from lsh_cli.read.documents import Batch
from lsh_cli.runtime import Runtime
from lsh_cli.settings import Settings
from lsh_cli.shingle import unit_for
from lsh_cli.sketch.signing import sign
from lsh_cli.store.columns import RaggedSpool, Spool
from lsh_cli.store.segment import (
    Segment,
    encode_places,
    keys_of,
    layout,
    numbered,
    stamps_of,
)
from lsh_cli.store.texts import Texts, stays_in_place


class Signed(NamedTuple):
    batch: Batch
    columns: dict[str, Array]
    sets: Ragged | None  # to keep
    unsigned: Ragged | None = None  # sets whose signatures are too many to hold at once

    @property
    def size(self) -> int:
        """About how many bytes it holds."""
        rows = (self.batch.texts, self.sets, self.unsigned)
        arrays = [*self.columns.values(), *(some.data for some in rows if some is not None)]
        return sum(array.nbytes for array in arrays) + 64 * len(self.batch)


class SegmentBuilder:
    """`sign` runs on any thread; `add` takes its results in order."""

    def __init__(
        self, settings: Settings, runtime: Runtime, reading: str = "", for_storage: bool = False
    ) -> None:
        """`for_storage` says that the segment will be stored, so its texts need hashes."""
        self._settings = settings
        self._runtime = runtime
        self._reading = reading
        self._for_storage = for_storage
        self._unit = unit_for(settings)
        # While they are made, values take up to 8 bytes each, whatever their bits.
        self._rows_at_once = max(1, runtime.budget.signing // (8 * settings.hashes))
        limit = runtime.budget.column
        self._columns = {
            name: Spool(
                runtime, runtime.budget.signatures if name == "signatures" else limit, *shape
            )
            for name, shape in layout(settings).items()
        }
        self._ids = RaggedSpool(runtime, limit)
        self._places = RaggedSpool(runtime, limit)
        self._stamps = Spool(runtime, limit, np.int64, (5,))
        self._sets = RaggedSpool(runtime, limit, np.uint64)
        self._texts = Texts(runtime)

    def sign(self, batch: Batch, sets: Ragged | None = None) -> Signed:
        """Shingle and sign a batch. Sets that are given, or stores_sets to make, are kept."""
        keep = sets is not None or self._unit.stores_sets
        if sets is None:
            sets = self._unit.sets(batch.texts, batch.paths, self._runtime.processes)
        unsigned = sets if len(sets) > self._rows_at_once else None
        columns = sign(sets, self._settings) if unsigned is None else {}
        columns["lengths"] = batch.texts.sizes
        columns["contents"] = (
            kernel.hash_rows(batch.texts) if self._for_storage else np.zeros(len(batch), np.uint64)
        )
        if stays_in_place(batch):
            batch.texts = Ragged.blank(len(batch))
        else:
            batch.spans = None
        return Signed(batch, columns, sets if keep else None, unsigned)

    def add(self, signed: Signed) -> None:
        """Append a batch whose numbers are final."""
        batch = signed.batch
        if not len(batch):
            return
        self._append(signed.columns | self._identify(batch))
        if (sets := signed.unsigned) is not None:
            for rows in np.array_split(np.arange(len(sets)), len(sets) // self._rows_at_once + 1):
                self._append(sign(sets.take(rows), self._settings))
        self._ids.append(batch.ids)
        self._places.append(encode_places(batch.places, self._reading))
        self._stamps.append(stamps_of([place.file for place in batch.places]))
        if signed.sets is not None:
            self._sets.append(signed.sets)
        if batch.spans is None:
            self._texts.append(batch.texts)
        else:
            self._texts.append_spans(batch.places[0].file, batch.spans)

    def _append(self, columns: dict[str, Array]) -> None:
        for name, rows in columns.items():
            self._columns[name].append(rows)

    def _identify(self, batch: Batch) -> dict[str, Array]:
        places = batch.places
        paths = keys_of([place.path for place in places])[batch.place]
        files = reals = keys_of([place.file.real for place in places])[batch.place]
        if any(place.member for place in places):
            reals = keys_of([place.real for place in places])[batch.place]
        has_id, ids = batch.ids.sizes > 0, kernel.hash_rows(batch.ids)
        within = np.where(has_id, mix(mix(reals) + ids), numbered(reals, batch.numbers))
        return {
            "origins": np.stack([files, within], axis=1),
            "names": np.where(has_id, ids, numbered(paths, batch.numbers)),
            "numbers": batch.numbers,
            "place": batch.place.astype(np.int64) + len(self._places),
        }

    def finish(self) -> Segment:
        """Records with one id have one origin, until `number_repeated_ids` has seen their file."""
        sets = self._sets if len(self._sets) else None
        return Segment(
            dict(self._columns), self._ids, self._texts, sets, self._places, self._stamps
        )
