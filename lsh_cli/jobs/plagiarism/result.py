"""What `plagiarism` found: the scores of a class, and those in the terms that people are shown."""

from __future__ import annotations

import posixpath
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsh_cli.core.arrays import Floats
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import counted, listed
from lsh_cli.evidence.spans import Passage, Span
from lsh_cli.jobs.plagiarism.code import CodeCheck
from lsh_cli.jobs.plagiarism.model import (
    FLAGGED_FROM,
    Check,
    Cohort,
    Evidence,
    Student,
    StudentPair,
    Work,
)
from lsh_cli.jobs.plagiarism.names import Names
from lsh_cli.jobs.plagiarism.origins import are_same_person
from lsh_cli.jobs.plagiarism.prose import ProseCheck
from lsh_cli.jobs.plagiarism.provenance import Provenance
from lsh_cli.jobs.result import Result

_PAIR = np.dtype([("a", np.int32), ("b", np.int32), ("code", float), ("prose", float)])
_MOST_POINTED_OUT = 10
_PLAINER = {"binary": "not a text, or in a format that cannot be read"}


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
    def score_text(self) -> str:
        """Rounded down, so that a pair that is not flagged never reads 0.50."""
        return f"{int(self.score * 100) / 100:.2f}"

    @property
    def flagged(self) -> bool:
        return self.score >= FLAGGED_FROM


@dataclass(frozen=True)
class Verdicts:
    cohort: Cohort
    code: CodeCheck
    prose: ProseCheck
    pairs: NDArray[np.void]  # those to report, strongest first
    closest: dict[int, Match]  # of each student who has any score, reported or not
    flagged_scores: Floats  # of all flagged pairs, whether or not they are reported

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
            _scores(pairs)[_scores(pairs) >= FLAGGED_FROM],
        )

    def __iter__(self) -> Iterator[Match]:
        return (Match(*pair.item()) for pair in self.pairs)

    def only(self, is_wanted: Callable[[Match], bool]) -> Verdicts:
        """With fewer pairs to report."""
        return replace(self, pairs=self.pairs[np.fromiter(map(is_wanted, self), bool)])

    @cached_property
    def flagged(self) -> list[Match]:
        return list(map(Match._make, self.pairs[_scores(self.pairs) >= FLAGGED_FROM].tolist()))

    @cached_property
    def pairs_compared(self) -> int:
        cohort = self.cohort
        return sum(len(cohort.students) - cohort.first_rival(n) for n in range(cohort.class_size))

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

    @cached_property
    def evidence(self) -> Callable[[Match], Evidence]:
        """A report asks several times in a row about one pair, so the latest answer is kept."""
        return lru_cache(maxsize=1)(self._find_evidence)

    def _find_evidence(self, match: Match) -> Evidence:
        """Of the check that gave the score, and of the other if it flags or points out the pair."""
        stronger: Check = self.code
        weaker: Check = self.prose
        if match.prose > match.code:
            stronger, weaker = weaker, stronger
        evidence = stronger.evidence(match.a, match.b)
        has_same_comments = match.flagged and (match.a, match.b) in self.prose.same_comments
        if min(match.code, match.prose) >= FLAGGED_FROM or has_same_comments:
            more = weaker.evidence(match.a, match.b)
            evidence.passages += more.passages
            evidence.strongest_first += more.strongest_first
            evidence.matched += more.matched
            evidence.quotations += more.quotations
        return evidence


def _scores(pairs: NDArray[np.void]) -> Floats:
    scores: Floats = np.maximum(pairs["code"], pairs["prose"])
    return scores


class Case(NamedTuple):
    """The one student whose pairs are reported."""

    student: int
    provenance: Provenance


