"""Repeated passages as rows, as a page, as a summary and as alerts."""

import base64
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, islice, starmap
from typing import Any, NamedTuple, TextIO

from lsh_cli.core.arrays import Bytes
from lsh_cli.core.wording import counted, listed
from lsh_cli.evidence.locations import Location, digest, location_in
from lsh_cli.evidence.spans import Occurrence, Part, lines_text
from lsh_cli.jobs.repeats.baseline import contents_of_places
from lsh_cli.jobs.repeats.job import Repeats, span_text
from lsh_cli.jobs.repeats.passages import FoundRepeat, Likeness
from lsh_cli.jobs.repeats.twins import ChangedTwin
from lsh_cli.report import code
from lsh_cli.report.view import (
    Alert,
    Alerts,
    Escape,
    Field,
    FindingsView,
    Page,
    Row,
    Rows,
    Rule,
    Summary,
)

_RULE = Rule(
    "repeated-passage",
    "RepeatedPassage",
    "A passage occurs more than once",
    "The same tokens or words stand in another place, so a change to one can miss the other.",
    "Keep the passage in one place and refer to it. If it is meant to be repeated, put it between "
    "comments that say `lsh-cli: off` and `lsh-cli: on`, or accept it with `--baseline`.",
)
_TWIN_RULE = Rule(
    "changed-twin",
    "ChangedTwin",
    "One copy of a passage was changed, and another was not",
    "These lines also stood in another place, which still has them as they were.",
    "Check whether the other place needs the same change. This notice does not fail the run.",
    is_notice=True,
)
_MOST_PLACES = 10  # that are named for one passage
_MOST_PASSAGES_ON_A_PAGE, _MOST_PLACES_ON_A_PAGE = 1000, 200
_END_LINES = 40  # of a longer excerpt, only the ends are shown
_OPEN_AT_FIRST = 20
_PASSAGE = (Field("passage", "count"), Field("length", "count"))


class RepeatsView(FindingsView):
    def __init__(self, found: Repeats) -> None:
        self._found, self._passages = found, found.passages
        # Scripts get the longest first, and people what would save the most lines.
        self._by_worth = sorted(found.passages, key=lambda passage: -passage.spare_lines)

    def rows(self) -> Rows:
        fields = [*_PASSAGE, Field("id"), Field("start_line", "count"), Field("end_line", "count")]
        batches = (
            [(number, length, place.id, place.start_line, place.end_line) for place in places]
            for number, (length, places, *_) in enumerate(self._passages, 1)
        )
        return Rows(fields, batches)

    def records(self) -> Iterator[Mapping[str, Any]]:
        found = self._found
        contents = contents_of_places(found.stream, self._passages)
        for passage in self._passages:
            new = found.marked_new(passage)
            places = [place._asdict() for place in passage.places]
            for place, like, fields in zip(passage.places, passage.likenesses, places, strict=True):
                if like.differing_lines:
                    fields["differing_lines"] = like.differing_lines
                if found.verdict:
                    fields["new"] = place in new
                if contents[place] != passage.content:
                    fields["content"] = base64.b64encode(contents[place]).decode()
            yield {
                "length": passage.length,
                "places": places,
                "content": base64.b64encode(passage.content).decode(),
                "settings": found.settings,
            }

    def draw(self, out: TextIO, write_table: Callable[[Rows], None]) -> None:
        """A place reads as `path:line`, which terminals and editors can open."""

        def rows(number: int, passage: FoundRepeat) -> list[Row]:
            first, *others = _places(passage, self._found, span_text)
            figures = number, passage.length, passage.spare_lines
            return [(*figures, first), *(("", "", "", place) for place in others)]

        fields = [*_PASSAGE, Field("saves", "count"), Field("place")]
        write_table(Rows(fields, starmap(rows, enumerate(self._by_worth, 1))))

    def page(self) -> Page:
        passages = self._by_worth[:_MOST_PASSAGES_ON_A_PAGE]
        excerpts = _Excerpts(self._found)
        values = {
            "summary": self._sentence(),
            "notice": self._cut_notice(len(passages)),
            "passages": passages,
            "excerpts": excerpts.of,
            "marked_new": self._found.marked_new,
            "twins": self._found.twins[:_MOST_PASSAGES_ON_A_PAGE],
            "twin_excerpts": excerpts.of_twin,
            "unit": self._found.unit,
            "counted": counted,
            "lines_text": lines_text,
            "most_places": _MOST_PLACES_ON_A_PAGE,
            "open_at_first": _OPEN_AT_FIRST,
        }
        return Page("repeats.html", ["report.css", "code.css", "repeats.css"], values)

    def summary(self, most: int, quote: Escape) -> Summary:
        def spell(place: Occurrence) -> str:
            return f"{quote(place.id)} {lines_text(place)}"

        def twin_row(twin: ChangedTwin) -> Row:
            edited, *others = map(spell, twin.places)
            return f"{edited}, at line {twin.line}", ", ".join(others)

        def row(passage: FoundRepeat) -> Row:
            places = _places(passage, self._found, spell)
            return counted(passage.length, self._found.unit(passage)), ", ".join(places)

        rows = list(map(row, self._by_worth[:most]))
        table = Rows([Field("Length", "count"), Field("Places")], [rows])
        twin_fields = [Field("Notice: this copy was changed"), Field("Its twin was not")]
        twins = Rows(twin_fields, [list(map(twin_row, self._found.twins[:most]))])
        return Summary(
            "Repeated passages", self._sentence(), table, self._cut_notice, further_tables=[twins]
        )

    def alerts(self, most: int) -> Alerts:
        """One for each place, since a pull request shows only the place that it adds."""
        each = chain.from_iterable(_alerts_of(one, self._found) for one in self._passages)
        each = chain(each, _twin_alerts(self._found))
        alerts = list(islice(each, most))
        notice = ""
        if next(each, None):
            notice = f"Showing only the first {most:,} places. --format tsv lists them all."
        return Alerts(_RULE, alerts, self._sentence(), notice, "passage/v1")

    def _sentence(self) -> str:
        found = self._found
        return (
            f"{counted(len(found.passages), 'repeated passage')} of {found.min_length:,} or more "
            f"tokens or words in {counted(found.read.documents or 0, 'document')}: "
            f"{found.share_text()}."
        )

    def _cut_notice(self, shown: int) -> str:
        if shown >= len(self._passages):
            return ""
        return (
            f"Showing only the first {shown:,} of {len(self._passages):,} passages. "
            "--format tsv lists them all."
        )


