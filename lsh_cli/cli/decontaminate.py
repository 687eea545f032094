"""lsh-cli decontaminate"""

from dataclasses import replace
from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources

# fmt: off
_OWN = [
    o.matching("--against", type=o.PATH_OR_ADDRESS, metavar="TESTS", multiple=True,
               help="The test items. Repeat it for more."),
    *o.AGAINST_FIELD,
    o.matching("-t", "--threshold", metavar="SHARE",
               help="The least share of an item that a record must hold. Default: 0.5."),
    o.matching("-k", type=int, metavar="N", help="Words in a row that must match. Default: 8."),
    *(option for option in o.SHINGLES if option.name in ("lookalikes", "symbols")),
]
_WRITING = [
    o.output("-o", "--output", type=o.PATH_OR_ADDRESS, metavar="PATH", guarded=True,
             help="Write the clean records to a file, to a new folder, or to - for standard "
                  "output."),
]
# fmt: on


@command(
    sources(),
    _OWN,
    _WRITING + o.output_options(*o.ROW_FORMATS, *o.REPORT_FORMATS)[:1],
    o.EVIDENCE + o.FAIL_ON_MATCH + o.TEXT_INPUT + o.DRY_RUN + o.RUNNING,
)
def decontaminate(sources: tuple[str, ...], against: tuple[str, ...], **flags: Any) -> int:
    """Find the training records that hold a test item, and drop them.

    The score is the share of the test item that the record holds, however long the record is.
    The sources are read as a stream, so they may be of any size.

    \b
    Examples:
      lsh-cli decontaminate train.jsonl --against test.jsonl --against-field query
      lsh-cli decontaminate s3://data/train/ --against tests/ -o s3://data/clean/
    """
    from lsh_cli.cli.findings import formats_of_pairs, write_matches
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.cli.summary import DRY_RUN_HINT
    from lsh_cli.jobs.decontaminate import job as library
    from lsh_cli.jobs.dedup.actions import WriteKept

    target = None if flags["dry_run"] else flags["output"]
    with invoke(flags, sources, against, output_is_result=False) as call:
        # Here -o takes the records, and the rows go to standard output unless the records do.
        formats = formats_of_pairs(replace(call.options, output=None))
        if target in ("-", "/dev/stdout"):
            del formats["-"]
        output = WriteKept(target, call.writer.binary) if target else None
        found = library.decontaminate(call.request, call.runtime, call.sources, against, output)
        write_matches(call, formats, found)
        outcome = found.outcome
        idle = "-o PATH writes the other records." if outcome.matched and not target else ""
        return call.finish(
            outcome,
            DRY_RUN_HINT if flags["dry_run"] else idle,
        )
