"""Builds a segment from batches, in memory while it is small and in temporary files beyond."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.settings import Settings
from lsh_cli.formats.batches import Batch
from lsh_cli.kernel.shapes import mix
from lsh_cli.store.columns import RaggedSpool, Spool
from lsh_cli.store.segment import (
    STAMP_FIELDS,
    Segment,
    encode_places,
    keys_of,
    layout,
    numbered,
    stamps_of,
)
from lsh_cli.store.texts import Texts


class SegmentBuilder:
    """Takes the batches in order. `recipe` is that of the options that they were read with."""

    def __init__(self, settings: Settings, runtime: Runtime, recipe: str = "") -> None:
        self._recipe = recipe
        limit = runtime.budget.column
        self._columns: dict[str, Spool] = {}
        for name, (dtype, row) in layout(settings).items():
            room = runtime.budget.signatures if name == "signatures" else limit
            self._columns[name] = Spool(runtime, room, dtype, row)
        self._ids = RaggedSpool(runtime, limit)
        self._places = RaggedSpool(runtime, limit)
        self._stamps = Spool(runtime, limit, np.int64, (STAMP_FIELDS,))
        self._sets = RaggedSpool(runtime, limit, np.uint64)
        self._texts = Texts(runtime)

    def add(
        self, batch: Batch, columns: Iterable[Mapping[str, Array]], sets: Ragged | None = None
    ) -> None:
        """Append a batch whose numbers are final, and its sets if they are to be kept.

        `columns` has what was computed from the texts. A column may come in several runs of rows.
        """
        if not len(batch):
            return
        for some in chain([self._identify(batch)], columns):
            for name, rows in some.items():
                self._columns[name].append(rows)
        self._ids.append(batch.ids)
        self._places.append(encode_places(batch.places, self._recipe))
        self._stamps.append(stamps_of([place.file for place in batch.places]))
        if sets is not None:
            self._sets.append(sets)
        if batch.spans is None:
            self._texts.append(batch.texts)
        else:
            self._texts.append_spans(batch.places[0].file, batch.spans)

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
