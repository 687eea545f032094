"""The report for a teacher: a row for each student, the rings, and the passages of each pair."""

from __future__ import annotations

import posixpath
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from statistics import median
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Bytes, distinct
from lsh_cli.core.wording import counted, percent
from lsh_cli.evidence.findings import linked_groups
from lsh_cli.evidence.spans import Part, Passage, Span, lines_text, longest_first
from lsh_cli.jobs.plagiarism.result import CheckedClass, Match, files_left_out, reasons_unchecked
from lsh_cli.jobs.plagiarism.sentences import Words
from lsh_cli.jobs.plagiarism.unusual import how_unusual, who_else
from lsh_cli.report import code
from lsh_cli.report.code import Fragment
from lsh_cli.report.view import Page

_MOST_PAIRS = 200  # beside the strongest pair of each student
_MOST_PARTNERS = 3
_MOST_CHARACTERS = 12_000  # of passages, for one pair
_SAME_RUN = 3  # words in a row that are marked as the same
_AROUND = 90  # characters before and after a passage of prose
_LONGEST = 8000  # characters of one passage
_MOST_MATCHES = 5  # of a student, that their share is worked out from


class _Row(NamedTuple):
    name: str
    alias: str
    share: float
    partners: list[tuple[str, int | None]]  # each name, and the number of the pair if it is shown
    more_partners: int
    reason: str
    warnings: list[str]
    remarks: list[str]


class _Pair(NamedTuple):
    number: int
    names: tuple[str, str]
    shares: tuple[float, float]
    how_unusual: list[str]
    passages: list[tuple[Side, Side]]
    more_passages: int
    quotations: list[tuple[Side, Side]]


def class_page(
    found: CheckedClass, summary: str, caution: str, cut_notice: Callable[[int], str]
) -> Page:
    everyone = standings(found)
    typical = typical_share(everyone)
    wanted = {one.matches[0] for one in everyone if one.matches}
    wanted.update(found.verdicts.flagged[:_MOST_PAIRS])
    shown = [match for match in found.verdicts.flagged if match in wanted]
    numbers = {match: number for number, match in enumerate(shown, 1)}
    values = {
        "summary": summary,
        "caution": caution,
        "limits": found.limits,
        "rows": [_row(found, one, typical, numbers) for one in everyone],
        "rings": [sorted(map(found.name, ring), key=str.casefold) for ring in rings(found)],
        "unchecked": reasons_unchecked(found.unchecked, found.names),
        "pairs": pair_sections(found, shown, _MOST_CHARACTERS),
        "has_pairs": bool(shown),
        "notice": cut_notice(len(shown)),
        "percent": percent,
        "counted": counted,
    }
    return Page("class.html", ["report.css", "code.css", "class.css"], values)


def _row(
    found: CheckedClass, standing: Standing, typical: float | None, numbers: dict[Match, int]
) -> _Row:
    student, names = found.students[standing.student], found.names
    partners = [
        (title_of_partner(found, match, standing.student), numbers.get(match))
        for match in standing.matches[:_MOST_PARTNERS]
    ]
    return _Row(
        names.name(student),
        names.alias(student),
        standing.share,
        partners,
        len(standing.matches) - len(partners),
        _reason(found, standing, typical),
        warnings_about(found, standing.student),
        remarks_on(found, standing.student),
    )


def warnings_about(found: CheckedClass, student: int) -> list[str]:
    shown = found.names.message
    return [
        f"{posixpath.basename(shown(path))} has {kind}: "
        f"{counted(words, 'word')}, such as “{shown(example)}”."
        for path, kind, words, example in found.students[student].disguises
    ]


def remarks_on(found: CheckedClass, student: int) -> list[str]:
    remarks = []
    if credited := _credited(found, student):
        remarks.append(f"{percent(credited)} is cited quotations and references.")
    if found.students[student].left_out:
        remarks.append(f"Left out: {files_left_out(found.students[student], found.names)}.")
    return remarks


def _reason(found: CheckedClass, standing: Standing, typical: float | None) -> str:
    if standing.matches:
        if all(map(found.is_own_work, standing.matches)):
            return "Matches only earlier work that was handed in under the same name."
        reason = who_else(standing.others)
        if typical is None or typical >= standing.share:
            return reason
        usual = f"{percent(typical)} with their closest match" if typical else "no passage"
        return f"{reason} A typical student shares {usual}."
    closest = found.verdicts.closest.get(standing.student)
    if closest and closest.flagged:
        return "Matches only what the baseline accepts."
    if standing.student in found.verdicts.too_short:
        return "Too little of their own to tell."
    return "Nothing stands out" + (": honest work often shares this." if standing.share else ".")


