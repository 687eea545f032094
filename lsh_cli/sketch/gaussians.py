"""Random directions, and arithmetic with them that gives the same bits on every machine."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.kinds.vectors import matrix_of
from lsh_cli.sketch.base import random_words

SCALE = 1 << 12  # the standard deviation of the integer Gaussians
QUANTILES = 1 << 12

_CELLS = 1 << 17  # of a temporary matrix that stays in the cache
_DIMENSIONS_AT_ONCE = 1 << 10
_LEAST_ROWS = 64


@lru_cache(maxsize=1)
def quantiles() -> Array:
    """Evenly spaced quantiles of the normal law, rounded to integers.

    None is so near a half that a machine's logarithm could change how it rounds.
    """
    inverse = NormalDist(0, SCALE).inv_cdf
    return np.array([round(inverse((i + 0.5) / QUANTILES)) for i in range(QUANTILES)], np.int16)


def gaussians(seed: int, count: int) -> Array:
    """Seeded int16 values from a normal law with the standard deviation `SCALE`."""
    words = random_words(seed, (count + 3) // 4)  # each gives four draws of 16 bits
    draws = words.astype("<u8").view("<u2")[:count]
    values: Array = quantiles()[draws % QUANTILES]
    return values


@lru_cache(maxsize=2)
def _directions(seed: int, dimensions: int, count: int) -> tuple[Array, float]:
    """One direction per row, and a bound on their lengths."""
    rows = np.stack([gaussians(row, dimensions) for row in random_words(seed, count).tolist()])
    return rows, float(np.einsum("ij,ij->i", rows, rows, dtype=float).max()) ** 0.5


def row_sums(terms: Array) -> Array:
    """Each row's sum, in an order that only its length decides. It overwrites `terms`."""
    width = terms.shape[1]
    while width > 1:
        half = width // 2
        terms[:, :half] += terms[:, width - half : width]
        width -= half
    return terms[:, 0]


def scaled(vectors: Array) -> tuple[Array, Array]:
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
    prepare: Callable[[Array], Array],
    cell: Callable[[Array], Array],
) -> Iterator[tuple[Array, Array]]:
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


def _multiply(vectors: Array, directions: Array) -> Array:
    step = _DIMENSIONS_AT_ONCE
    products: Array = vectors[:, :step] @ directions[:, :step].astype(float).T
    for at in range(step, vectors.shape[1], step):
        products += vectors[:, at : at + step] @ directions[:, at : at + step].astype(float).T
    return products
