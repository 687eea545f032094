"""Random projections cut into randomly shifted bins (Datar and others, 2004)."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.core.settings import Settings
from lsh_cli.sketch.base import Sketch, random_words
from lsh_cli.sketch.gaussians import SCALE, classify

_FARTHEST_BIN = 2.0**62


class Projections(Sketch):
    """A value is the number of a bin, modulo 256. Scores are Euclidean distances."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        assert settings.width is not None
        self._bin = settings.width
        # Uniform from 0 to 1: a float64 holds the upper 53 bits of a word exactly.
        self._shifts = (random_words(settings.seed + 1, settings.hashes) >> 11) * 2.0**-53

    def sign(self, rows: Ragged) -> Array:
        signatures = np.zeros((len(rows), self.width), np.uint8)
        seed, count = self.settings.seed, self.settings.hashes
        for some, bins in classify(rows, seed, count, lambda x: x.astype(float), self._bins):
            signatures[some] = bins.clip(-_FARTHEST_BIN, _FARTHEST_BIN).astype(np.int64) & 0xFF
        return signatures

    def _bins(self, products: Array) -> Array:
        with np.errstate(over="ignore"):
            places: Array = products / (self._bin * SCALE)
        places += self._shifts
        return np.floor(places, out=places)

    def collision(self, score: float) -> float:
        ratio = self._bin / score if score else math.inf
        if not 0 < ratio < 1e100:  # the law's limits, where the formula would fail
            return 1.0 if ratio > 0 else 0.0
        outside = math.sqrt(2 / math.pi) * -math.expm1(-(ratio**2) / 2) / ratio
        return math.erf(ratio / math.sqrt(2)) - outside

    def unrelated(self) -> float:
        return 1 / 256

    @cached_property
    def _law(self) -> tuple[Array, Array]:
        """Rising chances of a collision, and the distances that give them."""
        # From 2^6 bins down to 2^-12, in 32 steps for each halving.
        distances = [self._bin * 2 ** (step / 32) for step in range(6 * 32, -12 * 32, -1)] + [0.0]
        # Rounded, because the last bits of these functions differ between machines.
        chances = np.round(list(map(self.collision, distances)), 10)
        return chances, np.array([float(f"{distance:.10g}") for distance in distances])

    def estimate(self, agreement: Array) -> Array:
        return np.asarray(np.interp(agreement, *self._law))