def pair_sections(found: CheckedClass, matches: Sequence[Match], room: int) -> Iterator[_Pair]:
    """`room` is the characters of passages to show for each pair."""
    passages = Passages(found, min(room, _LONGEST))
    for number, match in enumerate(matches, 1):
        evidence = found.verdicts.evidence(match)
        strongest = _that_fit(evidence.strongest_first, room)
        quotations = _that_fit(longest_first(evidence.quotations), room)
        yield _Pair(
            number,
            found.titles(match),
            found.shares(match),
            how_unusual(found, match),
            [passages.sides(*passage) for passage in strongest],
            len(evidence.passages) - len(strongest),
            [passages.sides(*quotation) for quotation in quotations],
        )


def _that_fit(passages: Sequence[Passage], room: int) -> list[Passage]:
    """The first ones, as many as there is room for."""
    kept = []
    for passage in passages:
        if room > 0:
            kept.append(passage)
            room -= passage.a.end - passage.a.start
    return kept


class Side(NamedTuple):
    path: str
    where: str
    is_prose: bool
    lines: list[tuple[int, list[Fragment]]]  # prose is one line
    is_cut: bool


class Passages:
    def __init__(self, found: CheckedClass, longest: int) -> None:
        self._longest = longest
        self._found, self._kinds = found, lru_cache(maxsize=256)(self._colour)

    def sides(self, a: Span, b: Span) -> tuple[Side, Side]:
        return self._side(a, b), self._side(b, a)

    def _side(self, whole: Span, other: Span) -> Side:
        span = whole._replace(end=min(whole.end, whole.start + self._longest))
        path, is_prose = self._found.shown(whole).part.path, whole.part.is_prose
        lines = [(0, self._prose(span, other))] if is_prose else self._code(span)
        return Side(path, lines_text(whole), is_prose, lines, span != whole)

    def _colour(self, work: Part) -> Bytes:
        return code.kinds_by_character(work.text, work.language)

    def _code(self, span: Span) -> list[tuple[int, list[Fragment]]]:
        part, kinds = self._found.names.part(span.part), self._kinds(span.part)
        numbers = range(span.start_line, span.end_line + 1)
        return [(n, code.line_of(part, kinds, n, span.start, span.end)) for n in numbers]

    def _prose(self, span: Span, other: Span) -> list[Fragment]:
        """The words that the other has in the same order are marked."""
        text, (_, start, end) = self._found.names.part(span.part).text, span
        words = Words.of(span.part.text[start:end])
        others = Words.of(other.part.text[other.start : other.end][: 2 * _LONGEST])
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


class Standing(NamedTuple):
    student: int
    matches: list[Match]  # the flagged ones, strongest first
    share: float  # of their work that those have too, or else their closest match
    others: int  # how many more submissions have what they share in the strongest


def title_of_partner(found: CheckedClass, match: Match, student: int) -> str:
    a, b = found.titles(match)
    return b if match.a == student else a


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
        return Standing(student, matches, share, others)

    def rank(one: Standing) -> tuple[float, str]:
        strongest = one.matches[0].score if one.matches else 0
        return -strongest, found.name(one.student).casefold()

    return sorted(map(standing, range(verdicts.cohort.class_size)), key=rank)


def typical_share(everyone: Sequence[Standing]) -> float | None:
    """What a student who is not flagged shares with their closest match. None if all are."""
    shares = [one.share for one in everyone if not one.matches]
    return median(shares) if shares else None


def rings(found: CheckedClass) -> list[list[int]]:
    """Groups that triangles of flagged pairs link. A mere chain may hold a flag by chance."""
    pairs = [(match.a, match.b) for match in found.verdicts.flagged]
    partners = defaultdict(set)
    for a, b in pairs:
        partners[a].add(b)
        partners[b].add(a)
    return linked_groups((a, b) for a, b in pairs if not partners[a].isdisjoint(partners[b]))


def _credited(found: CheckedClass, student: int) -> float:
    prose, works = found.verdicts.prose, found.students[student].works
    credited = sum(map(prose.credited_words, works))
    if not credited:
        return 0
    return credited / (credited + sum(len(prose.counted(work)) for work in works))
