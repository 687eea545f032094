"""An index of the pairs of neighbouring words in some texts. It says which texts to align."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import (
    Array,
    Integers,
    concatenate,
    distinct,
    offsets_of,
    places_in_runs,
    ranges,
    run_starts,
)
from lsh_cli.jobs.plagiarism.alignment import BLOCK
from lsh_cli.jobs.plagiarism.model import rarity
from lsh_cli.jobs.plagiarism.sentences import Sentences, worth_in_words
from lsh_cli.jobs.plagiarism.writing import Writing

_FEW_HOLDERS = 20  # every word pair that is so rare is looked up
_LEAST_LOOKED_UP = 4  # and of each sentence, at least so many of the rarest
_LEAST_HITS = 2  # of two sentences, for them to be worth a look
_MARGIN = 12  # sentences around those, which are aligned too
_LARGEST_RING = 5  # in programs, writing that more students have is taken to be the assignment's


class WordPairs:
    """Each word pair of each text, at its first sentence. Sentences are numbered throughout."""

    def __init__(self, texts: Sequence[Sentences], owners: Integers) -> None:
        """`owners` has the student of each text, and never falls."""
        self.first_sentence = offsets_of(list(map(len, texts)))
        self.text_of = np.repeat(np.arange(len(texts)), np.diff(self.first_sentence))
        self.owner_of = owners[self.text_of]
        is_in_program = np.array([isinstance(text.work, Writing) for text in texts], bool)
        self.is_in_program = is_in_program[self.text_of]
        hashes, sentences = [], []
        for text, first in zip(texts, self.first_sentence.tolist(), strict=False):
            own, positions = np.unique(text.words.runs(2)[:-1], return_index=True)
            hashes.append(own)
            sentences.append((text.sentence_of_each_word()[positions] + first).astype(np.int32))
        self.worth = np.array([worth_in_words(text.words.stems).mean() for text in texts])
        joined = concatenate(hashes, np.uint64)
        order = np.argsort(joined, kind="stable")
        is_first = run_starts(joined[order])
        is_repeated = ~(is_first & np.roll(is_first, -1))
        # Only those that occur twice, sorted by word pair and then by sentence.
        self.pairs = is_first[is_repeated].cumsum(dtype=np.int32) - 1
        self.sentences = concatenate(sentences, np.int32)[order[is_repeated]]


def _lower_quartiles(holders: Integers, sizes: Integers) -> Integers:
    """`holders` has those of each sentence's word pairs in rising order, and `sizes` how many."""
    quartiles = np.full(len(sizes), 2)
    quartiles[sizes > 0] = holders[(offsets_of(sizes)[:-1] + sizes // 4)[sizes > 0]]
    return quartiles


class Candidate(NamedTuple):
    text: int
    blocks: list[tuple[int, int]]


class Index:
    """Of the texts of some students: the class, or those that it is checked against."""

    def __init__(self, found: WordPairs, members: range, submissions: int) -> None:
        self._found, self.members, self.submissions = found, members, submissions
        owners = found.owner_of[found.sentences]
        is_member = (members.start <= owners) & (owners < members.stop)
        count = int(found.pairs.max(initial=-1)) + 1
        self._posted = found.sentences[is_member]
        self._postings = offsets_of(np.bincount(found.pairs[is_member], minlength=count))
        is_new_holder = run_starts(found.pairs) | run_starts(owners)
        holders = np.bincount(found.pairs[is_member & is_new_holder], minlength=count)
        if members.start:  # the student who is checked against them has it too
            holders += 1

        # Each sentence's word pairs that somebody else has, rarest first.
        is_shared = holders[found.pairs] > 1
        pairs, sentences = found.pairs[is_shared], found.sentences[is_shared]
        order = np.lexsort((holders[pairs], sentences))
        pairs, sentences = pairs[order], sentences[order]
        sizes = np.bincount(sentences, minlength=len(found.text_of))
        # Every sentence has some everyday word pairs, so its rarer ones speak for it.
        self.holders = _lower_quartiles(holders[pairs], sizes)
        # A report that all who wrote one share is common, however many others wrote comments.
        in_programs = found.is_in_program
        only_in_programs = np.setdiff1d(found.owner_of[in_programs], found.owner_of[~in_programs])
        essayists = submissions - int(np.count_nonzero(only_in_programs < members.stop))
        self.rarity = rarity(self.holders, essayists)
        self.rarity[in_programs] = rarity(self.holders[in_programs], submissions)

        # Students keep or quote the assignment in their programs, but seldom all of them do.
        all_holders = np.bincount(found.pairs[is_new_holder], minlength=count)[pairs]
        all_holders = all_holders[np.lexsort((all_holders, sentences))]
        largest_ring = min(_LARGEST_RING, max(2, len(distinct(found.owner_of)) // 2))
        is_given = in_programs & (_lower_quartiles(all_holders, sizes) > largest_ring)
        self.rarity[is_given] = 0

        weights = rarity(holders, submissions)[pairs]
        is_rare = (holders[pairs] <= _FEW_HOLDERS) | (places_in_runs(sentences) < _LEAST_LOOKED_UP)
        asked = is_rare & (weights > 0) & ~is_given[sentences]
        self._pairs, self._sentences = pairs[asked], sentences[asked]
        asked_of_sentence = np.bincount(self._sentences, minlength=len(sizes))
        stands_for = sizes[self._sentences] / asked_of_sentence[self._sentences]
        self._weights = weights[asked] * stands_for

    def candidates(self, text: int, first_rival: int, least: float) -> Iterator[Candidate]:
        """The texts that seem to share at least so many word pairs, weighted by their rarity."""
        found = self._found
        here, there, weights = self._alike_sentences(text, first_rival)
        others = found.text_of[there]
        totals = np.bincount(others, weights) * found.worth[text]
        is_wanted = totals[others] >= least
        others, here, there = others[is_wanted], here[is_wanted], there[is_wanted]
        near = [
            np.stack([others, rows, columns], axis=1)
            for rows in self._blocks_near(here)
            for columns in self._blocks_near(there)
        ]
        # The distinct rows in order, as `np.unique(axis=0)` gives them, but faster.
        blocks = np.concatenate(near)
        blocks = blocks[np.lexsort(blocks.T[::-1])]
        blocks = blocks[np.diff(blocks, axis=0, prepend=-1).any(axis=1)]
        for other, own in groupby(blocks.tolist(), itemgetter(0)):
            yield Candidate(other, [(row, column) for _, row, column in own])

    def _alike_sentences(self, text: int, first_rival: int) -> tuple[Integers, Integers, Array]:
        """Sentences of this text, those of other texts in rising order, and what each two share."""
        found = self._found
        own = slice(*self._sentences.searchsorted(found.first_sentence[text : text + 2]))
        firsts, ends = self._postings[self._pairs[own]], self._postings[self._pairs[own] + 1]
        there = self._posted[ranges(firsts, ends)]
        is_rival = found.owner_of[there] >= first_rival
        here = np.repeat(self._sentences[own], ends - firsts)[is_rival]
        weights = np.repeat(self._weights[own], ends - firsts)[is_rival]
        hits = there[is_rival].astype(np.int64) << 32 | here
        hits, which, counts = np.unique(hits, return_inverse=True, return_counts=True)
        enough = counts >= _LEAST_HITS
        return hits[enough] & 0xFFFFFFFF, hits[enough] >> 32, np.bincount(which, weights)[enough]

    def _blocks_near(self, sentences: Integers) -> list[Integers]:
        """The block a little before each sentence, and the one a little after it."""
        texts, first_sentence = self._found.text_of[sentences], self._found.first_sentence
        first, end = first_sentence[texts], first_sentence[texts + 1]
        shifted = ((sentences + shift).clip(first, end - 1) for shift in (-_MARGIN, _MARGIN))
        return [(near - first) // BLOCK for near in shifted]
