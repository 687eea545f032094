"""The schemes for sets, whose values agree with a chance equal to the Jaccard similarity."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Bytes, Floats, HashRows, Mask, UInt32s
from lsh_cli.kernel.shapes import mix, pack_values
from lsh_cli.kinds.settings import Settings
from lsh_cli.sketch.base import Sketch, pack_bits, random_words

_EMPTY_BIN = 2**64 - 1
_ROTATION_STEP = 0x9E3779B1  # odd, so that no two distances add the same offset


class SetSketch(Sketch):
    """A scheme whose 32-bit values agree with a chance equal to the Jaccard similarity.

    With `--bits` b below 32, unequal values also agree by accident, one time in 2^b.
    """

    @abstractmethod
    def values(self, sets: HashRows) -> UInt32s:
        """`hashes` values per set."""

    def sign(self, rows: HashRows) -> Bytes:
        if self.settings.bits == 32 and self.settings.scheme != "oph":
            return self._sign(rows)  # the kernel's values are the signature
        return self._in_runs(rows, self._sign)

    def _sign(self, sets: HashRows) -> Bytes:
        values, bits = self.values(sets), self.settings.bits
        if bits == 32:
            return pack_values(values, bits).packed
        # Hashed again, because the bits of a minimum are not uniform.
        salts = random_words(self.settings.seed + 1, self.settings.hashes)
        shortened = mix(values + salts) >> (64 - bits)
        if bits == 1:
            return pack_bits(shortened.astype(bool))
        return pack_values(shortened, bits).packed

    @property
    def _accident(self) -> float:
        return 0.0 if self.settings.bits == 32 else 0.5**self.settings.bits

    def collision(self, score: float) -> float:
        return score + (1 - score) * self._accident

    def estimate(self, agreement: Floats) -> Floats:
        return (agreement - self._accident) / (1 - self._accident)


class MinHash(SetSketch):
    """The least value of each hash function over the set (Broder, 1997)."""

    @cached_property
    def multipliers(self) -> UInt32s:
        # Shingle hashes are already random, so an odd multiplier is enough of a permutation.
        words = random_words(self.settings.seed, self.settings.hashes)
        return (words >> 32).astype(np.uint32) | np.uint32(1)

    def values(self, sets: HashRows) -> UInt32s:
        return kernel.minhash(sets, self.multipliers)


class MinMax(MinHash):
    """The least values of half as many functions, then their greatest (Ji and others, 2013)."""

    def values(self, sets: HashRows) -> UInt32s:
        hashes = self.settings.hashes
        half = self.multipliers[: (hashes + 1) // 2]
        return kernel.minhash(sets, half, with_maxima=True)[:, :hashes]


class OnePermutation(SetSketch):
    """Each shingle is hashed once, into one bin (Li, Owen and Zhang, 2012).

    By default, bins left empty are filled by hashing the shingles again, round after round.
    That is fast similarity sketching (Dahlgaard, Knudsen and Thorup, 2017). Its variance is below
    MinHash's at every set size. Rotation copies a few values into many bins when a set is small.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._seed = int(random_words(settings.seed, 1)[0])
        if settings.densify == "rotation":
            self.least_size = 2 * settings.hashes

    def values(self, sets: HashRows) -> UInt32s:
        bins = self.settings.hashes
        if self.settings.densify == "rehash":
            return kernel.throw(sets, self._seed, bins, 2 * bins).astype(np.uint32)
        minima = kernel.throw(sets, self._seed, bins, 1)
        return rotate(minima.astype(np.uint32), minima != _EMPTY_BIN, _ROTATION_STEP)


def rotate(minima: UInt32s, full: Mask, offset: int) -> UInt32s:
    """Fill each empty bin from the next full one to the right, circularly, plus `offset` a step.

    This is the densification of Shrivastava and Li (2014).
    """
    bins = minima.shape[1]
    positions = np.where(np.hstack([full, full]), np.arange(2 * bins), 2 * bins)
    lenders = np.minimum.accumulate(positions[:, ::-1], axis=1)[:, ::-1][:, :bins]
    steps = (lenders - np.arange(bins)).astype(minima.dtype)
    filled: UInt32s = np.take_along_axis(minima, lenders % bins, axis=1) + steps * offset
    return filled
