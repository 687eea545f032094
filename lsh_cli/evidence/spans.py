"""What reports are given: pairs with their evidence, and the run that found them."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from lsh_cli.core.arrays import Array
from lsh_cli.formats.batches import Place

_LINE_END = re.compile(r"\r\n?|\n")


@dataclass(frozen=True)
class Part:
    """One text of a document. A submission has several, any other document one."""

    path: str  # as shown to people
    text: str
    # The file that holds the text, when the text's lines are not lines of a file named `path`: a
    # record, a member of an archive, or what was extracted from a PDF or a notebook.
    container: str = ""
    line: int = 1  # of the container, where the record stands

    @classmethod
    def of(cls, place: Place, number: int, id: str, text: str) -> Part:
        if place.format.is_in_memory:
            return cls(id, text)
        if place.format.is_verbatim and not (place.member or number):
            return cls(place.path, text)
        line = number if place.numbers_lines else 1
        path = f"{place.path}:{number}" if number else place.path
        return cls(path, text, place.file.path, line or 1)

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in _LINE_END.finditer(self.text))]

    def span(self, start: int, end: int) -> Span:
        starts = self.line_starts
        last = max(start, end - 1)
        return Span(self, start, end, bisect_right(starts, start), bisect_right(starts, last))


class Span(NamedTuple):
    """`part.text[start:end]`. Lines count from 1 and include the last."""

    part: Part
    start: int
    end: int
    first_line: int
    last_line: int

    @property
    def text(self) -> str:
        return self.part.text[self.start : self.end]

    def lines(self) -> list[str]:
        """The text, cut at its line ends."""
        return _LINE_END.split(self.text)[: self.last_line - self.first_line + 1]


class Passage(NamedTuple):
    a: Span
    b: Span


@dataclass(frozen=True)
class Difference:
    """What one document has where the other has something else. Either may be empty."""

    a: Span
    b: Span


@dataclass(frozen=True)
class Finding:
    """A pair. Where the texts are not at hand, it has no passages and no parts."""

    a: str
    b: str
    score: float
    shared: int = 0  # shingles; all three counts are 0 for vectors and estimates
    size_a: int = 0
    size_b: int = 0
    passages: Sequence[Passage] = ()
    parts_a: Sequence[Part] = ()
    parts_b: Sequence[Part] = ()
    scores: Mapping[str, float] = field(default_factory=dict)  # by measure, if more are known


@dataclass(frozen=True)
class About:
    measure: str
    threshold: float
    unit: str
    k: int
    documents: int
    pairs: int  # all that were found; a report may be given only the best of them
    scores: Array | Sequence[float] = ()  # of all pairs, for the histogram

    @property
    def is_distance(self) -> bool:
        return self.measure == "euclidean"
