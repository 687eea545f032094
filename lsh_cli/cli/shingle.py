"""lsh-cli shingle"""

from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources


@command(sources(), o.SHINGLES, o.output_options(*o.ROW_FORMATS, default="tsv"), o.INPUT, o.RUNNING)
def shingle(sources: tuple[str, ...], **flags: Any) -> int:
    """Print the distinct shingles of each document.

    Shingles go in order of first use, and documents by id.

    \b
    Examples:
      lsh-cli shingle new.txt -k 3
      echo amazon | lsh-cli shingle - --unit char -k 3
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs import shingle as library
    from lsh_cli.report.rows import WRITERS, Field

    with invoke(flags, sources) as call:
        shingles = library.shingle(call.request, call.runtime, call.sources)
        form = call.options.format or call.format.replace("table", "tsv")
        with call.output() as out:
            WRITERS[form](out, [Field("id"), Field("shingle")], shingles)
        return call.finish(shingles.outcome)
