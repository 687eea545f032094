"""What `lsh-cli remove` does."""

from collections.abc import Sequence

import numpy as np

from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.index.draft import Draft
from lsh_cli.jobs.index.ids import documents_named
from lsh_cli.jobs.index.update import IndexChanges
from lsh_cli.search.lookup import tables_for
from lsh_cli.store.index import open_index
from lsh_cli.store.index_writer import commit, locked


def remove(runtime: Runtime, path: str, ids: Sequence[str], wait: float = 0) -> IndexChanges:
    """Take out all of these documents or, if one is unknown or ambiguous, none."""
    open_index(path)  # so that a mistyped path is not created
    with locked(path, wait) as index:
        assert index is not None
        draft = Draft(index, runtime)
        documents = np.unique(np.array(documents_named(draft.corpus, ids, path), np.int64))
        draft.drop(documents)
        index = draft.finish()
        commit(index, tables_for(index.settings), runtime)
    return IndexChanges(removed=len(documents), indexed=len(index))
