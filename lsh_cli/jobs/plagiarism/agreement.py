"""Measures in bits how far the programs of two students agree: as a whole, and in one stretch."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Floats, Integers, Mask, concatenate, run_starts
from lsh_cli.jobs.plagiarism.holdings import Holdings

# What a shingle counts that is held only by skipping statements, where chance has more tries.
_SKIPPING_IN_WHOLE, _SKIPPING_IN_STRETCH = 0.35, 0.5
_WEIGHT_OF_UNUSED = 0.2  # in the whole, of a function that `main` never reaches
_HOLDERS_OF_A_LIBRARY = 4  # beside the pair; with so many, the bits of a stretch count half
# To have a file that several others have too is one choice, however long the file is. So a file
# counts for at most this many bits, and so many more for each of its bits that is rare.
_MOST_COMMON_BITS, _BITS_PER_RARE_BIT = 25, 10
_LEAST_BITS_IF_NEW = 0.7  # in a stretch, for a shingle that nobody else has
_COST_OF_A_MISS = 0.2  # in a stretch, for each bit that the other student does not have
# A small class knows few idioms, so long programs agree in many by chance. To make up for that,
# a miss costs this much more, divided by the number of programs.
_DOUBT_IN_WHOLE, _DOUBT_IN_STRETCH = 1, 3


class Agreement(NamedTuple):
    """Of one student with each of the others."""

    shared: Floats  # the bits that both have
    # For each file, its bits times the cube of the share that the other has. So a few small files
    # that are the same add up, and idioms that are strewn over a large one count for little.
    closeness: Floats
    stretch: Floats  # the rare bits of the best stretch of one file, less the cost of its misses


class _Hits(NamedTuple):
    """Written entries of one side of a pair that the other side holds too."""

    rivals: Integers  # which pair it is
    entries: Integers
    by_skipping: Mask

    @classmethod
    def in_order(
        cls, direct: tuple[Integers, Integers], skipping: tuple[Integers, Integers]
    ) -> _Hits:
        """From two lists of rivals and entries. One sort of packed numbers is the fastest way."""
        packed = [
            rivals << 33 | entries << 1 | by_skipping
            for by_skipping, (rivals, entries) in enumerate((direct, skipping))
        ]
        ordered = np.sort(np.concatenate(packed))
        return cls(ordered >> 33, ordered >> 1 & 0xFFFFFFFF, (ordered & 1).astype(bool))


class Agreements:
    def __init__(self, holdings: Holdings, bits: Floats, other_holders: Floats) -> None:
        """Those are of each shingle. The arrays that are made of them run beside the entries."""
        self._holdings, self._counts = holdings, bits > 0
        programs = holdings.programs
        coders = max(int(np.count_nonzero(holdings.written.lists.sizes)), 1)
        self._miss_in_whole = _DOUBT_IN_WHOLE / coders
        self._miss_in_stretch = _COST_OF_A_MISS + _DOUBT_IN_STRETCH / coders
        is_used = concatenate([program.is_used for program in programs], bool)
        ends_file = concatenate([program.tokens.ends_file for program in programs], bool)
        self._files = np.cumsum(ends_file)[holdings.tokens]
        shingles = holdings.written.shingles
        self._rare_bits = _rare_bits(bits, other_holders)[shingles]
        self._rare_bits_before = np.cumsum(self._rare_bits) - self._rare_bits
        use = np.where(is_used[holdings.tokens], 1, _WEIGHT_OF_UNUSED)
        self._bits_in_whole = bits[shingles] * use
        self._bits_of_files = np.bincount(self._files, self._bits_in_whole)

    def between(self, student: int, rivals: range) -> Agreement:
        """It is 0 with all but the rivals. Either of a pair may hold the other's program."""
        of_own = self._measure(self._hits_in_own_code(student, rivals))
        of_theirs = self._measure(self._hits_in_their_code(student, rivals))
        return Agreement(*map(np.maximum, of_own, of_theirs))

    def with_whole_copy(self, student: int) -> Agreement:
        """One element: what the student would have with somebody who handed in the same files."""
        entries = self._entries_that_count(student)
        hits = _Hits(np.zeros_like(entries), entries, np.zeros(len(entries), bool))
        return Agreement(*(figures[:1] for figures in self._measure(hits)))

    def _entries_that_count(self, student: int) -> Integers:
        entries = self._holdings.written.entries_of(student)
        return entries[self._bits_in_whole[entries] > 0]

    def _hits_in_own_code(self, student: int, rivals: range) -> _Hits:
        own = self._entries_that_count(student)
        found = []
        for lists in (self._holdings.written, self._holdings.skipping):
            which, theirs = lists.find(self._holdings.written.shingles[own], rivals)
            found.append((lists.students[theirs], own[which]))
        return _Hits.in_order(*found)

    def _hits_in_their_code(self, student: int, rivals: range) -> _Hits:
        written, found = self._holdings.written, []
        for lists in (written, self._holdings.skipping):
            shingles = lists.lists[student]
            _, theirs = written.find(shingles[self._counts[shingles]], rivals)
            found.append((written.students[theirs], theirs))
        return _Hits.in_order(*found)

    def _measure(self, hits: _Hits) -> Agreement:
        everyone = len(self._holdings.programs)
        agreement = Agreement(np.zeros(everyone), np.zeros(everyone), np.zeros(everyone))
        if not len(hits.entries):
            return agreement
        files = self._files[hits.entries]
        starts_file = run_starts(hits.rivals) | run_starts(files)
        firsts = np.flatnonzero(starts_file)
        credits = np.where(hits.by_skipping, _SKIPPING_IN_WHOLE, 1)
        shared = np.add.reduceat(credits * self._bits_in_whole[hits.entries], firsts)
        totals = self._bits_of_files[files[firsts]]
        shared = (shared - self._miss_in_whole * (totals - shared)).clip(min=0)
        shares = shared / totals
        rare = np.add.reduceat(credits * self._rare_bits[hits.entries], firsts)
        shared = np.minimum(shared, _MOST_COMMON_BITS + _BITS_PER_RARE_BIT * rare)
        stretches = self._best_stretches_ending_at(hits, starts_file)
        rivals = hits.rivals[firsts]
        np.add.at(agreement.shared, rivals, shared)
        np.add.at(agreement.closeness, rivals, shared * shares**2)
        np.maximum.at(agreement.stretch, rivals, np.maximum.reduceat(stretches, firsts))
        return agreement

    def _best_stretches_ending_at(self, hits: _Hits, starts_file: Mask) -> Floats:
        """It is how far the running sum of gains and costs stands above its lowest point so far."""
        bits, bits_before = self._rare_bits[hits.entries], self._rare_bits_before[hits.entries]
        gains = bits * np.where(hits.by_skipping, _SKIPPING_IN_STRETCH, 1)
        costs = np.zeros(len(bits))
        costs[1:] = self._miss_in_stretch * (np.diff(bits_before) - bits[:-1])
        # A new file costs all that the last one has gained, so no stretch reaches into it.
        firsts = np.flatnonzero(starts_file)
        costs[firsts[1:]] = np.add.reduceat(gains, firsts)[:-1]
        after = np.cumsum(gains - costs)
        heights: Floats = after - np.minimum.accumulate(after - gains)
        return heights


def _rare_bits(bits: Floats, other_holders: Floats) -> Floats:
    """What a shingle adds to a stretch, which must be rare: a library that several have is none.

    Long programs hold nearly every short run of tokens, so their bits understate a new shingle.
    """
    is_new = (other_holders < 0.5) & (bits > 0)
    at_least = np.where(is_new, np.maximum(bits, _LEAST_BITS_IF_NEW), bits)
    return at_least / (1 + (other_holders / _HOLDERS_OF_A_LIBRARY) ** 4)
