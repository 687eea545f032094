"""Keeps the texts of one run within reach for verification, without holding them in memory."""

from __future__ import annotations

import time
from itertools import pairwise

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Ragged, offsets_of, run_starts
from lsh_cli.core.errors import DamagedError, LshError
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.batches import Batch
from lsh_cli.sources.files import SETTLED_NS, File
from lsh_cli.sources.opening import current_stamp, open_bytes
from lsh_cli.store.columns import RangeReader, Spool

_SPOOLED = -1
_WORTH_POINTING_TO = 4 << 20


def stays_in_place(batch: Batch) -> bool:
    """Whether to point into the batch's file. One that is still being written is copied."""
    if batch.spans is None or not len(batch):
        return False
    file = batch.places[0].file
    return file.size > _WORTH_POINTING_TO and time.time_ns() - file.stamp.mtime_ns > SETTLED_NS


class Texts:
    """Each text is a range of the spool, or a JSON string in an input file."""

    def __init__(self, runtime: Runtime) -> None:
        self._spool = Spool(runtime, runtime.budget.texts)
        self._where = Spool(runtime, runtime.budget.column, np.int64, (3,))  # file, start, end
        self._files: list[File] = []

    def append(self, texts: Ragged) -> None:
        offsets = texts.offsets + len(self._spool)
        self._spool.append(texts.data)
        self._point(_SPOOLED, offsets[:-1], offsets[1:])

    def append_spans(self, file: File, spans: Array) -> None:
        if not self._files or self._files[-1] != file:
            self._files.append(file)
        self._point(len(self._files) - 1, spans[:, 0], spans[:, 1] + 1)

    def _point(self, source: int, starts: Array, ends: Array) -> None:
        self._where.append(np.stack([np.full(len(starts), source), starts, ends], axis=1))

    def take(self, rows: Array) -> Ragged:
        sources, starts, ends = self._where.take(rows).T
        cuts = [*np.flatnonzero(run_starts(sources)).tolist(), len(rows)]
        texts = [
            self._read(sources[first], starts[first:end], ends[first:end])
            for first, end in pairwise(cuts)
        ]
        return Ragged.join(texts or [Ragged.blank(0)])

    def _read(self, source: int, starts: Array, ends: Array) -> Ragged:
        offsets = offsets_of(ends - starts)
        if source == _SPOOLED:
            return Ragged(self._spool.gather(starts, ends), offsets)
        file = self._files[source]
        try:
            with open_bytes(file.real) as stream:
                data = RangeReader(stream, file.path).read(starts, ends)
            if current_stamp(file.real).same_size_and_time(file.stamp):
                return kernel.json_strings(data, offsets[:-1], offsets[1:])
        except (FileNotFoundError, ValueError, DamagedError):
            pass
        raise LshError(f"{file.path} changed while it was being compared. Run the command again.")
