"""lsh-cli pairs"""

from functools import partial
from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources

# fmt: off
_OWN = [
    o.matching("--against", type=o.PATH_OR_ADDRESS, metavar="SOURCE", multiple=True,
               help="Also match against these, without pairing them with each other."),
    o.matching("--new", help="Only pairs with what the index's latest update added or changed."),
]
# fmt: on


@command(
    sources(),
    o.MATCHING + o.SEMANTIC + o.EXACT + o.NO_VERIFY + o.BYTES,
    _OWN + o.ONLY_AGAINST + o.SHINGLES + o.CLASSROOM,
    o.output_options(*o.ROW_FORMATS, *o.REPORT_FORMATS) + o.EVIDENCE + o.FAIL_ON_MATCH,
    o.INPUT + o.SKETCH + o.BANDS + o.RUNNING + o.CLUSTER,
)
def pairs(
    sources: tuple[str, ...], against: tuple[str, ...], new: bool, only_against: bool, **flags: Any
) -> int:
    """Print each pair of documents at or above the threshold.

    A SOURCE is a file, a folder, - for standard input, a signature file or an index.

    \b
    Examples:
      lsh-cli pairs some/folder
      lsh-cli pairs data.jsonl -t 0.5 --format csv -o pairs.csv
      lsh-cli pairs titles.txt --lines --preset short
      lsh-cli pairs corpus.idx --new
      lsh-cli pairs class/ --submissions --preset code --base starter/ --report report.html
    """
    from lsh_cli.cli.findings import present
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.pairs import job as library

    with invoke(flags, sources, against) as call:
        search = partial(
            library.pairs, call.request, call.runtime, call.sources, against, new, only_against
        )
        return present(call, search, has_binaries=True)
