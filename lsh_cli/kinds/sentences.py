"""Whether one text holds all of another: each sentence or line, whole and in order.

A text is cut into statements, and those of one text must be among those of the other. A cut that is
missed only keeps a file. A cut too many would let a "not" pass for a statement of its own. So where
it is unclear whether a statement has ended, it goes on.
"""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property

from lsh_cli.core.quick import regex
from lsh_cli.formats.batches import Place
from lsh_cli.formats.registry import format_of_name
from lsh_cli.kinds.code.choice import language_of
from lsh_cli.kinds.code.languages import PROSE
from lsh_cli.sources.files import content_suffix

Cut = Callable[[list[str]], Iterator[str]]  # from the lines of a text to its statements

_PROSE_SUFFIXES = frozenset({".md", ".markdown", ".mdx", ".rst", ".adoc", ".org", ".tex"})
_PLAIN_SUFFIXES = frozenset({"", ".txt", ".text"})  # prose, unless it looks like code

_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3001-\u30ff\u3400-\u9fff\uf900-\ufaff"
_UNSPACED += "\uff01-\uff65\U00020000-\U000323af"
# Where a line may be broken although there is no space.
_OPTIONAL_SPACE = regex(rf" (?:(?<=[{_UNSPACED}] )|(?=[{_UNSPACED}])|(?<=[^\W\d]- ))")
_SPACES = regex(r"[^\S\t\n]+")  # a tab may stand for an empty cell, so it is no space
_MARKER = regex(r"\s*(?:[-*+•]|\d{1,3}[.)])\s+")  # of a list's item
_HEADING_OR_ROW = regex(r"#{1,6} |\|")
_FENCE = regex(r"\s*(`{3,}|~{3,})")
_END = regex(r"""[.!?؟।][)\]"'”’»*_]{0,4} |[。！？] ?(?![。！？」』）”’ ])""")
_ABBREVIATION = regex(
    r"(?<![^\W_])(?:[^\W\d]|[A-Z][a-z]{1,2}|[A-Z][b-df-hj-np-tv-xz]+|Prof|Sept|Dept|Corp"
    r"|approx|ca|cf|etc|excl|incl|max|min|vs)\.$|\.\.$"
)
_NUMBER_OF_ITEM = regex(r"\d{1,3}\.")
_ONLY_WORDS = regex(r"\s*(?:(?:#+|//+|--|[*;%])\s.*[^.]|[^\W\d_]+(?:,? [^\W\d_]+)*,?)")


class InOrder:
    """Some values, which can be asked many times whether they hold others in the same order."""

    def __init__(self, values: Iterable[Hashable]) -> None:
        self.values = list(values)

    @cached_property
    def _positions(self) -> dict[Hashable, list[int]]:
        positions = defaultdict(list)
        for position, value in enumerate(self.values):
            positions[value].append(position)
        return positions

    def holds(self, other: InOrder) -> bool:
        if self.values == other.values:
            return True
        last = -1
        for value in other.values:
            positions = self._positions.get(value, ())
            following = bisect_right(positions, last)
            if following == len(positions):
                return False
            last = positions[following]
        return True


class Wording:
    """The text of a file. Two files are compared in each way that either of them asks for."""

    def __init__(self, text: bytes, place: Place) -> None:
        self._cuts = _cuts_for(text, place)
        self._text = unicodedata.normalize("NFC", text.decode())
        self._text = self._text.replace("\r\n", "\n").replace("\r", "\n")
        self._known: dict[Cut, InOrder] = {}
        self._wholes: dict[Cut, str] = {}

    def statements(self, cut: Cut | None = None) -> InOrder:
        cut = cut or self._cuts[0]
        if cut not in self._known:
            self._known[cut] = InOrder(cut(self._text.split("\n")))
        return self._known[cut]

    def says_the_same(self, other: Wording) -> bool:
        """Whether they differ only in line ends, wrapping or encoding."""
        return all(self._whole(cut) == other._whole(cut) for cut in self._cuts_with(other))

    def holds(self, other: Wording) -> bool:
        cuts = self._cuts_with(other)
        return all(self.statements(cut).holds(other.statements(cut)) for cut in cuts)

    def _cuts_with(self, other: Wording) -> set[Cut]:
        cuts = {*self._cuts, *other._cuts}
        return cuts - {_sentences_of_paragraphs} or cuts

    def _whole(self, cut: Cut) -> str:
        """The statements without the cuts between them, which wrapping can move."""
        if cut not in self._wholes:
            statements = map(str, self.statements(cut).values)
            is_prose = cut in (_sentences, _sentences_of_paragraphs)
            self._wholes[cut] = (
                _closed_up(" ".join(statements)) if is_prose else "\n".join(statements)
            )
        return self._wholes[cut]


