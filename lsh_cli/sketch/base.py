"""What every scheme offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from lsh_cli.core.arrays import Bytes, Floats, Hashes, HashRows, Mask, Ragged
from lsh_cli.kernel.shapes import GOLDEN, mix
from lsh_cli.kinds.settings import Settings

_VALUES_AT_ONCE = 1 << 16


def random_words(seed: int, count: int) -> Hashes:
    """Seeded values. Unlike NumPy's generators, they can never change between versions."""
    steps = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(GOLDEN)
    return mix(mix(np.full(1, seed, np.uint64)) + steps)


def pack_bits(values: Mask) -> Bytes:
    """Rows of booleans as signatures. It is faster than `pack_values` with one bit."""
    return np.packbits(values, axis=1, bitorder="little")


class Sketch(ABC):
    """Makes signatures, and knows how often two of their values agree."""

    # The collision law does not hold for sets smaller than this. They go to the exact join.
    least_size = 0

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @property
    def width(self) -> int:
        """The bytes in one signature."""
        return (self.settings.hashes * self.settings.bits + 7) // 8

    @abstractmethod
    def sign(self, rows: Ragged) -> Bytes:
        """One packed signature, as `width` bytes, per shingle set or vector."""

    @abstractmethod
    def collision(self, score: float) -> float:
        """The chance that one value agrees between two documents with this score."""

    @abstractmethod
    def estimate(self, agreement: Floats) -> Floats:
        """The score that this share of agreeing values points to."""

    def unrelated(self) -> float:
        """The chance that one value agrees between documents that have nothing in common."""
        return self.collision(0.0)

    def _in_runs(self, sets: HashRows, sign: Callable[[HashRows], Bytes]) -> Bytes:
        """Sign a few sets at a time, so that their values stay in the cache until packed."""
        signatures = np.empty((len(sets), self.width), np.uint8)
        step = max(1, _VALUES_AT_ONCE // self.settings.hashes)
        for at in range(0, len(sets), step):
            signatures[at : at + step] = sign(sets.rows(at, at + step))
        return signatures
