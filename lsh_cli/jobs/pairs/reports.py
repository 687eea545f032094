"""Pairs with their evidence as a page, as a summary and as alerts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lsh_cli.core.arrays import Floats
from lsh_cli.evidence.findings import About, Finding, linked_groups
from lsh_cli.evidence.locations import (
    Location,
    digest,
    location_in,
    location_of_document,
    stable_name,
)
from lsh_cli.evidence.spans import Part, Span, lines_text, longest_first
from lsh_cli.report.escape import masked, printable
from lsh_cli.report.view import Alert, Alerts, Escape, Field, Page, Row, Rows, Rule, Summary

CAUTION = (
    "A score says how much text two documents share, not why. Quotations, templates and common "
    "idioms are shared too, so read the passages before drawing a conclusion."
)
_SIMILAR_DOCUMENT = Rule(
    "similar-document",
    "SimilarDocument",
    "Two documents are similar",
    "The two documents share enough content to reach the threshold.",
    f"{CAUTION} Run `lsh-cli compare A B` to see them side by side. Leave out starter "
    "code with `--base`, and accept known pairs with `--baseline`.",
)
_MOST_PAIRS_ON_A_PAGE = 1000
_MOST_PASSAGES = 20  # of one alert
_BINS = 20


class PairReports(NamedTuple):
    best: Callable[[int], Sequence[Finding]]  # gives at most so many, best first
    about: About

    def page(self) -> Page:
        """A histogram, the pairs, the groups, and passages side by side."""
        findings, about = self.best(_MOST_PAIRS_ON_A_PAGE), self.about
        scores = about.scores if len(about.scores) else [finding.score for finding in findings]
        bars, ticks = _histogram(np.asarray(scores, float), about)
        values = {
            "score": about.score_text,
            "findings": findings,
            "about": about,
            "summary": about.sentence(),
            "notice": about.cut_notice(len(findings)),
            "caution": CAUTION,
            "bars": bars,
            "ticks": ticks,
            "groups": linked_groups((finding.a, finding.b) for finding in findings),
            "evidence": _evidence(findings),
        }
        return Page("report.html", ["report.css"], values, "report.js")

    def summary(self, most: int, quote: Escape) -> Summary:
        def where(span: Span, document: str) -> str:
            file = "" if span.part.path == document else f" of {quote(span.part.path)}"
            return lines_text(span) + file

        def row(finding: Finding) -> Row:
            places = ""
            if finding.passages:
                longest = longest_first(finding.passages)[0]
                places = f"{where(longest.a, finding.a)} and {where(longest.b, finding.b)}"
            return about.score_text(finding.score), quote(finding.a), quote(finding.b), places

        about, texts = self.about, ("Document", "Similar to", "Longest shared passage")
        table = Rows(
            [Field("Score", "score"), *map(Field, texts)], [list(map(row, self.best(most)))]
        )
        return Summary("Similar documents", about.sentence(), table, about.cut_notice, CAUTION)

    def alerts(self, most: int) -> Alerts:
        about = self.about
        alerts = [alert_of_pair(one, about.measures_text(one)) for one in self.best(most)]
        notice = about.cut_notice(len(alerts))
        return Alerts(_SIMILAR_DOCUMENT, alerts, about.sentence(), notice, "pair/v1")


def alert_of_pair(finding: Finding, measures: str) -> Alert:
    places = _locations(finding)[:_MOST_PASSAGES]
    location = places[0][0]
    # It names the pair, so that a pipeline knows it again after lines moved or the score changed.
    fingerprint = digest(
        [stable_name(finding.a, finding.parts_a), stable_name(finding.b, finding.parts_b)]
    )
    return Alert(
        f"{finding.a} is similar to ",
        finding.b,
        f": {measures}.",
        location,
        location.start_line,
        [
            (there, f"Similar to {here.path}, from line {here.start_line}.")
            for here, there in places
        ],
        fingerprint,
        {"a": printable(finding.a), "b": printable(finding.b), "score": finding.score},
    )


def _locations(finding: Finding) -> list[tuple[Location, Location]]:
    """Where each passage is on both sides, longest first; without any, where the documents are."""

    def of_span(span: Span) -> Location:
        return location_in(span.part, span.start_line, span.end_line)

    if pairs := [(of_span(one.a), of_span(one.b)) for one in longest_first(finding.passages)]:
        return list(dict.fromkeys(pairs))
    whole_a = location_of_document(finding.a, finding.parts_a)
    return [(whole_a, location_of_document(finding.b, finding.parts_b))]


class _Bar(NamedTuple):
    label: str
    pairs: int
    height: float  # as a share of the tallest


def _histogram(scores: Floats, about: About) -> tuple[list[_Bar], list[str]]:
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
