"""Students, their work, and the evidence between two of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from lsh_cli.core.account import Disguise
from lsh_cli.core.arrays import AnyIntegers, Floats, Integers
from lsh_cli.evidence.spans import Part, Passage, SharedPassage

FLAGGED_FROM = 0.5
_GIVEN = 0.9  # what this share of the submissions has was given to them
_LEAST_CROWD = 4  # fewer can all be copies of one


@dataclass(frozen=True, eq=False)
class Work(Part):
    """One document of a submission."""

    attempt: str = ""


@dataclass(frozen=True, eq=False)
class Student:
    """A submission of the class, or one that the class is checked against."""

    id: str
    name: str
    works: Sequence[Work]
    left_out: Sequence[tuple[str, str]] = ()  # the path and the reason of each other file
    disguises: Sequence[Disguise] = ()


class Cohort(NamedTuple):
    """All who are compared. They are known by their positions, and the class comes first."""

    students: Sequence[Student]
    class_size: int
    only_against: bool

    def first_rival(self, student: int) -> int:
        """A student of the class is paired with this one and all that follow."""
        return self.class_size if self.only_against else student + 1


@dataclass
class Evidence:
    passages: list[Passage] = field(default_factory=list)
    strongest_first: list[Passage] = field(default_factory=list)  # the same ones
    matched: list[Passage] = field(default_factory=list)  # without their gaps
    quotations: list[Passage] = field(default_factory=list)  # these do not count
    others: int = 0  # how many more submissions typically have what the two share


class StudentPair(NamedTuple):
    """Two submissions. `a` is always of the class."""

    score: float
    a: str
    b: str
    name_a: str
    name_b: str
    flagged: bool
    passages: list[SharedPassage]
    quotations: list[SharedPassage]  # cited quotations and references, which do not count


class Check(Protocol):
    """One way to compare: for code, or for prose."""

    def scores(self) -> Iterator[Floats]:
        """For each student of the class, the score with everyone. It is 0 but for their rivals."""

    def evidence(self, a: int, b: int) -> Evidence: ...

    def counted(self, work: Work) -> AnyIntegers:
        """Where each token or word that counts starts."""

    def is_too_short(self, student: int) -> bool:
        """Whether even a whole copy of their work would not be flagged."""


def score_of(strength: Floats) -> Floats:
    """`strength` is the evidence, divided by what is needed to flag a pair."""
    score: Floats = (strength / (strength + 1)).round(6)
    return score


def rarity(holders: Integers, submissions: int) -> Floats:
    """From 1, for what only two have, down to 0. It is the inverse document frequency, scaled."""
    crowd = max(_LEAST_CROWD, _GIVEN * submissions)
    weights: Floats = np.log(crowd / np.maximum(holders, 2)) / np.log(crowd / 2)
    return weights.clip(min=0)
