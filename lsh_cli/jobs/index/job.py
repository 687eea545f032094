"""What `lsh-cli index` does."""

from collections.abc import Sequence

from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.index.update import IndexChanges, continue_index, update
from lsh_cli.jobs.start import refuse_what_is_not_stored, start
from lsh_cli.load.run import Source
from lsh_cli.options.table import Options
from lsh_cli.search.lookup import tables_for
from lsh_cli.store.index import Index
from lsh_cli.store.index_writer import commit, locked


def index(
    options: Options,
    runtime: Runtime,
    sources: Sequence[Source],
    path: str,
) -> IndexChanges:
    """Create the index at `path`, or bring it up to date."""
    refuse_what_is_not_stored(options)
    with locked(path, options.wait or 0) as existing:
        run = start(options, runtime, sources, existing)
        if options.prune and run.stored:
            raise UsageError("--prune compares an index with files and folders. Give those.")
        before = Index(path, run.settings) if existing is None else existing
        run, before = continue_index(run, sources, before)
        after, changes = update(run, sources, before)  # walk, read, shingle, sign
        commit(after, tables_for(after.settings), runtime, run.cluster)  # band
    return changes
