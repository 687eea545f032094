"""Places in texts. Every job says where something stands with these types.

Lines count from 1 and include the last. `start` and `end` count characters from 0.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from lsh_cli.formats.batches import Place

if TYPE_CHECKING:
    from typing_extensions import Self

_LINE_END = re.compile(r"\r\n?|\n")


@dataclass(frozen=True, eq=False)
class Part:
    """One text of a document. A submission has several, any other document one."""

    path: str  # as shown to people
    text: str
    # The file that holds the text, when the text's lines are not lines of a file named `path`: a
    # record, a member of an archive, or what was extracted from a PDF or a notebook.
    container: str = ""
    line: int = 1  # of the container, where the record stands
    language: str = ""  # where the job knows it

    @classmethod
    def of(cls, place: Place, number: int, id: str, text: str) -> Self:
        if place.format.is_in_memory:
            return cls(id, text)
        if place.format.is_verbatim and not (place.member or number):
            return cls(place.path, text)
        line = number if place.numbers_lines else 1
        path = f"{place.path}:{number}" if number else place.path
        return cls(path, text, place.file.path, line or 1)

    @property
    def is_prose(self) -> bool:
        return self.language == "prose"

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in _LINE_END.finditer(self.text))]

    def line_at(self, position: int) -> int:
        return bisect_right(self.line_starts, position)


class Span(NamedTuple):
    """`part.text[start:end]`."""

    part: Part
    start: int
    end: int

    @property
    def start_line(self) -> int:
        return self.part.line_at(self.start)

    @property
    def end_line(self) -> int:
        return self.part.line_at(max(self.start, self.end - 1))

    @property
    def text(self) -> str:
        return self.part.text[self.start : self.end]

    def lines(self) -> list[str]:
        """The text, cut at its line ends."""
        return _LINE_END.split(self.text)[: self.end_line - self.start_line + 1]

    def plain(self) -> Excerpt:
        path = self.part.path
        return Excerpt(path, self.start_line, self.end_line, self.start, self.end, self.text)


class Passage(NamedTuple):
    """A span of each of two documents: what they share, or what each has in place of the other."""

    a: Span
    b: Span

    def plain(self) -> SharedPassage:
        return SharedPassage(self.a.plain(), self.b.plain())

    def record(self) -> dict[str, Any]:
        return passage_record(self.plain())


# The API returns the next three. They are plain values, which do not hold on to a whole text.


class Excerpt(NamedTuple):
    """One side of a passage. Lines count from 1, and `start` and `end` count characters from 0."""

    path: str
    start_line: int
    end_line: int
    start: int
    end: int
    text: str


class SharedPassage(NamedTuple):
    a: Excerpt
    b: Excerpt


class Occurrence(NamedTuple):
    """`text[start:end]` of a document. Lines count from 1 and include the last."""

    id: str
    start_line: int
    end_line: int
    start: int
    end: int


def passage_record(passage: SharedPassage) -> dict[str, Any]:
    return {"a": passage.a._asdict(), "b": passage.b._asdict()}


def lines_text(span: Span | Occurrence) -> str:
    if span.start_line == span.end_line:
        return f"line {span.start_line}"
    return f"lines {span.start_line}-{span.end_line}"


def longest_first(passages: Sequence[Passage]) -> list[Passage]:
    return sorted(passages, key=lambda passage: passage.a.start - passage.a.end)
