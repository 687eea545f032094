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
    sets: Ragged | None


class Builder:
    """`sign` runs on any thread; `add` takes its results in order."""

    def __init__(
        self, settings: Settings, runtime: Runtime, reading: str = "", lasting: bool = False
    ) -> None:
        """`lasting` says that the segment will be stored, so its texts need hashes."""
        self._settings = settings
        self._runtime = runtime
        self._reading = reading
        self._lasting = lasting
        self._unit = unit_for(settings)
        limit = runtime.share(64)
        self._columns = {
            name: Spool(runtime, limit * (8 if name == "signatures" else 1), *shape)
            for name, shape in layout(settings).items()
        }
        self._ids = RaggedSpool(runtime, limit)
        self._places = RaggedSpool(runtime, limit)
        self._stamps = Spool(runtime, limit, np.int64, (5,))
        self._sets = RaggedSpool(runtime, limit, np.uint64)
        self._texts = Texts(runtime)

    def sign(self, batch: Batch, sets: Ragged | None = None) -> Signed:
        """Shingle and sign a batch. Sets that are given, or costly to make, are kept."""
        keep = sets is not None or self._unit.costly
        if sets is None:
            sets = self._unit.sets(batch.texts, batch.paths, self._runtime.processes)
        columns = sign(sets, self._settings)
        columns["lengths"] = batch.texts.sizes
        columns["contents"] = (
            kernel.hash_rows(batch.texts) if self._lasting else np.zeros(len(batch), np.uint64)
        )
        if stays_in_place(batch):
            batch.texts = Ragged.blank(len(batch))
        else:
            batch.spans = None
        return Signed(batch, columns, sets if keep else None)

    def add(self, signed: Signed) -> None:
        """Append a batch whose numbers are final."""
        batch = signed.batch
        if not len(batch):
            return
        for name, rows in (signed.columns | self._identify(batch)).items():
            self._columns[name].append(rows)
        self._ids.append(batch.ids)
        self._places.append(encode_places(batch.places, self._reading))
        self._stamps.append(stamps_of([place.file for place in batch.places]))
        if signed.sets is not None:
            self._sets.append(signed.sets)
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
        """Records with one id still have one origin, until `tell_apart` has seen their file."""
        sets = self._sets if len(self._sets) else None
        return Segment(
            dict(self._columns), self._ids, self._texts, sets, self._places, self._stamps
        )
