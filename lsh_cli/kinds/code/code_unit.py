"""Source code as a unit. Lexing holds the GIL, so it runs in other processes."""

from __future__ import annotations

import numpy as np

from lsh_cli.core.arrays import Ragged, slices
from lsh_cli.core.processes import Processes
from lsh_cli.kinds.code.code import code_shingle_texts, code_shingles
from lsh_cli.kinds.kind import Paths, Unit
from lsh_cli.kinds.located import Located

_BYTES_PER_CALL = 1 << 15


def _sets(texts: list[bytes], names: list[str], k: int) -> Ragged:
    found = [
        np.unique(code_shingles(text.decode(), name, k).hashes, return_counts=True)
        for text, name in zip(texts, names, strict=True)
    ]
    sets = Ragged.of_arrays([hashes for hashes, _ in found])
    counts = Ragged.of_arrays([counts.astype(np.uint32) for _, counts in found], np.uint32)
    return Ragged(sets.data, sets.offsets, counts.data)


class Code(Unit):
    stores_sets = True

    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        rows, paths, k = texts.to_bytes(), names(), self.settings.k
        calls = list(slices(texts.sizes, _BYTES_PER_CALL)) or [slice(0)]
        sets = Ragged.join([processes.call(_sets, rows[part], paths[part], k) for part in calls])
        return sets if self.settings.counted else Ragged(sets.data, sets.offsets)

    def spell(self, text: str, name: str) -> list[str]:
        return code_shingle_texts(text, name, self.settings.k)

    def locate(self, text: str, name: str) -> Located:
        return code_shingles(text, name, self.settings.k)