def _places(passage: FoundRepeat, found: Repeats, spell: Callable[[Occurrence], str]) -> list[str]:
    """New ones are marked, and are the last to be left out."""
    new = found.marked_new(passage)
    chosen = set(sorted(passage.places, key=lambda place: place not in new)[:_MOST_PLACES])
    shown = [
        spell(place) + (" (new)" if place in new else "") + _differences(likeness)
        for place, likeness in zip(passage.places, passage.likenesses, strict=True)
        if place in chosen
    ]
    more = len(passage.places) - len(shown)
    return [*shown, f"and {more:,} more"] if more else shown


def _differences(likeness: Likeness) -> str:
    if not (lines := likeness.differing_lines):
        return ""
    return (
        f" (differs in line{'s' if len(lines) > 1 else ''} {listed(map(str, lines), len(lines))})"
    )


def _alerts_of(passage: FoundRepeat, found: Repeats) -> Iterator[Alert]:
    def locate(position: int) -> Location:
        return _location(found, passage.documents[position], passage.places[position])

    count, content = len(passage.places), digest(passage.content.hex())
    firsts = list(map(locate, range(min(count, _MOST_PLACES + 1))))
    in_file: Counter[str] = Counter()
    for position, line in found.new_places(passage):
        here, likeness = locate(position), passage.likenesses[position]
        more = [there for i, there in enumerate(firsts) if i not in (position, likeness.twin)]
        others = [locate(likeness.twin), *more][:_MOST_PLACES]
        in_file[here.path] += 1
        yield Alert(
            f"These {counted(likeness.length, found.unit(passage))}, "
            f"{lines_text(passage.places[position])}{_differences(likeness)}, also stand in ",
            others[0].path,
            f" and {counted(count - 2, 'more place')}." if count > 2 else ".",
            here,
            line if here.start_line <= line <= here.end_line else here.start_line,
            [(there, "The same passage.") for there in others],
            digest([content, here.path, in_file[here.path]]),
            {"length": passage.length, "places": count} | ({"new": True} if found.verdict else {}),
        )


def _twin_alerts(found: Repeats) -> Iterator[Alert]:
    seen: Counter[tuple[str, str]] = Counter()
    for places, documents, line in found.twins:
        here, *others = (_location(found, *one) for one in zip(documents, places, strict=True))
        paths = here.path, others[0].path
        seen[paths] += 1
        yield Alert(
            f"This passage, {lines_text(places[0])}, was changed, and its twin in ",
            others[0].path,
            f", {lines_text(places[1])}, was not.",
            here,
            line if here.start_line <= line <= here.end_line else here.start_line,
            [(there, "The twin that was not changed.") for there in others],
            digest([_TWIN_RULE.id, paths, seen[paths]]),
            {"places": len(places)},
            _TWIN_RULE,
        )


def _location(found: Repeats, document: int, place: Occurrence) -> Location:
    part = Part.of(*found.origin(document), place.id, "")
    return location_in(part, place.start_line, place.end_line)


class _Excerpt(NamedTuple):
    place: Occurrence
    lines: list[tuple[int | None, list[code.Fragment]]]  # no number stands for lines left out
    is_prose: bool
    differing_lines: Sequence[int] = ()


class _Excerpts:
    def __init__(self, found: Repeats) -> None:
        self._found, self._coloured = found, lru_cache(maxsize=256)(self._colour)

    def of(self, passage: FoundRepeat) -> list[_Excerpt]:
        """Two places to show side by side: a new one, and the one that it was matched with."""
        new, _ = next(self._found.new_places(passage))
        return [
            self._excerpt(passage.documents[i], passage.places[i])._replace(
                differing_lines=passage.likenesses[i].differing_lines
            )
            for i in (new, passage.likenesses[new].twin)
        ]

    def of_twin(self, twin: ChangedTwin) -> list[_Excerpt]:
        return [self._excerpt(twin.documents[i], twin.places[i]) for i in (0, 1)]

    def _colour(self, document: int) -> tuple[Part, Bytes]:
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
