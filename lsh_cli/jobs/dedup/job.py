"""What `lsh-cli groups` and `lsh-cli dedup` do."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from lsh_cli.core.errors import LshError
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import counted
from lsh_cli.jobs.advice import suggest_another_command, warn_of_mixed_splits
from lsh_cli.jobs.dedup import kept, moves
from lsh_cli.jobs.dedup.groups import Groups, check_grouping, group
from lsh_cli.jobs.dedup.guards import Guards
from lsh_cli.jobs.dedup.ledger import Ledger, with_ledger
from lsh_cli.jobs.dedup.plan import (
    Action,
    Delete,
    ListPaths,
    MoveTo,
    Plan,
    RemovalLog,
    ShowPlan,
    WriteKept,
)
from lsh_cli.jobs.dedup.recheck import REFUSALS, CheckedDrop, Unsafe, cause_of_refusal, leave
from lsh_cli.jobs.dedup.result import PlanResult
from lsh_cli.jobs.start import require_against, start
from lsh_cli.load.inputs import Inputs, load_both
from lsh_cli.load.run import Run, Source
from lsh_cli.load.sides import Side, walk, with_streams_as_files
from lsh_cli.load.stored import filtered
from lsh_cli.options.table import Options
from lsh_cli.search.banding import warn_of_recall
from lsh_cli.sources.files import is_within
from lsh_cli.store.corpus import Corpus

if TYPE_CHECKING:
    from lsh_cli.jobs.dedup.plan_in_parts import GroupsInParts

_MOST_NAMED = 3


def groups(
    options: Options,
    runtime: Runtime,
    sources: Sequence[Source],
    against: Sequence[Source],
) -> Groups:
    """What `lsh-cli groups` does."""
    run = _start(options, runtime, sources, against)
    if options.folders:
        from lsh_cli.jobs.dedup.folders.search import folder_groups

        return folder_groups(run, sources, against)
    return _groups_among(run, *_walk(run, sources, against))


def groups_on_cluster(
    options: Options, runtime: Runtime, sources: Sequence[Source], against: Sequence[Source]
) -> Groups | GroupsInParts:
    """As `groups`, for a caller that wants only rows."""
    from lsh_cli.jobs.dedup import in_parts

    if options.folders:
        return groups(options, runtime, sources, against)
    run = _start(options, runtime, sources, against)
    side, other_side = _walk(run, sources, against)
    side, parts = in_parts.cut(run, side)
    return in_parts.grouped(parts) if parts else _groups_among(run, side, other_side)


def _start(
    options: Options, runtime: Runtime, sources: Sequence[Source], against: Sequence[Source]
) -> Run:
    if options.folders:
        from lsh_cli.jobs.dedup.folders.search import options_for_folders

        options = options_for_folders(options, [*sources, *against])
    require_against(options, against)
    run = start(options, runtime, [*sources, *against], reads_again=True)
    check_grouping(run, against)
    return run


def _walk(run: Run, sources: Sequence[Source], against: Sequence[Source]) -> tuple[Side, Side]:
    side, other_side = walk(run, sources, against)
    suggest_another_command(run, side, other_side)
    warn_of_mixed_splits(run, side)
    return side, other_side


def _groups_among(run: Run, side: Side, other_side: Side) -> Groups:
    if run.options.keep_by or run.options.roles:  # then it may be read again
        side = with_streams_as_files(side, run.runtime)
    inputs = load_both(run, side, other_side)  # read, shingle, sign
    warn_of_recall(run.settings, run.choices, run.account)
    return group(run, side.sources, other_side.sources, inputs)  # band, verify


def dedup(
    options: Options,
    runtime: Runtime,
    sources: Sequence[str],
    against: Sequence[str],
    action: Action,
    log: RemovalLog,
) -> tuple[Plan, PlanResult]:
    """What remains in the plan is what was done."""
    plan_file = None
    if options.from_plan is not None:
        from lsh_cli.jobs.dedup.from_plan import options_for_plan
        from lsh_cli.jobs.dedup.plan_file import PlanFile

        plan_file = PlanFile(options.from_plan, runtime.account)
        options, against = options_for_plan(options, plan_file), ()
    run = _start(options, runtime, sources, against)
    options = run.options
    guards = Guards(run, action)
    guards.before_walking(sources)
    will_act = not isinstance(action, ShowPlan)
    if plan_file or options.folders:
        if plan_file:
            from lsh_cli.jobs.dedup.from_plan import planned_groups

            plan = Plan(planned_groups(run, plan_file, sources, will_act))
        else:
            from lsh_cli.jobs.dedup.folders.search import folder_groups

            plan = Plan(folder_groups(run, sources, against, will_act, takes_files=True))
        _check(plan, guards, log)
        return plan, _carry_out(run, plan, action, guards, log)
    side, other_side = _walk(run, sources, against)
    guards.before_reading(side, other_side)
    if isinstance(action, WriteKept) or options.keep_by or options.roles:
        side = with_streams_as_files(side, runtime)
    if isinstance(action, WriteKept):
        side = with_ledger(side)
    if run.cluster and log.needs_only_rows():
        from lsh_cli.jobs.dedup import in_parts

        side, parts = in_parts.cut(run, side)
        if parts:
            plan = in_parts.planned(parts, side, isinstance(action, WriteKept), log)
            return plan, _carry_out(run, plan, action, guards, log)
    inputs = load_both(run, side, other_side)  # read, shingle, sign
    ledger = Ledger(run, side) if isinstance(action, WriteKept) else None
    warn_of_recall(run.settings, run.choices, run.account)
    takes_files = not isinstance(action, WriteKept)
    plan = Plan(group(run, sources, against, inputs, will_act, takes_files), ledger)  # band, verify
    _check(plan, guards, log)
    if isinstance(action, WriteKept) and action.cut_repeats and not options.dry_run:
        whole = _whole_reference(run, against, inputs)
        return plan, _write_without_repeats(run, side, plan, action, whole, options.only_against)
    return plan, _carry_out(run, plan, action, guards, log)


def _check(plan: Plan, guards: Guards, log: RemovalLog) -> None:
    guards.before_showing(plan)
    log.planned(plan)
    guards.before_acting(plan)
    if plan.ledger:
        plan.enter_in_ledger()


def _carry_out(run: Run, plan: Plan, action: Action, guards: Guards, log: RemovalLog) -> PlanResult:
    if run.options.dry_run:
        if isinstance(action, MoveTo | Delete | ListPaths):
            for _ in guards.files_that_may_go(plan):  # the others leave the plan
                pass
        return plan.result()
    result = _act(run, plan, action, guards, log)
    if isinstance(action, Delete | ListPaths) and result.cautions:
        _warn_of_cautions(plan, "deleted" if isinstance(action, Delete) else "listed")
    return result


def _act(run: Run, plan: Plan, action: Action, guards: Guards, log: RemovalLog) -> PlanResult:
    match action:
        case MoveTo():
            _move(plan, action, guards, log)
            return replace(plan.result(), dropped=None, moved=len(plan), emptied=_emptied(plan))
        case Delete():
            for batch in guards.files_that_may_go(plan):
                _take_each(plan, batch, _delete, log)
            return replace(plan.result(), dropped=None, deleted=len(plan), emptied=_emptied(plan))
        case ListPaths(open_output):
            paths = _paths(plan, guards, log)
            with open_output("-") as out:
                out.writelines(os.fsencode(path) + b"\0" for path in paths)
        case WriteKept():
            delivery = kept.write_plan(run, plan.side, action, plan, {})
            return replace(plan.result(), is_done=True, delivery=delivery)
    return plan.result()


def _emptied(plan: Plan) -> int:
    """How many folders in the sources have nothing left in them, but such folders."""
    touched: set[str] = set()
    for file in plan.files(plan.dropped()):
        folder = os.path.dirname(file.real)
        while folder not in touched and is_within(folder, {file.root}):
            touched.add(folder)
            folder = os.path.dirname(folder)
    emptied: set[str] = set()
    for folder in sorted(touched, reverse=True):  # each comes before its parent
        with suppress(OSError), os.scandir(folder) as entries:
            if all(entry.path in emptied for entry in entries):
                emptied.add(folder)
    return len(emptied)


def _move(plan: Plan, action: MoveTo, guards: Guards, log: RemovalLog) -> None:
    from lsh_cli.jobs.dedup import quarantine

    with quarantine.opened(action.folder, action.wait) as opened:
        for batch in guards.files_that_may_go(plan):
            try:
                opened.announce(batch)
            except REFUSALS as error:
                for one in batch:
                    leave(plan, one.drop, error)
            else:
                _take_each(plan, batch, opened.take, log)


def _delete(one: CheckedDrop) -> None:
    from lsh_cli.jobs.dedup.folders.recheck import DroppedFolder, delete_folder

    one.dropped.confirm()
    if isinstance(one.dropped, DroppedFolder):
        delete_folder(one.dropped, one.kept)
    else:
        moves.delete(one.dropped, one.kept)


def _paths(plan: Plan, guards: Guards, log: RemovalLog) -> list[str]:
    """The files that may go, each as a path that works from here and looks like no option."""
    found = []

    def add(one: CheckedDrop) -> None:
        one.dropped.confirm()
        one.kept.confirm()
        path = one.dropped.place.path
        if os.path.realpath(path) != one.dropped.path or os.path.islink(path):
            path = one.dropped.path  # it was indexed from another folder
        found.append(f"./{path}" if path.startswith("-") else path)

    for batch in guards.files_that_may_go(plan):
        _take_each(plan, batch, add, log)
    return found


def _take_each(
    plan: Plan, batch: Sequence[CheckedDrop], take: Callable[[CheckedDrop], None], log: RemovalLog
) -> None:
    """A file that cannot be taken is left. A log that cannot be written ends the run."""
    log.expect([one.drop for one in batch])
    for one in batch:
        try:
            with log.doing(one.drop):
                try:
                    take(one)
                except (LshError, OSError) as error:
                    raise Unsafe(cause_of_refusal(error)) from error
        except Unsafe as error:
            leave(plan, one.drop, error)


def _whole_reference(run: Run, against: Sequence[str], inputs: Inputs) -> Corpus:
    """Of an index, the search took only the documents that could match as wholes."""
    index = run.lone_index(against)
    whole = filtered(run, index.corpus(run.runtime)) if index else inputs.reference
    return whole.without(inputs.corpus)


def _write_without_repeats(
    run: Run, side: Side, plan: Plan, action: WriteKept, reference: Corpus, only_against: bool
) -> PlanResult:
    from lsh_cli.jobs.dedup.cuts import Cuts

    assert action.cut_repeats
    protected, others = plan.protected_and_kept()
    whole = reference if only_against else reference + protected
    cuts = Cuts(whole, others, action.cut_repeats, only_against)
    delivery = kept.write_plan(run, side, action, plan, cuts.files)
    passages, words = cuts.finish()
    return replace(plan.result(), is_done=True, delivery=delivery, cut=passages, cut_words=words)


def _warn_of_cautions(plan: Plan, done: str) -> None:
    doubtful = [drop for drop in plan if drop.cautions]
    named = [f"{drop.id} ({', '.join(drop.cautions)})" for drop in doubtful[:_MOST_NAMED]]
    more = f" and {len(doubtful) - len(named):,} more" if len(doubtful) > len(named) else ""
    were = "was" if len(doubtful) == 1 else "were"
    plan.corpus.runtime.account.note(
        f"{counted(len(doubtful), 'file')} with a caution {were} {done}: "
        f"{', '.join(named)}{more}. --cautious keeps such files."
    )
