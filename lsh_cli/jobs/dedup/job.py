"""What `lsh-cli dedup` does."""

import os
from collections.abc import Sequence
from dataclasses import replace

from lsh_cli.core.outcome import Outcome
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import counted
from lsh_cli.jobs.advice import suggest_another_command
from lsh_cli.jobs.dedup import files, kept, limits
from lsh_cli.jobs.dedup.actions import Acting, Delete, ListPaths, MoveTo, Witness, WriteKept
from lsh_cli.jobs.dedup.groups import check_grouping, group
from lsh_cli.jobs.dedup.plan import Plan
from lsh_cli.jobs.start import require_against, start
from lsh_cli.load.inputs import Inputs, load_both
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side, walk, with_streams_as_files
from lsh_cli.options.table import Options
from lsh_cli.search.banding import warn_of_recall
from lsh_cli.sources.addresses import refuse_address
from lsh_cli.store.corpus import Corpus

_FLAGS = {MoveTo: "--move-to", Delete: "--delete", ListPaths: "-0"}
_MOST_NAMED = 3


def dedup(
    options: Options,
    runtime: Runtime,
    sources: Sequence[str],
    against: Sequence[str],
    acting: Acting,
    witness: Witness,
) -> tuple[Plan, Outcome]:
    """What remains in the plan is what was done."""
    require_against(options, against)
    run, action = start(options, runtime, [*sources, *against]), acting.action
    check_grouping(run, against)
    limits.refuse_unconfirmed_threshold(run.settings, acting)
    if isinstance(action, MoveTo | Delete | ListPaths):
        for source in sources:
            refuse_address(source, f"A source of {_FLAGS[type(action)]}")
    side, other_side = walk(run, sources, against)
    suggest_another_command(run, side, other_side)
    if isinstance(action, WriteKept):
        kept.check_target(run, side, other_side, action.target)
    if isinstance(action, WriteKept) or options.keep_by:
        side = with_streams_as_files(side, runtime)
    inputs = load_both(run, side, other_side)  # read, shingle, sign
    warn_of_recall(run.settings, run.choices, run.account)
    plan = Plan(group(run, sources, inputs, will_act=action is not None))  # band, verify
    if isinstance(action, MoveTo | Delete | ListPaths):
        limits.keep_all_but_files(plan, _FLAGS[type(action)], bool(inputs.lone_files))
    limits.keep_unequal_record_files(run, plan, acting)
    witness.planned(plan)
    if acting.is_dry_run:
        files.rehearse(run, plan, acting)
        return plan, plan.outcome()
    if isinstance(action, WriteKept) and action.cut_repeats:
        whole = _whole_reference(run, against, inputs)
        return plan, _write_without_repeats(run, side, plan, action, whole, options.only_against)
    outcome = _act(run, side, plan, acting, witness)
    if acting.deletes and outcome.cautions:
        _warn_of_cautions(plan, "deleted" if isinstance(action, Delete) else "listed")
    return plan, outcome


def _act(run: Run, side: Side, plan: Plan, acting: Acting, witness: Witness) -> Outcome:
    match acting.action:
        case MoveTo(folder, wait):
            files.move_to(run, plan, witness, folder, wait)
            return replace(plan.outcome(), dropped=None, moved=len(plan))
        case Delete(force):
            files.delete(run, plan, witness, force, acting.allow_loss)
            return replace(plan.outcome(), dropped=None, deleted=len(plan))
        case ListPaths(open_output):
            paths = files.paths(run, plan, witness, acting.allow_loss)
            with open_output("-") as out:
                out.writelines(os.fsencode(path) + b"\0" for path in paths)
        case WriteKept(target, open_output):
            kept.write_plan(run, side, target, open_output, plan, {})
            return replace(plan.outcome(), is_plan=False)
    return plan.outcome()


def _whole_reference(run: Run, against: Sequence[str], inputs: Inputs) -> Corpus:
    """Of an index, the search took only the documents that could match as wholes."""
    index = run.lone_index(against)
    return (index.corpus(run.runtime) if index else inputs.reference).without(inputs.corpus)


def _write_without_repeats(
    run: Run, side: Side, plan: Plan, action: WriteKept, reference: Corpus, only_against: bool
) -> Outcome:
    from lsh_cli.jobs.dedup.cuts import Cuts

    assert action.cut_repeats
    protected, others = plan.protected_and_kept()
    whole = reference if only_against else reference + protected
    cuts = Cuts(whole, others, action.cut_repeats, only_against)
    kept.write_plan(run, side, action.target, action.open_output, plan, cuts.files)
    passages, words = cuts.finish()
    outcome = replace(plan.outcome(), is_plan=False, cut=passages, cut_words=words)
    return replace(outcome, matched=outcome.matched or passages > 0)


def _warn_of_cautions(plan: Plan, done: str) -> None:
    doubtful = [drop for drop in plan if drop.cautions]
    named = [f"{drop.id} ({', '.join(drop.cautions)})" for drop in doubtful[:_MOST_NAMED]]
    more = f" and {len(doubtful) - len(named):,} more" if len(doubtful) > len(named) else ""
    were = "was" if len(doubtful) == 1 else "were"
    plan.corpus.runtime.account.note(
        f"{counted(len(doubtful), 'file')} with a caution {were} {done}: "
        f"{', '.join(named)}{more}. --cautious keeps such files."
    )
