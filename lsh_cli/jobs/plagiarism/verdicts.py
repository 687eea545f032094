"""The scores of a class."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.plagiarism.code import CodeCheck
from lsh_cli.jobs.plagiarism.model import FLAGGED_FROM, Check, Cohort, Evidence, Work
from lsh_cli.jobs.plagiarism.prose import ProseCheck

_PAIR = np.dtype([("a", np.int32), ("b", np.int32), ("code", float), ("prose", float)])


class Match(NamedTuple):
    """Two students, by their positions, with the score of each check. `a` is of the class."""

    a: int
    b: int
    code: float
    prose: float

    @property
    def score(self) -> float:
        return max(self.code, self.prose)

    @property
    def flagged(self) -> bool:
        return self.score >= FLAGGED_FROM


@dataclass(frozen=True)
class Verdicts:
    cohort: Cohort
    code: CodeCheck
    prose: ProseCheck
    pairs: Array  # those to report, strongest first
    closest: dict[int, Match]  # of each student who has any score, reported or not

    @classmethod
    def of(
        cls, cohort: Cohort, code: CodeCheck, prose: ProseCheck, least: float, runtime: Runtime
    ) -> Verdicts:
        """Reports the pairs whose score is above 0 and at least `least`."""
        everyone = len(cohort.students)
        found = []
        closest = np.zeros(everyone, _PAIR)
        by_student = zip(code.scores(), prose.scores(), strict=True)
        with runtime.progress("comparing", cohort.class_size, " submissions") as advance:
            for student, by_check in enumerate(by_student):
                pairs = np.empty(everyone, _PAIR)
                pairs["a"], pairs["b"] = student, np.arange(everyone)
                pairs["code"], pairs["prose"] = by_check
                scores = _scores(pairs)
                found.append(pairs[(scores > 0) & (scores >= least)])
                is_closer = scores > _scores(closest)
                closest[is_closer] = pairs[is_closer]
                if scores.max() > _scores(closest[student]):
                    closest[student] = pairs[scores.argmax()]
                advance(1)
        pairs = np.concatenate([np.empty(0, _PAIR), *found])
        matches = map(Match._make, closest[: cohort.class_size].tolist())
        return cls(
            cohort,
            code,
            prose,
            pairs[np.argsort(-_scores(pairs), kind="stable")],
            {student: match for student, match in enumerate(matches) if match.score},
        )

    def __iter__(self) -> Iterator[Match]:
        return (Match(*pair.item()) for pair in self.pairs)

    @cached_property
    def flagged(self) -> list[Match]:
        return list(map(Match._make, self.pairs[_scores(self.pairs) >= FLAGGED_FROM].tolist()))

    @cached_property
    def too_short(self) -> list[int]:
        """The students of whose work even a whole copy would not be flagged."""
        return [
            student
            for student in range(self.cohort.class_size)
            if self.code.is_too_short(student) and self.prose.is_too_short(student)
        ]

    def check_of(self, work: Work) -> Check:
        return self.prose if work.is_prose else self.code

    def evidence(self, match: Match) -> Evidence:
        """Of the check that gave the score, and of the other if it flags the pair too."""
        stronger: Check = self.code
        weaker: Check = self.prose
        if match.prose > match.code:
            stronger, weaker = weaker, stronger
        evidence = stronger.evidence(match.a, match.b)
        if min(match.code, match.prose) >= FLAGGED_FROM:
            more = weaker.evidence(match.a, match.b)
            evidence.passages += more.passages
            evidence.matched += more.matched
            evidence.quotations += more.quotations
        return evidence


def _scores(pairs: Array) -> Array:
    scores: Array = np.maximum(pairs["code"], pairs["prose"])
    return scores
