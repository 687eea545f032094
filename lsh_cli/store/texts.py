"""Keeps the texts of one run within reach for verification, without holding them in memory."""

from __future__ import annotations

import os
import time

import numpy as np

from lsh_cli import kernel
from lsh_cli.arrays import Array, Ragged, offsets_of, run_starts
from lsh_cli.errors import DamagedError, LshError
from lsh_cli.read.documents import Batch, File
from lsh_cli.runtime import Runtime
from lsh_cli.store.columns import Reader, Spool

_SPOOLED = -1
_WORTH_POINTING_TO = 4 << 20
_SETTLED_NS = 2_000_000_000


def stays_in_place(batch: Batch) -> bool:
    """Whether to point into the batch's file. One that is still being written is copied."""
    if batch.spans is None or not len(batch):
        return False
    file = batch.places[0].file
    return file.size > _WORTH_POINTING_TO and time.time_ns() - file.mtime_ns > _SETTLED_NS


class Texts:
    """Each text is a range of the spool, or a JSON string in an input file."""

    def __init__(self, runtime: Runtime) -> None:
        self._spool = Spool(runtime, runtime.share(32, 16 << 20))
        self._where = Spool(runtime, runtime.share(64), np.int64, (3,))  # file, start, end
        self._files: list[File] = []

    def append(self, texts: Ragged) -> None:
        offsets = texts.offsets + len(self._spool)
        self._spool.append(texts.data)
        self._point(_SPOOLED, offsets[:-1], offsets[1:])

    def append_spans(self, file: File, spans: Array) -> None:
        if self._files[-1:] != [file]:
            self._files.append(file)
        self._point(len(self._files) - 1, spans[:, 0], spans[:, 1] + 1)

    def _point(self, source: int, starts: Array, ends: Array) -> None:
        self._where.append(np.stack([np.full(len(starts), source), starts, ends], axis=1))

    def take(self, rows: Array) -> Ragged:
        sources, starts, ends = self._where.take(rows).T
        cuts = [*np.flatnonzero(run_starts(sources)).tolist(), len(rows)]
        parts = map(slice, cuts, cuts[1:])
        texts = [self._read(sources[part.start], starts[part], ends[part]) for part in parts]
        return Ragged.join(texts or [Ragged.blank(0)])

    def _read(self, source: int, starts: Array, ends: Array) -> Ragged:
        offsets = offsets_of(ends - starts)
        if source == _SPOOLED:
            return Ragged(self._spool.gather(starts, ends), offsets)
        file = self._files[source]
        try:
            with open(file.real, "rb", buffering=0) as stream:
                data = Reader(stream, file.path).read(starts, ends)
                now = os.fstat(stream.fileno())
            if (now.st_size, now.st_mtime_ns) == (file.size, file.mtime_ns):
                return kernel.json_strings(data, offsets[:-1], offsets[1:])
        except (FileNotFoundError, ValueError, DamagedError):
            pass
        raise LshError(f"{file.path} changed while it was being compared. Run the command again.")
