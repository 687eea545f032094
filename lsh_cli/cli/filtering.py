"""The command that filters a stream: uniq."""

from __future__ import annotations

from collections.abc import Sequence

from lsh_cli.cli.command import command
from lsh_cli.cli.parameters import sources
from lsh_cli.options.table import (
    FILE_LIST,
    MATCHING,
    READING,
    RUNNING,
    SHINGLES,
    STREAM,
    WALKING,
    Options,
)

_WHOLE_INPUT = "That needs the whole input. Use dedup --keep first -o -."
_LACKS = {
    "--against": _WHOLE_INPUT,
    "--semantic": _WHOLE_INPUT,
    "--keep": "It keeps the first. To choose, use dedup --keep with -o -.",
    "--identical": "-t 1 comes nearest, but ignores letter case and punctuation.",
    "--repeated": "Use -c, and take the rows above 1: uniq -c | awk '$1 > 1'",
    "-d": "Use -c, and take the rows above 1: uniq -c | awk '$1 > 1'",
    "--unique": "Use -c, and take the rows with 1: uniq -c | awk '$1 == 1'",
    "-u": "Use -c, and take the rows with 1: uniq -c | awk '$1 == 1'",
    "--skip-fields": "To pass over times and ids, give --any-number.",
    "-f": "It reads a pipe as it fills: tail -f FILE | lsh-cli uniq. "
    "To pass over times and ids, give --any-number.",
    "--format": "It prints lines as they came. For a table of what matched, use groups --lines.",
}


@command(
    [sources(metavar="[SOURCE]...")],
    [
        STREAM,
        Options.threshold.described(
            "The least score of a match, like 0.8 or 80%. Default: 0.6 for lines, and 0.8 for "
            "records."
        ),
        *MATCHING.without(Options.threshold, Options.radius),
        Options.exact,
        SHINGLES,
        Options.count,
        Options.output,
        Options.fail_on_match.described("Exit 1 if any line was left out."),
        Options.lines.described("Compare whole lines, even in a file of records."),
        *READING.without(
            Options.lines, Options.id_field, Options.raw, Options.main_text, Options.archives
        ),
        FILE_LIST,
        *WALKING.without(Options.allow_empty),
        Options.max_size.described("Refuse a line or record that is longer. Default: 1G."),
        *RUNNING,
    ],
    common="-c --any-number --last -t --preset --text-field -o -q",
    lacks=_LACKS,
    has_own_likeness=True,
)
def uniq(options: Options, sources: Sequence[str]) -> int:
    """Print each line that is not nearly the same as an earlier one.

    It reads standard input unless you name a SOURCE, needs no sorted input, and prints each line
    as soon as it arrives. Lines are compared by --preset short. JSON Lines, JSON, CSV and TSV are
    compared by their text field, and each kept record is printed as it came.

    \b
    Examples:
      lsh-cli uniq titles.txt
      tail -f app.log | lsh-cli uniq --any-number --last 10000
      lsh-cli uniq --any-number -c app.log | sort -rn | head
      lsh-cli uniq --text-field title < posts.jsonl > unique.jsonl
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.uniq.job import Uniq
    from lsh_cli.sources.compression import codec_of_name, compressing

    named = sources if sources or options.files_from else ["-"]
    with invoke(options, named) as call:
        call.end_progress()
        kept = Uniq(call.options, call.runtime, call.sources)
        codec = codec_of_name(options.output or "")
        with call.writer.binary(options.output) as file, compressing(file, codec) as out:
            for part in kept:
                out.write(part)
                file.flush()
                call.warn_so_far()
        return call.finish(kept.result)
