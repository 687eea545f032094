"""`query` on a pipe: what has arrived is answered before any more is waited for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from typing import Any, TextIO

from lsh_cli.core.account import DocumentCounts
from lsh_cli.jobs.pairs.counted import CountedPairs
from lsh_cli.jobs.pairs.job import Question
from lsh_cli.jobs.pairs.matches import Matches
from lsh_cli.load.arriving import ArrivingInputs
from lsh_cli.report.view import Rows, View


class Answered(CountedPairs):
    """The sum of the answers so far."""

    def add(self, matches: Matches) -> None:
        self.pairs += len(matches.ranking)
        self.read = DocumentCounts(
            (self.read.documents or 0) + (matches.read.documents or 0),
            (self.read.empty or 0) + (matches.read.empty or 0),
            matches.read.corpus,
        )
        if matches.accepted is not None:
            self.accepted = (self.accepted or 0) + matches.accepted


class Answers(View):
    """The input is read as this view is written. `after_each` is called before each wait.

    A pipe that ends without a pause is answered as a file is, in the order of the ids. Any other
    is answered in the order of its documents, wherever its pauses fall.
    """

    def __init__(self, question: Question, after_each: Callable[[], None]) -> None:
        self._question, self._after_each = question, after_each
        self.result = Answered(search=question.run.settings)
        views = self._answer()
        self._first = next(views)  # so an error in the input comes before any header
        self._views = chain([self._first], views)

    def _answer(self) -> Iterator[View]:
        run, side, reference_side, _ = self._question
        arriving = ArrivingInputs(run, side, reference_side)
        for inputs in arriving:
            matches = self._question.answer(inputs, in_order_of_input=arriving.has_paused)
            self.result.add(matches)
            yield matches.view(run.options.passages)
            self._after_each()

    def rows(self) -> Rows:
        batches = chain.from_iterable(view.rows().batches for view in self._views)
        return Rows(self._first.rows().fields, batches)

    def records(self) -> Iterator[Mapping[str, Any]]:
        return chain.from_iterable(view.records() for view in self._views)

    def draw(self, out: TextIO, write_table: Callable[[Rows], None]) -> None:
        for view in self._views:
            view.draw(out, write_table)
