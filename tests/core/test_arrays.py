import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lsh_cli.core.arrays import order_by

RANGES = [
    (0, 1, np.int64), (0, 2, bool), (-5, 5, np.int64), (0, 2**32, np.uint32),
    (0, 2**64, np.uint64), (-(2**63), 2**63, np.int64), (2**60, 2**60 + 9, np.uint64),
]  # fmt: skip


@given(st.lists(st.sampled_from(RANGES), min_size=1, max_size=4), st.sampled_from([0, 9, 4096]))
def test_order_by_is_lexsort(ranges, count):
    rng = np.random.default_rng(len(ranges))
    keys = [rng.choice(rng.integers(low, high, 40, dtype), count) for low, high, dtype in ranges]
    assert order_by(*keys).tolist() == np.lexsort(keys[::-1]).tolist()
