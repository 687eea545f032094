"""Aligns the sentences of two texts, after Sanchez-Perez, Sidorov and Gelbukh (PAN 2014).

A sentence is a bag of stems, each weighted by how few sentences of the two texts have it. Two
sentences that are alike, and each other's best match, are a seed. Seeds that lie close together in
both texts are a passage.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Int32s, Integers, Mask, member_of
from lsh_cli.jobs.plagiarism.sentences import Bags, Sentences, worth_in_words

BLOCK = 64  # sentences; one block of each text is compared at a time
_LEAST_COSINE = 0.2
_WIDEST_GAP = 4  # sentences without a seed, within a passage
_LEAST_WORDS = 8  # that a passage shares


class Seed(NamedTuple):
    a: int
    b: int
    words: float  # that the two sentences share, times their cosine


class Aligned(NamedTuple):
    """A passage. No sentence is in two of its seeds."""

    seeds: list[Seed]
    first_a: int
    last_a: int

    @property
    def words(self) -> float:
        return sum(seed.words for seed in self.seeds)


def align(
    a: Sentences, b: Sentences, blocks: Iterable[tuple[int, int]], more: Sequence[Seed] = ()
) -> list[Aligned]:
    """The passages within these pairs of blocks, in the order of `a`, where none overlaps.

    `more` are seeds that were found in another way.
    """
    found = map(_passage, _clusters([*_seeds(a.bags, b.bags, blocks), *more]))
    taken = np.zeros(len(a), bool)
    passages = []
    for passage in sorted(found, key=lambda one: -one.words):
        sentences = slice(passage.first_a, passage.last_a + 1)
        if passage.words >= _LEAST_WORDS and not taken[sentences].any():
            taken[sentences] = True
            passages.append(passage)
    return sorted(passages, key=lambda one: one.first_a)


def all_blocks(a: Sentences, b: Sentences) -> Iterator[tuple[int, int]]:
    for first_a in range(0, len(a), BLOCK):
        for first_b in range(0, len(b), BLOCK):
            yield first_a // BLOCK, first_b // BLOCK


class _Vectors:
    """The sentences of one text, on the stems that the other has too."""

    def __init__(
        self, bags: Bags, shared: Integers, counts_in_both: Int32s, sentences: int
    ) -> None:
        """`shared` has the positions of those stems, and `sentences` counts both texts."""
        self._bags = bags.of_sentences
        counts = bags.counts.copy()
        counts[shared] = counts_in_both
        squares = np.log((sentences + 1) / counts) ** 2
        self.squared_weights = squares[shared]
        self.norms = np.sqrt(np.add.reduceat(squares[self._bags.data], self._bags.offsets[:-1]))
        self.best = np.zeros(len(self._bags))  # each sentence's highest cosine so far
        self._columns = np.full(len(counts), len(shared))  # the last takes all other stems
        self._columns[shared] = np.arange(len(shared))

    def block(self, number: int) -> tuple[slice, Mask]:
        """Its sentences, and a mask of the shared stems that each has."""
        rows = slice(number * BLOCK, min(number * BLOCK + BLOCK, len(self._bags)))
        bags = self._bags.rows(rows.start, rows.stop)
        has = np.zeros((len(bags), len(self.squared_weights) + 1), bool)
        has[np.repeat(np.arange(len(bags)), bags.sizes), self._columns[bags.data]] = True
        return rows, has[:, :-1]


def _seeds(a: Bags, b: Bags, blocks: Iterable[tuple[int, int]]) -> list[Seed]:
    in_a = np.flatnonzero(member_of(a.stems, b.stems))
    in_b = b.stems.searchsorted(a.stems[in_a])
    counts = a.counts[in_a] + b.counts[in_b]
    sentences = len(a.of_sentences) + len(b.of_sentences)
    here, there = _Vectors(a, in_a, counts, sentences), _Vectors(b, in_b, counts, sentences)
    worth = worth_in_words(a.stems[in_a])
    found = []
    for block_a, block_b in blocks:
        rows, has_here = here.block(block_a)
        columns, has_there = there.block(block_b)
        common = has_here.any(axis=0) & has_there.any(axis=0)
        has_here, has_there = has_here[:, common], has_there[:, common]
        products = (has_here * here.squared_weights[common]) @ has_there.T.astype(float)
        # Rounded, so that a tie is one on every processor.
        cosines = (products / np.outer(here.norms[rows], there.norms[columns])).round(9)
        here.best[rows] = np.maximum(here.best[rows], cosines.max(axis=1))
        there.best[columns] = np.maximum(there.best[columns], cosines.max(axis=0))
        i, j = np.nonzero(cosines >= np.maximum(here.best[rows, None], _LEAST_COSINE))
        words = (has_here[i] & has_there[j]) @ worth[common]
        found.append((rows.start + i, columns.start + j, cosines[i, j], words))
    if not found:
        return []
    i, j, cosines, words = map(np.concatenate, zip(*found, strict=True))
    is_best = (cosines >= here.best[i]) & (cosines >= there.best[j])
    return list(map(Seed, *(cohort[is_best].tolist() for cohort in (i, j, words * cosines))))


def _clusters(seeds: list[Seed]) -> Iterator[list[Seed]]:
    """Seeds are split at each wide gap in either text, until there is none."""
    waiting = [seeds] if seeds else []
    while waiting:
        cluster = waiting.pop()
        parts = _split(cluster, attrgetter("a"))
        if len(parts) == 1:
            parts = _split(cluster, attrgetter("b"))
        if len(parts) == 1:
            yield cluster
        else:
            waiting += parts


def _split(seeds: list[Seed], sentence_of: Callable[[Seed], int]) -> list[list[Seed]]:
    ordered = sorted(seeds, key=sentence_of)
    parts = [[ordered[0]]]
    for previous, seed in pairwise(ordered):
        if sentence_of(seed) - sentence_of(previous) > _WIDEST_GAP + 1:
            parts.append([])
        parts[-1].append(seed)
    return parts


def _passage(cluster: list[Seed]) -> Aligned:
    seeds, in_a, in_b = [], set(), set()
    for seed in sorted(cluster, key=lambda seed: (-seed.words, seed)):
        if seed.a not in in_a and seed.b not in in_b:
            seeds.append(seed)
            in_a.add(seed.a)
            in_b.add(seed.b)
    return Aligned(seeds, min(in_a), max(in_a))
