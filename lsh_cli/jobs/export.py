"""Handing out the early stages: shingles and signatures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from lsh_cli.arrays import order_of, renumber, slices
from lsh_cli.errors import UsageError
from lsh_cli.jobs.job import Job, Source
from lsh_cli.shingle import unit_for
from lsh_cli.store import signature_file
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import Names


def shingles(job: Job, sources: Sequence[Source]) -> Iterator[list[tuple[str, str]]]:
    """For each document by id, (id, shingle) of its distinct shingles in order of first use."""
    job.prepare(sources)
    if job.settings.is_dense:
        raise UsageError("Vectors have no shingles. Use sign to see their signatures.")
    if job.changes_sets or job.options.get("submissions"):
        raise UsageError("Shingles are shown whole, by file. Leave out the classroom options.")
    return _spell(job.count(job.load(sources), sources))


def _spell(corpus: Corpus) -> Iterator[list[tuple[str, str]]]:
    unit, names = unit_for(corpus.settings), Names(corpus).of(np.arange(len(corpus)))
    order = order_of(list(map(_in_order, names)))
    for part in slices(corpus.column("lengths")[order] + 256, 1 << 20):
        chunk, positions = renumber(order[part])
        texts, places = corpus.texts(chunk).to_bytes(), corpus.places(chunk)
        for i in positions.tolist():
            distinct = dict.fromkeys(unit.spell(texts[i].decode(), places[i].path))
            corpus.runtime.account.counts["shingles"] += len(distinct)
            yield [(names[chunk[i]], shingle) for shingle in distinct]


def _in_order(name: str) -> tuple[str, int, str]:
    """By id, but with line 2 before line 10."""
    return name.rstrip("0123456789"), len(name), name


def sign(job: Job, sources: Sequence[Source], path: str) -> None:
    signature_file.check_target(path)
    job.prepare(sources)
    corpus = job.count(job.load(sources, for_storage=True), sources)
    Names(corpus)  # warns of ids that clash
    if cluster := job.runtime.cluster:
        cluster.deliver(signature_file.write_signatures, corpus, path)
    else:
        signature_file.write_signatures(corpus, path)
