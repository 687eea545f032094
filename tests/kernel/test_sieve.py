"""The sieve in C gives what its twin gives."""

import numpy as np
import pytest

from lsh_cli.core.arrays import Ragged
from lsh_cli.kernel import twin
from lsh_cli.kernel.shapes import NO_LIMIT, UNMATCHED, Arrivals, SieveRule, mix


def arrivals_of(rng, count, keys_are_shingles):
    """Sets from a small stock, so that buckets fill. Keys near 2^32 wrap round the table."""
    stock = mix(np.arange(1, 400, dtype=np.uint64))
    sets = []
    for _ in range(count):
        if sets and rng.random() < 0.5:
            earlier = sets[rng.integers(len(sets))]
            kept = earlier[rng.random(len(earlier)) < rng.choice([0.7, 0.9, 1])]
            sets.append(np.union1d(kept, rng.choice(stock, rng.integers(3))))
        else:
            sets.append(rng.choice(stock, rng.choice([0, 1, 4, 30, 200]), replace=False))
    if keys_are_shingles:
        keys = [(one >> np.uint64(32)).astype(np.uint32) for one in sets]
    else:
        keys = [
            np.append(one[:3], ~(one[-2:] % np.uint64(900))).astype(np.uint32)
            for one in map(np.sort, sets)
        ]
    return Arrivals(Ragged.of_arrays(sets), Ragged.of_arrays(keys, np.uint32))


@pytest.mark.parametrize("most_remembered", [NO_LIMIT, 1, 7, 300])
@pytest.mark.parametrize("keys_are_shingles", [False, True])
@pytest.mark.parametrize(
    "threshold", [(3, 5, 0, False, 1), (1, 2, 1, False, 1), (1, 1, 0, False, 1), (4, 5, 0, True, 5)]
)
def test_it_gives_what_the_twin_gives(native, threshold, keys_are_shingles, most_remembered):
    rule = SieveRule(*threshold, keys_are_shingles, most_remembered)
    sets, keys = arrivals_of(np.random.default_rng(1), 700, keys_are_shingles)
    expected = twin.Sieve(rule).sift(Arrivals(sets, keys))
    sieve = native.Sieve(rule)
    cuts = [(0, 1), (1, 1), (1, 50), (50, 700)]
    found = [sieve.sift(Arrivals(sets.rows(*cut), keys.rows(*cut))) for cut in cuts]
    assert np.concatenate(found).tolist() == expected.tolist()
    assert (expected == UNMATCHED).any()
    assert most_remembered == 1 or (expected != UNMATCHED).any()


def test_what_is_forgotten_is_freed(native):
    rng = np.random.default_rng(2)
    sieve, held = native.Sieve(SieveRule(3, 5, 0, False, 1, False, 500)), []
    for _ in range(10):
        sets = Ragged(rng.integers(1, 2**63, 40_000, np.uint64), np.arange(2001) * 20)
        keys = Ragged(mix(sets.data % np.uint64(5000)).astype(np.uint32), sets.offsets)
        sieve.sift(Arrivals(sets, keys))
        held.append(sieve.held_bytes)
    assert max(held) < 1.1 * held[0]
