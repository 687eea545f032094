"""lsh-cli groups"""

from __future__ import annotations

from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources


@command(
    sources(),
    o.MATCHING + o.EXACT + o.KEEPING,
    [o.keeping("--connected", help="Show connected components, in which likeness may chain.")],
    o.SHINGLES + o.CLASSROOM,
    o.output_options(*o.ROW_FORMATS) + o.FAIL_ON_MATCH,
    o.INPUT + o.SKETCH + o.BANDS + o.RUNNING + o.CLUSTER,
)
def groups(
    sources: tuple[str, ...],
    against: tuple[str, ...],
    keep: str | None,
    protect: tuple[str, ...],
    connected: bool,
    **options: Any,
) -> int:
    """Print groups of near-duplicates, and which one of each to keep.

    A row has the group's number, keep or drop, the score against the kept one, and the id. Likeness
    does not chain: each dropped document reaches the threshold against the kept one itself.

    \b
    Examples:
      lsh-cli groups some/folder
      lsh-cli groups some/folder --keep newest --protect 'originals/**'
    """
    from lsh_cli.cli.invocation import Invocation
    from lsh_cli.cli.summary import what_to_try
    from lsh_cli.jobs import group
    from lsh_cli.report.groups import write_groups

    with Invocation(options) as run:
        named = run.sources(sources, *against)
        found = group.groups(run.job, named, against, keep, protect, connected)
        with run.output() as out:
            write_groups(out, run.format, found.batches(), run.job.settings)
        return run.finish(len(found) > 0, "" if len(found) else what_to_try(run.job))
