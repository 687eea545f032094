"""The search for a stream: each document is matched at once with the kept ones before it.

It gives the groups that `grouping.py` gives in the order of the input, by the same bands and the
same exact scores. But the buckets are in a table that grows, where the main search sorts them.
"""

from __future__ import annotations

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import HashRows, Integers, Ragged
from lsh_cli.kernel.shapes import (
    NO_LIMIT,
    Arrivals,
    SieveRule,
    Signatures,
)
from lsh_cli.kinds.settings import Settings
from lsh_cli.search.banding import banding_for
from lsh_cli.sketch import sketch_for
from lsh_cli.sketch.base import random_words

_MOST_SHINGLES = 1 << 30  # in two sets together; 8 GB of hashes


class Sifter:
    """`last` is the number of kept documents to remember, or None for all."""

    def __init__(self, settings: Settings, last: int | None) -> None:
        self._settings, self._sketch = settings, sketch_for(settings)
        # Where bands cannot keep the recall, each shingle is a key, and nothing is missed.
        self._banding = None if self._sketch.least_size else banding_for(settings)
        # No score lies between the threshold and this fraction, whose terms fit the kernel.
        threshold = settings.threshold.limit_denominator(_MOST_SHINGLES)
        rule = SieveRule(
            threshold.numerator,
            threshold.denominator,
            margin=int(threshold < settings.threshold),
            is_containment=settings.measure == "containment",
            min_shared=settings.min_shared,
            keys_are_shingles=self._banding is None,
            most_remembered=NO_LIMIT if last is None else last,
        )
        self._sieve = kernel.Sieve(rule)

    @property
    def held_bytes(self) -> int:
        return self._sieve.held_bytes

    def prepare(self, sets: HashRows) -> Arrivals:
        """Sign and band. Any thread may do this, in any order."""
        if self._banding is None:
            keys = (sets.data >> np.uint64(32)).astype(np.uint32)
            return Arrivals(sets, Ragged(keys, sets.offsets))
        bands = self._banding.bands
        signatures = Signatures(self._sketch.sign(sets), self._settings.bits)
        keys = kernel.band_keys(signatures, self._banding.rows, range(bands))
        keys ^= random_words(0, bands).astype(np.uint32)  # all bands share one table
        offsets = np.arange(len(sets) + 1) * bands
        return Arrivals(sets, Ragged(keys.ravel(), offsets))

    def sift(self, arrivals: Arrivals) -> Integers:
        """For each document, the earliest kept one that it matches, or `UNMATCHED` if it is kept.

        The kept documents are numbered from 0, over all calls.
        """
        return self._sieve.sift(arrivals)
