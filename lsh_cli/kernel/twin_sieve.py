"""The definition of the sieve, which is the memory of a stream."""

from __future__ import annotations

from collections import OrderedDict, defaultdict
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Integers
from lsh_cli.kernel.shapes import UNMATCHED, Arrivals, SieveRule

_BYTES_PER_MEMBER = 100  # of a Python set


class _Document(NamedTuple):
    hashes: frozenset[int]
    keys: frozenset[int]


class Sieve:
    """Takes sets one by one, and keeps each that matches none of those that it remembers.

    The kept sets are numbered from 0. An empty one is always kept, and never remembered. When the
    sieve is full, it forgets the set that was kept or matched the longest time ago.
    """

    def __init__(self, rule: SieveRule) -> None:
        self._rule = rule
        self._remembered: OrderedDict[int, _Document] = OrderedDict()
        self._numbers_by_key: defaultdict[int, set[int]] = defaultdict(set)
        self._kept = 0
        self.held_bytes = 0

    def sift(self, arrivals: Arrivals) -> Integers:
        """For each set, the number of the earliest that it matches, or else `UNMATCHED`."""
        sets, keys = arrivals
        matches = np.empty(len(sets), np.int64)
        for row in range(len(sets)):
            hashes, own_keys = frozenset(sets[row].tolist()), frozenset(keys[row].tolist())
            matches[row] = self._take(_Document(hashes, own_keys))
        return matches

    def _take(self, new: _Document) -> int:
        met = set().union(*(self._numbers_by_key.get(key, ()) for key in new.keys))
        for number in sorted(met):
            if self._is_match(new, self._remembered[number]):
                self._remembered.move_to_end(number)
                return int(number)
        if new.hashes:
            self._remember(new)
        self._kept += 1
        return UNMATCHED

    def _is_match(self, a: _Document, b: _Document) -> bool:
        rule, shared = self._rule, len(a.hashes & b.hashes)
        smaller, larger = sorted((len(a.hashes), len(b.hashes)))
        whole = smaller if rule.is_containment else smaller + larger - shared
        return (
            smaller > 0
            and shared * rule.denominator >= whole * rule.numerator + rule.margin
            and shared >= min(larger, rule.min_shared)
        )

    def _remember(self, new: _Document) -> None:
        if len(self._remembered) == self._rule.most_remembered:
            self._forget(*self._remembered.popitem(last=False))
        self._remembered[self._kept] = new
        for key in new.keys:
            self._numbers_by_key[key].add(self._kept)
        self.held_bytes += _weight(new)

    def _forget(self, number: int, old: _Document) -> None:
        for key in old.keys:
            self._numbers_by_key[key].remove(number)
            if not self._numbers_by_key[key]:
                del self._numbers_by_key[key]
        self.held_bytes -= _weight(old)


def _weight(document: _Document) -> int:
    return _BYTES_PER_MEMBER * (len(document.hashes) + 3 * len(document.keys))
