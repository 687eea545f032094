"""lsh-cli plagiarism"""

from functools import partial
from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources

# fmt: off
_OWN = [
    o.matching("--base", type=o.PATH_OR_ADDRESS, metavar="SOURCE", multiple=True,
               help="Starter code or question text. It counts in no submission."),
    o.matching("--against", type=o.PATH_OR_ADDRESS, metavar="SOURCE", multiple=True,
               help="Also check against these, such as earlier years or the course's reading."),
    *o.ONLY_AGAINST,
    o.matching("--count-quotes", help="Count cited quotations and reference lists too."),
    o.language(o.matching),
    *o.SEMANTIC,
]
_SHOWN = [
    o.output("--all", help="Print every pair that has a score, and not only the flagged ones."),
    o.output("--anonymous", help="Hide the names of students and their files."),
    o.output("--baseline", type=o.PATH, metavar="FILE",
             help="Leave out the pairs of this earlier JSON Lines run, unless their score rose."),
]
# fmt: on


@command(
    sources(metavar="CLASS..."),
    _OWN,
    o.output_options(*o.ROW_FORMATS, *o.REPORT_FORMATS) + o.REPORT + _SHOWN + o.FAIL_ON_MATCH,
    [option for option in o.TEXT_INPUT if option.name not in ("archives", "no_follow")],
    o.RUNNING,
)
def plagiarism(sources: tuple[str, ...], against: tuple[str, ...], **flags: Any) -> int:
    """Print the pairs of students whose work shows signs of copying.

    A CLASS is an export of Moodle, Canvas, Blackboard, Gradescope or GitHub Classroom, or a folder
    with one file or folder for each student. It may be zipped, and hold code, prose or both. If a
    student could not be checked, they are named and the exit code is 3.

    \b
    Examples:
      lsh-cli plagiarism export.zip --report report.html
      lsh-cli plagiarism class/ --base starter/ --against last-year.zip
      lsh-cli plagiarism essays/ --against reading/ --only-against
    """
    from lsh_cli.cli.findings import formats_by_file, write_each
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.plagiarism import job as library
    from lsh_cli.jobs.plagiarism.view import write_class

    checking = library.Checking(
        only_against=bool(flags["only_against"]),
        all_pairs=bool(flags["all"]),
        count_quotes=bool(flags["count_quotes"]),
        anonymous=bool(flags["anonymous"]),
    )
    with invoke(flags, sources, against) as call:
        formats = formats_by_file(call.options, "tsv")
        found = library.plagiarism(call.request, call.runtime, call.sources, against, checking)
        write_each(call, formats, partial(write_class, found=found))
        outcome, has_page = found.outcome, "html" in formats.values()
        return call.finish(
            outcome,
            "--report report.html shows the passages." if outcome.matched and not has_page else "",
        )
