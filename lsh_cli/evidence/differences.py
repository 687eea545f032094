"""What differs between two texts, word by word. Case, spacing and the style of quotes do not."""

import re
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from posixpath import basename
from typing import Literal, NamedTuple

from lsh_cli.core.wording import counted
from lsh_cli.evidence.spans import Part, Passage, Span
from lsh_cli.kernel.folding import QUOTES, UNSPACED

_ONE_BY_ONE = "".join(f"{chr(low)}-{chr(high)}" for low, high in UNSPACED)
_MARKS = (
    "\u0300-\u036f\u0483-\u0489\u0591-\u05c7\u0610-\u065f\u0900-\u0dff\u1ab0-\u1aff\u20d0-\u20ff"
)
# A number keeps its separators, so that 120.00 and 980.00 differ as wholes.
_TOKEN = re.compile(rf"\d+(?:[.,:]\d+)+|(?:[^\W{_ONE_BY_ONE}]|[{_MARKS}])+|\S")
_FEW_CELLS = 40_000  # of a stretch that difflib may take, which needs quadratic time
_ANCHOR_WIDTHS = (1, 4, 32)
_CONTEXT = 50  # characters on each side


class _Stretch(NamedTuple):
    """Tokens of the two texts, from each start to before each end."""

    start_a: int
    end_a: int
    start_b: int
    end_b: int


def differences(parts_a: Sequence[Part], parts_b: Sequence[Part]) -> list[Passage]:
    """In the order of the first document."""
    return [found for a, b in _counterparts(parts_a, parts_b) for found in _of_parts(a, b)]


def _counterparts(parts_a: Sequence[Part], parts_b: Sequence[Part]) -> Iterator[tuple[Part, Part]]:
    """Files with the same name go together, and the others in order."""
    rest_a, rest_b = [], list(parts_b)
    for a in parts_a:
        namesake = next((b for b in rest_b if basename(b.path) == basename(a.path)), None)
        if namesake is None:
            rest_a.append(a)
        else:
            rest_b.remove(namesake)
            yield a, namesake
    yield from zip_longest(rest_a, rest_b, fillvalue=Part("(no file)", ""))


def _of_parts(a: Part, b: Part) -> Iterator[Passage]:
    if a.text == b.text:
        return
    keys_a, places_a = _tokens(a.text)
    keys_b, places_b = _tokens(b.text)
    for start_a, end_a, start_b, end_b in _changes(keys_a, keys_b):
        in_a, in_b = _extent(places_a, start_a, end_a), _extent(places_b, start_b, end_b)
        yield Passage(Span(a, *in_a), Span(b, *in_b))


def _tokens(text: str) -> tuple[list[str], list[tuple[int, int]]]:
    matches = list(_TOKEN.finditer(text))
    keys = {token: _key(token) for token in {match[0] for match in matches}}
    return [keys[match[0]] for match in matches], [match.span() for match in matches]


def _key(token: str) -> str:
    return '"' if token in QUOTES else unicodedata.normalize("NFC", token).casefold()


def _extent(places: Sequence[tuple[int, int]], start: int, end: int) -> tuple[int, int]:
    """The characters of some tokens. With none, the point after the token before."""
    if start < end:
        return places[start][0], places[end - 1][1]
    point = places[start - 1][1] if start else 0
    return point, point


def _changes(a: list[str], b: list[str]) -> Iterator[_Stretch]:
    """What occurs once in both anchors the two, and the stretches between go the same way."""
    waiting = [_Stretch(0, len(a), 0, len(b))]
    while waiting:
        stretch = _trimmed(a, b, waiting.pop())
        in_a, in_b = a[stretch.start_a : stretch.end_a], b[stretch.start_b : stretch.end_b]
        if not in_a and not in_b:
            continue
        anchors = _anchors(in_a, in_b)
        if not anchors:
            yield stretch
            continue
        # From the back, so that the first stretch is the next to be taken.
        end_a, end_b = stretch.end_a, stretch.end_b
        for i, j in reversed(anchors):
            i, j = stretch.start_a + i, stretch.start_b + j
            if i + 1 < end_a or j + 1 < end_b:
                waiting.append(_Stretch(i + 1, end_a, j + 1, end_b))
            end_a, end_b = i, j
        waiting.append(_Stretch(stretch.start_a, end_a, stretch.start_b, end_b))


