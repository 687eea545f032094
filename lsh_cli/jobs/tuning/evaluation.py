"""What `lsh-cli evaluate` does: it measures the search against the exact join."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Floats, Mask, member_of
from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.result import Result
from lsh_cli.jobs.start import start
from lsh_cli.jobs.tuning.curves import STEPS, Axis, collisions
from lsh_cli.jobs.tuning.sample import Sample
from lsh_cli.jobs.tuning.trials import Trial, try_schemes
from lsh_cli.load.corpora import load_sources
from lsh_cli.load.inputs import count
from lsh_cli.load.run import Source
from lsh_cli.options.table import Options
from lsh_cli.search.banding import Banding, banding_for, chance, tail, warn_of_recall
from lsh_cli.search.buckets import compare_signatures
from lsh_cli.search.measure import measure_for
from lsh_cli.sketch import sketch_for
from lsh_cli.store.corpus import Corpus

_SAMPLE = 1000
_TRIED = 2500  # pairs on each side of the threshold


def evaluate(
    options: Options, runtime: Runtime, sources: Sequence[Source]
) -> tuple[Evaluation, Result]:
    sample = options.sample
    if sample is not None and sample < 1:
        raise UsageError("--sample must be at least 1.")
    run = start(options, runtime, sources)
    warn_of_recall(run.settings, run.choices, run.account)
    corpus = load_sources(run, sources)
    return measure_search(corpus, sample or _SAMPLE), Result(read=count(corpus))


class Bin(NamedTuple):
    """The pairs that score from `low` to below `high`. The end bins also take all beyond them."""

    low: float
    high: float
    pairs: int
    estimated: bool  # from random pairs, and not counted
    best_matches: int  # sampled documents whose best known match is here
    share_a_band: float | None
    theory: float | None


class Figure(NamedTuple):
    name: str
    measured: float | None
    theory: float | None = None


class Evaluation(NamedTuple):
    axis: Axis
    histogram: list[Bin]
    search: list[Figure]
    schemes: list[Trial]


class _BandOutcomes(NamedTuple):
    """For each pair: what happened to it, and the chance of that."""

    same_band: Mask
    same_band_chance: Floats
    passes: Mask
    passing_chance: Floats


def measure_search(corpus: Corpus, size: int) -> Evaluation:
    sample, banding = Sample(corpus, size), banding_for(corpus.settings)
    outcomes = _band_outcomes(sample, banding) if banding and len(sample.pairs) else None
    search = _search(sample, banding, outcomes)
    if len(corpus) < 2:
        corpus.runtime.account.note(
            "There are fewer than two documents, so recall cannot be measured. If each line is "
            "one, add --lines."
        )
    elif not sample.true.any():
        corpus.runtime.account.note(
            "No two different documents of the sample reach the threshold, so recall cannot be "
            "measured. Choose a threshold from the histogram, or raise --sample."
        )
    return Evaluation(sample.axis, _histogram(sample, outcomes), search, _schemes(sample))


def _band_outcomes(sample: Sample, banding: Banding) -> _BandOutcomes:
    corpus, a, b = sample.corpus, sample.pairs["a"], sample.pairs["b"]
    settings, sizes = corpus.settings, corpus.sizes
    same_band, different = compare_signatures(corpus, banding, a, b)
    scores, which = np.unique(sample.pairs["score"].round(12), return_inverse=True)
    agree = collisions(settings, scores)
    same_band_chance = chance(agree, banding.bands, banding.rows)
    # The values of the shared band agree, and the others are taken to be left to chance.
    levels, level = np.unique(agree.round(3), return_inverse=True)
    others = settings.hashes - banding.rows
    failing = np.array([tail(others, p, banding.most_different) for p in levels.tolist()])
    smaller, larger = np.minimum(sizes[a], sizes[b]), np.maximum(sizes[a], sizes[b])
    fits = smaller >= measure_for(settings).ratio * larger
    joined = (smaller < sketch_for(settings).least_size) & sample.true
    passes = same_band & (different <= banding.most_different) & fits
    passing_chance = (same_band_chance * (1 - failing[level]))[which] * fits
    return _BandOutcomes(
        same_band, same_band_chance[which], passes | joined, np.maximum(passing_chance, joined)
    )


def _search(
    sample: Sample, banding: Banding | None, outcomes: _BandOutcomes | None
) -> list[Figure]:
    true = sample.true
    found = np.sort(sample.keys(sample.search(sample.corpus.settings)))
    hits = member_of(sample.keys(sample.pairs[true]), found)
    figures = [
        Figure("different documents", len(sample.ranked)),
        Figure("sampled documents", sample.size),
        Figure("their pairs", sample.population),
        Figure("true pairs", len(hits)),
        Figure("found pairs", int(hits.sum())),
        Figure("false pairs", len(found) - int(hits.sum()), 0),
    ]
    if len(hits):
        expected = float(outcomes.passing_chance[true].mean()) if outcomes else 1.0
        figures.append(Figure("recall", float(hits.mean()), expected))
    if banding:
        figures += [Figure("bands", banding.bands), Figure("rows", banding.rows)]
    if outcomes:
        # One random pair can stand for a thousand, and would swing these sums by as much.
        is_counted = sample.weights == 1
        same_band, same_band_chance, passes, passing_chance = (
            round(float(each[is_counted].sum())) for each in outcomes
        )
        figures += [
            Figure("share a band", same_band, same_band_chance),
            Figure("candidates", passes, passing_chance),
        ]
    return figures


def _histogram(sample: Sample, outcomes: _BandOutcomes | None) -> list[Bin]:
    axis, pairs, weights = sample.axis, sample.pairs, sample.weights
    edges = axis.scores()
    places = np.searchsorted(edges[1:-1], pairs["score"], "right")
    best = np.full(len(sample.corpus), STEPS - 1 if axis.lower_is_better else 0)
    for side in "ab":
        (np.minimum if axis.lower_is_better else np.maximum).at(best, pairs[side], places)
    matches = np.bincount(best[sample.ranked[: sample.size]], minlength=STEPS).tolist()
    bins = []
    for step, (low, high) in enumerate(zip(edges.tolist(), edges[1:].tolist(), strict=False)):
        here = places == step
        same_band = theory = None
        if outcomes and here.any():
            same_band = float(np.average(outcomes.same_band[here], weights=weights[here]))
            theory = float(np.average(outcomes.same_band_chance[here], weights=weights[here]))
        count, estimated = round(float(weights[here].sum())), bool((weights[here] > 1).any())
        bins.append(Bin(low, high, count, estimated, matches[step], same_band, theory))
    return bins


def _schemes(sample: Sample) -> list[Trial]:
    if sample.corpus.settings.measure == "containment":
        sample.corpus.runtime.account.note(
            "Containment is always found by the exact join, so no scheme is tried."
        )
        return []
    # Every scheme knows documents with nothing in common apart, so those would only flatter it.
    near = ~sample.true & (sample.weights == 1) & (sample.pairs["score"] > 0)
    tried = np.append(np.flatnonzero(sample.true)[:_TRIED], np.flatnonzero(near)[:_TRIED])
    if not len(tried):
        tried = np.arange(len(sample.pairs))[:_TRIED]
    return try_schemes(sample.corpus, sample.pairs[tried], sample.true[tried]) if len(tried) else []
