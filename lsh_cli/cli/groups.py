"""lsh-cli groups"""

from typing import Any, TextIO

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources


@command(
    sources(),
    o.MATCHING + o.SEMANTIC + o.EXACT + o.BYTES + o.KEEPING + o.ONLY_AGAINST,
    [o.keeping("--connected", help="Show connected components, in which likeness may chain.")],
    o.SHINGLES + o.CLASSROOM,
    o.output_options(*o.ROW_FORMATS) + o.PLAN_REPORT + o.FAIL_ON_MATCH,
    o.INPUT + o.SKETCH + o.BANDS + o.RUNNING + o.CLUSTER,
)
def groups(sources: tuple[str, ...], against: tuple[str, ...], **flags: Any) -> int:
    """Print groups of near-duplicates, and which one of each to keep.

    A row has the group's number, keep or drop, the score against the kept one, and the id. Likeness
    does not chain: each dropped document reaches the threshold against the kept one itself.

    \b
    Examples:
      lsh-cli groups some/folder
      lsh-cli groups some/folder --keep newest --protect 'originals/**'
      lsh-cli groups photos --identical --report plan.html
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.cli.plans import plan_formats, write_reports
    from lsh_cli.cli.summary import plan_hints, what_to_try
    from lsh_cli.jobs.dedup import groups_job as library
    from lsh_cli.jobs.dedup.groups import Keeping
    from lsh_cli.jobs.dedup.plan import Plan
    from lsh_cli.jobs.dedup.view import write_groups

    keeping = Keeping.of(flags)
    with invoke(flags, sources, against) as call:
        reports = plan_formats(call)
        found = library.groups(call.request, call.runtime, call.sources, against, keeping)
        outcome = found.outcome

        def rows(out: TextIO, form: str) -> None:
            write_groups(out, form, found.batches(), found.corpus.settings, bool(outcome.cautions))

        write_reports(call, reports, Plan(found), rows)
        with call.output() as out:
            rows(out, call.format)
        return call.finish(
            outcome, *plan_hints(outcome, call.runtime.account, flags), what_to_try(outcome)
        )
