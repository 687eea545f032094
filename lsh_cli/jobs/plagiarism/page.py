"""The report for a teacher: a row for each student, the rings, and the passages of each pair."""

import posixpath
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TextIO

from lsh_cli.core.wording import counted, percent
from lsh_cli.jobs.plagiarism.class_passages import Passages, Side
from lsh_cli.jobs.plagiarism.class_reports import CAUTION, cut_notice, summary
from lsh_cli.jobs.plagiarism.model import Stretch
from lsh_cli.jobs.plagiarism.result import CheckedClass, files_left_out, reasons_unchecked
from lsh_cli.jobs.plagiarism.standings import Standing, partner, rings, standings, typical_share
from lsh_cli.jobs.plagiarism.verdicts import Match
from lsh_cli.report.page import write_page

_MOST_PAIRS = 200  # beside the strongest pair of each student
_MOST_PARTNERS = 3
_MOST_CHARACTERS = 12_000  # of passages, for one pair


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
    others: str
    passages: list[tuple[Side, Side]]
    more_passages: int
    quotations: list[tuple[Side, Side]]


def write_class_page(out: TextIO, found: CheckedClass) -> None:
    everyone = standings(found)
    typical = typical_share(everyone)
    wanted = {one.matches[0] for one in everyone if one.matches}
    wanted.update(found.verdicts.flagged[:_MOST_PAIRS])
    shown = [match for match in found.verdicts.flagged if match in wanted]
    numbers = {match: number for number, match in enumerate(shown, 1)}
    write_page(
        out,
        "class.html",
        ["report.css", "code.css", "class.css"],
        "",
        summary=summary(found),
        caution=CAUTION,
        limits=found.limits,
        rows=[_row(found, one, typical, numbers) for one in everyone],
        rings=[sorted(map(found.name, ring), key=str.casefold) for ring in rings(found)],
        unchecked=reasons_unchecked(found.unchecked, found.names),
        pairs=_pairs(found, shown),
        has_pairs=bool(shown),
        notice=cut_notice(len(shown), found),
        percent=percent,
        counted=counted,
    )


def _row(
    found: CheckedClass, standing: Standing, typical: float | None, numbers: dict[Match, int]
) -> _Row:
    student, names = found.students[standing.student], found.names
    partners = [
        (found.name(partner(match, standing.student)), numbers.get(match))
        for match in standing.matches[:_MOST_PARTNERS]
    ]
    warnings = [
        f"{posixpath.basename(names.message(path))} has {kind}: "
        f"{counted(words, 'word')}, such as “{names.message(example)}”."
        for path, kind, words, example in student.disguises
    ]
    remarks = []
    if standing.credited:
        remarks.append(f"{percent(standing.credited)} is cited quotations and references.")
    if student.left_out:
        remarks.append(f"Left out: {files_left_out(student, names)}.")
    return _Row(
        names.name(student),
        names.alias(student),
        standing.share,
        partners,
        len(standing.matches) - len(partners),
        _reason(found, standing, typical),
        warnings,
        remarks,
    )


def _reason(found: CheckedClass, standing: Standing, typical: float | None) -> str:
    if standing.matches:
        reason = _who_else(standing.others)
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


def _who_else(others: int) -> str:
    if others <= 0:
        return "They share details that nobody else has."
    return f"They share details that only {counted(others, 'other has', 'others have')}."


def _pairs(found: CheckedClass, matches: Sequence[Match]) -> Iterator[_Pair]:
    passages = Passages(found)
    for number, match in enumerate(matches, 1):
        evidence = found.verdicts.evidence(match)
        longest = _longest(evidence.passages)
        yield _Pair(
            number,
            (found.name(match.a), found.name(match.b)),
            found.shares(match),
            _who_else(evidence.others),
            [passages.sides(*passage) for passage in longest],
            len(evidence.passages) - len(longest),
            [passages.sides(*quotation) for quotation in _longest(evidence.quotations)],
        )


def _longest(passages: Sequence[tuple[Stretch, Stretch]]) -> list[tuple[Stretch, Stretch]]:
    """As many as there is room for, longest first."""
    kept, room = [], _MOST_CHARACTERS
    for here, there in sorted(passages, key=lambda one: one[0].start - one[0].end):
        if room > 0:
            kept.append((here, there))
            room -= here.end - here.start
    return kept
