"""What `lsh-cli compare` does, and how it shows the two documents."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TextIO

import numpy as np

from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.evidence.differences import Hunk, differences, hunks, verdict
from lsh_cli.evidence.findings import About, Finding, about, score_two
from lsh_cli.evidence.spans import Passage, Span, lines_text
from lsh_cli.jobs.pairs.reports import PairReports
from lsh_cli.jobs.result import Result
from lsh_cli.jobs.start import start
from lsh_cli.load.corpora import load
from lsh_cli.load.inputs import base_shingles, count, subtract
from lsh_cli.load.roles import require_roles
from lsh_cli.load.run import Run, Source, name_of
from lsh_cli.load.sides import Side, walk
from lsh_cli.load.submissions import bundle, whole
from lsh_cli.options.table import Options
from lsh_cli.report.escape import masked, printable
from lsh_cli.report.rows import format_score, write_tsv
from lsh_cli.report.view import (
    SCORED_PAIR,
    Alerts,
    Escape,
    FindingsView,
    Page,
    Rows,
    Summary,
    TextView,
    View,
)
from lsh_cli.store.corpus import Corpus

# As `git diff --word-diff` writes them, so that they show without colour too.
_BRACKETS = {"same": "{}", "only a": "[-{}-]", "only b": "{{+{}+}}"}
_STYLES = {"same": "", "only a": "bold red", "only b": "bold green"}


@dataclass
class Comparison(Result):
    finding: Finding
    about: About
    is_similar: bool  # whether `pairs` would print the two
    differences: list[Passage] | None  # if they were asked for

    @property
    def matched(self) -> bool:
        return self.is_similar

    def view(self) -> View:
        return _SharedPassages(self) if self.differences is None else _Differences(self)


def compare(
    options: Options,
    runtime: Runtime,
    a: Source,
    b: Source,
    passages: bool = True,
) -> Comparison:
    """Each side is one document, however many files or records it holds."""
    if a == b == "-":
        raise UsageError("Standard input can be one of the two documents, but not both.")
    run = start(options.changed(Options.submissions, True), runtime, [a, b])
    for source in (a, b):
        if isinstance(source, str) and source in run.stored:
            raise UsageError(f"{source} holds many documents, and compare takes two. Use query.")
    side_a, side_b = (walk(run, [source])[0] for source in (a, b))
    both = _as_one_document(run, side_a) + _as_one_document(run, side_b)
    require_roles(run)
    ignored = base_shingles(run)
    both = subtract(both, ignored)
    finding, similar = score_two(both, ignored, passages)
    described = about(run.settings, 2, np.array([finding.score]))
    found = differences(finding.parts_a, finding.parts_b) if options.diff else None
    return Comparison(finding, described, similar, found, read=count(both))


def _as_one_document(run: Run, side: Side) -> Corpus:
    documents, name = load(run, side, whole=True), name_of(side.sources[0])
    if not len(documents):
        raise LshError(f"There is no document in {name} to compare. Check the path and filters.")
    return bundle(documents, whole(name))


class _SharedPassages(FindingsView, TextView):
    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._finding = comparison, comparison.finding

    def rows(self) -> Rows:
        return Rows(SCORED_PAIR, [[(self._finding.score, self._finding.a, self._finding.b)]])

    def records(self) -> Iterable[Mapping[str, Any]]:
        return [self._finding.record()]

    def draw(self, out: TextIO, write_table: Callable[[Rows], None]) -> None:
        from lsh_cli.jobs.pairs.side_by_side import draw_side_by_side

        draw_side_by_side(out, [self._finding], self._comparison.about)

    def text(self) -> Iterator[str]:
        """Lines read as grep's do."""
        yield self._scores()
        for passage in self._finding.passages:
            places = (f"{printable(span.part.path)}, {lines_text(span)}" for span in passage)
            yield f"\n== {' and '.join(places)}\n"
            yield "--\n".join(map(_numbered_lines, passage))

    def page(self) -> Page:
        return self._reports().page()

    def summary(self, most: int, quote: Escape) -> Summary:
        return self._reports().summary(most, quote)

    def alerts(self, most: int) -> Alerts:
        if self._comparison.is_similar:
            return self._reports().alerts(most)
        # A pipeline takes each alert as a fault.
        return PairReports(lambda _: [], replace(self._comparison.about, pairs=0)).alerts(most)

    def _reports(self) -> PairReports:
        about = self._comparison.about
        if not self._comparison.is_similar:
            about = replace(about, threshold=0)
        return PairReports(lambda _: [self._finding], about)

    def _scores(self) -> str:
        scores = (f"{name} {format_score(score)}" for name, score in self._finding.scores.items())
        return f"{', '.join(scores)}: {self._finding.sizes_text()}\n"


class _Differences(_SharedPassages):
    def __init__(self, comparison: Comparison) -> None:
        super().__init__(comparison)
        self._differences = comparison.differences or []
        self._verdict = verdict(self._finding.parts_a, self._finding.parts_b, self._differences)

    def records(self) -> Iterable[Mapping[str, Any]]:
        found = list(map(Passage.record, self._differences))
        return [self._finding.record() | {"differences": found}]

    def draw(self, out: TextIO, write_table: Callable[[Rows], None]) -> None:
        write_tsv(out, self)
        out.writelines(self._lines(partial(_coloured, out)))

    def text(self) -> Iterator[str]:
        return self._lines(lambda fragments: "".join(text for text, _ in fragments) + "\n")

    def page(self) -> Page:
        found = list(hunks(self._differences))
        values = {"finding": self._finding, "verdict": self._verdict, "hunks": found}
        return Page("differences.html", ["report.css", "plan.css"], values)

    def _lines(self, joined: Callable[[list[tuple[str, str]]], str]) -> Iterator[str]:
        a, b = printable(self._finding.a), printable(self._finding.b)
        legend = f" [-Only in {a}-] {{+Only in {b}+}}" if self._differences else ""
        yield f"{self._scores()}{self._verdict}{legend}\n"
        for hunk in hunks(self._differences):
            places = (f"{printable(one.part.path)}, line {one.start_line}" for one in hunk.first)
            yield f"\n== {' and '.join(places)}\n"
            yield joined(_styled(hunk))


def _numbered_lines(span: Span) -> str:
    path = printable(span.part.path)
    numbered = enumerate(span.lines(), span.start_line)
    return "".join(f"{path}:{number}: {masked(line)}\n" for number, line in numbered)


def _styled(hunk: Hunk) -> list[tuple[str, str]]:
    return [
        (_BRACKETS[kind].format(masked(re.sub(r"\r\n?", "\n", text))), _STYLES[kind])
        for kind, text in hunk.fragments
    ]


def _coloured(out: TextIO, fragments: Sequence[tuple[str, str]]) -> str:
    from rich.console import Console
    from rich.text import Text

    console = Console(file=out)
    with console.capture() as capture:  # so that a closed pipe is ours to handle
        console.print(Text.assemble(*fragments), soft_wrap=True)
    return capture.get()
