"""One-permutation hashing (Li, Owen and Zhang, 2012): each shingle is hashed once, into one bin."""

from __future__ import annotations

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.core.settings import Settings
from lsh_cli.sketch.base import SetSketch, random_words

_EMPTY = 2**64 - 1
_STEP = 0x9E3779B1  # odd, so that no two distances add the same offset


def rotate(minima: Array, full: Array, offset: int) -> Array:
    """Fill each empty bin from the next full one to the right, circularly, plus `offset` a step.

    This is the densification of Shrivastava and Li (2014).
    """
    bins = minima.shape[1]
    positions = np.where(np.hstack([full, full]), np.arange(2 * bins), 2 * bins)
    lenders = np.minimum.accumulate(positions[:, ::-1], axis=1)[:, ::-1][:, :bins]
    steps = (lenders - np.arange(bins)).astype(minima.dtype)
    filled: Array = np.take_along_axis(minima, lenders % bins, axis=1) + steps * offset
    return filled


class OnePermutation(SetSketch):
    """By default, bins left empty are filled by hashing the shingles again, round after round.

    That is fast similarity sketching (Dahlgaard, Knudsen and Thorup, 2017). Its variance is below
    MinHash's at every set size. Rotation copies a few values into many bins when a set is small.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._seed = int(random_words(settings.seed, 1)[0])
        if settings.densify == "rotation":
            self.least_size = 2 * settings.hashes

    def values(self, sets: Ragged) -> Array:
        bins = self.settings.hashes
        if self.settings.densify == "rehash":
            return kernel.throw(sets, self._seed, bins, 2 * bins).astype(np.uint32)
        minima = kernel.throw(sets, self._seed, bins, 1)
        return rotate(minima.astype(np.uint32), minima != _EMPTY, _STEP)
