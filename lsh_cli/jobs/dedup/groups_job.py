"""What `lsh-cli groups` does."""

from collections.abc import Sequence

from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.advice import suggest_another_command
from lsh_cli.jobs.dedup.groups import Groups, Keeping, group
from lsh_cli.jobs.start import require_against, start
from lsh_cli.load.inputs import load_both
from lsh_cli.load.request import Request, Source
from lsh_cli.load.sides import walk, with_streams_as_files
from lsh_cli.search.banding import warn_of_recall


def groups(
    request: Request,
    runtime: Runtime,
    sources: Sequence[Source],
    against: Sequence[Source],
    keeping: Keeping,
) -> Groups:
    require_against(keeping.only_against, against)
    run = start(request, runtime, [*sources, *against])
    keeping.check(run.settings, bool(against))
    side, other_side = walk(run, sources, against)
    suggest_another_command(run, side, other_side)
    if keeping.keep_by:
        side = with_streams_as_files(side, runtime)
    inputs = load_both(run, side, other_side)  # read, shingle, sign
    warn_of_recall(run.settings, request.choices, run.account)
    return group(run, sources, inputs, keeping)  # band, verify
