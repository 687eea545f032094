"""lsh-cli index"""

from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources
from lsh_cli.core.errors import UsageError

# fmt: off
_OWN = [
    o.storing("-o", "--output", type=o.PATH, metavar="INDEX", required=True, guarded=True,
              help="The index, which is a folder."),
    o.storing("--prune", guarded=True, help="Drop the documents that are gone from these sources."),
    o.storing("--force", guarded=True, help="Prune even a source that has turned up empty."),
]
# fmt: on


@command(
    sources(),
    _OWN,
    o.WAIT
    + o.MATCHING
    + o.SEMANTIC
    + o.SHINGLES
    + o.INPUT
    + o.SKETCH
    + o.BANDS
    + o.RUNNING
    + o.CLUSTER,
)
def index(
    sources: tuple[str, ...], prune: bool, force: bool, wait: float | None, **flags: Any
) -> int:
    """Create an index, or bring it up to date.

    New documents are added and changed ones replaced. Unchanged files are not read again. The index
    holds the documents' text, compressed, so it answers without the originals.

    \b
    Examples:
      lsh-cli index some/folder -o corpus.idx
      lsh-cli index /data -o data.idx --prune
      lsh-cli index sigs.npy -o corpus.idx
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.index import job as library

    with invoke(flags, sources) as call:
        path = call.options.output
        if path is None or path == "-":
            raise UsageError("An index is a folder, and cannot go to standard output. Name it.")
        return call.finish(
            library.index(call.request, call.runtime, call.sources, path, prune, force, wait or 0)
        )
