"""Finding pairs: among some sources, against others, and for queries."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from lsh_cli.arrays import Array, renumber
from lsh_cli.errors import UsageError
from lsh_cli.jobs.job import Job, Source, without
from lsh_cli.search.banding import banding_for, recall_text
from lsh_cli.search.find import find
from lsh_cli.search.lookup import narrow
from lsh_cli.search.ranking import Ranking
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.index import Index
from lsh_cli.store.segment import INODE

if TYPE_CHECKING:
    from lsh_cli.jobs.baseline import Baseline


class Matches(Ranking):
    inputs: int  # so many documents, at the start of the corpus, are the new or queried ones


def pairs(
    job: Job,
    sources: Sequence[Source],
    against: Sequence[Source] = (),
    new: bool = False,
    baseline: str | None = None,
) -> Matches:
    """The pairs among `sources`, and between them and `against`.

    With `new`, only pairs with a document that the latest update of an index brought. `baseline`
    is the JSON Lines file of an earlier run, whose pairs are left out unless their score rose.
    """
    accepted = _read_baseline(baseline)
    job.prepare([*sources, *against])
    corpus, older = load_sides(job, sources, against)
    older = without(older, corpus)
    if new:
        latest = _latest(job, sources, corpus)
        older = corpus.select(np.flatnonzero(~latest)) + older
        corpus = corpus.select(np.flatnonzero(latest))
    both, left, right = _sides(corpus, older)
    found = chain(find(both, left), find(both, left, right) if len(right) else ())
    return _finish(job, Matches(both, _between_files(job, both, found)), len(left), accepted)


def query(
    job: Job,
    reference: Sequence[Source],
    sources: Sequence[Source],
    top: int | None = None,
    baseline: str | None = None,
) -> Matches:
    """The matches in `reference` of each document of `sources`."""
    if top is not None and top < 1:
        raise UsageError("--top must be at least 1.")
    if "-" in reference and "-" in sources:
        raise UsageError("Standard input can be the corpus or the query, but not both.")
    accepted = _read_baseline(baseline)
    job.prepare([*reference, *sources])
    both, left, right = _sides(*load_sides(job, sources, reference))
    found = _between_files(job, both, _between_origins(both, find(both, left, right)))
    return _finish(job, Matches(both, found, True, top), len(left), accepted)


def load_sides(
    job: Job, sources: Sequence[Source], reference: Sequence[Source]
) -> tuple[Corpus, Corpus]:
    """The documents of `sources`, and those of `reference` to match them against."""
    inputs = job.load(sources)
    job.require(len(inputs), sources)
    others = load_reference(job, reference, inputs)
    if job.changes_sets:
        inputs, others = job.classroom.less_common(inputs, others)
    return job.count(inputs, sources), others


def load_reference(job: Job, sources: Sequence[Source], queries: Corpus) -> Corpus:
    """The documents to match `queries` against. Of one index, only those that could match."""
    if not sources:
        return job.corpus()
    only = job.stored.get(sources[0]) if len(sources) == 1 and isinstance(sources[0], str) else None
    if isinstance(only, Index) and only.settings.signs_like(job.settings) and not job.changes_sets:
        job.account.counts["corpus"] += len(only)
        job.require(len(only), sources)
        return narrow(only, queries)
    corpus = job.load(sources)
    job.account.counts["corpus"] += len(corpus)
    job.require(len(corpus), sources)
    return corpus


def warn_of_recall(job: Job) -> None:
    banding, wanted = banding_for(job.settings), job.settings.recall
    if banding is not None and banding.recall < wanted:
        fix = (
            "--no-verify"
            if job.settings.bands is job.settings.rows is None
            else "--bands and --rows"
        )
        job.account.note(
            f"With bands × rows of {banding.bands} × {banding.rows}, recall at the threshold is "
            f"{recall_text(banding.recall)}, not {wanted:g}. "
            f"Leave out {fix} to keep it."
        )
    elif banding is None and job.options.keys() & {"bands", "rows"}:
        job.account.note("The exact join does this search, so --bands and --rows have no effect.")


def _sides(left: Corpus, right: Corpus) -> tuple[Corpus, Array, Array]:
    both = left + right if len(right) else left
    return both, np.arange(len(left)), np.arange(len(left), len(both))


def _latest(job: Job, sources: Sequence[Source], corpus: Corpus) -> Array:
    index = job.stored.get(sources[0]) if isinstance(sources[0], str) else None
    if len(sources) != 1 or not isinstance(index, Index):
        raise UsageError("--new needs one index as the source. Without an index, use --against.")
    return np.asarray(corpus.column("added") == index.update)


def _between_origins(corpus: Corpus, found: Iterable[Array]) -> Iterator[Array]:
    origins = corpus.column("origins")
    return (some[(origins[some["a"]] != origins[some["b"]]).any(axis=1)] for some in found)


def _between_files(job: Job, corpus: Corpus, found: Iterable[Array]) -> Iterable[Array]:
    """Without pairs of a file and its hard link. A walk finds those, but not among the stored."""

    def sift(pairs: Array) -> Array:
        equal = np.flatnonzero(pairs["score"] == 1)
        documents, (a, b) = renumber(np.stack([pairs["a"][equal], pairs["b"][equal]]))
        file, within = corpus.column("origins", documents).T
        inodes = np.where(file == within, corpus.stamps(documents)[:, INODE], 0)
        linked = []
        for i in np.flatnonzero((inodes[a] == inodes[b]) & (inodes[a] != 0)):
            with suppress(OSError):
                one, other = corpus.places(np.sort(documents[[a[i], b[i]]]))
                linked += [equal[i]] * os.path.samefile(one.real, other.real)
        return np.delete(pairs, linked)

    return map(sift, found) if job.stored else found


def _read_baseline(path: str | None) -> Baseline | None:
    if path is None:
        return None
    from lsh_cli.jobs.baseline import Baseline

    return Baseline(path)


def _finish(job: Job, matches: Matches, inputs: int, baseline: Baseline | None) -> Matches:
    warn_of_recall(job)
    if baseline is not None:
        # After --top has cut, or the runners-up would pass for new pairs.
        found, matches = (
            len(matches),
            Matches(matches.corpus, baseline.not_accepted(matches), matches.query),
        )
        job.account.counts["accepted"] = found - len(matches)
    matches.inputs = inputs
    job.account.counts["pairs"] = len(matches)
    return matches
