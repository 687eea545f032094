"""S-curves as rows, as figures, and drawn in a terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TextIO

import numpy as np

from lsh_cli.core.wording import size_text
from lsh_cli.jobs.tuning.curves import Axis, Curve
from lsh_cli.kinds.kind import kind_for
from lsh_cli.report.rows import WRITERS, Field, write_table
from lsh_cli.search.banding import recall_text

_COLUMNS, _LINES = 60, 15
_MARKS = "●○×+◆□"
_TICKS = 5


def label(curve: Curve) -> str:
    if curve.banding is None:
        return "exact join"
    bands, rows = curve.banding.bands, curve.banding.rows
    return f"{bands} {'band' if bands == 1 else 'bands'} × {rows} {'row' if rows == 1 else 'rows'}"


def spell(axis: Axis, score: float) -> str:
    return f"{score:.6g}" if axis.lower_is_better else f"{score:.2f}"


def figures(curve: Curve, documents: int | None) -> dict[str, str]:
    banding, recall = curve.banding, f"recall at {curve.axis.threshold:g}"
    found = {"hashes": str(curve.settings.hashes), recall: "1"}
    if banding:
        positive, negative = curve.areas
        found |= {
            recall: recall_text(banding.recall),
            "steepest at": f"{curve.steepest:.3f}",
            "(1/bands)^(1/rows) gives": f"{curve.rule_of_thumb:.3f}",
            "false-positive area": f"{positive:.4f}",
            "false-negative area": f"{negative:.6f}",
        }
    if documents is not None:
        found["signatures"] = size_text(documents * curve.signature_bytes)
        content = "text" if kind_for(curve.settings).makes_sets else "vectors"
        if banding is None and content == "text":
            content = "text and 8 B a shingle"
        found[f"index without {content}"] = size_text(documents * curve.index_bytes)
    return found


def summary(curve: Curve, documents: int | None) -> str:
    said = (f"{name} {value}" for name, value in figures(curve, documents).items())
    why = (
        ""
        if curve.banding
        else ". With these settings the search uses no bands, and misses nothing."
    )
    return f"{label(curve)}: {', '.join(said)}{why}"


def write_rows(out: TextIO, form: str, curves: Sequence[Curve]) -> None:
    """Each score, and its probability on each curve."""
    axis = curves[0].axis
    scores = axis.scores()
    if form == "table":
        names = list(map(label, curves))
    else:
        names = ["probability", *(f"probability_{n}" for n in range(2, len(curves) + 1))]
    fields = [Field(axis.name, "count"), *(Field(name, "score") for name in names)]
    first = [score if form == "jsonl" else spell(axis, score) for score in scores.tolist()]
    rows = zip(first, *(curve(scores).tolist() for curve in curves), strict=True)
    WRITERS[form](out, fields, [list(rows)])


def write_view(out: TextIO, curves: Sequence[Curve], documents: int | None) -> None:
    out.write("\n".join(_plot(curves)) + "\n\n")
    write_rows(out, "table", curves)
    out.write("\n")
    each = [figures(curve, documents) for curve in curves]
    names = dict.fromkeys(name for found in each for name in found)
    rows = [(name, *(found.get(name, "") for found in each)) for name in names]
    write_table(out, [Field(""), *(Field(label(curve), "count") for curve in curves)], [rows])


def _plot(curves: Sequence[Curve]) -> list[str]:
    axis = curves[0].axis
    grid = np.full((_LINES + 1, _COLUMNS + 1), " ")
    grid[:, round(axis.threshold / axis.end * _COLUMNS)] = "┊"
    scores = axis.scores(8 * _COLUMNS)  # finer than the columns, so that a steep part has no gaps
    columns = np.rint(scores / axis.end * _COLUMNS).astype(int)
    marks = [_MARKS[i % len(_MARKS)] for i in range(len(curves))]
    for curve, mark in reversed(list(zip(curves, marks, strict=True))):
        grid[np.rint((1 - curve(scores)) * _LINES).astype(int), columns] = mark
    lines = ["chance of sharing a band" if curves[0].banding else "chance of being found"]
    for at, cells in enumerate(grid):
        edge = "    │" if at % (_LINES // _TICKS) else f"{1 - at / _LINES:.1f} ┤"
        lines.append((edge + "".join(cells)).rstrip())
    gap = _COLUMNS // _TICKS
    ticks = "".join(f"{score:.3g}".ljust(gap) for score in axis.scores(_TICKS))
    keys = [f"{mark} {label(curve)}" for curve, mark in zip(curves, marks, strict=True)]
    return [
        *lines,
        "    └" + ("┬" + "─" * (gap - 1)) * _TICKS + "┬",
        f"     {ticks.rstrip()}  {axis.name}",
        "     " + "   ".join([*keys, f"┊ threshold {axis.threshold:g}"]),
    ]
