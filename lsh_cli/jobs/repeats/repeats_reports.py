"""Repeated passages as a page, as Markdown, and as alerts for SARIF and GitLab."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple, TextIO

from lsh_cli.core.arrays import Array
from lsh_cli.core.wording import counted, repeated_lines_text
from lsh_cli.evidence import describe
from lsh_cli.evidence.spans import Part
from lsh_cli.jobs.repeats.model import FoundRepeat, Occurrence
from lsh_cli.jobs.repeats.result import Repeats
from lsh_cli.report import code, gitlab, markdown, sarif
from lsh_cli.report.alerts import Alert, Alerts, Rule
from lsh_cli.report.findings import MOST_PAIRS

_RULE = Rule(
    "repeated-passage",
    "RepeatedPassage",
    "A passage occurs more than once",
    "The same tokens or words stand in another place, so a change to one can miss the other.",
    "Keep the passage in one place and refer to it. If it is meant to be repeated, put it between "
    "comments that say `lsh-cli: off` and `lsh-cli: on`, or accept it with `--baseline`.",
)
_MOST_PLACES = 10  # that are named beside one
_MOST_PLACES_ON_A_PAGE = 200
_END_LINES = 40  # of a longer excerpt, only the ends are shown
_OPEN_AT_FIRST = 20


def _summary(found: Repeats) -> str:
    outcome = found.outcome
    return (
        f"{counted(len(found.passages), 'repeated passage')} of {found.min_length:,} or more "
        f"tokens or words in {counted(outcome.documents or 0, 'document')}: "
        f"{repeated_lines_text(outcome.repeated_lines or 0, outcome.lines or 0)}."
    )


def _notice(shown: int, found: Repeats) -> str:
    if shown >= len(found.passages):
        return ""
    return (
        f"Showing only the longest {shown:,} of {len(found.passages):,} passages. "
        "--format tsv lists them all."
    )


def _lines_text(place: Occurrence) -> str:
    if place.start_line == place.end_line:
        return f"line {place.start_line}"
    return f"lines {place.start_line}-{place.end_line}"


def _write_markdown(out: TextIO, found: Repeats) -> None:
    def row(passage: FoundRepeat) -> str:
        shown = passage.places[:_MOST_PLACES]
        places = [f"{markdown.code_span(place.id)} {_lines_text(place)}" for place in shown]
        if more := len(passage.places) - len(shown):
            places.append(f"and {more:,} more")
        return f"| {counted(passage.length, found.unit(passage))} | {', '.join(places)} |\n"

    rows = markdown.fitting(map(row, found.passages[: MOST_PAIRS["markdown"]]))
    out.write(f"## Repeated passages\n\n{_summary(found)}\n")
    if notice := _notice(len(rows), found):
        out.write(f"\n**{notice}**\n")
    if rows:
        out.writelines(["\n| Length | Places |\n|--:|---|\n", *rows])


def _alerts(found: Repeats, most: int) -> Alerts:
    """One for each place, since a pull request shows only the place that it adds."""
    each = chain.from_iterable(_alerts_of(passage, found) for passage in found.passages)
    alerts = list(islice(each, most + 1))
    notice = f"Showing only the first {most:,} places. --format tsv lists them all."
    return Alerts(
        _RULE, alerts[:most], _summary(found), notice if alerts[most:] else "", "passage/v1"
    )


def _alerts_of(passage: FoundRepeat, found: Repeats) -> Iterator[Alert]:
    def locate(position: int) -> describe.Location:
        place = passage.places[position]
        part = Part.of(*found.origin(passage.documents[position]), place.id, "")
        return describe.location_in(part, place.start_line, place.end_line)

    count, content = len(passage.places), describe.digest(passage.content.hex())
    firsts = list(map(locate, range(min(count, _MOST_PLACES + 1))))
    in_file: Counter[str] = Counter()
    for position, line in found.new_places(passage):
        here = locate(position)
        others = [there for i, there in enumerate(firsts) if i != position][:_MOST_PLACES]
        in_file[here.path] += 1
        yield Alert(
            f"These {counted(passage.length, found.unit(passage))}, "
            f"{_lines_text(passage.places[position])}, also stand in ",
            others[0].path,
            f" and {counted(count - 2, 'more place')}." if count > 2 else ".",
            here,
            line if here.first_line <= line <= here.last_line else here.first_line,
            [(there, "The same passage.") for there in others],
            describe.digest([content, here.path, in_file[here.path]]),
            {"length": passage.length, "places": count},
        )


class _Excerpt(NamedTuple):
    place: Occurrence
    lines: list[tuple[int | None, list[code.Fragment]]]  # no number stands for lines left out
    is_prose: bool


class _Excerpts:
    def __init__(self, found: Repeats) -> None:
        self._found, self._coloured = found, lru_cache(maxsize=256)(self._colour)

    def of(self, passage: FoundRepeat) -> list[_Excerpt]:
        """Two places to show side by side: a new one, and another."""
        new, _ = next(self._found.new_places(passage))
        positions = new, 1 if new == 0 else 0
        return [self._excerpt(passage.documents[i], passage.places[i]) for i in positions]

    def _colour(self, document: int) -> tuple[Part, Array]:
        text = self._found.text(document)
        return Part("", text), code.kinds_by_character(text, self._found.stream.languages[document])

    def _excerpt(self, document: int, place: Occurrence) -> _Excerpt:
        numbers: Sequence[int | None] = range(place.start_line, place.end_line + 1)
        if len(numbers) > 2 * _END_LINES + 1:
            numbers = [*numbers[:_END_LINES], None, *numbers[-_END_LINES:]]
        part, kinds = self._coloured(document)
        lines = [
            (n, code.line_of(part, kinds, n, place.start, place.end) if n else []) for n in numbers
        ]
        return _Excerpt(place, lines, self._found.stream.languages[document] == "prose")


def _write_html(out: TextIO, found: Repeats) -> None:
    from lsh_cli.report.page import write_page

    passages = found.passages[: MOST_PAIRS["html"]]
    write_page(
        out,
        "repeats.html",
        ["report.css", "code.css", "repeats.css"],
        "",
        summary=_summary(found),
        notice=_notice(len(passages), found),
        passages=passages,
        excerpts=_Excerpts(found).of,
        unit=found.unit,
        counted=counted,
        lines_text=_lines_text,
        most_places=_MOST_PLACES_ON_A_PAGE,
        open_at_first=_OPEN_AT_FIRST,
    )


REPORTS: dict[str, Callable[[TextIO, Repeats], None]] = {
    "html": _write_html,
    "markdown": _write_markdown,
    "sarif": lambda out, found: sarif.write_alerts(out, _alerts(found, MOST_PAIRS["sarif"])),
    "gitlab": lambda out, found: gitlab.write_alerts(out, _alerts(found, MOST_PAIRS["gitlab"])),
}
