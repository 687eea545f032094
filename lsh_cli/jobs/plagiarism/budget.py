"""The budget for false alarms: how much agreement an honest class would seldom show anywhere.

Honest students agree more than the bits say, because one habit shows in many places. So each bar
has a margin, and that of closeness is read off the class itself.
"""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Floats
from lsh_cli.jobs.plagiarism.agreement import Agreement

_FALSE_ALARMS = 0.2  # in the whole class
_BITS_TO_HALVE_CHANCE = 1.5  # it would be 1 if each token were a free choice
_MARGIN_OF_WHOLE = 15  # bits
_MARGIN_OF_STRETCH = 50

# The bell of closeness is fitted as far out as copies allow: where a student has this many closer
# partners on average, or in a small class where this share of the pairs is closer.
_CLOSER_PARTNERS, _MOST_CLOSER_PAIRS = 2, 0.05
_LEAST_CLOSENESS = 10
_CLOSENESS_WITHOUT_A_CLASS = 50
_TRUST_IN_THAT = 10  # it counts as much as this many pairs of classmates


class Bars(NamedTuple):
    """What a pair needs for a flag: both of the first two, or the third."""

    shared: float
    closeness: float
    stretch: float

    @classmethod
    def of(cls, pairs: int, classmates: int, usual_closeness: Floats) -> Bars:
        """`pairs` are compared in all, and `usual_closeness` is of ordinary pairs of classmates."""
        chance = _FALSE_ALARMS / max(pairs, 1)  # that each pair is allowed
        bits = -_BITS_TO_HALVE_CHANCE * math.log2(chance)
        closeness = _closeness_reached_by(chance, classmates, usual_closeness)
        return cls(bits + _MARGIN_OF_WHOLE, closeness, bits + _MARGIN_OF_STRETCH)

    def strength_of_whole(self, agreement: Agreement) -> Floats:
        """A strength is the evidence, divided by what is needed."""
        return np.minimum(agreement.shared / self.shared, agreement.closeness / self.closeness)

    def strength_of_stretch(self, agreement: Agreement) -> Floats:
        return agreement.stretch / self.stretch

    def strength(self, agreement: Agreement) -> Floats:
        return np.maximum(self.strength_of_whole(agreement), self.strength_of_stretch(agreement))


def _closeness_reached_by(chance: float, classmates: int, usual: Floats) -> float:
    """Its square root is taken to be normal, and fitted at the median and at a high point."""
    if not len(usual):
        return _CLOSENESS_WITHOUT_A_CLASS
    closer_pairs = min(_CLOSER_PARTNERS / classmates, _MOST_CLOSER_PAIRS)
    middle, high = np.quantile(np.sqrt(usual), [0.5, 1 - closer_pairs]).tolist()
    deviations = NormalDist().inv_cdf
    fitted = middle + (high - middle) * deviations(chance) / deviations(closer_pairs)
    trust = len(usual) / (len(usual) + _TRUST_IN_THAT)
    root = trust * fitted + (1 - trust) * math.sqrt(_CLOSENESS_WITHOUT_A_CLASS)
    return float(max(root**2, _LEAST_CLOSENESS))
