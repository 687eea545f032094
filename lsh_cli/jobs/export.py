"""Handing out the early stages: shingles and signatures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from lsh_cli.errors import UsageError
from lsh_cli.jobs.job import Job, Source
from lsh_cli.shingle import unit_for
from lsh_cli.store import signature_file
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import Names


def shingles(job: Job, sources: Sequence[Source]) -> Iterator[list[tuple[str, str]]]:
    """For each document, (id, shingle) of its distinct shingles in order of first use."""
    job.prepare(sources)
    if job.settings.unit == "vector":
        raise UsageError("Vectors have no shingles. Use sign to see their signatures.")
    if job.changes_sets or job.options.get("submissions"):
        raise UsageError("Shingles are shown whole, by file. Leave out the classroom options.")
    return _spell(job.count(job.load(sources), sources))


def _spell(corpus: Corpus) -> Iterator[list[tuple[str, str]]]:
    unit, names = unit_for(corpus.settings), Names(corpus)
    for chunk in corpus.chunks():
        texts, places = corpus.texts(chunk).to_bytes(), corpus.places(chunk)
        for name, text, place in zip(names.of(chunk), texts, places, strict=True):
            distinct = dict.fromkeys(unit.spell(text.decode(), place.path))
            corpus.runtime.tally.counts["shingles"] += len(distinct)
            yield [(name, shingle) for shingle in distinct]


def sign(job: Job, sources: Sequence[Source], path: str) -> None:
    signature_file.check_target(path)
    job.prepare(sources)
    corpus = job.count(job.load(sources, lasting=True), sources)
    Names(corpus)  # warns of ids that clash
    if cluster := job.runtime.cluster:
        cluster.deliver(signature_file.write_signatures, corpus, path)
    else:
        signature_file.write_signatures(corpus, path)
