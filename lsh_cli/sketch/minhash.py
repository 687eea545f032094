"""MinHash (Broder, 1997), and min-max hashing (Ji and others, 2013)."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.sketch.base import SetSketch, random_words


class MinHash(SetSketch):
    """The least value of each hash function over the set."""

    @cached_property
    def multipliers(self) -> Array:
        # Shingle hashes are already random, so an odd multiplier is enough of a permutation.
        words = random_words(self.settings.seed, self.settings.hashes)
        return (words >> 32).astype(np.uint32) | 1

    def values(self, sets: Ragged) -> Array:
        return kernel.minhash(sets, self.multipliers)


class MinMax(MinHash):
    """The least values of half as many functions, and then their greatest."""

    def values(self, sets: Ragged) -> Array:
        hashes = self.settings.hashes
        half = self.multipliers[: (hashes + 1) // 2]
        return kernel.minhash(sets, half, with_maxima=True)[:, :hashes]
