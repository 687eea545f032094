"""lsh-cli sign"""

from __future__ import annotations

from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources


@command(
    sources(),
    [
        o.output(
            "-o",
            "--output",
            type=o.PATH,
            metavar="SIGS.npy",
            required=True,
            guarded=True,
            help="The signatures. SIGS.json is written beside them.",
        )
    ],
    o.SHINGLES + o.MATCHING + o.INPUT + o.SKETCH + o.BANDS + o.RUNNING + o.CLUSTER,
)
def sign(sources: tuple[str, ...], **options: Any) -> int:
    """Write one signature per document to a .npy file.

    The JSON beside it has the settings, the id of each row, and where each document came from.

    \b
    Examples:
      lsh-cli sign some/folder -o sigs.npy
      lsh-cli pairs sigs.npy
    """
    from lsh_cli.cli.invocation import Invocation
    from lsh_cli.jobs import export

    with Invocation(options) as run:
        export.sign(run.job, run.sources(sources), options["output"])
        return run.finish()
