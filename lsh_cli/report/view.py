"""What a result offers to the writers: rows, a page, a summary and alerts.

Users' text in a view is not yet escaped. That is each writer's job.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal, TextIO

from lsh_cli.core.quick import NamedTuple

if TYPE_CHECKING:
    from lsh_cli.evidence.locations import Location

Row = Sequence[Any]
Escape = Callable[[str], str]


class Field(NamedTuple):
    name: str
    kind: Literal["text", "count", "score", "distance", "list"] = "text"  # a list is of our words


SCORED_PAIR = (Field("score", "score"), Field("a"), Field("b"))


class Rows(NamedTuple):
    fields: Sequence[Field]
    batches: Iterable[Sequence[Row]]
    # For millions of rows, a faster way to their lines. It is given the delimiter and the escape.
    joined: Callable[[str, Escape], Iterable[str]] | None = None

    def each(self) -> Iterator[Row]:
        return chain.from_iterable(self.batches)

    def first_fields(self, count: int) -> Rows:
        return Rows(self.fields[:count], ([row[:count] for row in rows] for rows in self.batches))

    def records(self) -> Iterator[dict[str, Any]]:
        names = [field.name for field in self.fields]
        return (dict(zip(names, row, strict=True)) for row in self.each())


class Page(NamedTuple):
    """`template`, `styles` and `script` are files in templates/."""

    template: str
    styles: Sequence[str]
    values: Mapping[str, object]
    script: str = ""


class Summary(NamedTuple):
    title: str
    sentence: str
    table: Rows  # its cells are strings
    cut_notice: Callable[[int], str]  # what to say if only so many rows are shown
    caution: str = ""
    further_tables: Sequence[Rows] = ()


class Rule(NamedTuple):
    id: str
    name: str
    title: str
    description: str
    help: str  # Markdown, with no markup but code spans
    is_notice: bool = False  # it tells of something, and fails no run


class Alert(NamedTuple):
    """Its message is the first three fields. `other` may link to the first related place."""

    before: str
    other: str
    after: str
    location: Location
    line: int  # the one to point at, in `location`
    related: Sequence[tuple[Location, str]]  # each with a remark
    fingerprint: str  # the same after lines have moved
    properties: Mapping[str, object]
    rule: Rule | None = None  # if it is not that of its `Alerts`


class Alerts(NamedTuple):
    rule: Rule
    alerts: Sequence[Alert]
    summary: str
    notice: str  # says so if some are left out
    fingerprint_name: str


class View(ABC):
    """Every result has rows. It overrides the other two methods where it has more to show."""

    @abstractmethod
    def rows(self) -> Rows:
        """For TSV and CSV."""

    def records(self) -> Iterable[Mapping[str, Any]]:
        """For JSON Lines."""
        return self.rows().records()

    def draw(self, out: TextIO, write_table: Callable[[Rows], None]) -> None:
        """For a person at a terminal."""
        write_table(self.rows())


class SpelledView(View):
    """Its rows are so many that others spell them, in the reports that have `rows_stand_alone`."""

    @abstractmethod
    def spelled(self, report: str, is_for_terminal: bool) -> Iterable[str]:
        """The text of the report with this name."""


class PageView(View):
    @abstractmethod
    def page(self) -> Page: ...


class FindingsView(PageView):
    """Of a job that points at places in files, so that a pipeline can show them."""

    @abstractmethod
    def summary(self, most: int, quote: Escape) -> Summary:
        """Of the best `most` findings. All of the users' text goes through `quote`."""

    @abstractmethod
    def alerts(self, most: int) -> Alerts: ...


class TextView(View):
    @abstractmethod
    def text(self) -> Iterable[str]:
        """For pipes and logs, with users' text escaped. Nothing is wrapped or cut."""


class FigureView(View):
    @abstractmethod
    def svg(self) -> str: ...


class Listing(View):
    """Rows, and nothing more."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows

    def rows(self) -> Rows:
        return self._rows


class Facts(View):
    """Named values: one record, or a row for each."""

    def __init__(self, facts: Mapping[str, object]) -> None:
        self._facts = facts

    def rows(self) -> Rows:
        import json

        rows = [
            (name, value if isinstance(value, str) else json.dumps(value))
            for name, value in self._facts.items()
        ]
        return Rows([Field("name"), Field("value")], [rows])

    def records(self) -> Iterable[Mapping[str, Any]]:
        return [self._facts]
