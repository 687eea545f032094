"""An evaluation as three tables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

from lsh_cli.jobs.tuning.curves_view import spell
from lsh_cli.jobs.tuning.evaluation import Evaluation
from lsh_cli.report.rows import WRITERS, Field, Row, write_facts, write_table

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


def write_evaluation(out: TextIO, form: str, evaluation: Evaluation) -> None:
    """JSON Lines has an object for each row. TSV and CSV have a line for each value."""
    if form == "table":
        _write_view(out, evaluation)
    elif form == "jsonl":
        for table, _, values in _rows(evaluation):
            write_facts(out, form, {"table": table} | values)
    else:
        cells = [
            (table, row, name, f"{value:.6f}" if isinstance(value, float) else int(value))
            for table, row, values in _rows(evaluation)
            for name, value in values.items()
            if isinstance(value, int | float)
        ]
        fields = [Field("table"), Field("row"), Field("name"), Field("value", "count")]
        WRITERS[form](out, fields, [cells])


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


def _write_view(out: TextIO, evaluation: Evaluation) -> None:
    axis, histogram, search, schemes = evaluation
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
    _table(
        out,
        f"Pairs of the sampled documents, by {axis.name}. ~ marks an estimate.",
        [axis.name, "log scale"],
        ["pairs", "best matches", "share a band", "theory"],
        bins,
    )
    _table(
        out,
        f"\nThe search at {axis.threshold:g}, against the exact join.",
        [""],
        ["measured", "theory"],
        [(name, *map(_number, values)) for name, *values in search],
    )
    if any(figure.name == "candidates" for figure in search):
        out.write(_ON_THE_SEARCH)
    if schemes:
        _table(
            out,
            "\nEach scheme's estimates, against the exact scores.",
            ["scheme"],
            ["bytes", "error", "bias", "recall", "signed/s"],
            [(scheme, *map(_number, figures)) for scheme, *figures in schemes],
        )
        out.write(_ON_THE_SCHEMES)


def _table(
    out: TextIO, title: str, texts: Sequence[str], numbers: Sequence[str], rows: Sequence[Row]
) -> None:
    out.write(f"{title}\n\n")
    write_table(out, [*map(Field, texts), *(Field(name, "count") for name in numbers)], [rows])