def _cuts_for(text: bytes, place: Place) -> Sequence[Cut]:
    if place.format.lines_are_paragraphs:
        return [_sentences_of_paragraphs]
    suffix = content_suffix(place.path)
    if format_of_name(place.path).has_fields or suffix == ".log":
        return [_rows]
    if suffix in _PROSE_SUFFIXES or place.format.has_wrapped_lines:
        return [_sentences]
    if language_of(place.path, text) != PROSE.name:
        return [_lines_of_code]
    return [_sentences] if suffix in _PLAIN_SUFFIXES else [_sentences, _rows]


# Tables and code.


def _rows(lines: list[str]) -> Iterator[str]:
    """Each line as it is. A quoted cell goes on over the end of a line."""
    row: list[str] = []
    quotes = 0
    for line in lines:
        row.append(line)
        quotes += line.count('"') - line.count('\\"')
        if quotes % 2 == 0:
            if any(row):
                yield "\n".join(row)
            row = []
    if any(row):
        yield "\n".join(row).rstrip("\n")


def _lines_of_code(lines: list[str]) -> Iterator[str]:
    """Each line with its indentation. Mere words, as in a comment, belong to their neighbours."""
    statement: list[str] = []
    goes_on = False
    for line in map(str.rstrip, [*lines, ""]):
        is_words = bool(_ONLY_WORDS.fullmatch(line))
        if statement and not (line and (goes_on or is_words)):
            yield "\n".join(statement)
            statement = []
        if line:
            statement.append(line)
        goes_on = is_words or line.endswith("\\")


# Prose.


def _sentences_of_paragraphs(lines: list[str]) -> Iterator[str]:
    return _sentences([one for line in lines for one in (line, "")])


def _sentences(lines: list[str]) -> Iterator[str]:
    """The end of a line ends no sentence, since it may be there only to wrap it."""
    block: list[str] = []
    code: list[str] = []
    fence, after_blank, is_list = "", False, False
    margins: tuple[str, ...] = ("",)  # where the line before would go on if it were wrapped
    for line in map(str.rstrip, lines):
        marks = _FENCE.match(line)
        if fence:
            code.append(line)
            if marks and marks[1].startswith(fence) and marks.end() == len(line):
                yield from _fenced(code)
                code, fence = [], ""
            continue
        if not line:
            after_blank = True
            continue
        words = line.lstrip()
        indentation, marker = line[: len(line) - len(words)], _MARKER.match(line)
        if block and (
            marks
            or (after_blank and not _runs_on(block, words))
            or (marker and (is_list or block[-1].endswith(":")))
            or (_HEADING_OR_ROW.match(block[0]) and _HEADING_OR_ROW.match(block[-1]))
        ):
            yield from _split(" ".join(block))
            block = []
        if marks:
            code, fence = [line], marks[1]
            continue
        if not block:
            is_list, margins = bool(marker), ("",)
        # Any other indentation than that of wrapping is part of the wording.
        block.append(words if indentation in margins else f"\n{indentation.encode().hex()}:{words}")
        if marker:
            margins = (indentation, " " * marker.end())
        elif len(block) == 1 or indentation not in margins:
            margins = (indentation,)
        after_blank = False
    yield from _split(" ".join(block))
    yield from _fenced(code)


def _fenced(code: list[str]) -> Iterator[str]:
    """Code within prose keeps the ends of its lines."""
    return (f"{statement}\n" for statement in _lines_of_code(code))


def _runs_on(block: list[str], words: str) -> bool:
    """Whether a sentence goes on after an empty line."""
    return words[0].islower() and block[0][0].isupper() and block[-1][-1].isalpha()


def _split(paragraph: str) -> Iterator[str]:
    if "  " in paragraph or not paragraph.isprintable():  # " " is the only space that is printable
        paragraph = _SPACES.sub(" ", paragraph)
    start = 0
    for end in _END.finditer(paragraph):
        if end[0][0] in "。！？" or _ends_sentence(paragraph, start, end):
            yield _closed_up(paragraph[start : end.end()].rstrip(" "))
            start = end.end()
    if start < len(paragraph):
        yield _closed_up(paragraph[start:])


def _ends_sentence(paragraph: str, start: int, end: re.Match[str]) -> bool:
    stop = end.start() + 1
    if paragraph[end.end() : end.end() + 1].islower() and not paragraph[start].islower():
        return False
    return not (
        _ABBREVIATION.search(paragraph, max(start, stop - 8), stop)
        or _NUMBER_OF_ITEM.fullmatch(paragraph, start, stop)
    )


def _closed_up(text: str) -> str:
    return text if text.isascii() and "- " not in text else _OPTIONAL_SPACE.sub("", text)
