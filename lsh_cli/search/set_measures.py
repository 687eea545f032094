"""Jaccard, containment and cosine on shingle sets, and the bounds that each gives the join."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Floats, HashRows, Integers, Mask, offsets_of
from lsh_cli.kinds.settings import Settings
from lsh_cli.search.measure import Candidates, Measure, Scores
from lsh_cli.store.corpus import Corpus

# Bounds are computed in floating point and loosened by this much, so rounding never loses a pair.
_SLACK = 1 - 1e-12
_TESTS_PER_SHINGLE = 6
_BELOW_ONE = np.nextafter(1.0, 0.0)


def at_least(top: Array, bottom: Array, numerator: int, denominator: int) -> Mask:
    """Whether top / bottom >= numerator / denominator, with no rounding.

    The arrays hold int64, or Python's integers as objects.
    """
    if len(top) and int(bottom.max()) * denominator >= 2**63:
        top, bottom = top.astype(object), bottom.astype(object)
    return np.asarray(top * denominator >= bottom * numerator, bool)


class SetMeasure(Measure):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.threshold = float(settings.threshold) * _SLACK

    def join(self, corpus: Corpus, split: int) -> Iterator[Candidates]:
        from lsh_cli.search.join import join

        return join(corpus, split, self)

    def join_cost(self, sizes: Integers) -> float:
        return float(sizes.sum()) * _TESTS_PER_SHINGLE

    @abstractmethod
    def prefix(self, sets: HashRows) -> Integers:
        """How much of each set must hold a shared shingle, if its partner is no smaller."""

    @abstractmethod
    def required(self, sizes: Integers | Floats) -> tuple[Floats, Floats]:
        """A pair shares at least the first for its smaller set plus the second for its larger."""


class _OverlapRatio(SetMeasure):
    """The shared shingles as a share of some whole."""

    @abstractmethod
    def _whole(self, shared: Integers, size_a: Integers, size_b: Integers) -> Integers: ...

    def score(self, sets: HashRows, a: Integers, b: Integers) -> Scores:
        sizes, shared = sets.sizes, kernel.overlap(sets, a, b)
        whole = self._whole(shared, sizes[a], sizes[b]).clip(min=1)
        # Equal documents are exempt from the floor.
        floor = np.maximum(sizes[a], sizes[b]).clip(1, self.settings.min_shared)
        enough = at_least(shared, whole, *self.settings.threshold.as_integer_ratio())
        return Scores(shared / whole, shared, enough & (shared >= floor))

    def least_shared(self, sizes: Integers) -> Integers:
        """What each set shares at least with a partner that is no smaller."""
        least: Integers = np.ceil(sum(self.required(sizes))).astype(np.int64)
        floor: Integers = sizes.clip(1, self.settings.min_shared)
        return np.maximum(least, floor)

    def prefix(self, sets: HashRows) -> Integers:
        return sets.sizes - self.least_shared(sets.sizes) + 1


class Jaccard(_OverlapRatio):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.ratio = self.threshold

    def _whole(self, shared: Integers, size_a: Integers, size_b: Integers) -> Integers:
        return size_a + size_b - shared

    def required(self, sizes: Integers | Floats) -> tuple[Floats, Floats]:
        # shared / (a + b - shared) >= t means shared >= t / (1 + t) * (a + b).
        part = sizes * np.float64(self.threshold / (1 + self.threshold))
        return part, part


class Containment(_OverlapRatio):
    def _whole(self, shared: Integers, size_a: Integers, size_b: Integers) -> Integers:
        return np.minimum(size_a, size_b)

    def required(self, sizes: Integers | Floats) -> tuple[Floats, Floats]:
        floor = sizes.clip(max=self.settings.min_shared)
        return np.maximum(sizes * self.threshold, floor), np.zeros(len(sizes))


def _squared_norms(sets: HashRows) -> Integers:
    assert sets.counts is not None
    return np.diff(offsets_of(sets.counts.astype(np.int64) ** 2)[sets.offsets])


class Cosine(SetMeasure):
    """The cosine between two vectors of shingle counts."""

    def score(self, sets: HashRows, a: Integers, b: Integers) -> Scores:
        norms, dot = _squared_norms(sets).clip(min=1), kernel.overlap(sets, a, b)
        score = np.minimum(dot / np.sqrt(norms[a].astype(float) * norms[b]), _BELOW_ONE)
        enough = score >= self.threshold
        # Near the threshold and near 1, Python's integers decide.
        close = np.flatnonzero(enough & ((score * _SLACK**2 <= self.threshold) | (score > _SLACK)))
        top = dot[close].astype(object) ** 2
        bottom = norms[a[close]].astype(object) * norms[b[close]]
        enough[close] = at_least(top, bottom, *(self.settings.threshold**2).as_integer_ratio())
        score[close[np.asarray(top == bottom, bool)]] = 1.0
        return Scores(score, dot, enough & (dot > 0))

    def prefix(self, sets: HashRows) -> Integers:
        # By Cauchy-Schwarz, a rest that weighs less than t^2 of the whole cannot reach t alone.
        return (_squared_norms(sets) * (1 - self.threshold**2)).astype(np.int64) + 1

    def required(self, sizes: Integers | Floats) -> tuple[Floats, Floats]:
        return np.zeros(len(sizes)), np.zeros(len(sizes))
