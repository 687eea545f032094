"""lsh-cli sign"""

from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources

# fmt: off
_OWN = [o.output("-o", "--output", type=o.PATH, metavar="SIGS.npy", required=True, guarded=True,
                 help="The signatures. SIGS.json is written beside them.")]
# fmt: on


@command(
    sources(), _OWN, o.SHINGLES + o.MATCHING + o.INPUT + o.SKETCH + o.BANDS + o.RUNNING + o.CLUSTER
)
def sign(sources: tuple[str, ...], **flags: Any) -> int:
    """Write one signature per document to a .npy file.

    The JSON beside it has the settings, the id of each row, and where each document came from.

    \b
    Examples:
      lsh-cli sign some/folder -o sigs.npy
      lsh-cli pairs sigs.npy
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs import sign as library

    with invoke(flags, sources) as call:
        path = str(call.options.output)
        return call.finish(library.sign(call.request, call.runtime, call.sources, path))
