"""Finding pairs: among some sources, against others, and for queries."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from lsh_cli.arrays import Array
from lsh_cli.errors import UsageError
from lsh_cli.jobs.job import Job, Source, without
from lsh_cli.search.find import find
from lsh_cli.search.lookup import narrow
from lsh_cli.search.plan import plan_for
from lsh_cli.search.ranking import Ranking
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.index import Index


def pairs(
    job: Job, sources: Sequence[Source], against: Sequence[Source] = (), new: bool = False
) -> Ranking:
    """The pairs among `sources`, and between them and `against`.

    With `new`, only pairs with a document that the latest update of an index brought.
    """
    job.prepare([*sources, *against])
    corpus = job.count(job.load(sources), sources)
    older = without(load_reference(job, against, corpus), corpus)
    if new:
        latest = _latest(job, sources, corpus)
        older = corpus.select(np.flatnonzero(~latest)) + older
        corpus = corpus.select(np.flatnonzero(latest))
    both, left, right = _sides(corpus, older)
    return _rank(job, both, chain(find(both, left), find(both, left, right) if len(right) else ()))


def query(
    job: Job, reference: Sequence[Source], sources: Sequence[Source], top: int | None = None
) -> Ranking:
    """The matches in `reference` of each document of `sources`."""
    if top is not None and top < 1:
        raise UsageError("--top must be at least 1.")
    if "-" in reference and "-" in sources:
        raise UsageError("Standard input can be the corpus or the query, but not both.")
    job.prepare([*reference, *sources])
    queries = job.count(job.load(sources), sources)
    both, left, right = _sides(queries, load_reference(job, reference, queries))
    return _rank(job, both, _between_origins(both, find(both, left, right)), True, top)


def load_reference(job: Job, sources: Sequence[Source], queries: Corpus) -> Corpus:
    """The documents to match `queries` against. Of one index, only those that could match."""
    if not sources:
        return job.corpus()
    only = job.stored.get(sources[0]) if len(sources) == 1 and isinstance(sources[0], str) else None
    if isinstance(only, Index) and only.settings.signs_like(job.settings):
        job.tally.counts["corpus"] += len(only)
        job.require(len(only), sources)
        return narrow(only, queries)
    corpus = job.load(sources)
    job.tally.counts["corpus"] += len(corpus)
    job.require(len(corpus), sources)
    return corpus


def warn_of_recall(job: Job) -> None:
    plan, wanted = plan_for(job.settings), job.settings.recall
    if plan is not None and plan.recall < wanted:
        fix = (
            "--no-verify"
            if job.settings.bands is job.settings.rows is None
            else "--bands and --rows"
        )
        job.tally.note(
            f"With {plan.bands} bands of {plan.rows} rows, recall at the threshold is "
            f"{plan.recall:.4f}, not {wanted:g}. Leave out {fix} to keep it."
        )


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


def _rank(
    job: Job, corpus: Corpus, found: Iterable[Array], query: bool = False, top: int | None = None
) -> Ranking:
    warn_of_recall(job)
    ranking = Ranking(corpus, found, query, top)
    job.tally.counts["pairs"] = len(ranking)
    return ranking
