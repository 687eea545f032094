"""lsh-cli info"""

from __future__ import annotations

from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, one_path


@command(
    one_path("path", "INDEX"),
    [o.storing("--check", help="Read every byte and verify its checksum.")],
    o.output_options(*o.ROW_FORMATS),
)
def info(path: str, check: bool, **options: Any) -> int:
    """Show the settings, counts and size of an index.

    \b
    Examples:
      lsh-cli info corpus.idx
      lsh-cli info corpus.idx --check --format jsonl
    """
    from lsh_cli.cli.invocation import Invocation
    from lsh_cli.jobs import maintain
    from lsh_cli.report.rows import write_facts

    with Invocation(options) as run:
        facts = maintain.info(run.job, path, check)
        with run.output() as out:
            write_facts(out, run.format, facts)
    return 0
