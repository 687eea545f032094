"""Shingles as text: what must hold of those that `shingle` prints, and the way back to hashes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import ClassVar

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Hashes, Ragged
from lsh_cli.core.quick import dataclass, regex
from lsh_cli.kernel.folding import PLAIN, Rules, widen_symbols

LEAST_OVERLAP = 4  # units; two rows of any table can share fewer by chance

_WORD = regex(r"[0-9a-z_\x80-\U0010ffff]+")
_BASES = regex("[ACGT]+")
_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_BLANKS_OF_CODE = frozenset(["<name>", "<number>", "<string>"])


@dataclass(frozen=True)
class Spelling(ABC):
    """Each method takes the shingles of one document, unless it says otherwise."""

    k: int
    rules: Rules = PLAIN

    unit: ClassVar[str]
    least_overlap: ClassVar[int] = LEAST_OVERLAP

    @abstractmethod
    def split(self, shingle: str) -> Sequence[str]:
        """Its words, characters or lines."""

    @abstractmethod
    def are_well_spelled(self, shingles: Sequence[str]) -> bool:
        """Whether they are in the form to which all text is brought."""

    def fit(self, shingles: Sequence[str]) -> bool:
        """Whether each could be a shingle. Only a document's one shingle may be shorter than k."""
        lengths = {len(self.split(shingle)) for shingle in shingles}
        is_short = len(shingles) == 1 and 0 < min(lengths) < self.k
        return (is_short or lengths == {self.k}) and self.are_well_spelled(shingles)

    def overlap(self, shingles: Sequence[str]) -> int | None:
        """The units by which they overlap, or None if no text has them in this order.

        In order of first use, each shingle after the first starts as an earlier one ends.
        """
        ends: set[Sequence[str]] = set()
        for units in map(self.split, shingles):
            if ends and units[:-1] not in ends:
                return None
            ends.add(units[1:])
        return (len(shingles) - 1) * (self.k - 1)

    def hashes(self, shingles: Sequence[str]) -> Hashes:
        """One for each. They may be of many documents, and must fit."""
        folded = Ragged.of_bytes([self._as_folded(shingle).encode() for shingle in shingles])
        return kernel.shingle(folded, self.unit, self.k, False).data

    def flags(self) -> str:
        return f"--unit {self.unit} -k {self.k}" + (" --symbols" if self.rules.symbols else "")

    def _as_folded(self, shingle: str) -> str:
        return widen_symbols(shingle) if self.rules.symbols else shingle


@lru_cache(maxsize=1 << 16)
def _is_folded_word(word: str, rules: Rules) -> bool:
    """It is not normalised again, since that could join what case folding has left apart."""
    word = widen_symbols(word) if rules.symbols else word
    return bool(_WORD.fullmatch(word)) and "".join(map(rules.fold_character, word)).strip() == word


class Words(Spelling):
    unit = "word"

    def split(self, shingle: str) -> Sequence[str]:
        return tuple(shingle.split(" "))

    def are_well_spelled(self, shingles: Sequence[str]) -> bool:
        words = set(" ".join(shingles).split(" "))
        return all(_is_folded_word(word, self.rules) for word in words)


class Lines(Words):
    unit = "line"
    least_overlap = 1

    def split(self, shingle: str) -> Sequence[str]:
        return tuple(shingle.split("\n"))

    def are_well_spelled(self, shingles: Sequence[str]) -> bool:
        return super().are_well_spelled([shingle.replace("\n", " ") for shingle in shingles])


class Characters(Spelling):
    unit = "char"

    def split(self, shingle: str) -> Sequence[str]:
        return shingle

    def are_well_spelled(self, shingles: Sequence[str]) -> bool:
        characters = set("".join(shingles)) - {" "}
        return all(_is_folded_word(character, self.rules) for character in characters)

    def hashes(self, shingles: Sequence[str]) -> Hashes:
        """The kernel's own loop would take the space off the end of a shingle."""
        from lsh_cli.kernel import twin

        lengths = np.fromiter(map(len, shingles), np.int64, len(shingles))
        units = twin.characters(self._as_folded("".join(shingles)))
        starts, hashes = lengths.cumsum() - lengths, np.empty(len(shingles), np.uint64)
        for length in np.unique(lengths).tolist():
            chosen = lengths == length
            hashes[chosen] = twin.combine_at(units, starts[chosen], length)
        return hashes


def _reverse_complement(bases: str) -> str:
    return bases[::-1].translate(_COMPLEMENT)


class Bases(Spelling):
    unit = "dna"

    def split(self, shingle: str) -> Sequence[str]:
        return shingle

    def are_well_spelled(self, shingles: Sequence[str]) -> bool:
        return all(_BASES.fullmatch(one) and one <= _reverse_complement(one) for one in shingles)

    def overlap(self, shingles: Sequence[str]) -> int | None:
        """A k-mer may be turned round, and an unknown base breaks the chain. Most must link."""
        ends: set[str] = set()
        links = 0
        for kmer in shingles:
            turned = _reverse_complement(kmer)
            links += kmer[:-1] in ends or turned[:-1] in ends
            ends.update((kmer[1:], turned[1:]))
        return links * (self.k - 1) if 2 * links >= len(shingles) else 0


SPELLINGS: dict[str, type[Spelling]] = {one.unit: one for one in (Words, Characters, Lines, Bases)}


def possible_spellings(shingles: Sequence[str]) -> Iterator[Spelling]:
    """For each unit, the spelling that these would have. They may be of many documents."""
    for rules in (PLAIN, Rules(symbols=True)):
        for spelling in SPELLINGS.values():
            yield spelling(max(map(len, map(spelling(1).split, shingles))), rules)


def overlap_as_code(shingles: Sequence[str]) -> int:
    """The tokens by which the shingles of a program overlap, where they have blanks for names.

    These have no `Spelling`: a literal may hold spaces, so their tokens cannot be told apart.
    """
    ends: set[Sequence[str]] = set()
    overlap = 0
    for shingle in shingles:
        tokens = tuple(shingle.split(" "))
        if tokens[:-1] in ends and not _BLANKS_OF_CODE.isdisjoint(tokens):
            overlap += len(tokens) - 1
        ends.add(tokens[1:])
    return overlap
