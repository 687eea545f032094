"""The schemes that multiply a vector with random directions: hyperplanes and projections.

Their arithmetic gives the same bits on every machine.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    AnyFloats,
    AnyIntegers,
    Bytes,
    Floats,
    Integers,
    Ragged,
    Scalar,
)
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.kinds.vectors import matrix_of
from lsh_cli.sketch.base import Sketch, pack_bits, random_words

SCALE = 1 << 12  # the standard deviation of the integer Gaussians
QUANTILES = 1 << 12

_CELLS = 1 << 17  # of a temporary matrix that stays in the cache
_DIMENSIONS_AT_ONCE = 1 << 10
_LEAST_ROWS = 64
_TABLE_SIZE = 1 << 20
_FARTHEST_BIN = 2.0**62


class Hyperplanes(Sketch):
    """One bit for the side of each random plane that a vector is on (Charikar, 2002).

    A bit agrees with chance 1 - angle / pi. A text is the vector of its shingle counts.
    """

    @cached_property
    def _table(self) -> NDArray[np.int8]:
        """The coordinates that shingles point into, as odd values, so that few sums are 0."""
        half = (gaussians(self.settings.seed, _TABLE_SIZE // 2) >> 7 | 1).astype(np.int8)
        # With each stretch comes its opposite, so shingles that meet by chance add no bias.
        return np.concatenate([half, -half, half[: self.settings.hashes]])

    def sign(self, rows: Ragged) -> Bytes:
        seed, planes = self.settings.seed, self.settings.hashes
        if kind_for(self.settings).makes_sets:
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

    def estimate(self, agreement: Floats) -> Floats:
        # Rounded, because the last bit of a cosine differs between machines.
        return np.asarray(np.cos((1 - agreement) * math.pi).round(12))


def _in_safe_range(vectors: AnyFloats) -> Floats:
    """Scaling does not change which side of a plane a vector is on."""
    rows, _ = scaled(vectors)
    return rows


class Projections(Sketch):
    """Random projections cut into randomly shifted bins (Datar and others, 2004).

    A value is the number of a bin, modulo 256. Scores are Euclidean distances.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        assert settings.width is not None
        self._bin = settings.width
        # Uniform from 0 to 1: a float64 holds the upper 53 bits of a word exactly.
        self._shifts = (random_words(settings.seed + 1, settings.hashes) >> 11) * 2.0**-53

    def sign(self, rows: Ragged) -> Bytes:
        signatures = np.zeros((len(rows), self.width), np.uint8)
        seed, count = self.settings.seed, self.settings.hashes
        for some, bins in classify(rows, seed, count, lambda x: x.astype(float), self._bins):
            signatures[some] = bins.clip(-_FARTHEST_BIN, _FARTHEST_BIN).astype(np.int64) & 0xFF
        return signatures

    def _bins(self, products: Floats) -> Floats:
        with np.errstate(over="ignore"):
            places: Floats = products / (self._bin * SCALE)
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
    def _law(self) -> tuple[Floats, Floats]:
        """Rising chances of a collision, and the distances that give them."""
        # From 2^6 bins down to 2^-12, in 32 steps for each halving.
        distances = [self._bin * 2 ** (step / 32) for step in range(6 * 32, -12 * 32, -1)] + [0.0]
        # Rounded, because the last bits of these functions differ between machines.
        chances = np.round(list(map(self.collision, distances)), 10)
        return chances, np.array([float(f"{distance:.10g}") for distance in distances])

    def estimate(self, agreement: Floats) -> Floats:
        return np.asarray(np.interp(agreement, *self._law))


@lru_cache(maxsize=1)
def quantiles() -> NDArray[np.int16]:
    """Evenly spaced quantiles of the normal law, rounded to integers.

    None is so near a half that a machine's logarithm could change how it rounds.
    """
    inverse = NormalDist(0, SCALE).inv_cdf
    return np.array([round(inverse((i + 0.5) / QUANTILES)) for i in range(QUANTILES)], np.int16)


def gaussians(seed: int, count: int) -> NDArray[np.int16]:
    """Seeded values from a normal law with the standard deviation `SCALE`."""
    words = random_words(seed, (count + 3) // 4)  # each gives four draws of 16 bits
    draws = words.astype("<u8").view("<u2")[:count]
    values: NDArray[np.int16] = quantiles()[draws % QUANTILES]
    return values


@lru_cache(maxsize=2)
def _directions(seed: int, dimensions: int, count: int) -> tuple[NDArray[np.int16], float]:
    """One direction per row, and a bound on their lengths."""
    rows = np.stack([gaussians(row, dimensions) for row in random_words(seed, count).tolist()])
    return rows, float(np.einsum("ij,ij->i", rows, rows, dtype=float).max()) ** 0.5


def row_sums(terms: Floats) -> Floats:
    """Each row's sum, in an order that only its length decides. It overwrites `terms`."""
    width = terms.shape[1]
    while width > 1:
        half = width // 2
        terms[:, :half] += terms[:, width - half : width]
        width -= half
    return terms[:, 0]


def scaled(vectors: AnyFloats) -> tuple[Floats, AnyIntegers]:
    """Float64 rows whose squares neither overflow nor vanish, and each one's power of 2."""
    if vectors.dtype.itemsize < 8:
        return vectors.astype(float), np.zeros(len(vectors), np.int32)
    _, powers = np.frexp(np.abs(vectors).max(axis=1))
    return np.ldexp(vectors, -powers[:, None]), powers


def blocks(count: int, width: int, least: int = 1) -> Iterator[slice]:
    """Cut `count` rows of this width into runs that fit the cache."""
    step = max(least, _CELLS // width)
    return (slice(at, at + step) for at in range(0, count, step))


def classify(
    rows: Ragged,
    seed: int,
    count: int,
    prepare: Callable[[AnyFloats], Floats],
    cell: Callable[[Floats], NDArray[Scalar]],
) -> Iterator[tuple[Integers, NDArray[Scalar]]]:
    """Some row numbers, and for each the cell that its product with each direction falls in.

    `prepare` gives vectors as float64, and `cell` is a step function that never falls. BLAS adds in
    an order of its own, so a product that rounding could have carried over a step is computed again
    in a fixed order.
    """
    filled, matrix = np.flatnonzero(rows.sizes), matrix_of(rows)
    dimensions = matrix.shape[1]
    directions, longest = _directions(seed, dimensions, count)
    for part in blocks(len(matrix), max(dimensions, count // 2), _LEAST_ROWS):
        vectors = prepare(matrix[part])
        products = _multiply(vectors, directions)
        # In any order, a sum of n products errs by less than n * 2^-53 * |vector| * |direction|.
        lengths = np.abs(vectors).max(axis=1, keepdims=True) * dimensions**0.5
        error = lengths * (longest * dimensions * 2.0**-51)
        cells = cell(products - error)
        if (unsure := cells != cell(products + error)).any():
            row, column = np.nonzero(unsure)
            for some in blocks(len(row), dimensions):
                terms = vectors[row[some]] * directions[column[some]]
                products[row[some], column[some]] = row_sums(terms)
            cells = cell(products)
        yield filled[part], cells


def _multiply(vectors: Floats, directions: NDArray[np.int16]) -> Floats:
    step = _DIMENSIONS_AT_ONCE
    products: Floats = vectors[:, :step] @ directions[:, :step].astype(float).T
    for at in range(step, vectors.shape[1], step):
        products += vectors[:, at : at + step] @ directions[:, at : at + step].astype(float).T
    return products
