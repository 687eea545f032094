"""What `lsh-cli groups` does."""

from collections.abc import Sequence

from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.advice import suggest_another_command
from lsh_cli.jobs.dedup.groups import Groups, check_grouping, group
from lsh_cli.jobs.start import require_against, start
from lsh_cli.load.inputs import load_both
from lsh_cli.load.run import Source
from lsh_cli.load.sides import walk, with_streams_as_files
from lsh_cli.options.table import Options
from lsh_cli.search.banding import warn_of_recall


def groups(
    options: Options,
    runtime: Runtime,
    sources: Sequence[Source],
    against: Sequence[Source],
) -> Groups:
    require_against(options, against)
    run = start(options, runtime, [*sources, *against])
    check_grouping(run, against)
    side, other_side = walk(run, sources, against)
    suggest_another_command(run, side, other_side)
    if options.keep_by:
        side = with_streams_as_files(side, runtime)
    inputs = load_both(run, side, other_side)  # read, shingle, sign
    warn_of_recall(run.settings, run.choices, run.account)
    return group(run, sources, inputs)  # band, verify
