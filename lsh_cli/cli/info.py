"""lsh-cli info"""

from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, one_path


@command(
    one_path("path", "INDEX"),
    [o.storing("--check", help="Read every byte and verify its checksum.")],
    o.output_options(*o.ROW_FORMATS),
)
def info(path: str, check: bool, **flags: Any) -> int:
    """Show the settings, counts and size of an index.

    \b
    Examples:
      lsh-cli info corpus.idx
      lsh-cli info corpus.idx --check --format jsonl
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.index import info as library
    from lsh_cli.report.rows import write_facts

    with invoke(flags, needs_source=False) as call:
        facts = library.info(call.runtime, path, check)
        with call.output() as out:
            write_facts(out, call.format, facts)
    return 0
