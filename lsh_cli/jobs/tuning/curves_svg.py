"""S-curves as an SVG figure. It holds only numbers and our own words, so nothing needs escaping."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import TextIO

from lsh_cli.jobs.tuning.curves import Axis, Curve
from lsh_cli.jobs.tuning.curves_view import label

_LEFT, _TOP, _WIDTH, _HEIGHT = 64, 32, 440, 300
_LEGEND, _LEGEND_LINE = 200, 22
_BOTTOM, _RIGHT = _TOP + _HEIGHT, _LEFT + _WIDTH
_POINTS, _TICKS = 220, 5
# Colours that colour-blind readers can tell apart, and dashes for print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
_DASHES = ("none", "8 4", "2 3", "10 3 2 3")


def write_svg(out: TextIO, curves: Sequence[Curve]) -> None:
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
    out.write("\n".join(lines) + "\n")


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
