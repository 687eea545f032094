"""How `pairs` and `query` show what they found."""

from __future__ import annotations

from lsh_cli.cli.invocation import Invocation
from lsh_cli.cli.summary import what_to_try
from lsh_cli.report.pairs import write_pairs
from lsh_cli.search.ranking import Ranking


def present(run: Invocation, ranking: Ranking) -> int:
    with run.output() as out:
        write_pairs(out, run.format, ranking)
    found = len(ranking) > 0
    return run.finish(found, "" if found else what_to_try(run.job.settings))
