"""What `lsh-cli index` does."""

from collections.abc import Sequence

from lsh_cli.core.errors import UsageError
from lsh_cli.core.outcome import Outcome
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.index.update import continue_index, update
from lsh_cli.jobs.start import refuse_what_is_not_stored, start
from lsh_cli.load.request import Request, Source
from lsh_cli.search.lookup import tables_for
from lsh_cli.store.index import Index
from lsh_cli.store.index_writer import commit, locked


def index(
    request: Request,
    runtime: Runtime,
    sources: Sequence[Source],
    path: str,
    prune: bool = False,
    force: bool = False,
    wait: float = 0,
) -> Outcome:
    """Create the index at `path`, or bring it up to date."""
    refuse_what_is_not_stored(request)
    with locked(path, wait) as existing:
        run = start(request, runtime, sources, existing)
        if prune and run.stored:
            raise UsageError("--prune compares an index with files and folders. Give those.")
        before = Index(path, run.settings) if existing is None else existing
        run, before = continue_index(run, sources, before)
        after, outcome = update(run, sources, before, prune, force)  # walk, read, shingle, sign
        commit(after, tables_for(after.settings), runtime, run.cluster)  # band
    return outcome
