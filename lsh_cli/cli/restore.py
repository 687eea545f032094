"""lsh-cli restore"""

from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, one_path


@command(one_path("folder", "DIR"), o.WAIT, o.DRY_RUN, o.MESSAGES)
def restore(folder: str, wait: float | None, dry_run: bool, **flags: Any) -> int:
    """Put back the files that dedup --move-to took.

    No file is overwritten. One that cannot go back stays in DIR, and the exit code is 3.

    \b
    Example:
      lsh-cli restore quarantine
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.cli.summary import DRY_RUN_HINT
    from lsh_cli.jobs.dedup import restore_job as library
    from lsh_cli.report.rows import WRITERS, Field

    with invoke(flags, needs_source=False) as call:
        if not dry_run:
            return call.finish(library.restore(call.runtime, folder, wait or 0))
        paths, outcome = library.restorable(call.runtime, folder)
        with call.output() as out:
            WRITERS[call.format](out, [Field("path")], [[(path,) for path in paths]])
        return call.finish(outcome, DRY_RUN_HINT)
