"""Random hyperplanes (Charikar, 2002): one bit for the side of each plane that a vector is on."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.sketch.base import Sketch, pack_bits
from lsh_cli.sketch.gaussians import classify, gaussians, scaled

_TABLE = 1 << 20


def _in_safe_range(vectors: Array) -> Array:
    """Scaling does not change which side of a plane a vector is on."""
    rows, _ = scaled(vectors)
    return rows


class Hyperplanes(Sketch):
    """A bit agrees with chance 1 - angle / pi. A text is the vector of its shingle counts."""

    @cached_property
    def _table(self) -> Array:
        """The coordinates that shingles point into, as odd int8 values, so that few sums are 0."""
        half = (gaussians(self.settings.seed, _TABLE // 2) >> 7 | 1).astype(np.int8)
        # With each stretch comes its opposite, so shingles that meet by chance add no bias.
        return np.concatenate([half, -half, half[: self.settings.hashes]])

    def sign(self, rows: Ragged) -> Array:
        seed, planes = self.settings.seed, self.settings.hashes
        if not self.settings.is_dense:
            table = self._table
            return self._in_runs(
                rows, lambda sets: pack_bits(kernel.hyperplanes(sets, table, planes))
            )
        signatures = np.zeros((len(rows), self.width), np.uint8)
        for some, sides in classify(rows, seed, planes, _in_safe_range, lambda p: p > 0):
            signatures[some] = pack_bits(sides)
        return signatures

    def collision(self, score: float) -> float:
        return 1 - math.acos(score) / math.pi

    def estimate(self, agreement: Array) -> Array:
        # Rounded, because the last bit of a cosine differs between machines.
        return np.asarray(np.cos((1 - agreement) * math.pi).round(12))
