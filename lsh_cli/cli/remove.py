"""lsh-cli remove"""

from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, one_path, sources


@command(one_path("path", "INDEX"), sources("ids", "ID...", required=True), o.WAIT, o.RUNNING)
def remove(path: str, ids: tuple[str, ...], wait: float | None, **flags: Any) -> int:
    """Take documents out of an index. No file is touched.

    An ID is written as other commands print it. If one is unknown, nothing is removed.

    \b
    Example:
      lsh-cli remove corpus.idx notes/old.txt 4711
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.index import remove as library

    with invoke(flags, needs_source=False) as call:
        return call.finish(library.remove(call.runtime, path, ids, wait or 0))
