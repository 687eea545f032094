"""The definition of the loops in c/repeats.c."""

import numpy as np

from lsh_cli.core.arrays import Array, offsets_of
from lsh_cli.kernel.shapes import GOLDEN, mix


def windows(tokens: Array, width: int) -> Array:
    """For each token, a hash of the `width` that start with it.

    It is 0 where there are fewer, or where one of them is 0. So a 0 keeps two texts apart.
    """
    hashes, count = np.zeros(len(tokens), np.uint64), len(tokens) - width + 1
    if count > 0:
        sums = np.zeros(count, np.uint64)
        for offset in range(width):
            sums = sums * np.uint64(GOLDEN) + tokens[offset : offset + count]
        zeros = offsets_of(tokens == 0)
        hashes[:count] = np.where(zeros[width:] == zeros[:count], mix(sums), 0)
    return hashes


def first_equal(keys: Array) -> Array:
    """For each key, the position of the first that equals it. That may be its own."""
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    return firsts[which].astype(np.int64)


def common_prefixes(symbols: Array, order: Array, ranks: Array) -> Array:
    """For each suffix in `order`, how many symbols it shares with the one before.

    `ranks` is the inverse of `order`. The method is that of Kasai and others (2001).
    """
    text, ordered, size = symbols.tolist(), order.tolist(), len(symbols)
    found, shared = [0] * size, 0
    for start, rank in enumerate(ranks.tolist()):
        before = ordered[rank - 1] if rank else size
        if not rank:
            shared = 0
        while max(start, before) + shared < size and text[start + shared] == text[before + shared]:
            shared += 1
        found[rank] = shared
        shared = max(shared - 1, 0)
    return np.array(found, np.int64)
