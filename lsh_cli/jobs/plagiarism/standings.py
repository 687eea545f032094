"""Where each student stands in the class, and which students form rings."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from statistics import median
from typing import NamedTuple

from lsh_cli.evidence.findings import linked_groups
from lsh_cli.evidence.spans import Span
from lsh_cli.jobs.plagiarism.result import CheckedClass
from lsh_cli.jobs.plagiarism.verdicts import Match

_MOST_MATCHES = 5  # of a student, that their share is worked out from


class Standing(NamedTuple):
    student: int
    matches: list[Match]  # the flagged ones, strongest first
    share: float  # of their work that those have too, or else their closest match
    others: int  # how many more submissions have what they share in the strongest
    credited: float  # the share of their words in cited quotations and references


def partner(match: Match, student: int) -> int:
    return match.b if match.a == student else match.a


def standings(found: CheckedClass) -> list[Standing]:
    """Of the whole class. Those with the strongest match come first."""
    verdicts = found.verdicts
    matches_of = defaultdict(list)
    for match in verdicts.flagged:
        matches_of[match.a].append(match)
        matches_of[match.b].append(match)
    evidence = cache(verdicts.evidence)

    def standing(student: int) -> Standing:
        matches = matches_of[student]
        closest = [verdicts.closest[student]] if student in verdicts.closest else []
        spans: list[Span] = [
            here if match.a == student else there
            for match in matches[:_MOST_MATCHES] or closest
            for here, there in evidence(match).matched
        ]
        others = evidence(matches[0]).others if matches else 0
        share = found.share(student, spans) if spans else 0
        return Standing(student, matches, share, others, _credited(found, student))

    def rank(one: Standing) -> tuple[float, str]:
        strongest = one.matches[0].score if one.matches else 0
        return -strongest, found.name(one.student).casefold()

    return sorted(map(standing, range(verdicts.cohort.class_size)), key=rank)


def typical_share(everyone: Sequence[Standing]) -> float | None:
    """What a student who is not flagged shares with their closest match. None if all are."""
    shares = [one.share for one in everyone if not one.matches]
    return median(shares) if shares else None


def rings(found: CheckedClass) -> list[list[int]]:
    """Three or more whom flagged pairs link."""
    groups = linked_groups((match.a, match.b) for match in found.verdicts.flagged)
    return [group for group in groups if len(group) > 2]


def _credited(found: CheckedClass, student: int) -> float:
    prose, works = found.verdicts.prose, found.students[student].works
    credited = sum(map(prose.credited_words, works))
    if not credited:
        return 0
    return credited / (credited + sum(len(prose.counted(work)) for work in works))
