"""lsh-cli repeats"""

from functools import partial
from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources, staged_files

# fmt: off
_OWN = [
    o.matching("--min-length", type=int, metavar="N",
               help="The least passage, in tokens of code or words of prose. Default: 50."),
    o.matching("--renamed", help="In code, names and literals may differ."),
    o.matching("--changed-since", metavar="REF",
               help="Only passages that touch a line changed since this git revision."),
    o.matching("--against", type=o.PATH_OR_ADDRESS, metavar="SOURCE", multiple=True,
               help="Also look in these, without reporting what only they repeat."),
]
_CHECKS = [
    o.output("--baseline", type=o.PATH, metavar="FILE",
             help="Leave out the passages of this earlier JSON Lines run, unless they have a new "
                  "place."),
    o.output("--max-repeated", metavar="SHARE",
             help="Exit 1 if more than this share of the lines is repeated, like 0.05 or 5%."),
]
# fmt: on


@command(
    sources(),
    _OWN + o.ONLY_AGAINST + [o.language(o.matching)],
    o.output_options(*o.ROW_FORMATS, *o.REPORT_FORMATS) + o.REPORT + _CHECKS + o.FAIL_ON_MATCH,
    o.TEXT_INPUT + o.RUNNING,
)
def repeats(sources: tuple[str, ...], against: tuple[str, ...], **flags: Any) -> int:
    """Print each repeated passage, such as a pasted function.

    Code is read as tokens, without comments and imports, and other documents as words. Comments
    with "lsh-cli: off" and "lsh-cli: on" exempt the block between them. Lock files, licences and
    generated code are skipped, unless you name them or give --no-ignore.

    \b
    Examples:
      lsh-cli repeats src --report repeats.html
      lsh-cli repeats . --changed-since origin/main --fail-on-match
      lsh-cli repeats . --max-repeated 5%
    """
    from lsh_cli.cli.findings import formats_by_file, write_each
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.repeats import job as library
    from lsh_cli.jobs.repeats.view import write_repeats

    given = {name: flags[name] for name in library.Seeking._fields if flags.get(name) is not None}
    seeking = library.Seeking(**given, staged=staged_files())
    with invoke(flags, sources, against) as call:
        formats = formats_by_file(call.options, "tsv")
        found = library.repeats(call.request, call.runtime, call.sources, against, seeking)
        write_each(call, formats, partial(write_repeats, found=found))
        outcome = found.outcome
        if outcome.over_limit:
            limit = seeking.max_repeated
            call.runtime.account.note(
                f"More lines are repeated than --max-repeated {limit} allows."
            )
        return call.finish(
            outcome,
            f"Not shown: {outcome.untouched:,} that no change touches."
            if outcome.untouched
            else "",
        )
