"""Signs documents again, for a question that their stored signatures cannot answer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.kinds.kind import kind_for
from lsh_cli.sketch.signing import sign
from lsh_cli.store.columns import RaggedSpool, Spool
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment, layout


def resign(corpus: Corpus, change: Callable[[Ragged], Ragged] | None = None) -> Corpus:
    """The same documents, signed under the corpus's settings, after `change` to their sets."""
    return corpus.with_selections(
        [Selection(_resign(corpus, segment, change), rows) for segment, rows in corpus.selections]
    )


def _resign(corpus: Corpus, segment: Segment, change: Callable[[Ragged], Ragged] | None) -> Segment:
    settings, runtime = corpus.settings, corpus.runtime
    whole = Corpus([Selection(segment)], settings, runtime)
    shapes, limit = layout(settings), runtime.budget.spool // len(corpus.selections)
    columns = {
        name: Spool(runtime, limit, *shapes[name]) for name in ("sizes", "digests", "signatures")
    }
    kept = RaggedSpool(runtime, limit, np.uint64) if change or segment.sets is not None else None

    def work(documents: Array) -> tuple[Ragged, dict[str, Array]]:
        sets = whole.sets(documents)
        sets = change(sets) if change else sets
        return sets, sign(sets, settings)

    for sets, signed in runtime.map(work, whole.chunks(), lambda chunk: runtime.budget.chunk_sets):
        for name, rows in signed.items():
            columns[name].append(rows)
        if kept is not None:
            kept.append(kind_for(settings).to_stored(sets))
    return replace(segment, columns=segment.columns | columns, sets=kept)
