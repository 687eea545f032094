"""S-curves as rows and figures, drawn in a terminal, and as SVG."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import cycle
from typing import Any, TextIO

import numpy as np

from lsh_cli.core.wording import size_text
from lsh_cli.jobs.tuning.curves import Axis, Curve
from lsh_cli.kinds.kind import kind_for
from lsh_cli.report.view import Field, FigureView, Rows
from lsh_cli.search.banding import recall_text

_COLUMNS, _LINES = 60, 15
_MARKS = "●○×+◆□"
_TICKS = 5
# Of the SVG figure, in pixels.
_LEFT, _TOP, _WIDTH, _HEIGHT = 64, 32, 440, 300
_LEGEND, _LEGEND_LINE = 200, 22
_BOTTOM, _RIGHT = _TOP + _HEIGHT, _LEFT + _WIDTH
_POINTS = 220
# Colours that colour-blind readers can tell apart, and dashes for print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
_DASHES = ("none", "8 4", "2 3", "10 3 2 3")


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
        content = "vectors"
        if kind_for(curve.settings).makes_sets:
            content = "text" if banding else "text and 8 B a shingle"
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


class CurvesView(FigureView):
    """Each score, and its probability on each curve."""

    def __init__(self, curves: Sequence[Curve], documents: int | None) -> None:
        self._curves, self._documents, self._axis = curves, documents, curves[0].axis
        self._names = ["probability", *(f"probability_{n}" for n in range(2, len(curves) + 1))]

    def rows(self) -> Rows:
        return self._rows(self._names, partial(spell, self._axis))

    def records(self) -> Iterable[Mapping[str, Any]]:
        return self._rows(self._names, float).records()

    def draw(self, out: TextIO, write_table: Callable[[Rows], None]) -> None:
        labels = list(map(label, self._curves))
        out.write("\n".join(_plot(self._curves)) + "\n\n")
        write_table(self._rows(labels, partial(spell, self._axis)))
        out.write("\n")
        each = [figures(curve, self._documents) for curve in self._curves]
        names = dict.fromkeys(name for found in each for name in found)
        rows = [(name, *(found.get(name, "") for found in each)) for name in names]
        write_table(Rows([Field(""), *(Field(one, "count") for one in labels)], [rows]))

    def svg(self) -> str:
        return _svg(self._curves)

    def _rows(self, names: Sequence[str], as_cell: Callable[[float], object]) -> Rows:
        scores = self._axis.scores()
        fields = [Field(self._axis.name, "count"), *(Field(name, "score") for name in names)]
        chances = (curve(scores).tolist() for curve in self._curves)
        return Rows(fields, [list(zip(map(as_cell, scores.tolist()), *chances, strict=True))])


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


def _svg(curves: Sequence[Curve]) -> str:
    """It holds only numbers and our own words, so nothing needs escaping."""
    axis = curves[0].axis
    width, height = _RIGHT + _LEGEND, max(_BOTTOM, _TOP + len(curves) * _LEGEND_LINE) + 56
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img" font-family="sans-serif" font-size="13">',
        f"<title>The chance of sharing a band, by {axis.name}: "
        f"{', '.join(map(label, curves))}</title>",
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        *_frame(axis),
        *_curves(curves),
        "</svg>",
    ]
    return "\n".join(lines) + "\n"


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}" fill="#222"{more}>{words}</text>'


def _frame(axis: Axis) -> Iterator[str]:
    for tick, score in enumerate(axis.scores(_TICKS)):
        x, y = _LEFT + _WIDTH * tick / _TICKS, _BOTTOM - _HEIGHT * tick / _TICKS
        yield f'<path d="M{x:g} {_TOP}V{_BOTTOM}M{_LEFT} {y:g}H{_RIGHT}" stroke="#e2e2e2"/>'
        yield _text(x, _BOTTOM + 20, f"{score:.3g}")
        yield _text(_LEFT - 8, y + 4, f"{tick / _TICKS:g}", "end")
    yield _text(_LEFT + _WIDTH / 2, _BOTTOM + 42, axis.name)
    turned = ' transform="rotate(-90)"'
    yield _text(-_TOP - _HEIGHT / 2, 22, "chance of sharing a band", more=turned)
    x = _LEFT + _WIDTH * axis.threshold / axis.end
    yield f'<path d="M{x:g} {_TOP - 6}V{_BOTTOM}" stroke="#555" stroke-dasharray="4 4"/>'
    yield _text(x, _TOP - 12, f"threshold {axis.threshold:g}")


def _curves(curves: Sequence[Curve]) -> Iterator[str]:
    for i, (curve, colour, dashes) in enumerate(zip(curves, cycle(_COLOURS), cycle(_DASHES))):
        style = f'fill="none" stroke="{colour}" stroke-width="2.5" stroke-dasharray="{dashes}"'
        points = " ".join(
            f"{_LEFT + _WIDTH * at / _POINTS:g},{_BOTTOM - _HEIGHT * chance:.1f}"
            for at, chance in enumerate(curve(curve.axis.scores(_POINTS)))
        )
        yield f'<polyline points="{points}" {style}/>'
        y = _TOP + 8 + i * _LEGEND_LINE
        yield f'<path d="M{_RIGHT + 16} {y}h28" {style}/>'
        yield _text(_RIGHT + 52, y + 4, label(curve), "start")
