"""The check of code: rare agreement is evidence, and common agreement is not.

A shingle records only which of its names are the same. Its weight is its rarity, which is lowered
in a small class, and in a function that `main` never reaches. With s and l as the shared weight's
share of the smaller and of the larger program, a pair's overlap is s / (1 - s l).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    Array,
    Floats,
    Int32s,
    Integers,
    Ragged,
    concatenate,
    distinct,
    offsets_of,
    ranges,
)
from lsh_cli.core.runtime import Runtime
from lsh_cli.evidence.spans import Passage
from lsh_cli.jobs.plagiarism.model import Cohort, Evidence, Work, rarity, score_of
from lsh_cli.jobs.plagiarism.programs import WIDTH, Program

_ENOUGH_OVERLAP = 0.435  # of the smaller program's weight, to flag a pair
_ENOUGH_SHINGLES = 30  # that they share, whatever those weigh
_PRIOR = 4.5  # weight that is added to each program, so that a tiny one overlaps less
_WEIGHT_OF_UNUSED = 0.5
_DOUBT = 3  # in a class of this size, what only two share is as likely to be common as not
_SMALL_EXERCISE = 150  # distinct shingles in the typical program

_SHORTEST_RUN = 2  # shingles
_SHORTEST_PASSAGE = 16
_WIDEST_GAP = 5 * WIDTH


@dataclass
class _Run:
    """Shingles of two programs."""

    first_a: int
    end_a: int
    first_b: int
    end_b: int
    shared: int


class CodeCheck:
    """An index from each shingle to the versions of programs that have it."""

    def __init__(self, cohort: Cohort, base: Sequence[Work], runtime: Runtime) -> None:
        self._cohort, self._runtime = cohort, runtime
        given = distinct(Program(_code(base), np.empty(0, np.uint64)).shingles)
        self._programs = [Program(_code(student.works), given) for student in cohort.students]
        self._program_of = {work: one for one in self._programs for work in one.works}
        versions = [list(program.versions()) for program in self._programs]
        self._first_version = offsets_of(list(map(len, versions)))
        sets = Ragged.of_arrays([shingles for own in versions for shingles, _ in own])
        self._is_used = concatenate([is_used for own in versions for _, is_used in own], bool)
        self._vocabulary, numbers = np.unique(sets.data, return_inverse=True)
        self._sets = Ragged(numbers, sets.offsets)

        wholes = self._sets.take(self._first_version[:-1])
        self._holders = np.bincount(wholes.data, minlength=len(self._vocabulary))
        self._sizes = wholes.sizes
        coders = max(int(np.count_nonzero(self._sizes)), 1)
        self._confidence = coders / (coders + _DOUBT)
        shared_weights = self._confidence * rarity(self._holders, coders)
        self._weights = np.where(self._holders > 1, shared_weights, 1)

        version_of = np.repeat(np.arange(len(sets)), sets.sizes)
        own_weights = self._weights[numbers] * np.where(self._is_used, 1, _WEIGHT_OF_UNUSED)
        self._totals = np.bincount(version_of, own_weights, len(sets))
        order = np.argsort(numbers, kind="stable")
        self._posted_versions, self._posted_used = version_of[order], self._is_used[order]
        self._postings = offsets_of(np.bincount(numbers, minlength=len(self._vocabulary)))

    @property
    def is_small_exercise(self) -> bool:
        sizes = self._sizes[: self._cohort.class_size]
        return bool(sizes.any() and np.median(sizes[sizes > 0]) < _SMALL_EXERCISE)

    @property
    def has_common_code(self) -> bool:
        """Whether most of all the code counts for nothing, because nearly everyone has it."""
        return bool(2 * self._holders[self._weights == 0].sum() > self._holders.sum())

    def scores(self) -> Iterator[Floats]:
        return self._runtime.map(self._scores_of, range(self._cohort.class_size))

    def is_too_short(self, student: int) -> bool:
        shingles = self._sets[self._first_version[student]]
        weights = self._weights[shingles].clip(max=self._confidence)
        total = weights.sum(keepdims=True)
        return bool(self._strength(total, int(np.count_nonzero(weights)), total, total)[0] < 1)

    def counted(self, work: Work) -> Int32s:
        return self._program_of[work].counted(work)

    def evidence(self, a: int, b: int) -> Evidence:
        one, other = self._programs[a], self._programs[b]
        passages, holders = [], []
        for passage in _passages(one, other):
            shingles = np.intersect1d(
                one.shingles[passage.first_a : passage.end_a],
                other.shingles[passage.first_b : passage.end_b],
            )
            numbers = self._vocabulary.searchsorted(shingles[shingles != 0])
            if self._weights[numbers].any():
                holders.append(self._holders[numbers[self._weights[numbers] > 0]])
                here = one.span(passage.first_a, passage.end_a)
                passages.append(Passage(here, other.span(passage.first_b, passage.end_b)))
        others = 0
        if holders:  # the rarer shingles speak for the passages, and two holders are the pair
            others = int(np.quantile(concatenate(holders), 0.25)) - 2
        return Evidence(passages, list(passages), others=others)

    def _scores_of(self, student: int) -> Floats:
        """A pair has the score of its two closest versions."""
        own = range(self._first_version[student], self._first_version[student + 1])
        by_version = np.max([self._strengths_of(version) for version in own], axis=0)
        scores = score_of(np.maximum.reduceat(by_version, self._first_version[:-1]))
        scores[: self._cohort.first_rival(student)] = 0
        return scores

    def _strengths_of(self, version: int) -> Floats:
        rows = slice(*self._sets.offsets[version : version + 2])
        has_weight = self._weights[self._sets.data[rows]] > 0
        shingles, is_used = self._sets.data[rows][has_weight], self._is_used[rows][has_weight]
        firsts, ends = self._postings[shingles], self._postings[shingles + 1]
        postings = ranges(firsts, ends)
        both_use = np.repeat(is_used, ends - firsts) & self._posted_used[postings]
        weights = np.repeat(self._weights[shingles], ends - firsts)
        weights[~both_use] *= _WEIGHT_OF_UNUSED
        versions = self._posted_versions[postings]
        shared = np.bincount(versions, weights, minlength=len(self._totals))
        count = np.bincount(versions, minlength=len(self._totals))
        return self._strength(shared, count, self._totals[version], self._totals)

    def _strength(
        self, shared: Array, count: Integers | int, total: Floats, totals: Array
    ) -> Floats:
        """Padding cannot hide a copy, but a copy that is all of both programs is the strongest."""
        prior = _PRIOR / self._confidence**2
        of_smaller = shared / (np.minimum(total, totals) + prior)
        of_larger = shared / (np.maximum(total, totals) + prior)
        strength = of_smaller / (1 - of_smaller * of_larger) / _ENOUGH_OVERLAP
        is_too_little = count < _ENOUGH_SHINGLES
        return np.where(is_too_little, np.minimum(strength, count / _ENOUGH_SHINGLES), strength)


def _code(works: Sequence[Work]) -> list[Work]:
    return [work for work in works if not work.is_prose]


def _passages(a: Program, b: Program) -> list[_Run]:
    """Equal runs, joined where they follow each other closely in both programs."""
    passages: list[_Run] = []
    tiles = kernel.tiles(a.shingles, b.shingles, _SHORTEST_RUN).tolist()
    for first_a, first_b, count in sorted(tiles):
        run = _Run(first_a, first_a + count, first_b, first_b + count, count)
        for position in reversed(range(len(passages))):
            earlier = passages[position]
            if first_a - earlier.end_a > _WIDEST_GAP:
                passages.append(run)
                break
            if _continues(earlier, run, a, b):
                earlier.end_a, earlier.end_b = run.end_a, run.end_b
                earlier.shared += count
                del passages[position + 1 :]  # these lie in the gap
                break
        else:
            passages.append(run)
    return [one for one in passages if one.shared >= _SHORTEST_PASSAGE] or passages


def _continues(earlier: _Run, run: _Run, a: Program, b: Program) -> bool:
    return (
        0 <= run.first_b - earlier.end_b <= _WIDEST_GAP
        and a.file_of(earlier.first_a) == a.file_of(run.first_a)
        and b.file_of(earlier.first_b) == b.file_of(run.first_b)
    )
