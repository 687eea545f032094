"""What `pairs` and `query` return, and its view. Evidence is imported only where it is shown."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from lsh_cli.core.arrays import Hashes
from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import dataclass
from lsh_cli.core.wording import counted
from lsh_cli.jobs.result import Result
from lsh_cli.kernel.cells import take_rows
from lsh_cli.kinds.settings import Settings
from lsh_cli.load.inputs import Inputs
from lsh_cli.load.run import Run
from lsh_cli.report import columns
from lsh_cli.report.rows import SPELLINGS
from lsh_cli.report.view import Alerts, Escape, Field, FindingsView, Page, Rows, Summary
from lsh_cli.search.banding import warn_of_recall
from lsh_cli.search.measure import ScoredPairs
from lsh_cli.search.ranking import Pair, Ranking

if TYPE_CHECKING:
    from lsh_cli.evidence.findings import Findings
    from lsh_cli.jobs.pairs.reports import PairReports
    from lsh_cli.search.baseline import Baseline


@dataclass
class Matches(Result):
    ranking: Ranking
    new_documents: int  # so many, at the start of the ranking's corpus, are the new or queried ones
    ignored: Hashes  # the shingles that count in no set

    @classmethod
    def of(cls, run: Run, inputs: Inputs, found: Ranking, baseline: Baseline | None) -> Matches:
        warn_of_recall(run.settings, run.choices, run.account)
        # After --top has cut, or the runners-up would pass for new pairs.
        ranking = baseline.not_accepted(found) if baseline else found
        return cls(
            ranking,
            len(inputs.corpus),
            inputs.ignored,
            read=inputs.read,
            search=run.settings,
            is_same_on_both_sides=inputs.is_same_on_both_sides,
            accepted=len(found) - len(ranking) if baseline else None,
        )

    @property
    def matched(self) -> bool:
        return len(self.ranking) > 0

    def own_counts(self) -> dict[str, int | None]:
        return {"pairs": len(self.ranking), "accepted": self.accepted}

    def phrases(self) -> list[str]:
        return [counted(len(self.ranking), "pair")]

    def view(self, with_passages: bool) -> FindingsView:
        settings = self.ranking.corpus.settings
        if with_passages and (settings.no_verify or not self.ranking.corpus.kind.makes_sets):
            raise UsageError(
                "--passages shows shared words. Leave out --semantic, --vectors or --no-verify."
            )
        return _MatchesView(self, with_passages)


class _MatchesView(FindingsView):
    def __init__(self, matches: Matches, with_passages: bool) -> None:
        self._matches, self._ranking, self._with_passages = matches, matches.ranking, with_passages
        self._fields = [score_field(matches.ranking.corpus.settings), Field("a"), Field("b")]

    def rows(self) -> Rows:
        batches = ([(one.score, one.a, one.b) for one in some] for some in self._ranking.batches())
        return Rows(self._fields, batches, self._joined)

    def _joined(self, delimiter: str, escape: Escape) -> Iterator[str]:
        ranking, spell = self._ranking, SPELLINGS[self._fields[0].kind]
        names = columns.escaped(ranking.names.encoded, escape)

        def lines(pairs: ScoredPairs) -> str:
            a, b = (take_rows(names, pairs[side].astype(np.int64)) for side in "ab")
            return columns.lines([columns.spelled(pairs["score"], spell), a, b], delimiter)

        return ranking.corpus.runtime.map(lines, ranking.arrays(), lambda pairs: 16 * pairs.nbytes)

    def records(self) -> Iterator[Mapping[str, Any]]:
        if self._with_passages:
            yield from (finding.record() for finding in self._findings)
            return
        corpus = self._ranking.corpus
        has_sets = corpus.kind.makes_sets
        yield from (record_of(pair, corpus.settings, has_sets) for pair in self._ranking)

    def draw(self, out: TextIO, write_table: Callable[[Rows], None]) -> None:
        if self._with_passages:
            from lsh_cli.jobs.pairs.side_by_side import draw_side_by_side

            draw_side_by_side(out, self._findings, self._findings.about())
        else:
            write_table(self._rows_with_texts() or self.rows())

    def _rows_with_texts(self) -> Rows | None:
        """Two rows for each pair, so that the two texts stand one above the other."""
        from lsh_cli.evidence.excerpts import excerpts

        ranking = self._ranking
        if ranking.scores_part_of_b:  # the text of b is then several fields, packed
            return None
        by_document = excerpts(ranking.corpus, ranking.documents)
        if not by_document:
            return None
        names, texts = ranking.names, [by_document.get(one) for one in ranking.documents.tolist()]
        batches = (
            [(score, names[a], texts[a]), (None, names[b], texts[b])]
            for pairs in ranking.arrays()
            for score, a, b in pairs[["score", "a", "b"]].tolist()
        )
        return Rows([self._fields[0], Field("id"), Field("text")], batches)

    def page(self) -> Page:
        return self._reports.page()

    def summary(self, most: int, quote: Escape) -> Summary:
        return self._reports.summary(most, quote)

    def alerts(self, most: int) -> Alerts:
        return self._reports.alerts(most)

    @cached_property
    def _findings(self) -> Findings:
        from lsh_cli.evidence.findings import Findings

        matches = self._matches
        documents = (matches.read.documents or 0) + (matches.read.corpus or 0)
        return Findings(self._ranking, matches.new_documents, matches.ignored, documents)

    @cached_property
    def _reports(self) -> PairReports:
        from lsh_cli.jobs.pairs.reports import PairReports

        return PairReports(self._findings.best, self._findings.about())


def record_of(pair: Pair, settings: Settings, has_sets: bool) -> dict[str, Any]:
    record = {"score": pair.score, "a": pair.a, "b": pair.b}
    if has_sets:
        record.update(shared=pair.shared, size_a=pair.size_a, size_b=pair.size_b)
    if settings.no_verify:
        record["estimate"] = True
    return record


def score_field(settings: Settings) -> Field:
    return Field("score", "score" if settings.radius is None else "distance")


def read_baseline(path: str | None) -> Baseline | None:
    """`path` is the JSON Lines file of an earlier run."""
    if path is None:
        return None
    from lsh_cli.search.baseline import Baseline

    return Baseline(path)
