"""Comparing two documents: every score, and the passages that they share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsh_cli.arrays import Ragged
from lsh_cli.errors import LshError, UsageError
from lsh_cli.evidence.model import Finding
from lsh_cli.jobs.explain import Evidence
from lsh_cli.jobs.job import Job, Source
from lsh_cli.jobs.submissions import Key, whole
from lsh_cli.search.set_measures import Containment, Cosine, Jaccard
from lsh_cli.store.corpus import Corpus

_FIRST, _SECOND = np.array([0]), np.array([1])


class Comparison(NamedTuple):
    finding: Finding
    similar: bool  # whether `pairs` would print the two


def compare(job: Job, a: Source, b: Source, passages: bool = True) -> Comparison:
    """Each side is one document, however many files or records it holds."""
    if a == b == "-":
        raise UsageError("Standard input can be one of the two documents, but not both.")
    if job.options.get("vectors"):
        raise UsageError("compare shows shared text, and vectors have none. Use query.")
    if "max_share" in job.options:
        raise UsageError("--max-share needs a class. Use pairs with --passages or --format html.")
    job.options["submissions"] = True
    job.prepare([a, b])
    for source in (a, b):
        if isinstance(source, str) and source in job.stored:
            raise UsageError(f"{source} holds many documents, and compare takes two. Use query.")
    corpus = job.count(job.classroom.less_base(_load(job, a) + _load(job, b)), [a, b])
    evidence = Evidence(job, corpus)
    counted = Ragged.join([evidence.counted_set(0), evidence.counted_set(1)])
    plain = Ragged(counted.data, counted.offsets)
    results = {
        "jaccard": Jaccard(job.settings).score(plain, _FIRST, _SECOND),
        "containment": Containment(job.settings).score(plain, _FIRST, _SECOND),
        "cosine": Cosine(job.settings).score(counted, _FIRST, _SECOND),
    }
    scores = {name: float(result.score[0]) for name, result in results.items()}
    (name_a, name_b), (size_a, size_b) = corpus.ids(np.arange(2)), plain.sizes.tolist()
    finding = Finding(
        name_a,
        name_b,
        scores[job.settings.measure],
        int(results["jaccard"].shared[0]),
        size_a,
        size_b,
        evidence.passages(0, 1) if passages else (),
        evidence.parts(0),
        evidence.parts(1),
        scores,
    )
    return Comparison(finding, bool(results[job.settings.measure].enough[0]))


def _load(job: Job, source: Source) -> Corpus:
    documents, bundle = job.read([source]), job.classroom.submissions.bundle
    if not len(documents):
        name = source if isinstance(source, str) else source.origin
        raise LshError(f"There is no document in {name} to compare. Check the path and filters.")
    if isinstance(source, str):
        return bundle(documents, whole(source))
    name = documents.ids(_FIRST)[0] if len(documents) == 1 else source.origin
    return bundle(documents, lambda place: Key(name, f"<given {id(source)}>"))
