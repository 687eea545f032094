"""What `lsh-cli compare` does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.outcome import Outcome
from lsh_cli.core.runtime import Runtime
from lsh_cli.evidence.differences import differences
from lsh_cli.evidence.findings import about, score_two
from lsh_cli.evidence.spans import About, Difference, Finding
from lsh_cli.jobs.start import start
from lsh_cli.load.corpora import load
from lsh_cli.load.inputs import base_shingles, count, subtract
from lsh_cli.load.run import Run, Source, name_of
from lsh_cli.load.sides import Side, walk
from lsh_cli.load.submissions import bundle, whole
from lsh_cli.options.table import Options
from lsh_cli.store.corpus import Corpus


class Comparison(NamedTuple):
    finding: Finding
    about: About
    outcome: Outcome  # they have matched if `pairs` would print the two
    differences: list[Difference] | None  # if they were asked for


def compare(
    options: Options,
    runtime: Runtime,
    a: Source,
    b: Source,
    passages: bool = True,
) -> Comparison:
    """Each side is one document, however many files or records it holds."""
    if a == b == "-":
        raise UsageError("Standard input can be one of the two documents, but not both.")
    run = start(options.changed(Options.submissions, True), runtime, [a, b])
    for source in (a, b):
        if isinstance(source, str) and source in run.stored:
            raise UsageError(f"{source} holds many documents, and compare takes two. Use query.")
    side_a, side_b = (walk(run, [source])[0] for source in (a, b))
    both = _as_one_document(run, side_a) + _as_one_document(run, side_b)
    ignored = base_shingles(run)
    both = subtract(both, ignored)
    finding, similar = score_two(both, ignored, passages)
    described = about(run.settings, 2, np.array([finding.score]))
    found = differences(finding.parts_a, finding.parts_b) if options.diff else None
    return Comparison(finding, described, replace(count(both), matched=similar), found)


def _as_one_document(run: Run, side: Side) -> Corpus:
    documents, name = load(run, side, whole=True), name_of(side.sources[0])
    if not len(documents):
        raise LshError(f"There is no document in {name} to compare. Check the path and filters.")
    return bundle(documents, whole(name))
