"""DNA: canonical k-mers, so that a sequence equals its reverse complement."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from typing import ClassVar

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import ByteRows, Bytes, Integers, Ragged
from lsh_cli.core.processes import Processes
from lsh_cli.kernel.spellings import Bases, Spelling
from lsh_cli.kinds.kind import (
    NO_SYMBOLS,
    NO_WORDS_TO_CUT,
    Caution,
    CountingKind,
    Documents,
    Located,
    Paths,
)
from lsh_cli.kinds.strict import share_of_set
from lsh_cli.sources.options import ReadOptions

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_SPACE = b" \t\r\n"


class Dna(CountingKind):
    """White space is ignored, U counts as T, and any other character breaks a k-mer."""

    defaults: ClassVar = {"k": 21}
    own_options = ("per_record",)
    refusals: ClassVar = {"symbols": NO_SYMBOLS, "cut_repeats": NO_WORDS_TO_CUT}
    format_version = 1
    cautions = Caution.UNREAD | Caution.TEMPLATE

    def reading(self, options: ReadOptions) -> ReadOptions:
        return replace(options, sequences=True)

    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        return kernel.shingle(texts, "dna", self.settings.k, self.counts_shingles)

    def spell(self, text: str, name: str) -> list[str]:
        bases = _ascii(text).translate(None, _SPACE).decode().upper().replace("U", "T")
        k = min(self.settings.k, len(bases))
        runs = re.findall("[ACGT]+", bases)
        kmers = (run[i : i + k] for run in runs for i in range(len(run) - k + 1))
        return [min(kmer, kmer[::-1].translate(_COMPLEMENT)) for kmer in kmers]

    def spelling(self) -> Spelling:
        return Bases(self.settings.k)

    def locate(self, text: str, name: str) -> Located:
        from lsh_cli.kernel import twin

        data = _ascii(text)
        hashes, starts = twin.kmers(data, self.settings.k)
        bases = np.flatnonzero(~np.isin(np.frombuffer(data, np.uint8), list(_SPACE)))
        lasts = np.searchsorted(bases, starts) + min(self.settings.k, len(bases)) - 1
        return Located(hashes, starts, bases[lasts] + 1)

    def cautions_of(self, texts: ByteRows, lost: Integers, kept: Integers) -> Bytes:
        return np.zeros(len(lost), np.uint8)

    def second_look(self, corpus: Documents, dropped: int, keeper: int) -> Fraction:
        return share_of_set(corpus.sets(np.array([dropped])), corpus.sets(np.array([keeper])))


def _ascii(text: str) -> bytes:
    """One byte per character."""
    return text.encode("ascii", "replace")
