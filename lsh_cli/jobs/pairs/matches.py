"""What `pairs` and `query` return."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from lsh_cli.core.arrays import Array
from lsh_cli.core.outcome import Outcome
from lsh_cli.load.inputs import Inputs
from lsh_cli.load.run import Run
from lsh_cli.search.banding import warn_of_recall
from lsh_cli.search.ranking import Ranking

if TYPE_CHECKING:
    from lsh_cli.evidence.findings import Findings
    from lsh_cli.search.baseline import Baseline


class Matches(NamedTuple):
    ranking: Ranking
    new_documents: int  # so many, at the start of the ranking's corpus, are the new or queried ones
    ignored: Array  # the shingles that count in no set
    outcome: Outcome

    @classmethod
    def of(cls, run: Run, inputs: Inputs, ranking: Ranking, baseline: Baseline | None) -> Matches:
        warn_of_recall(run.settings, run.choices, run.account)
        outcome = replace(inputs.outcome, search=run.settings)
        if baseline is not None:
            # After --top has cut, or the runners-up would pass for new pairs.
            found, ranking = len(ranking), baseline.not_accepted(ranking)
            outcome = replace(outcome, accepted=found - len(ranking))
        outcome = replace(outcome, matched=len(ranking) > 0, pairs=len(ranking))
        return cls(ranking, len(inputs.corpus), inputs.ignored, outcome)

    def findings(self) -> Findings:
        """The pairs with their evidence."""
        from lsh_cli.evidence.findings import Findings

        documents = (self.outcome.documents or 0) + (self.outcome.corpus or 0)
        return Findings(self.ranking, self.new_documents, self.ignored, documents)


def read_baseline(path: str | None) -> Baseline | None:
    """`path` is the JSON Lines file of an earlier run."""
    if path is None:
        return None
    from lsh_cli.search.baseline import Baseline

    return Baseline(path)
