"""For `uniq --count`: the kept lines wait for the end of the input, each with its count."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lsh_cli.core.arrays import Integers, Ragged
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.records.chunks import Chunk
from lsh_cli.kernel.shapes import UNMATCHED
from lsh_cli.store.columns import RaggedSpool

_LINES_AT_ONCE = 1 << 12


class CountedLines:
    """The lines move to a temporary file when they are many. Only the counts stay in memory."""

    def __init__(self, runtime: Runtime) -> None:
        self._lines = RaggedSpool(runtime, runtime.budget.spool, np.uint8)
        self._counts = np.zeros(_LINES_AT_ONCE, np.int64)

    def add(self, chunk: Chunk, numbers: Integers, matches: Integers) -> None:
        """`numbers` are those of the chunk's records that were read, and each has its match."""
        is_kept = matches == UNMATCHED
        if kept := set(numbers[is_kept].tolist()):
            lines = [row.raw for row in chunk.rows() if row.number in kept]
            self._lines.append(Ragged.of_bytes(lines))
        if len(self._lines) > len(self._counts):
            self._counts = np.append(self._counts, np.zeros(len(self._lines), np.int64))
        np.add.at(self._counts, matches[~is_kept], 1)

    def printed(self) -> Iterator[bytes]:
        for at in range(0, len(self._lines), _LINES_AT_ONCE):
            rows = np.arange(at, min(at + _LINES_AT_ONCE, len(self._lines)))
            counts, lines = (self._counts[rows] + 1).tolist(), self._lines.take(rows).to_bytes()
            yield b"".join(map(_counted, counts, lines))


def _counted(count: int, line: bytes) -> bytes:
    return b"%d\t%s%s" % (count, line, b"" if line.endswith((b"\n", b"\r")) else b"\n")
