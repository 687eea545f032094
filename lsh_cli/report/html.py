"""One self-contained page: a histogram, the pairs, the groups, and passages side by side."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TextIO

import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.evidence import describe
from lsh_cli.evidence.links import linked_groups
from lsh_cli.evidence.spans import About, Finding, Part, Span
from lsh_cli.report.escape import masked, printable
from lsh_cli.report.page import write_page

_BINS = 20


class _Bar(NamedTuple):
    label: str
    pairs: int
    height: float  # as a share of the tallest


def write(out: TextIO, findings: Sequence[Finding], about: About) -> None:
    scores = about.scores if len(about.scores) else [finding.score for finding in findings]
    bars, ticks = _histogram(np.asarray(scores, float), about)
    write_page(
        out,
        "report.html",
        ["report.css"],
        "report.js",
        score=lambda score: describe.score_text(score, about),
        findings=findings,
        about=about,
        summary=describe.summary(about),
        notice=describe.cut_notice(len(findings), about),
        caution=describe.CAUTION,
        bars=bars,
        ticks=ticks,
        groups=linked_groups((finding.a, finding.b) for finding in findings),
        evidence=_evidence(findings),
    )


def _histogram(scores: Array, about: About) -> tuple[list[_Bar], list[str]]:
    top = (float(scores.max(initial=0)) or 1) if about.is_distance else 1
    edges = np.arange(_BINS + 1) * top / _BINS
    counts = np.histogram(scores.clip(0, top), edges)[0].tolist()
    names = [f"{edge:.3g}" if about.is_distance else f"{edge:.0%}" for edge in edges]
    bars = [
        _Bar(f"{names[i]} to {names[i + 1]}", count, count / max(*counts, 1))
        for i, count in enumerate(counts)
    ]
    return bars, names[:: _BINS // 4]


def _evidence(findings: Sequence[Finding]) -> dict[str, Any]:
    """What the script draws. Pairs refer to parts, and parts to texts, so each text is in once."""
    texts: dict[str, int] = {}
    parts: dict[tuple[str, int], int] = {}

    def number(part: Part) -> int:
        return parts.setdefault((part.path, texts.setdefault(part.text, len(texts))), len(parts))

    def place(span: Span) -> tuple[int, int, int]:
        return number(span.part), span.start, span.end

    pairs = [
        {
            "parts": [list(map(number, side)) for side in (finding.parts_a, finding.parts_b)],
            "sizes": [finding.size_a, finding.size_b],
            "shared": finding.shared,
            "passages": [[place(passage.a), place(passage.b)] for passage in finding.passages],
        }
        for finding in findings
    ]
    return {
        "texts": [masked(text) for text in texts],
        "parts": [{"path": printable(path), "text": text} for path, text in parts],
        "pairs": pairs,
    }
