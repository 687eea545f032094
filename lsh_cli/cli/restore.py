"""lsh-cli restore"""

from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, one_path


@command(one_path("folder", "DIR"), o.WAIT, o.MESSAGES)
def restore(folder: str, wait: float | None, **flags: Any) -> int:
    """Put back the files that dedup --move-to took.

    No file is overwritten. One that cannot go back stays in DIR, and the exit code is 3.

    \b
    Example:
      lsh-cli restore quarantine
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.commands import restore as library

    with invoke(flags, needs_source=False) as call:
        return call.finish(library.restore(call.runtime, folder, wait or 0))
