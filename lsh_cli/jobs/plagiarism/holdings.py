"""An index of the shingles in the programs of a class: who holds each, and where."""

from collections.abc import Sequence

import numpy as np

from lsh_cli.core.arrays import (
    Hashes,
    Integers,
    Ragged,
    concatenate,
    distinct,
    offsets_of,
    ranges,
)
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.plagiarism.programs import Program


class ShingleLists:
    """A list of shingles for each student. An entry is a position in all the lists, end to end."""

    def __init__(self, lists: Ragged[np.int64], vocabulary_size: int) -> None:
        self.lists, self.shingles = lists, lists.data
        self.students = np.repeat(np.arange(len(lists)), lists.sizes)
        self.holders = np.bincount(self.shingles, minlength=vocabulary_size)
        self._by_shingle = np.argsort(self.shingles, kind="stable")
        self._offsets = offsets_of(self.holders)

    def entries_of(self, student: int) -> Integers:
        return np.arange(self.lists.offsets[student], self.lists.offsets[student + 1])

    def find(self, shingles: Integers, students: range) -> tuple[Integers, Integers]:
        """Wherever these students have one of the shingles: which one it is, and the entry."""
        entries = self._by_shingle[ranges(self._offsets[shingles], self._offsets[shingles + 1])]
        which = np.repeat(np.arange(len(shingles)), self.holders[shingles])
        first, end = self.lists.offsets[[students.start, students.stop]]
        is_wanted = (first <= entries) & (entries < end)
        return which[is_wanted], entries[is_wanted]


class Holdings:
    """Shingles are known by their positions in `vocabulary`.

    `written` has each shingle of a student once, in the order of their code. `skipping` has those
    that another student wrote, and that this one has only if some statements are taken out.
    """

    def __init__(self, programs: Sequence[Program], runtime: Runtime) -> None:
        self.programs = programs
        all_shingles = concatenate([program.shingles for program in programs], np.uint64)
        self.vocabulary = distinct(all_shingles[all_shingles != 0])
        firsts = [_first_places(program.shingles) for program in programs]
        first_token = offsets_of([len(program.shingles) for program in programs])
        # Of each written entry, the token that it starts with, counted through the whole class.
        self.tokens = concatenate([own + first_token[n] for n, own in enumerate(firsts)])
        numbers = self.vocabulary.searchsorted(all_shingles[self.tokens])
        written = Ragged(numbers, offsets_of(list(map(len, firsts))))
        self.written = ShingleLists(written, len(self.vocabulary))
        skipping = Ragged.of_arrays(list(runtime.map(self._held_by_skipping, programs)), np.int64)
        self.skipping = ShingleLists(skipping, len(self.vocabulary))

    def _held_by_skipping(self, program: Program) -> Integers:
        return self.vocabulary.searchsorted(distinct(program.find_by_skipping(self.vocabulary)))


def _first_places(shingles: Hashes) -> Integers:
    """Where each shingle first stands, in rising order."""
    different, places = np.unique(shingles, return_index=True)
    return np.sort(places[different != 0])
