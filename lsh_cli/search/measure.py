"""What the search needs to know of a measure."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from lsh_cli.core.arrays import Floats, Integers, Mask, Ragged
from lsh_cli.core.quick import NamedTuple
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.store.corpus import Corpus

# `shared` counts shingles; under the cosine it is the dot product of their counts.
PAIR = np.dtype([("a", "<u4"), ("b", "<u4"), ("shared", "<i8"), ("score", "<f8")])
ScoredPairs = NDArray[np.void]  # rows of `PAIR`
Candidates = Integers  # rows of two document numbers, a and b

_MEASURES = {
    "jaccard": "set_measures.Jaccard",
    "containment": "set_measures.Containment",
    "cosine": "set_measures.Cosine",
    "vector cosine": "vector_measures.Cosine",
    "vector euclidean": "vector_measures.Euclidean",
}


def pairs_of(
    a: Integers, b: Integers, shared: Integers | Floats | int, score: Floats | float
) -> ScoredPairs:
    pairs = np.empty(len(a), PAIR)
    pairs["a"], pairs["b"], pairs["shared"], pairs["score"] = a, b, shared, score
    return pairs


class Scores(NamedTuple):
    score: Floats
    shared: Integers
    enough: Mask  # whether the pair reaches the threshold


class Measure(ABC):
    best = 1.0  # the score of equal documents
    lower_is_better = False
    ratio = 0.0  # a pair's smaller size is at least this share of its larger

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @abstractmethod
    def score(self, sets: Ragged, a: Integers, b: Integers) -> Scores:
        """The exact scores of rows `a[i]` and `b[i]`. It is fastest if equal `a` are adjacent."""

    @abstractmethod
    def join(self, corpus: Corpus, split: int) -> Iterator[Candidates]:
        """The exact join: arrays of (a, b) with a < b that hold every pair once, and few others.

        If `split` is not 0, only pairs with a < split <= b are wanted.
        """

    @abstractmethod
    def join_cost(self, sizes: Integers) -> float:
        """What joining documents of these sizes costs, in tests of two signatures."""


def measure_for(settings: Settings) -> Measure:
    key = settings.measure if kind_for(settings).makes_sets else f"vector {settings.measure}"
    module, name = _MEASURES[key].split(".")
    measure: Measure = getattr(import_module(f"lsh_cli.search.{module}"), name)(settings)
    return measure
