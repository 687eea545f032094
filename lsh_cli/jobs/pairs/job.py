"""What `lsh-cli pairs` does."""

from collections.abc import Sequence

import numpy as np

from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.advice import suggest_another_command
from lsh_cli.jobs.pairs.matches import Matches, read_baseline
from lsh_cli.jobs.start import require_against, start
from lsh_cli.load.inputs import Inputs, load_both
from lsh_cli.load.run import Run, Source
from lsh_cli.load.sides import walk
from lsh_cli.options.table import Options
from lsh_cli.search.find import between_files, find_across, find_among
from lsh_cli.search.ranking import rank


def pairs(
    options: Options,
    runtime: Runtime,
    sources: Sequence[Source],
    against: Sequence[Source] = (),
) -> Matches:
    """The pairs among `sources`, and between them and `against`.

    With --new, only pairs with a document that the latest update of an index brought.
    """
    require_against(options, against)
    accepted = read_baseline(options.baseline)
    run = start(options, runtime, [*sources, *against])
    side, other_side = walk(run, sources, against)
    suggest_another_command(run, side, other_side)
    inputs = load_both(run, side, other_side)  # read, shingle, sign
    if options.new:
        inputs = _latest_against_the_rest(run, sources, inputs)
    corpus = inputs.corpus + inputs.reference.without(inputs.corpus)
    find = find_across if options.only_against else find_among
    found = find(corpus, len(inputs.corpus))  # band, verify
    if run.stored:
        found = between_files(corpus, found)
    return Matches.of(run, inputs, rank(corpus, found), accepted)


def _latest_against_the_rest(run: Run, sources: Sequence[Source], inputs: Inputs) -> Inputs:
    index, corpus = run.lone_index(sources), inputs.corpus
    if index is None:
        raise UsageError("--new needs one index as the source. Without an index, use --against.")
    is_latest = corpus.updates() == index.update
    rest = inputs.reference.without(corpus)
    if not run.options.only_against:
        rest = corpus.select(np.flatnonzero(~is_latest)) + rest
    return inputs._replace(corpus=corpus.select(np.flatnonzero(is_latest)), reference=rest)