def _trimmed(a: list[str], b: list[str], stretch: _Stretch) -> _Stretch:
    start_a, end_a, start_b, end_b = stretch
    while start_a < end_a and start_b < end_b and a[start_a] == b[start_b]:
        start_a, start_b = start_a + 1, start_b + 1
    while start_a < end_a and start_b < end_b and a[end_a - 1] == b[end_b - 1]:
        end_a, end_b = end_a - 1, end_b - 1
    return _Stretch(start_a, end_a, start_b, end_b)


def _anchors(a: list[str], b: list[str]) -> list[tuple[int, int]]:
    """Positions of equal tokens, rising in both."""
    if len(a) * len(b) <= _FEW_CELLS:
        blocks = SequenceMatcher(None, a, b, autojunk=False).get_matching_blocks()
        return [(i + n, j + n) for i, j, size in blocks for n in range(size)]
    for width in _ANCHOR_WIDTHS:
        once_a, once_b = _runs_that_occur_once(a, width), _runs_that_occur_once(b, width)
        if common := [(i, once_b[run]) for run, i in once_a.items() if run in once_b]:
            return _longest_rising(common)
    return []


def _runs_that_occur_once(tokens: list[str], width: int) -> dict[int, int]:
    runs = [hash(tuple(tokens[i : i + width])) for i in range(len(tokens) - width + 1)]
    counts = Counter(runs)
    return {run: i for i, run in enumerate(runs) if counts[run] == 1}


def _longest_rising(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The most pairs whose second positions rise too, by patience sorting."""
    tops: list[int] = []  # the least second position that ends a chain of each length
    ends: list[int] = []  # which pair that is
    previous = []
    for number, (_, j) in enumerate(pairs):
        length = bisect_left(tops, j)
        if length == len(tops):
            tops.append(j)
            ends.append(number)
        else:
            tops[length], ends[length] = j, number
        previous.append(ends[length - 1] if length else -1)
    chain, number = [], ends[-1]
    while number >= 0:
        chain.append(pairs[number])
        number = previous[number]
    return chain[::-1]


class Fragment(NamedTuple):
    kind: Literal["same", "only a", "only b"]
    text: str


class Hunk(NamedTuple):
    """Differences that lie close together, within the text of the first document."""

    first: Passage
    fragments: list[Fragment]


def hunks(differences: Sequence[Passage]) -> Iterator[Hunk]:
    near: list[Passage] = []
    for one in differences:
        if near and not _is_near(near[-1], one):
            yield _hunk(near)
            near = []
        near.append(one)
    if near:
        yield _hunk(near)


def _is_near(earlier: Passage, later: Passage) -> bool:
    """Whether their contexts would touch."""
    return later.a.part is earlier.a.part and later.a.start - earlier.a.end <= 2 * _CONTEXT


def _hunk(near: Sequence[Passage]) -> Hunk:
    text, start, end = near[0].a.part.text, near[0].a.start, near[-1].a.end
    before, after = text[max(0, start - _CONTEXT) : start], text[end : end + _CONTEXT]
    if start > _CONTEXT:
        before = "…" + before.split(" ", 1)[-1]  # without the word that is cut
    if end + _CONTEXT < len(text):
        after = (after.rpartition(" ")[0] or after) + "…"
    fragments = [Fragment("same", before.lstrip())]
    done = start
    for one in near:
        fragments.append(Fragment("same", text[done : one.a.start]))
        has_space_before = one.b.part.text[one.b.start - 1 : one.b.start].isspace()
        if not one.a.text and has_space_before:
            fragments.append(Fragment("same", " "))
        fragments += [Fragment("only a", one.a.text), Fragment("only b", one.b.text)]
        done = one.a.end
    fragments.append(Fragment("same", after.rstrip()))
    return Hunk(near[0], [fragment for fragment in fragments if fragment.text])


def verdict(parts_a: Sequence[Part], parts_b: Sequence[Part], found: Sequence[Passage]) -> str:
    if found:
        return f"{counted(len(found), 'difference')}."
    if sorted(part.text for part in parts_a) == sorted(part.text for part in parts_b):
        return "The texts are equal."
    return "The texts differ only in letter case, spacing or the style of quotes."
