"""The three actions on real files: move, delete and list. All check each file first."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from lsh_cli.core.arrays import slices
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.wording import small_share
from lsh_cli.jobs.dedup import moves, quarantine
from lsh_cli.jobs.dedup.actions import Acting, Delete, ListPaths, MoveTo, Witness
from lsh_cli.jobs.dedup.checks import FAULTS, Checker, Ready, Unsafe, cause_of_refusal
from lsh_cli.jobs.dedup.plan import Drop, Plan
from lsh_cli.load.run import Run
from lsh_cli.sources.opening import same_bytes
from lsh_cli.sources.own import is_index

_MOST_IN_A_BATCH = 256  # files that are checked together, and cost one sync of each record

# Each raises `Unsafe` for a file that must stay.
Test = Callable[[Ready], None]


def rehearse(run: Run, plan: Plan, acting: Acting) -> None:
    """Make the checks of an action, so that the plan keeps just the files that it would take."""
    match acting.action:
        case MoveTo(folder):
            _refuse_unfit_quarantine(plan, folder)
            tests = []
        case Delete(force):
            tests = _tests_of_deletion(plan, force, acting.allow_loss)
        case ListPaths():
            tests = _tests_of_loss(plan, acting.allow_loss)
        case _:
            return
    for _ in _checked(run, plan, tests):
        pass


def _refuse_unfit_quarantine(plan: Plan, folder: str) -> None:
    real = os.path.realpath(folder)
    if not folder or is_index(folder) or (os.path.lexists(real) and not os.path.isdir(real)):
        raise UsageError(f"{folder!r} cannot be a quarantine. Give --move-to a new folder.")
    if not os.path.isdir(real):
        return
    inside = os.path.join(real, "")
    if held := [file for file in plan.files() if file.real.startswith(inside)]:
        raise UsageError(
            f"{folder} holds {held[0].path}, which is being compared, so it cannot be the "
            "quarantine. Give --move-to a new folder."
        )


def move_to(run: Run, plan: Plan, witness: Witness, folder: str, wait: float = 0) -> None:
    _refuse_unfit_quarantine(plan, folder)
    with quarantine.opened(folder, wait) as opened:
        for batch in _checked(run, plan, []):
            try:
                opened.announce(batch)
            except FAULTS as error:
                for one in batch:
                    _leave(plan, one.drop, error)
            else:
                _act(plan, witness, batch, opened.take)


def delete(run: Run, plan: Plan, witness: Witness, force: bool, allow_loss: bool) -> None:
    def remove(one: Ready) -> None:
        one.dropped.confirm()
        moves.delete(one.dropped, one.kept)

    for batch in _checked(run, plan, _tests_of_deletion(plan, force, allow_loss)):
        _act(plan, witness, batch, remove)


def paths(run: Run, plan: Plan, witness: Witness, allow_loss: bool) -> list[str]:
    """The files that may go, each as a path that works from here and looks like no option."""
    found = []

    def add(one: Ready) -> None:
        one.dropped.confirm()
        one.kept.confirm()
        path = one.dropped.place.path
        if os.path.realpath(path) != one.dropped.path or os.path.islink(path):
            path = one.dropped.path  # it was indexed from another folder
        found.append(f"./{path}" if path.startswith("-") else path)

    for batch in _checked(run, plan, _tests_of_loss(plan, allow_loss)):
        _act(plan, witness, batch, add)
    return found


def _tests_of_deletion(plan: Plan, force: bool, allow_loss: bool) -> list[Test]:
    tests = _tests_of_loss(plan, allow_loss)
    return tests if force else [*tests, _require_all_compared]


def _tests_of_loss(plan: Plan, allow_loss: bool) -> list[Test]:
    return [] if allow_loss else [partial(_second_look, plan), _require_equal_if_added]


def _require_equal_if_added(one: Ready) -> None:
    """A job that was written when this format was skipped did not mean to delete it."""
    form = one.dropped.place.format
    if form.is_deleted_only_if_equal and not same_bytes(one.dropped.path, one.kept.path):
        raise Unsafe(
            f"this {form.name} file can hold much beside its text, and its bytes differ from those "
            f"of {one.drop.kept}. Use --move-to, or add --allow-loss"
        )


def _second_look(plan: Plan, one: Ready) -> None:
    threshold = plan.corpus.settings.threshold
    share = plan.corpus.kind.second_look(plan.corpus, one.drop.document, one.drop.keeper)
    if share < threshold:
        raise Unsafe(
            f"with symbols, order and repeats counted, {one.kept.called} holds "
            f"{small_share(share)} of it. See what differs with compare --diff, or add --allow-loss"
        )


def _require_all_compared(one: Ready) -> None:
    # What the keeper has beyond its text is not lost, so only the dropped file's format counts.
    form = one.dropped.place.format
    if not form.is_wholly_compared and not same_bytes(one.dropped.path, one.kept.path):
        raise Unsafe(
            f"only the text of this {form.name} file was compared, and its bytes differ from "
            f"those of {one.drop.kept}. Use --move-to, or add --force"
        )


def _checked(run: Run, plan: Plan, tests: Sequence[Test]) -> Iterator[list[Ready]]:
    """Batches of the drops that pass the checks and these tests. The others leave the plan."""
    checker, lengths = Checker(run, plan.corpus), plan.corpus.lengths()
    most_text = run.runtime.budget.texts
    with run.runtime.progress("checking", len(plan), " files") as advance:
        for drops in plan.batches():
            weights = lengths[np.array([[d.document, d.keeper] for d in drops])].sum(axis=1)
            for some in slices(weights.clip(min=most_text // _MOST_IN_A_BATCH), most_text):
                ready, refused = checker.check(drops[some])
                for drop, error in refused:
                    _leave(plan, drop, error)
                if passed := [one for one in ready if _passes(plan, one, tests)]:
                    yield passed
                advance(len(drops[some]))


def _passes(plan: Plan, one: Ready, tests: Sequence[Test]) -> bool:
    try:
        for test in tests:
            test(one)
    except FAULTS as error:
        _leave(plan, one.drop, error)
        return False
    return True


def _act(plan: Plan, witness: Witness, batch: Sequence[Ready], act: Test) -> None:
    """A file that cannot be acted on is left. A witness that cannot record ends the run."""
    witness.expect([one.drop for one in batch])
    for one in batch:
        try:
            with witness.doing(one.drop):
                try:
                    act(one)
                except (LshError, OSError) as error:
                    raise Unsafe(cause_of_refusal(error)) from error
        except Unsafe as error:
            _leave(plan, one.drop, error)


def _leave(plan: Plan, drop: Drop, error: Exception) -> None:
    plan.leave([drop.document], drop.id, cause_of_refusal(error))
