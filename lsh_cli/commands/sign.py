"""What `lsh-cli sign` does."""

from collections.abc import Sequence

from lsh_cli.commands.start import refuse_what_is_not_stored, start
from lsh_cli.load.corpora import load_sources
from lsh_cli.load.inputs import count
from lsh_cli.outcome import Outcome
from lsh_cli.request import Request, Source
from lsh_cli.runtime import Runtime
from lsh_cli.store.names import warn_of_clashes
from lsh_cli.store.signature_file import check_target, write_signatures


def sign(request: Request, runtime: Runtime, sources: Sequence[Source], path: str) -> Outcome:
    check_target(path)
    refuse_what_is_not_stored(request)
    run = start(request, runtime, sources)
    corpus = load_sources(run, sources, for_storage=True)  # read, shingle, sign
    warn_of_clashes(corpus)
    if run.cluster:
        run.cluster.deliver(write_signatures, corpus, path)
    else:
        write_signatures(corpus, path)
    return count(corpus)
