"""What `lsh-cli dedup` does."""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from lsh_cli.commands.start import start
from lsh_cli.dedup import files, kept
from lsh_cli.dedup.actions import Action, Delete, ListPaths, MoveTo, WriteKept
from lsh_cli.dedup.groups import Keeping, group
from lsh_cli.dedup.plan import Plan
from lsh_cli.load.inputs import load_both
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side, walk
from lsh_cli.outcome import Outcome
from lsh_cli.request import Request
from lsh_cli.runtime import Runtime
from lsh_cli.search.banding import warn_of_recall


def dedup(
    request: Request,
    runtime: Runtime,
    sources: Sequence[str],
    against: Sequence[str],
    keeping: Keeping,
    action: Action | None,
    listing: Callable[[Plan], AbstractContextManager[object]],
) -> tuple[Plan, Outcome]:
    """What remains in the plan is what was done. The action runs within `listing(plan)`."""
    run = start(request, runtime, [*sources, *against])
    keeping.check(run.settings, bool(against))
    side, other_side = walk(run, sources, against)
    if isinstance(action, WriteKept):
        side = kept.prepare(run, side, other_side, action.target)
    inputs = load_both(run, side, other_side)  # read, shingle, sign
    warn_of_recall(run.settings, request.choices, run.account)
    plan = Plan(group(inputs, keeping))  # band, verify
    with listing(plan):
        return plan, _act(run, side, plan, action)


def _act(run: Run, side: Side, plan: Plan, action: Action | None) -> Outcome:
    match action:
        case MoveTo(folder, wait):
            files.move_to(run, plan, folder, wait)
            return replace(plan.outcome(), dropped=None, moved=len(plan))
        case Delete(force):
            files.delete(run, plan, force)
            return replace(plan.outcome(), dropped=None, deleted=len(plan))
        case ListPaths(open_output):
            with open_output("-") as out:
                out.writelines(os.fsencode(path) + b"\0" for path in files.paths(run, plan))
        case WriteKept(target, open_output):
            kept.Copier(run, side, target).write(plan, open_output)
    return plan.outcome()
