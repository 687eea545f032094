"""Stretches of the row of tokens that are copies of each other: exact, or but for a few lines."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Integers
from lsh_cli.jobs.repeats.stream import TokenStream
from lsh_cli.search.copies import Copies, later_copies
from lsh_cli.search.repeated import Repeated, repeated_passages

_SHORTEST_SEED = 8  # tokens
_MOST_FOR_ALL_PAIRS = 8  # places of a seed
_LEAST_EQUAL = 0.7  # of an edited copy's tokens


class Candidate(NamedTuple):
    stretches: list[tuple[int, int]]  # the first token and the end of each, in rising order
    equal: int  # how many tokens of each the others have too

    @property
    def is_exact(self) -> bool:
        return all(end - first == self.equal for first, end in self.stretches)


class Link(NamedTuple):
    """A stretch and its first occurrence. Each may lie within a longer candidate of its own."""

    first: int
    source: int
    length: int


def candidates_in(
    stream: TokenStream, width: int, max_gap: int, own: int, only_against: bool
) -> tuple[list[Candidate], list[Link]]:
    """Those with at least `width` equal tokens, and a place in the first `own` documents.

    An edited copy is grown from an exact part that has half that length.
    """
    seed_width = min(max((width + 1) // 2, _SHORTEST_SEED), width) if max_gap else width
    stream.keeps_row = max_gap > 0
    copies = Copies.joined(list(later_copies(stream.windows(seed_width), stream.corpus.runtime)))
    seeds = repeated_passages(copies, seed_width, int(stream.offsets[own]), only_against)
    exact = [
        Candidate([(start, start + length) for start in starts], length)
        for length, starts in seeds
        if length >= width
    ]
    edited = list(_edited(stream, seeds, width, max_gap)) if max_gap else []
    links = np.stack([copies.starts, copies.sources, copies.counts + seed_width - 1], axis=1)
    # A table of like rows gives a link of a few windows for each row.
    is_long = (links[:, 2] >= width) & (copies.counts > width // 4)
    return exact + edited, list(map(Link._make, links[is_long].tolist()))


def _edited(
    stream: TokenStream, seeds: Sequence[Repeated], width: int, max_gap: int
) -> Iterator[Candidate]:
    pairs = _by_documents(stream, [(*pair, one.length) for one in seeds for pair in _pairs(one)])
    grown = np.unique(kernel.across_gaps(*stream.row, pairs, max_gap), axis=0)
    start_a, end_a, start_b, end_b, equal = grown.T
    longer = np.maximum(end_a - start_a, end_b - start_b)
    is_wanted = (equal >= width) & (equal >= _LEAST_EQUAL * longer) & (equal < longer)
    for start_a, end_a, start_b, end_b, equal in grown[is_wanted].tolist():
        yield Candidate([(start_a, end_a), (start_b, end_b)], equal)


def _pairs(seed: Repeated) -> set[tuple[int, int]]:
    """Of many places, each is tried only with the first and with its neighbour."""
    first, *later = seed.starts
    if len(seed.starts) <= _MOST_FOR_ALL_PAIRS:
        return set(combinations(seed.starts, 2))
    return {(first, start) for start in later} | set(pairwise(later))


def _by_documents(stream: TokenStream, pairs: list[tuple[int, int, int]]) -> Integers:
    """The seeds of one edited copy come together, so that it is grown only once."""
    rows = np.array(pairs, np.int64).reshape(-1, 3)
    in_a, in_b = (stream.offsets.searchsorted(rows[:, side], "right") for side in (0, 1))
    return rows[np.lexsort((rows[:, 1], rows[:, 0], in_b, in_a))]
