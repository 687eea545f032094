"""A text as lines of coloured fragments, for the pages that show code."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Bytes, ranges
from lsh_cli.evidence.spans import Part
from lsh_cli.kernel.syntax import COMMENT, NUMBER, STRING, WORD
from lsh_cli.kinds.code.languages import LANGUAGES, PROSE
from lsh_cli.kinds.code.lexers import lexer_for

_PLAIN = 255
_LONGEST_LINE, _AROUND = 2000, 200  # characters that are shown
_CLASSES = {WORD: "keyword", NUMBER: "number", STRING: "string", COMMENT: "comment"}


class Fragment(NamedTuple):
    text: str
    style: str  # its classes in code.css, or ""


def kinds_by_character(text: str, language: str) -> Bytes:
    """What each character is part of. Whatever lies between tokens counts as a comment."""
    if language == PROSE.name:
        return np.full(len(text), _PLAIN, np.uint8)
    tokens, starts, ends = lexer_for(language).place(text)
    has_keywords = language not in LANGUAGES or LANGUAGES[language].is_for_programs
    coloured = [kind for kind in _CLASSES if kind != WORD or has_keywords]
    kinds = np.full(len(text), COMMENT, np.uint8)
    own = np.where(np.isin(tokens.kinds, coloured), tokens.kinds, _PLAIN)
    kinds[ranges(starts, ends)] = np.repeat(own, ends - starts)
    return kinds


def fragments(text: str, kinds: Bytes, start: int, end: int, style: str = "") -> list[Fragment]:
    """`text[start:end]`, cut where its colour changes. All of it gets `style`."""
    if start >= end:
        return []
    cuts = [start, *(np.flatnonzero(np.diff(kinds[start:end])) + start + 1).tolist(), end]
    found: list[Fragment] = []
    for first, stop in pairwise(cuts):
        if not (piece := text[first:stop]):
            continue
        is_filler = re.fullmatch(r"[\s,\\]+", piece)
        own = f"{style} {'' if is_filler else _CLASSES.get(int(kinds[first]), '')}".strip()
        if found and found[-1].style == own:
            piece = found.pop().text + piece
        found.append(Fragment(piece, own))
    return found


def line_of(part: Part, kinds: Bytes, number: int, start: int, end: int) -> list[Fragment]:
    """One line of the passage from `start` to `end`. The rest of the line is dimmed."""
    text, starts = part.text, part.line_starts
    line_start, line_end = starts[number - 1], starts[number] if number < len(starts) else len(text)
    while line_end > line_start and text[line_end - 1] in "\r\n":
        line_end -= 1
    first, last = max(line_start, start), min(line_end, end)
    shown = min(last, first + _LONGEST_LINE)
    return [
        *fragments(text, kinds, max(line_start, first - _AROUND), first, "around"),
        *fragments(text, kinds, first, shown),
        *([Fragment(" … ", "around")] if shown < last else []),
        *fragments(text, kinds, last, min(line_end, last + _AROUND), "around"),
    ]
