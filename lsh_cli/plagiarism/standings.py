"""Where each student stands in the class, and which students form rings."""

from collections import defaultdict
from functools import cache
from statistics import median
from typing import NamedTuple

from lsh_cli.evidence.links import linked_groups
from lsh_cli.plagiarism.model import Stretch
from lsh_cli.plagiarism.result import CheckedClass
from lsh_cli.plagiarism.verdicts import Match

_MOST_MATCHES = 5  # of a student, that their share is worked out from
_SAMPLE = 51  # students, for what is typical


class Standing(NamedTuple):
    student: int
    matches: list[Match]  # the flagged ones, strongest first
    share: float  # of their work, in the passages of those
    others: int  # how many more submissions have what they share in the strongest
    credited: float  # the share of their words in cited quotations and references


def partner(match: Match, student: int) -> int:
    return match.b if match.a == student else match.a


def standings(found: CheckedClass) -> list[Standing]:
    """Of the whole class. Those with the strongest match come first."""
    verdicts, matches_of = found.verdicts, defaultdict(list)
    for match in verdicts.flagged:
        matches_of[match.a].append(match)
        matches_of[match.b].append(match)
    evidence = cache(verdicts.evidence)

    def standing(student: int) -> Standing:
        matches = matches_of[student]
        stretches: list[Stretch] = [
            here if match.a == student else there
            for match in matches[:_MOST_MATCHES]
            for here, there in evidence(match).passages
        ]
        others = evidence(matches[0]).others if matches else 0
        share = found.share(student, stretches) if stretches else 0
        return Standing(student, matches, share, others, _credited(found, student))

    def rank(one: Standing) -> tuple[float, str]:
        return -one.matches[0].score if one.matches else 0, found.name(one.student).casefold()

    return sorted(map(standing, range(verdicts.field.class_size)), key=rank)


def typical_share(found: CheckedClass) -> float | None:
    """What a student who is not flagged shares with their closest match. None if all are."""
    closest = found.verdicts.closest
    honest = [
        student
        for student in range(found.verdicts.field.class_size)
        if student not in closest or not closest[student].flagged
    ]

    def share(student: int) -> float:
        if student not in closest:
            return 0
        of_a, of_b = found.shares(closest[student])
        return of_a if closest[student].a == student else of_b

    return median(map(share, honest[:: len(honest) // _SAMPLE + 1])) if honest else None


def rings(found: CheckedClass) -> list[list[int]]:
    """Three or more whom flagged pairs link."""
    groups = linked_groups((match.a, match.b) for match in found.verdicts.flagged)
    return [group for group in groups if len(group) > 2]


def _credited(found: CheckedClass, student: int) -> float:
    prose, works = found.verdicts.prose, found.students[student].works
    credited = sum(map(prose.credited_words, works))
    return credited and credited / (credited + sum(len(prose.counted(work)) for work in works))
