"""What `lsh-cli query` does."""

from collections.abc import Sequence

from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.pairs.matches import Matches, read_baseline
from lsh_cli.jobs.start import start
from lsh_cli.load.inputs import load_both
from lsh_cli.load.request import Request, Source
from lsh_cli.load.sides import walk
from lsh_cli.search.find import between_files, between_origins, find_across
from lsh_cli.search.ranking import rank


def query(
    request: Request,
    runtime: Runtime,
    reference: Sequence[Source],
    sources: Sequence[Source],
    top: int | None = None,
) -> Matches:
    """The matches in `reference` of each document of `sources`."""
    if top is not None and top < 1:
        raise UsageError("--top must be at least 1.")
    if "-" in reference and "-" in sources:
        raise UsageError("Standard input can be the corpus or the query, but not both.")
    if request.bytes_flag:
        raise UsageError(f"A query takes no {request.bytes_flag}. Use pairs with --only-against.")
    accepted = read_baseline(request.baseline)
    run = start(request, runtime, [*reference, *sources])
    side, reference_side = walk(run, sources, reference)
    inputs = load_both(run, side, reference_side)  # read, shingle, sign
    corpus = inputs.corpus + inputs.reference
    found = between_origins(corpus, find_across(corpus, len(inputs.corpus)))  # band, verify
    if run.stored:
        found = between_files(corpus, found)
    return Matches.of(run, inputs, rank(corpus, found, query=True, top=top), accepted)
