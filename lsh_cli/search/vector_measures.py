"""Cosine and Euclidean distance between vectors, and their join by blocked brute force."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import AnyFloats, Floats, Integers, Mask, Ragged
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.vectors import matrix_of
from lsh_cli.search.measure import Candidates, Measure, Scores
from lsh_cli.sketch.directions import blocks, row_sums, scaled
from lsh_cli.store.corpus import Corpus

_LONGEST_BLOCK = 1024
_BYTES_PER_PRODUCT = 32  # with the pair that it may become
_PRODUCT_OVERHEAD = 32  # what looking at a product costs, in dimensions
_NEARLY_ONE = 1 - 1e-6


class _Block(NamedTuple):
    start: int
    rows: AnyFloats


class _VectorMeasure(Measure):
    """BLAS only proposes pairs. Scores are added up in float64 in a fixed order."""

    _dimensions_per_test: int  # of a product that costs what a test of two signatures does

    @abstractmethod
    def _score(self, x: AnyFloats, y: AnyFloats) -> Floats:
        """The score of each row of `x` with that row of `y`."""

    @abstractmethod
    def _enough(self, score: Floats) -> Mask: ...

    @abstractmethod
    def _prepare(self, vectors: AnyFloats) -> AnyFloats:
        """The rows in the form that `_near` takes."""

    @abstractmethod
    def _near(self, x: AnyFloats, y: AnyFloats) -> Mask:
        """A mask over all pairs of rows. However BLAS rounds, it has each pair that is enough."""

    def score(self, sets: Ragged, a: Integers, b: Integers) -> Scores:
        matrix, score = matrix_of(sets), np.zeros(len(a))
        rows = sets.offsets // matrix.shape[1]
        both = np.flatnonzero((sets.sizes[a] > 0) & (sets.sizes[b] > 0))
        for part in blocks(len(both), 4 * matrix.shape[1]):
            some = both[part]
            score[some] = self._score(matrix[rows[a[some]]], matrix[rows[b[some]]])
        enough = np.zeros(len(a), bool)
        enough[both] = self._enough(score[both])
        if (alone := kind_for(self.settings).match_only_equals(matrix)).any():
            enough[both] &= (score[both] == self.best) | ~(
                alone[rows[a[both]]] | alone[rows[b[both]]]
            )
        return Scores(score, np.zeros(len(a), np.int64), enough)

    def join_cost(self, sizes: Integers) -> float:
        pairs = len(sizes) * (len(sizes) - 1) / 2
        return pairs * (int(sizes.max(initial=0)) + _PRODUCT_OVERHEAD) / self._dimensions_per_test

    def join(self, corpus: Corpus, split: int) -> Iterator[Candidates]:
        runtime = corpus.runtime
        row_bytes = 8 * int(corpus.sizes.max())
        room = runtime.budget.vector_tile
        side = max(
            1, min(_LONGEST_BLOCK, math.isqrt(room // _BYTES_PER_PRODUCT), room // row_bytes)
        )
        # A panel of blocks stays in memory while the blocks to its right pass by.
        height = side * max(1, runtime.budget.vector_panel // (side * row_bytes))

        def load(start: int, end: int) -> Iterator[_Block]:
            for at in range(start, end, side):
                vectors = matrix_of(corpus.sets(np.arange(at, min(at + side, end))))
                yield _Block(at, self._prepare(vectors))

        lefts = split or len(corpus)

        def tiles() -> Iterator[tuple[_Block, _Block]]:
            for top in range(0, lefts, height):
                panel = list(load(top, min(top + height, lefts)))
                for right in load(split or top, len(corpus)):
                    yield from ((left, right) for left in panel if left.start <= right.start)

        left_blocks = math.ceil(lefts / side)
        if split:
            count = left_blocks * math.ceil((len(corpus) - split) / side)
        else:
            count = left_blocks * (left_blocks + 1) // 2
        with runtime.progress("searching", count, " blocks") as advance:
            for pairs in runtime.map(self._pairs_in, tiles(), lambda tile: side * side * 16):
                advance(1)
                yield pairs

    def _pairs_in(self, tile: tuple[_Block, _Block]) -> Candidates:
        left, right = tile
        a, b = np.divmod(np.flatnonzero(self._near(left.rows, right.rows)), len(right.rows))
        pairs = np.stack([a + left.start, b + right.start], axis=1)
        return pairs[a < b] if left.start == right.start else pairs


class Cosine(_VectorMeasure):
    _dimensions_per_test = 256

    def _score(self, x: AnyFloats, y: AnyFloats) -> Floats:
        x, y = scaled(x)[0], scaled(y)[0]
        xx, yy = row_sums(x * x), row_sums(y * y)
        score: Floats = row_sums(x * y) / np.sqrt(xx * yy)
        # The quotient may miss 1 by a few bits either way. The gap between the directions does not.
        if len(close := np.flatnonzero(score > _NEARLY_ONE)):
            gap = x[close] / np.sqrt(xx[close, None]) - y[close] / np.sqrt(yy[close, None])
            score[close] = 1 - row_sums(gap * gap) / 2
        return score

    def _enough(self, score: Floats) -> Mask:
        return score >= float(self.settings.threshold)

    def _prepare(self, vectors: AnyFloats) -> AnyFloats:
        rows: Floats = scaled(vectors)[0]
        rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
        return rows.astype(np.float32)

    def _near(self, x: AnyFloats, y: AnyFloats) -> Mask:
        slack = (x.shape[1] + 4) * 2.0**-23  # one float32 epsilon for each rounding
        return np.asarray(x @ y.T >= float(self.settings.threshold) - slack)


class Euclidean(_VectorMeasure):
    best = 0.0
    lower_is_better = True
    _dimensions_per_test = 512

    @property
    def _radius(self) -> float:
        assert self.settings.radius is not None
        return self.settings.radius

    def _score(self, x: AnyFloats, y: AnyFloats) -> Floats:
        gap = np.subtract(x, y, dtype=float)
        gap, powers = scaled(gap)
        return np.asarray(np.ldexp(np.sqrt(row_sums(gap * gap)), powers))

    def _enough(self, score: Floats) -> Mask:
        return score <= self._radius

    def _prepare(self, vectors: AnyFloats) -> AnyFloats:
        """Each vector, and then half of its square less a quarter of the radius's."""
        rows = np.empty((len(vectors), vectors.shape[1] + 1))
        rows[:, :-1] = vectors
        slack = (rows.shape[1] + 8) * 2.0**-50
        squares = np.einsum("ij,ij->i", rows[:, :-1], rows[:, :-1]) * (1 - slack)
        reach = self._radius * self._radius * (1 + slack) + 1e-300  # smaller squares are not exact
        rows[:, -1] = squares / 2 - reach / 4
        return rows

    def _near(self, x: AnyFloats, y: AnyFloats) -> Mask:
        # |x - y| <= r means x.y >= |x|^2 / 2 + |y|^2 / 2 - r^2 / 2.
        products = x[:, :-1] @ y[:, :-1].T
        products -= y[:, -1].copy()
        return np.asarray(products >= x[:, -1:])
