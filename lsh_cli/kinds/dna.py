"""DNA: canonical k-mers, so that a sequence equals its reverse complement."""

from __future__ import annotations

import re

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Ragged
from lsh_cli.core.processes import Processes
from lsh_cli.kinds.kind import Paths, Unit
from lsh_cli.kinds.located import Located

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_SPACE = b" \t\r\n"


class Bases(Unit):
    """White space is ignored, U counts as T, and any other character breaks a k-mer."""

    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        return kernel.shingle(texts, "dna", self.settings.k, self.settings.counted)

    def spell(self, text: str, name: str) -> list[str]:
        bases = _ascii(text).translate(None, _SPACE).decode().upper().replace("U", "T")
        k = min(self.settings.k, len(bases))
        runs = re.findall("[ACGT]+", bases)
        kmers = (run[i : i + k] for run in runs for i in range(len(run) - k + 1))
        return [min(kmer, kmer[::-1].translate(_COMPLEMENT)) for kmer in kmers]

    def locate(self, text: str, name: str) -> Located:
        from lsh_cli.kernel import twin

        data = _ascii(text)
        hashes, starts = twin.kmers(data, self.settings.k)
        bases = np.flatnonzero(~np.isin(np.frombuffer(data, np.uint8), list(_SPACE)))
        lasts = np.searchsorted(bases, starts) + min(self.settings.k, len(bases)) - 1
        return Located(hashes, starts, bases[lasts] + 1)


def _ascii(text: str) -> bytes:
    """One byte per character."""
    return text.encode("ascii", "replace")
