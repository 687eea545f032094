"""An evaluation as three tables."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO

from lsh_cli.jobs.tuning.curves_view import spell
from lsh_cli.jobs.tuning.evaluation import Evaluation
from lsh_cli.report.view import Field, Row, Rows, View

_BAR = 10
_ON_THE_SEARCH = """
The last two rows leave out the estimated pairs. They can be far from the
theory where many pairs share one piece of boilerplate, since those then meet
or miss together. That costs or saves only time: what counts is the recall.
"""
_ON_THE_SCHEMES = """
The speed is that of signing alone, which is a small part of a run. So a whole
run takes much the same time with any of these.
"""


class EvaluationView(View):
    """JSON Lines has an object for each row. TSV and CSV have a line for each value."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation

    def rows(self) -> Rows:
        cells = [
            (table, row, name, f"{value:.6f}" if isinstance(value, float) else int(value))
            for table, row, values in _rows(self._evaluation)
            for name, value in values.items()
            if isinstance(value, int | float)
        ]
        return Rows([Field("table"), Field("row"), Field("name"), Field("value", "count")], [cells])

    def records(self) -> Iterable[Mapping[str, Any]]:
        return ({"table": table} | values for table, _, values in _rows(self._evaluation))

    def draw(self, out: TextIO, write_table: Callable[[Rows], None]) -> None:
        def table(title: str, texts: list[str], numbers: list[str], rows: Sequence[Row]) -> None:
            out.write(f"{title}\n\n")
            fields = [*map(Field, texts), *(Field(name, "count") for name in numbers)]
            write_table(Rows(fields, [rows]))

        axis, histogram, search, schemes = self._evaluation
        longest = math.log1p(max(one.pairs for one in histogram)) or 1
        bins = [
            (
                f"{spell(axis, one.low)}–{spell(axis, one.high)}",
                "█" * math.ceil(_BAR * math.log1p(one.pairs) / longest),
                f"~{_number(one.pairs)}" if one.estimated else _number(one.pairs),
                *map(_number, (one.best_matches, one.share_a_band, one.theory)),
            )
            for one in histogram
        ]
        table(
            f"Pairs of the sampled documents, by {axis.name}. ~ marks an estimate.",
            [axis.name, "log scale"],
            ["pairs", "best matches", "share a band", "theory"],
            bins,
        )
        table(
            f"\nThe search at {axis.threshold:g}, against the exact join.",
            [""],
            ["measured", "theory"],
            [(name, *map(_number, values)) for name, *values in search],
        )
        if any(figure.name == "candidates" for figure in search):
            out.write(_ON_THE_SEARCH)
        if schemes:
            table(
                "\nEach scheme's estimates, against the exact scores.",
                ["scheme"],
                ["bytes", "error", "bias", "recall", "signed/s"],
                [(scheme, *map(_number, figures)) for scheme, *figures in schemes],
            )
            out.write(_ON_THE_SCHEMES)


def _rows(evaluation: Evaluation) -> Iterator[tuple[str, str, dict[str, Any]]]:
    for one in evaluation.histogram:
        yield "histogram", spell(evaluation.axis, one.low), one._asdict()
    for figure in evaluation.search:
        yield "search", figure.name, figure._asdict()
    for trial in evaluation.schemes:
        yield "schemes", trial.scheme, trial._asdict()


def _number(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,}" if isinstance(value, int) else f"{value:.4f}"
