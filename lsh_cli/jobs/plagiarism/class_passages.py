"""The passages of two students as lines of marked fragments, to stand side by side on a page."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Array, distinct
from lsh_cli.evidence import describe
from lsh_cli.jobs.plagiarism.model import Stretch, Work
from lsh_cli.jobs.plagiarism.result import CheckedClass
from lsh_cli.jobs.plagiarism.sentences import Words
from lsh_cli.report import code
from lsh_cli.report.code import Fragment

_SAME_RUN = 3  # words in a row that are marked as the same
_AROUND = 90  # characters before and after a passage of prose
_LONGEST = 8000  # characters of one passage


class Side(NamedTuple):
    path: str
    where: str
    is_prose: bool
    lines: list[tuple[int, list[Fragment]]]  # prose is one line
    is_cut: bool


class Passages:
    def __init__(self, found: CheckedClass) -> None:
        self._found, self._kinds = found, lru_cache(maxsize=256)(self._colour)

    def sides(self, a: Stretch, b: Stretch) -> tuple[Side, Side]:
        return self._side(a, b), self._side(b, a)

    def _side(self, whole: Stretch, other: Stretch) -> Side:
        stretch = whole._replace(end=min(whole.end, whole.start + _LONGEST))
        span, is_prose = self._found.span(whole), whole.work.is_prose
        lines = [(0, self._prose(stretch, other))] if is_prose else self._code(stretch)
        return Side(span.part.path, describe.lines_text(span), is_prose, lines, stretch != whole)

    def _colour(self, work: Work) -> Array:
        return code.kinds_by_character(work.part.text, work.language)

    def _code(self, stretch: Stretch) -> list[tuple[int, list[Fragment]]]:
        span, kinds = self._found.span(stretch), self._kinds(stretch.work)
        numbers = range(span.first_line, span.last_line + 1)
        return [(n, code.line_of(span.part, kinds, n, span.start, span.end)) for n in numbers]

    def _prose(self, stretch: Stretch, other: Stretch) -> list[Fragment]:
        """The words that the other has in the same order are marked."""
        text, (_, start, end) = self._found.names.part(stretch.work).text, stretch
        words = Words.of(stretch.work.part.text[start:end])
        others = Words.of(other.work.part.text[other.start : other.end][: 2 * _LONGEST])
        is_same = words.in_runs(distinct(others.runs(_SAME_RUN)), _SAME_RUN)
        edges = np.flatnonzero(np.diff(is_same, prepend=False, append=False))
        firsts, stops = words.starts[edges[0::2]] + start, words.ends[edges[1::2] - 1] + start
        fragments, position = [Fragment(_before(text, start), "around")], start
        for first, stop in zip(firsts.tolist(), stops.tolist(), strict=True):
            fragments += [Fragment(text[position:first], ""), Fragment(text[first:stop], "same")]
            position = stop
        fragments += [Fragment(text[position:end], ""), Fragment(_after(text, end), "around")]
        return [fragment for fragment in fragments if fragment.text]


def _before(text: str, start: int) -> str:
    if start <= _AROUND:
        return text[:start].lstrip()
    return "… " + text[start - _AROUND : start].partition(" ")[2]


def _after(text: str, end: int) -> str:
    if end + _AROUND >= len(text):
        return text[end:].rstrip()
    return text[end : end + _AROUND].rpartition(" ")[0] + " …"
