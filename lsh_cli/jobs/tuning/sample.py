"""A sample of a corpus's pairs with their exact scores.

Sampling documents on both sides would lose nearly every similar pair. So only one side is sampled:
the pairs are those of a few documents with all others.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import chain

import numpy as np

from lsh_cli.core.arrays import Hashes, distinct, member_of
from lsh_cli.jobs.tuning.curves import Axis
from lsh_cli.kernel.shapes import mix
from lsh_cli.kinds.settings import Settings
from lsh_cli.search.find import Equals, find
from lsh_cli.search.measure import PAIR, ScoredPairs
from lsh_cli.search.verify import verify
from lsh_cli.sketch.base import random_words
from lsh_cli.store.corpus import Corpus

_DRAWS = 20_000
_MOST_PAIRS = 200_000
_LOOSEST = 4  # the steps at the bottom of the axis where a join would filter too little


class Sample:
    """Equal documents count once. A seeded hash of the content ranks them, so order plays no part.

    `pairs` has all that score above a floor, and a random draw of the rest. `weights` says how many
    each stands for, and `true` which reach the threshold.
    """

    def __init__(self, corpus: Corpus, size: int) -> None:
        self.corpus, settings = corpus, corpus.settings
        self.axis = Axis.of(settings)
        firsts = Equals(corpus, np.arange(len(corpus))).firsts
        keys = mix(corpus.digests(firsts)[:, 0] + random_words(settings.seed, 1))
        self.ranked = firsts[np.argsort(keys)]
        self._ranks = np.zeros(len(corpus), np.uint64)
        self._ranks[self.ranked] = np.arange(len(firsts))
        self.size = min(size, len(firsts))
        drawn, weight = self._draw()
        if (expected := weight * self.axis.reaches(drawn["score"]).sum()) > _MOST_PAIRS:
            self.size = max(1, int(self.size * _MOST_PAIRS / expected))
            drawn, weight = self._draw()
        exact = replace(settings, exact=True)
        upper = drawn if weight == 1 else self.search(self._floor(exact, drawn, weight))
        lower = drawn[~member_of(self.keys(drawn), np.sort(self.keys(upper)))]
        pairs = np.concatenate([upper, lower])
        weights = np.repeat([1.0, weight], [len(upper), len(lower)])
        order = np.argsort(self.keys(pairs))
        self.pairs, self.weights = pairs[order], weights[order]
        self.true = member_of(self.keys(self.pairs), np.sort(self.keys(self.search(exact))))

    @property
    def population(self) -> int:
        """How many pairs have a sampled document."""
        return self.size * len(self.ranked) - self.size * (self.size + 1) // 2

    def keys(self, pairs: ScoredPairs) -> Hashes:
        """A number for each pair, which puts pairs in a random order."""
        a, b = self._ranks[pairs["a"]], self._ranks[pairs["b"]]
        return mix(np.minimum(a, b) << 32 | np.maximum(a, b))

    def search(self, settings: Settings) -> ScoredPairs:
        """The pairs of the sample that the search finds under these settings."""
        corpus = Corpus(self.corpus.selections, settings, self.corpus.runtime, self.corpus.cluster)
        chosen, rest = np.sort(self.ranked[: self.size]), np.sort(self.ranked[self.size :])
        return _joined(*chain(find(corpus, chosen), find(corpus, chosen, rest)))

    def _draw(self) -> tuple[ScoredPairs, float]:
        """Random pairs, or all if they are few, and how many each stands for."""
        count = len(self.ranked)
        if self.population <= _DRAWS:
            cells = np.arange(self.size * count)
        else:
            words = random_words(self.corpus.settings.seed + 1, _DRAWS)
            cells = distinct(words % np.uint64(self.size * count)).astype(np.int64)
        a, b = np.divmod(cells, max(count, 1))
        candidates = np.sort(self.ranked[np.stack([a, b], axis=1)[a < b]])
        drawn = _joined(*verify(self.corpus, [candidates], keep_all=True))
        return drawn, self.population / len(drawn) if len(drawn) else 1

    def _floor(self, settings: Settings, drawn: ScoredPairs, weight: float) -> Settings:
        """The loosest threshold that not too many pairs reach."""
        axis = self.axis
        for edge in axis.scores()[:: -1 if axis.lower_is_better else 1][_LOOSEST:].tolist():
            if axis.reaches(np.array(edge)):
                break
            if weight * replace(axis, threshold=edge).reaches(drawn["score"]).sum() <= _MOST_PAIRS:
                if axis.lower_is_better:
                    return replace(settings, radius=edge)
                return replace(settings, threshold=Fraction(str(edge)))
        return settings


def _joined(*parts: ScoredPairs) -> ScoredPairs:
    return np.concatenate([np.empty(0, PAIR), *parts])
