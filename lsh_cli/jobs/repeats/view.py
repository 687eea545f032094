"""Repeated passages as rows, and the way to their other formats."""

import base64
from collections.abc import Iterator
from typing import TextIO

from lsh_cli.jobs.repeats.result import Repeats
from lsh_cli.report.rows import WRITERS, Field, Row

_BY_PLACE = [
    Field("passage", "count"),
    Field("length", "count"),
    Field("id"),
    Field("start_line", "count"),
    Field("end_line", "count"),
]
_BY_PASSAGE = [Field(name, "json") for name in ("length", "places", "content")]
_FOR_PEOPLE = [Field("passage", "count"), Field("length", "count"), Field("place")]
_MOST_PLACES_FOR_PEOPLE = 10


def write_repeats(out: TextIO, form: str, found: Repeats) -> None:
    if form in ("tsv", "csv"):
        WRITERS[form](out, _BY_PLACE, _by_place(found))
    elif form == "jsonl":
        WRITERS[form](out, _BY_PASSAGE, _by_passage(found))
    elif form == "table":
        WRITERS[form](out, _FOR_PEOPLE, _for_people(found))
    else:
        from lsh_cli.jobs.repeats.repeats_reports import REPORTS

        REPORTS[form](out, found)


def _by_place(found: Repeats) -> Iterator[list[Row]]:
    for number, passage in enumerate(found.passages, 1):
        length = passage.length
        yield [(number, length, one.id, one.start_line, one.end_line) for one in passage.places]


def _by_passage(found: Repeats) -> Iterator[list[Row]]:
    for length, places, _, content in found.passages:
        yield [(length, [place._asdict() for place in places], base64.b64encode(content).decode())]


def _for_people(found: Repeats) -> Iterator[list[Row]]:
    """A place reads as `path:line`, which terminals and editors can open."""
    for number, passage in enumerate(found.passages, 1):
        shown = passage.places[:_MOST_PLACES_FOR_PEOPLE]
        first, *others = [f"{one.id}:{one.start_line}-{one.end_line}" for one in shown]
        if more := len(passage.places) - len(shown):
            others.append(f"and {more:,} more")
        yield [(number, passage.length, first), *(("", "", place) for place in others)]
