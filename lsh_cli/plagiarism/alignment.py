"""Aligns the sentences of two texts, after Sanchez-Perez, Sidorov and Gelbukh (PAN 2014).

A sentence is a bag of stems, each weighted by how few sentences of the two texts have it. Two
sentences that are alike, and each other's best match, are a seed. Seeds that lie close together in
both texts are a passage.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lsh_cli.arrays import Array, Ragged, member_of
from lsh_cli.plagiarism.sentences import Sentences, worth_in_words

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
    first_b: int
    last_b: int

    @property
    def words(self) -> float:
        return sum(seed.words for seed in self.seeds)


def align(a: Sentences, b: Sentences, blocks: Iterable[tuple[int, int]]) -> list[Aligned]:
    """The passages within these pairs of blocks, in the order of `a`, where none overlaps."""
    found = map(_passage, _clusters(_seeds(a, b, blocks)))
    taken, passages = np.zeros(len(a), bool), []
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


def _seeds(a: Sentences, b: Sentences, blocks: Iterable[tuple[int, int]]) -> list[Seed]:
    both = Ragged.join([a.bags, b.bags])
    stems, numbers, counts = np.unique(both.data, return_inverse=True, return_counts=True)
    bags, squares = Ragged(numbers, both.offsets), np.log((len(both) + 1) / counts) ** 2
    norms, worth = (
        np.sqrt(np.add.reduceat(squares[numbers], both.offsets[:-1])),
        worth_in_words(stems),
    )
    best = np.zeros(len(both))
    found = []
    for block_a, block_b in blocks:
        rows = np.arange(block_a * BLOCK, min(block_a * BLOCK + BLOCK, len(a)))
        columns = np.arange(block_b * BLOCK, min(block_b * BLOCK + BLOCK, len(b))) + len(a)
        here, there = bags.rows(rows[0], rows[-1] + 1), bags.rows(columns[0], columns[-1] + 1)
        common = np.intersect1d(here.data, there.data)
        has_here, has_there = _matrix(here, common), _matrix(there, common)
        products = (has_here * squares[common]) @ has_there.T
        # Rounded, so that a tie is one on every processor.
        cosines = (products / np.outer(norms[rows], norms[columns])).round(9)
        best[rows] = np.maximum(best[rows], cosines.max(axis=1))
        best[columns] = np.maximum(best[columns], cosines.max(axis=0))
        i, j = np.nonzero(cosines >= np.maximum(best[rows, None], _LEAST_COSINE))
        words = (has_here[i] * has_there[j]) @ worth[common]
        found.append((rows[i], columns[j], cosines[i, j], words))
    if not found:
        return []
    i, j, cosines, words = map(np.concatenate, zip(*found, strict=True))
    is_best = (cosines >= best[i]) & (cosines >= best[j])
    fields = (i, j - len(a), words * cosines)
    return list(map(Seed, *(field[is_best].tolist() for field in fields)))


def _matrix(bags: Ragged, stems: Array) -> Array:
    """1 where a sentence has a stem."""
    matrix, is_wanted = np.zeros((len(bags), len(stems))), member_of(bags.data, stems)
    sentences = np.repeat(np.arange(len(bags)), bags.sizes)
    matrix[sentences[is_wanted], stems.searchsorted(bags.data[is_wanted])] = 1
    return matrix


def _clusters(seeds: list[Seed]) -> Iterator[list[Seed]]:
    """Seeds are split at each wide gap in either text, until there is none."""
    waiting = [seeds] if seeds else []
    while waiting:
        cluster = waiting.pop()
        parts = _split(cluster, side=0)
        if len(parts) == 1:
            parts = _split(cluster, side=1)
        if len(parts) == 1:
            yield cluster
        else:
            waiting += parts


def _split(seeds: list[Seed], side: int) -> list[list[Seed]]:
    ordered = sorted(seeds, key=lambda seed: seed[side])
    parts = [[ordered[0]]]
    for previous, seed in pairwise(ordered):
        if seed[side] - previous[side] > _WIDEST_GAP + 1:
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
    return Aligned(seeds, min(in_a), max(in_a), min(in_b), max(in_b))