@dataclass
class CheckedClass(Result):
    verdicts: Verdicts
    unchecked: Sequence[Student]
    names: Names
    origins: Sequence[str]  # with --against, the folder or archive that each student is from
    case: Case | None = None

    @property
    def matched(self) -> bool:
        return bool(self.verdicts.flagged)

    def own_counts(self) -> dict[str, int | None]:
        return {
            "accepted": self.accepted,
            "submissions": self.verdicts.cohort.class_size,
            "unchecked": len(self.unchecked),
            "flagged": len(self.verdicts.flagged),
        }

    def subject(self) -> str:
        return f"{counted(self.verdicts.cohort.class_size, 'submission')} checked"

    def phrases(self) -> list[str]:
        whose = f" for {self.name(self.case.student)}" if self.case else ""
        return [f"{counted(len(self.verdicts.flagged), 'pair')} flagged{whose}"]

    @property
    def students(self) -> Sequence[Student]:
        return self.verdicts.cohort.students

    def name(self, student: int) -> str:
        return self.names.name(self.students[student])

    def id(self, student: int) -> str:
        return self.names.id(self.students[student])

    def is_against(self, match: Match) -> bool:
        return match.b >= self.verdicts.cohort.class_size

    def is_own_work(self, match: Match) -> bool:
        """Whether a student matches what they handed in themselves, in an earlier year."""
        a, b = self.students[match.a], self.students[match.b]
        return self.is_against(match) and are_same_person(a, b)

    def titles(self, match: Match) -> tuple[str, str]:
        """The two names. In a match with --against, they say which side is which."""
        if not self.is_against(match):
            return self.name(match.a), self.name(match.b)
        here, there = self.origins[match.a], self.origins[match.b]
        if here == there:
            here = there = ""
        own = ["own earlier work"] if self.is_own_work(match) else []
        return (
            self.names.title(self.students[match.a], here or "this class"),
            self.names.title(self.students[match.b], there or "other source", own),
        )

    def shown(self, span: Span) -> Span:
        """With the names hidden, if they are to be."""
        return span._replace(part=self.names.part(span.part))

    def all_shown(self, passages: Iterable[Passage]) -> list[Passage]:
        return [Passage(self.shown(a), self.shown(b)) for a, b in passages]

    def pairs(self) -> Iterator[StudentPair]:
        for match in self.verdicts:
            evidence = self.verdicts.evidence(match)
            yield StudentPair(
                match.score,
                self.id(match.a),
                self.id(match.b),
                self.name(match.a),
                self.name(match.b),
                match.flagged,
                list(map(Passage.plain, self.all_shown(evidence.passages))),
                list(map(Passage.plain, self.all_shown(evidence.quotations))),
            )

    def shares(self, match: Match) -> tuple[float, float]:
        """How much of each one's work the other has too."""
        matched = self.verdicts.evidence(match).matched
        share_of_a = self.share(match.a, [here for here, _ in matched])
        return share_of_a, self.share(match.b, [there for _, there in matched])

    def main_file(self, match: Match) -> str:
        """The name of the first student's file that has the most telling passage."""
        for here, _ in self.verdicts.evidence(match).strongest_first:
            return posixpath.basename(self.shown(here).part.path)
        return ""

    def share(self, student: int, spans: Sequence[Span]) -> float:
        """Of the words and tokens that count, in the attempt where it is highest."""
        covered: Counter[str] = Counter()  # by attempt
        total: Counter[str] = Counter()
        for work in self.students[student].works:
            starts = self.verdicts.check_of(work).counted(work)
            is_covered = np.zeros(len(starts), bool)
            for span in spans:
                if span.part is work:
                    is_covered[slice(*starts.searchsorted([span.start, span.end]))] = True
            covered[work.attempt] += int(is_covered.sum())
            total[work.attempt] += len(starts)
        return max(covered[attempt] / max(total[attempt], 1) for attempt in total)

    @cached_property
    def limits(self) -> list[str]:
        """What the check could not tell about this class."""
        limits = []
        short = self.verdicts.too_short
        if self.case:
            short = [student for student in short if student == self.case.student]
        if short and not self.verdicts.code.is_small_exercise:  # which says the same of nearly all
            limits.append(
                f"Too little to tell in {counted(len(short), 'submission')}: "
                f"{listed(map(self.name, short), len(short), most=_MOST_POINTED_OUT)}. Beside what "
                "was given or what many have, there is so little that even a whole copy would not "
                "be flagged. The HTML report marks each."
            )
        if self.verdicts.code.is_small_exercise:
            limits.append(
                "This exercise is too small to tell copies from honest work: independent programs "
                "come out alike. Nobody is flagged for a program of the usual size. If the "
                "students solved several exercises, check those together, in a folder for each "
                "student."
            )
        if self.verdicts.prose.has_common_text or self.verdicts.code.has_common_code:
            limits.append(
                "Much of the work is the same in nearly all submissions. It was taken to be "
                "starter material, and does not count."
            )
        if alike := [
            f"{self.name(a)} and {self.name(b)}" for a, b in self._unflagged_with_same_comment()
        ]:
            limits.append(
                f"Comments are alike in {counted(len(alike), 'pair')}: "
                f"{listed(alike, len(alike), '; ', _MOST_POINTED_OUT)}. That is not flagged, since "
                "they may quote the task, a licence or a template. --all --format jsonl shows them."
            )
        return limits

    def _unflagged_with_same_comment(self) -> list[tuple[int, int]]:
        flagged = {(match.a, match.b) for match in self.verdicts.flagged}
        words = self.verdicts.prose.same_comments
        pairs = sorted(words.keys() - flagged, key=lambda pair: (-words[pair], pair))
        return [pair for pair in pairs if not self.case or self.case.student in pair]


def files_left_out(student: Student, names: Names) -> str:
    """The first few of the files that were not compared, each with the reason."""
    shown = (
        f"{posixpath.basename(names.message(path))}: {names.message(_PLAINER.get(reason, reason))}"
        for path, reason in student.left_out
    )
    return listed(shown, len(student.left_out), "; ")


def reasons_unchecked(students: Iterable[Student], names: Names) -> list[tuple[str, str]]:
    """The name of each, and why they have no work to check."""
    return sorted(
        (names.name(student), files_left_out(student, names) or "nothing was handed in")
        for student in students
    )
