"""What `plagiarism` found, in the terms that people are shown."""

import posixpath
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsh_cli.core.outcome import Outcome
from lsh_cli.core.wording import counted, listed
from lsh_cli.evidence.spans import Span
from lsh_cli.jobs.plagiarism.model import Excerpt, SharedPassage, Stretch, Student, StudentPair
from lsh_cli.jobs.plagiarism.names import Names
from lsh_cli.jobs.plagiarism.verdicts import Match, Verdicts

_PLAINER = {"binary": "not a text, or in a format that cannot be read"}


@dataclass(frozen=True)
class CheckedClass:
    verdicts: Verdicts
    unchecked: Sequence[Student]
    names: Names
    outcome: Outcome

    @property
    def students(self) -> Sequence[Student]:
        return self.verdicts.field.students

    def name(self, student: int) -> str:
        return self.names.name(self.students[student])

    def id(self, student: int) -> str:
        return self.names.id(self.students[student])

    def span(self, stretch: Stretch) -> Span:
        return self.names.part(stretch.work).span(stretch.start, stretch.end)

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
                self._shared(evidence.passages),
                self._shared(evidence.quotations),
            )

    def shares(self, match: Match) -> tuple[float, float]:
        """How much of each one's work the other has too."""
        matched = self.verdicts.evidence(match).matched
        share_of_a = self.share(match.a, [here for here, _ in matched])
        return share_of_a, self.share(match.b, [there for _, there in matched])

    def share(self, student: int, stretches: Sequence[Stretch]) -> float:
        """Of the words and tokens that count, in the attempt where it is highest."""
        covered: Counter[str] = Counter()  # by attempt
        total: Counter[str] = Counter()
        for work in self.students[student].works:
            starts = self.verdicts.check_of(work).counted(work)
            is_covered = np.zeros(len(starts), bool)
            for stretch in stretches:
                if stretch.work is work:
                    is_covered[slice(*starts.searchsorted([stretch.start, stretch.end]))] = True
            covered[work.attempt] += int(is_covered.sum())
            total[work.attempt] += len(starts)
        return max(covered[attempt] / max(total[attempt], 1) for attempt in total)

    @cached_property
    def limits(self) -> list[str]:
        """What the check could not tell about this class."""
        limits = []
        if short := self.verdicts.too_short:
            limits.append(
                f"Too little to tell in {counted(len(short), 'submission')}: "
                f"{listed(map(self.name, short), len(short))}. Beside what was given or what "
                "nearly all have, there is so little that even a whole copy would not be flagged."
            )
        if self.verdicts.code.is_small_exercise:
            limits.append(
                "This exercise is too small to tell most copies from honest work, since short "
                "programs look alike. Only unusual agreement is flagged."
            )
        if self.verdicts.prose.has_common_text or self.verdicts.code.has_common_code:
            limits.append(
                "Much of the work is the same in nearly all submissions. It was taken to be "
                "starter material, and does not count."
            )
        return limits

    def _shared(self, passages: Iterable[tuple[Stretch, Stretch]]) -> list[SharedPassage]:
        return [SharedPassage(self._excerpt(a), self._excerpt(b)) for a, b in passages]

    def _excerpt(self, stretch: Stretch) -> Excerpt:
        span = self.span(stretch)
        return Excerpt(
            span.part.path, span.first_line, span.last_line, span.start, span.end, span.text
        )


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
