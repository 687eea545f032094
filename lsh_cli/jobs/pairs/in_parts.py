"""`lsh-cli pairs` on a cluster, where only rows are wanted: workers search a part each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from lsh_cli.cluster.merging import Range, SortedRows, ranges_of, write_rows
from lsh_cli.cluster.parts import Part, Parts, can_be_cut
from lsh_cli.core.arrays import Integers
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.cluster_view import ClusterView
from lsh_cli.jobs.pairs.counted import CountedPairs
from lsh_cli.jobs.pairs.job import walk_for_pairs
from lsh_cli.jobs.pairs.matches import Matches, record_of
from lsh_cli.load.corpora import sign_side
from lsh_cli.options.table import Options
from lsh_cli.report.view import SCORED_PAIR, Rows, View
from lsh_cli.search.banding import warn_of_recall
from lsh_cli.search.find import find_among
from lsh_cli.search.ranking import Pair, rank
from lsh_cli.store.container import ContainerWriter
from lsh_cli.store.corpus import Corpus


@dataclass(kw_only=True)
class MatchesInParts(CountedPairs):
    view: View


def pairs(
    options: Options, runtime: Runtime, sources: Sequence[str], against: Sequence[str]
) -> MatchesInParts | Matches:
    """A search that cannot be cut into parts gives its usual result."""
    question = walk_for_pairs(options, runtime, sources, against)
    run = question.run
    if not can_be_cut(run, Options.no_verify):
        return question.pairs()
    segments = sign_side(run, question.side)  # read, shingle, sign
    corpus = run.corpus(*segments)
    if len(corpus) < 2:
        return question._replace(side=question.side._replace(segments=segments)).pairs()
    parts = Parts(run, corpus)  # band
    read = parts.count()
    parts.warn_of_clashes()
    warn_of_recall(run.settings, run.choices, run.account)
    paths, results = parts.search(_search, None)  # verify
    counts = list(map(int, results))
    view = ClusterView(parts, ranges_of(parts, paths, counts), _RangeView)
    return MatchesInParts(read=read, search=run.settings, pairs=sum(counts), view=view)


def _search(part: Part, _: None, file: BinaryIO) -> Integers:
    corpus = part.corpus
    ranking = rank(corpus, find_among(corpus, len(corpus)))
    documents, sizes = part.documents[ranking.documents], corpus.sizes[ranking.documents]

    def rows() -> Iterator[SortedRows]:
        for pairs in ranking.arrays():
            a, b = pairs["a"], pairs["b"]
            numbers = {
                # Floats of one sign sort as their bits do. Adding 0.0 turns -0.0 into 0.0.
                "rank": -(pairs["score"] + 0.0).view(np.int64),
                "document": documents[a],
                "score": pairs["score"].view(np.int64),
                "shared": pairs["shared"],
                "size a": sizes[a],
                "size b": sizes[b],
            }
            yield SortedRows(a, b, numbers)

    out = ContainerWriter(file)
    write_rows(out, corpus.runtime, ranking.names, rows())
    out.finish()
    return np.array(len(ranking))


class _RangeView(View):
    def __init__(self, corpus: Corpus, some: Range) -> None:
        self._corpus = corpus
        self._a, self._b, self._numbers = some.merged("score", "shared", "size a", "size b")
        self._scores = self._numbers["score"].view(np.float64)

    def rows(self) -> Rows:
        rows = zip(self._scores.tolist(), self._a, self._b, strict=True)
        return Rows(SCORED_PAIR, [list(rows)])

    def records(self) -> Iterator[Mapping[str, Any]]:
        counts = (self._numbers[name].tolist() for name in ("shared", "size a", "size b"))
        for pair in map(Pair, self._a, self._b, self._scores.tolist(), *counts):
            yield record_of(pair, self._corpus.settings, has_sets=True)
