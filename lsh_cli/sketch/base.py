"""What every scheme offers."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from lsh_cli.arrays import Array, Ragged
from lsh_cli.kernel.shapes import GOLDEN, mix, pack_values
from lsh_cli.settings import Settings


def random_words(seed: int, count: int) -> Array:
    """Seeded uint64 values. Unlike NumPy's generators, they can never change between versions."""
    steps = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(GOLDEN)
    return mix(mix(np.full(1, seed, np.uint64)) + steps)


class Sketch(ABC):
    """Makes signatures, and knows how often two of their values agree."""

    # The collision law does not hold for sets smaller than this. They go to the exact join.
    least_size = 0

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @property
    def width(self) -> int:
        """The bytes in one signature."""
        return -(-self.settings.hashes * self.settings.bits // 8)

    @abstractmethod
    def sign(self, rows: Ragged) -> Array:
        """One packed signature, as `width` bytes, per shingle set or vector."""

    @abstractmethod
    def collision(self, score: float) -> float:
        """The chance that one value agrees between two documents with this score."""

    @abstractmethod
    def estimate(self, agreement: Array) -> Array:
        """The score that this share of agreeing values points to."""

    def unrelated(self) -> float:
        """The chance that one value agrees between documents that have nothing in common."""
        return self.collision(0.0)


class SetSketch(Sketch):
    """A scheme whose 32-bit values agree with a chance equal to the Jaccard similarity.

    With `--bits` b below 32, unequal values also agree by accident, one time in 2^b.
    """

    @abstractmethod
    def values(self, sets: Ragged) -> Array:
        """`hashes` uint32 values per set."""

    def sign(self, rows: Ragged) -> Array:
        values, bits = self.values(rows), self.settings.bits
        if bits < 32:
            # Hashed again, because the bits of a minimum are not uniform.
            salts = random_words(self.settings.seed + 1, self.settings.hashes)
            values = mix(values + salts) >> 64 - bits
        return pack_values(values, bits).packed

    @property
    def _accident(self) -> float:
        return 0.0 if self.settings.bits == 32 else 0.5**self.settings.bits

    def collision(self, score: float) -> float:
        return score + (1 - score) * self._accident

    def estimate(self, agreement: Array) -> Array:
        return (agreement - self._accident) / (1 - self._accident)
