"""lsh-cli groups"""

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
    **flags: Any,
) -> int:
    """Print groups of near-duplicates, and which one of each to keep.

    A row has the group's number, keep or drop, the score against the kept one, and the id. Likeness
    does not chain: each dropped document reaches the threshold against the kept one itself.

    \b
    Examples:
      lsh-cli groups some/folder
      lsh-cli groups some/folder --keep newest --protect 'originals/**'
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.cli.summary import what_to_try
    from lsh_cli.commands import groups as library
    from lsh_cli.dedup.groups import Keeping
    from lsh_cli.report.groups import write_groups

    with invoke(flags, sources, against) as call:
        keeping = Keeping(keep, protect, connected)
        found = library.groups(call.request, call.runtime, call.sources, against, keeping)
        with call.output() as out:
            write_groups(out, call.format, found.batches(), found.corpus.settings)
        return call.finish(found.outcome, what_to_try(found.outcome))
