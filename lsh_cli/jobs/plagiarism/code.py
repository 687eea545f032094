"""The check of code: a pair is flagged for agreement that chance cannot explain.

The class says how surprising each shingle is (surprise.py). That gives each pair its agreement
(agreement.py), which must clear bars that rise with the number of pairs (budget.py).
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Floats, Int32s, Integers, concatenate, distinct
from lsh_cli.core.runtime import Runtime
from lsh_cli.evidence.spans import Passage
from lsh_cli.jobs.plagiarism.agreement import Agreement, Agreements
from lsh_cli.jobs.plagiarism.budget import Bars
from lsh_cli.jobs.plagiarism.holdings import Holdings
from lsh_cli.jobs.plagiarism.model import Cohort, Evidence, Work, score_of
from lsh_cli.jobs.plagiarism.programs import Program, shared_stretches
from lsh_cli.jobs.plagiarism.surprise import rarities, surprises, twins_of_each

_MOST_SAMPLED = 200  # students, whose pairs show what is usual
_TOO_SHORT_IN_SMALL_EXERCISE = 0.75  # of the programs
_LEAST_BITS_SHOWN = 4


class _Weighed(NamedTuple):
    passage: Passage
    bits: float
    others: int  # who have it too


class CodeCheck:
    def __init__(self, cohort: Cohort, base: Sequence[Work], runtime: Runtime) -> None:
        self._cohort, self._runtime = cohort, runtime
        given = distinct(Program(_code(base), np.empty(0, np.uint64)).shingles)
        self._programs = [Program(_code(student.works), given) for student in cohort.students]
        self._program_of = {work: one for one in self._programs for work in one.works}
        self._holdings = Holdings(self._programs, runtime)
        self._has_code = self._holdings.written.lists.sizes > 0
        self._coders: list[int] = np.flatnonzero(self._has_code[: cohort.class_size]).tolist()

        rare = rarities(self._holdings, cohort.class_size)
        twins = twins_of_each(self._holdings, rare, runtime)
        self._is_starter = rare == 0
        self._bits, other_holders = surprises(self._holdings, twins)
        self._bits[self._is_starter] = 0
        self._agreements = Agreements(self._holdings, self._bits, other_holders)
        self._bars = Bars.of(self._count_pairs(), len(self._coders), self._usual_closeness(twins))

    def _count_pairs(self) -> int:
        first_rivals = map(self._cohort.first_rival, self._coders)
        return sum(int(self._has_code[first:].sum()) for first in first_rivals)

    def _usual_closeness(self, twins: Sequence[Integers]) -> Floats:
        """Of pairs of classmates. Of twins only the smallest is taken, or they raise the bar."""
        by_size = np.argsort(self._holdings.written.lists.sizes, kind="stable")
        ranks = np.argsort(by_size)
        different = [one for one in self._coders if (ranks[twins[one]] > ranks[one]).all()]

        def with_later_ones(position: int) -> Floats:
            student, later = different[position], different[position + 1 :]
            rivals = range(student + 1, self._cohort.class_size)
            return self._agreements.between(student, rivals).closeness[later]

        sample = range(0, len(different), len(different) // _MOST_SAMPLED + 1)
        return concatenate(list(self._runtime.map(with_later_ones, sample)), float)

    @cached_property
    def is_small_exercise(self) -> bool:
        """Whether honest programs coincide, so that few would stand out even if copied whole."""
        copies = map(self._agreements.with_whole_copy, self._coders)
        too_short = sum(self._bars.strength(copy)[0] < 1 for copy in copies)
        return bool(too_short > _TOO_SHORT_IN_SMALL_EXERCISE * len(self._coders))

    @property
    def has_common_code(self) -> bool:
        """Whether most of all the code counts for nothing, because nearly everyone has it."""
        holders = self._holdings.written.holders
        return bool(2 * holders[self._is_starter].sum() > holders.sum())

    def scores(self) -> Iterator[Floats]:
        return self._runtime.map(self._scores_of, range(self._cohort.class_size))

    def _scores_of(self, student: int) -> Floats:
        rivals = range(self._cohort.first_rival(student), len(self._programs))
        return score_of(self._strength(self._agreements.between(student, rivals)))

    def _strength(self, agreement: Agreement) -> Floats:
        """In a small exercise, only a stretch that is far longer than the task counts."""
        if self.is_small_exercise:
            return self._bars.strength_of_stretch(agreement)
        return self._bars.strength(agreement)

    def is_too_short(self, student: int) -> bool:
        return bool(self._strength(self._agreements.with_whole_copy(student))[0] < 1)

    def counted(self, work: Work) -> Int32s:
        return self._program_of[work].counted(work)

    def evidence(self, a: int, b: int) -> Evidence:
        """Passages that say next to nothing are left out, such as two tables of the same shape."""
        found = list(self._weighed_passages(self._programs[a], self._programs[b]))
        if not found:
            return Evidence()
        strongest_first = sorted(found, key=lambda one: -one.bits)
        least = min(_LEAST_BITS_SHOWN, strongest_first[0].bits)
        passages = [one.passage for one in found if one.bits >= least]
        return Evidence(
            passages,
            strongest_first=[one.passage for one in strongest_first[: len(passages)]],
            matched=list(passages),
            others=strongest_first[0].others,
        )

    def _weighed_passages(self, a: Program, b: Program) -> Iterator[_Weighed]:
        for stretch in shared_stretches(a, b):
            shingles = self._holdings.vocabulary.searchsorted(np.array(stretch.shared, np.uint64))
            shingles = distinct(shingles[~self._is_starter[shingles]])
            if len(shingles):
                here = a.span(stretch.first_a, stretch.end_a)
                passage = Passage(here, b.span(stretch.first_b, stretch.end_b))
                # The rarer shingles speak for the passage, and two holders are the pair.
                holders = int(np.quantile(self._holdings.written.holders[shingles], 0.25))
                yield _Weighed(passage, float(self._bits[shingles].sum()), max(holders - 2, 0))


def _code(works: Sequence[Work]) -> list[Work]:
    return [work for work in works if not work.is_prose]
