"""What `lsh-cli sign` does."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.recipe import EDITION
from lsh_cli.jobs.result import Result
from lsh_cli.jobs.start import refuse_what_is_not_stored, start
from lsh_cli.load.corpora import load_sources
from lsh_cli.load.inputs import count
from lsh_cli.load.machines import tell_documents_apart
from lsh_cli.load.run import Source
from lsh_cli.options.table import Options
from lsh_cli.sources.our_outputs import Paths, paths_of
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.index import Index
from lsh_cli.store.names import warn_of_clashes
from lsh_cli.store.signature_file import (
    SignatureFile,
    check_target,
    write_signatures,
)


@dataclass
class Signed(Result):
    paths: Paths
    is_of_shingles: bool

    def phrases(self) -> list[str]:
        return [f"wrote {self.paths.matrix} and {self.paths.description}"]

    def hint(self) -> str:
        lack = " Shingles leave no text to verify with, so compare them with --no-verify."
        return "Keep the two files together." + (lack if self.is_of_shingles else "")


def sign(options: Options, runtime: Runtime, sources: Sequence[Source], path: str) -> Signed:
    check_target(path)
    refuse_what_is_not_stored(options)
    run = start(options, runtime, sources)
    run.kind.refuse(["sign"])
    joined = [opened for opened in run.stored.values() if isinstance(opened, SignatureFile)]
    editions = [EDITION]
    if len(joined) > 1:  # they are taken as they are, since their originals may be elsewhere
        run = replace(run, settings=replace(run.settings, no_verify=True))
        tell_documents_apart(run)
        editions += [opened.edition for opened in joined]
    # The output of `shingle` does not say how often a shingle occurs.
    spelling = None if run.kind.counts_shingles else run.kind.spelling()
    run = replace(run, reading=replace(run.reading, takes_shingles=True, spelling=spelling))
    corpus = load_sources(run, sources, for_storage=True)  # read, shingle, sign
    files = corpus.places(corpus.first_of_each_file(np.arange(len(corpus))))
    are_shingles = [place.format.holds_shingles for place in files]
    if are_shingles == [True]:
        corpus = _in_order_of_a_walk(corpus)
    warn_of_clashes(corpus)
    # An index does not say which edition of the readers gave its texts.
    from_index = any(isinstance(opened, Index) for opened in run.stored.values())
    write = partial(write_signatures, edition=1 if from_index else min(editions))
    if run.cluster:
        run.cluster.deliver(write, corpus, path)
    else:
        write(corpus, path)
    return Signed(paths_of(path), any(are_shingles), read=count(corpus))


def _in_order_of_a_walk(corpus: Corpus) -> Corpus:
    """`shingle` sorts by id. Where the ids are paths, the rows get the order of their folder."""
    ids = corpus.ids(np.arange(len(corpus)))
    if not any("/" in id for id in ids):
        return corpus
    order = np.array(sorted(range(len(ids)), key=lambda document: _place_in_walk(ids[document])))
    rising_runs = np.split(order, np.flatnonzero(np.diff(order) < 0) + 1)
    parts = (corpus.select(documents) for documents in rising_runs)
    return corpus.with_selections([one for part in parts for one in part.selections])


def _place_in_walk(id: str) -> tuple[list[str], int, str]:
    path, _, number = id.rpartition(":")
    if not (path and number.isdigit()):
        path, number = id, ""
    return path.split("/"), len(number), number
