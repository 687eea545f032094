"""Aligns two versions of one document.

A document may hold a passage twice, and the longest runs can then pair the one copy with the other.
So runs are first grown from anchors: the two ends, and what stands just once in each version.
"""

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Hashes, Integers, ranges

_ANCHOR = 8  # tokens
_FIRST_LOOK = 64


def aligned_runs(a: Hashes, b: Hashes, shortest: int) -> Integers:
    """Each row is a start in `a`, one in `b`, and a length. No token is in two, and no 0 in any."""
    anchored, rest_a, rest_b = anchored_runs(a, b, shortest), a.copy(), b.copy()
    strike(rest_a, rest_b, anchored)
    return np.concatenate([anchored, kernel.tiles(rest_a, rest_b, shortest)])


def anchored_runs(a: Hashes, b: Hashes, shortest: int) -> Integers:
    """Those that reach an anchor."""
    free_a, free_b, runs = a.copy(), b.copy(), []
    for at_a, at_b in [(0, 0), (len(a), len(b)), *_anchors(a, b)]:
        before = equal_tokens(free_a[:at_a][::-1], free_b[:at_b][::-1])
        length = before + equal_tokens(free_a[at_a:], free_b[at_b:])
        if length >= shortest:
            start_a, start_b = at_a - before, at_b - before
            free_a[start_a : start_a + length] = free_b[start_b : start_b + length] = 0
            runs.append((start_a, start_b, length))
    return np.array(runs, np.int64).reshape(-1, 3)


def strike(a: Hashes, b: Hashes, runs: Integers) -> None:
    """Put 0 in place of the tokens of these runs."""
    in_a, in_b, lengths = runs.T
    a[ranges(in_a, in_a + lengths)] = 0
    b[ranges(in_b, in_b + lengths)] = 0


def _anchors(a: Hashes, b: Hashes) -> list[tuple[int, int]]:
    """Of those that follow each other in both, only the first. The longest such rows come first."""
    (once_in_a, places_a), (once_in_b, places_b) = _standing_once(a), _standing_once(b)
    _, in_a, in_b = np.intersect1d(once_in_a, once_in_b, assume_unique=True, return_indices=True)
    order = np.argsort(places_a[in_a])
    at_a, at_b = places_a[in_a][order], places_b[in_b][order]
    follows = (np.diff(at_a, prepend=-2) == 1) & (np.diff(at_b, prepend=-2) == 1)
    firsts = np.flatnonzero(~follows)
    firsts = firsts[np.argsort(-np.diff(firsts, append=len(at_a)), kind="stable")]
    return list(zip(at_a[firsts].tolist(), at_b[firsts].tolist(), strict=True))


def _standing_once(tokens: Hashes) -> tuple[Hashes, Integers]:
    windows = kernel.windows(tokens, _ANCHOR)
    hashes, places, counts = np.unique(windows, return_index=True, return_counts=True)
    is_wanted = (counts == 1) & (hashes != 0)
    return hashes[is_wanted], places[is_wanted]


def equal_tokens(a: Hashes, b: Hashes) -> int:
    """How many the two start with. It looks twice as far each time, so a short run is cheap."""
    most, look = min(len(a), len(b)), _FIRST_LOOK
    while True:
        look = min(2 * look, most)
        breaks = np.flatnonzero((a[:look] != b[:look]) | (a[:look] == 0))
        if len(breaks) or look == most:
            return int(breaks[0]) if len(breaks) else most
