"""May this file go? The table in `Guards` says which check binds which action, and what waives it.

The search, --protect, --cautious and what needs a file (`needs.py`) have decided what the plan
drops. A guard can only stop the run or keep more. A dry run walks the same table as the action.
"""

import os
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, Generic, TypeVar

import numpy as np

from lsh_cli.core.arrays import slices
from lsh_cli.core.errors import UsageError
from lsh_cli.core.wording import counted, small_share
from lsh_cli.formats.batches import Place
from lsh_cli.formats.identify import identify
from lsh_cli.formats.recipe import with_recipe
from lsh_cli.formats.registry import format_of_name
from lsh_cli.jobs.dedup.kept import check_target
from lsh_cli.jobs.dedup.plan import Action, Delete, ListPaths, MoveTo, Plan, ShowPlan, WriteKept
from lsh_cli.jobs.dedup.recheck import REFUSALS, CheckedDrop, Recheck, Unsafe, leave
from lsh_cli.kinds.registry import PRESETS
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side
from lsh_cli.options.declaration import Option
from lsh_cli.options.table import Options
from lsh_cli.sources.addresses import refuse_address
from lsh_cli.sources.decode import HEAD
from lsh_cli.sources.opening import same_bytes
from lsh_cli.sources.our_outputs import is_index

_MOST_IN_A_BATCH = 256  # files that are checked together, and cost one sync of each record
_TO_DROP_RECORDS = (
    "To drop records, use dedup -o. For whole copies of it, add --identical --input-format text"
)

Check = TypeVar("Check")


class Guard(Generic[Check]):
    def __init__(
        self, check: Check, binds: tuple[type[Action], ...], waived_by: Option[Any] | None = None
    ) -> None:
        """`waived_by` counts only if it is typed on the command line."""
        self.check, self.binds, self.waived_by = check, binds, waived_by


class Guards:
    """The checks that bind the action of one run, for each moment at which some are made."""

    def __init__(self, run: Run, action: Action) -> None:
        self._run, self._action = run, action
        deleting = (Delete, ListPaths)  # what is listed is meant for `xargs rm`
        on_files = (MoveTo, *deleting)
        allow_loss = Options.allow_loss

        self._before_walking = self._binding(
            Guard(_refuse_matches_that_are_no_copies, deleting, waived_by=allow_loss),
            Guard(_refuse_low_threshold, deleting, waived_by=Options.threshold),
            Guard(_refuse_remote_sources, on_files),
        )
        self._before_reading = self._binding(
            Guard(_refuse_unfit_output, (WriteKept,)),
        )
        self._before_showing = self._binding(
            Guard(_keep_all_but_whole_files, on_files),
            Guard(_keep_unequal_record_files, (Action,), waived_by=allow_loss),
            Guard(_keep_possible_shards, (WriteKept,)),
            Guard(_keep_what_was_restored, (MoveTo,)),
        )
        self._before_acting = self._binding(
            Guard(_refuse_unfit_quarantine, (MoveTo,)),
            Guard(_keep_if_bytes_differ, (WriteKept,)),
        )
        # Here `Recheck` comes first. It binds all of `on_files`, and nothing waives it: the file
        # and its keeper must be two real files that still hold what was compared.
        self._before_each_file = self._binding(
            Guard(_require_second_look, deleting, waived_by=allow_loss),
            Guard(_require_same_bytes_if_format_is_new, deleting, waived_by=allow_loss),
            Guard(_require_same_bytes_if_text_was_extracted, (Delete,), waived_by=Options.force),
        )
        # -o changes no source. What it writes must agree with the `Ledger`, whatever the flags.
        # A cluster plans for plain records in `in_parts.py`, which has no guard once they are read.

    def _binding(self, *guards: Guard[Check]) -> list[Check]:
        typed = self._run.options.typed
        return [
            guard.check
            for guard in guards
            if isinstance(self._action, guard.binds)
            and not (guard.waived_by and guard.waived_by.keyword in typed)
        ]

    def before_walking(self, sources: Sequence[str]) -> None:
        for check in self._before_walking:
            check(self._run, self._action, sources)

    def before_reading(self, side: Side, other_side: Side) -> None:
        for check in self._before_reading:
            check(self._run, self._action, side, other_side)

    def before_showing(self, plan: Plan) -> None:
        for check in self._before_showing:
            check(self._run, self._action, plan)

    def before_acting(self, plan: Plan) -> None:
        for check in self._before_acting:
            check(self._run, self._action, plan)

    def files_that_may_go(self, plan: Plan) -> Iterator[list[CheckedDrop]]:
        """Batches of them, each checked only when it is asked for. The others leave the plan."""
        from lsh_cli.jobs.dedup.folders.recheck import FolderRecheck

        run = self._run
        recheck = FolderRecheck(plan.holdings) if plan.holdings else Recheck(run, plan.corpus)
        lengths, most_text = plan.corpus.lengths(), run.runtime.budget.texts
        with run.runtime.progress("checking", len(plan), " files") as advance:
            for drops in plan.batches():
                weights = lengths[np.array([[d.document, d.keeper] for d in drops])].sum(axis=1)
                for some in slices(weights.clip(min=most_text // _MOST_IN_A_BATCH), most_text):
                    unchanged, refused = recheck.check(drops[some])
                    for drop, error in refused:
                        leave(plan, drop, error)
                    if passed := [one for one in unchanged if self._passes(plan, one)]:
                        yield passed
                    advance(len(drops[some]))

    def _passes(self, plan: Plan, one: CheckedDrop) -> bool:
        try:
            for check in self._before_each_file:
                check(plan, one)
        except REFUSALS as error:
            leave(plan, one.drop, error)
            return False
        return True


# The checks, in the order of the table. One that refuses stops the run, with nothing changed. One
# that keeps takes documents out of the plan. One that requires raises `Unsafe` for a single file.


def _refuse_matches_that_are_no_copies(run: Run, action: Action, sources: Sequence[str]) -> None:
    if why_not := run.kind.why_matches_are_no_copies:
        raise UsageError(f"{why_not} Nothing was changed. Use --move-to, or add --allow-loss.")


def _refuse_low_threshold(run: Run, action: Action, sources: Sequence[str]) -> None:
    """The prose preset finds partial copies, and a tenth of a file is no reason to delete it."""
    if run.settings.threshold <= Fraction(PRESETS["prose"]["threshold"]):
        threshold = f"{float(run.settings.threshold):g}"
        raise UsageError(
            f"The threshold of {threshold} finds partial copies, and is too low to delete by. "
            f"Nothing was changed. Give -t 0.8, or confirm it with -t {threshold}."
        )


def _refuse_remote_sources(run: Run, action: Action, sources: Sequence[str]) -> None:
    for source in sources:
        refuse_address(source, f"A source of {action.flag}")


def _refuse_unfit_output(run: Run, action: Action, side: Side, other_side: Side) -> None:
    assert isinstance(action, WriteKept)
    check_target(run, side, other_side, action.target)


def _keep_all_but_whole_files(run: Run, action: Action, plan: Plan) -> None:
    """Records and members that were met in a folder stay. In a named file, they are an error."""
    corpus, documents, flag = plan.corpus, plan.dropped(), action.flag
    are_records = corpus.numbers()[: plan.inputs] > 0
    has_only_records = plan.inputs and are_records.all() and not plan.has_lone_files
    if has_only_records:  # that is an error even if none is dropped, and one record can show it
        documents = documents[:1] if len(documents) else np.array([0])
    staying: dict[tuple[str, bool], list[int]] = {}
    for chunk in corpus.chunks(documents):
        described = zip(chunk.tolist(), corpus.places(chunk), corpus.numbers(chunk), strict=True)
        for document, place, number in described:
            if place.member:
                what, fix = f"{place.path} is in an archive", "Unpack it, or leave it out"
            elif number:
                what = f"{place.path} holds records"
                fix = "Write the kept ones with -o, or add --exclude"
            elif place.file.is_stream:
                what, fix = f"{place.path} is a stream", "Save it as a file"
            else:
                continue
            if place.file.is_named or has_only_records:
                raise UsageError(
                    f"{flag} is for real files, and {what}. Nothing was changed. {fix}."
                )
            staying.setdefault((place.file.path, bool(place.member)), []).append(document)
    for (path, is_archive), some in staying.items():
        what = counted(len(some), "duplicate member" if is_archive else "duplicate record")
        fix = "Unpack it to drop members" if is_archive else _TO_DROP_RECORDS
        plan.set_aside(
            np.array(some), f"{flag} left {what} in {path}: it takes whole files. {fix}."
        )


def _keep_unequal_record_files(run: Run, action: Action, plan: Plan) -> None:
    """A file of records that was read as one document goes only if its keeper's text is equal.

    Its field names are most of its shingles, so two shards with no record in common can score 1.
    --cautious has proved that the keeper holds each line, which is enough where a line is a record.
    """
    corpus, dropped = plan.corpus, plan.dropped()
    whole_files = dropped[corpus.numbers(dropped) == 0]
    suspects = set()
    for chunk in corpus.chunks(whole_files):
        texts = corpus.texts(chunk)
        for i, (place, recipe) in enumerate(corpus.places_and_recipes(chunk)):
            is_proved = run.options.cautious and format_of_name(place.path).is_text_table
            if not is_proved and _holds_records(run, place, recipe, texts[i][:HEAD].tobytes()):
                suspects.add(int(chunk[i]))
    if not suspects:
        return
    for drop in [drop for drop in plan if drop.document in suspects]:
        lost, kept = (corpus.texts(np.array([one])).data for one in (drop.document, drop.keeper))
        if np.array_equal(lost, kept):
            continue
        cause = (
            f"it holds records that were read as one document, and they are not those of "
            f"{drop.kept}. Give --text-field to compare them, or add --allow-loss"
        )
        if run.options.cautious:
            plan.set_aside(np.array([drop.document]), f"{drop.id} stays: {cause}.")
        elif isinstance(action, ShowPlan):
            run.account.note(f"An action would leave {drop.id} as it is: {cause}.")
        else:
            plan.leave([drop.document], drop.id, cause)


def _holds_records(run: Run, place: Place, recipe: str, start: bytes) -> bool:
    if not place.format.is_verbatim:
        return place.format.has_fields
    options = with_recipe(run.reading, recipe)
    is_nameless = place.file.is_stream or place.path == "-"
    return identify(start, place.path, options, is_nameless).has_fields


def _keep_possible_shards(run: Run, action: Action, plan: Plan) -> None:
    """In a data set, a file goes as one document only if it is plainly that."""
    assert plan.ledger
    dropped = plan.dropped()
    whole_files = dropped[plan.corpus.numbers(dropped) <= 1]  # one record may be all of its file
    for document, place in zip(whole_files.tolist(), plan.corpus.places(whole_files), strict=True):
        if not place.member and plan.ledger.may_be_shard(place.file):
            plan.set_aside(
                np.array([document]),
                f"{place.path} is like another file, and was copied all the same, since it may be "
                "a shard. To compare its records, give --input-format or --lines.",
            )


def _keep_what_was_restored(run: Run, action: Action, plan: Plan) -> None:
    from lsh_cli.jobs.dedup.wanted import WantedPaths

    assert isinstance(action, MoveTo)
    if wanted := WantedPaths(action.folder):
        grouped = plan.grouped()
        reals = (place.file.real for place in plan.corpus.places(grouped))
        real = dict(zip(grouped.tolist(), reals, strict=True))
        staying = [d.document for d in plan if wanted.must_stay(real[d.document], real[d.keeper])]
        plan.keep_restored(np.array(staying, np.int64))


def _refuse_unfit_quarantine(run: Run, action: Action, plan: Plan) -> None:
    assert isinstance(action, MoveTo)
    folder = action.folder
    real = os.path.realpath(folder)
    if not folder or is_index(folder) or (os.path.lexists(real) and not os.path.isdir(real)):
        raise UsageError(f"{folder!r} cannot be a quarantine. Give --move-to a new folder.")
    if not os.path.isdir(real):
        return
    inside = os.path.join(real, "")
    compared = plan.side.files if plan.holdings else plan.files()
    if held := [file for file in compared if file.real.startswith(inside)]:
        raise UsageError(
            f"{folder} holds {held[0].path}, which is being compared, so it cannot be the "
            "quarantine. Give --move-to a new folder."
        )


def _keep_if_bytes_differ(run: Run, action: Action, plan: Plan) -> None:
    """Files were matched by a digest of their bytes. Now the bytes themselves decide."""
    if plan.corpus.lengths(plan.dropped()).all():
        return
    for drop in list(plan):
        [lost] = plan.corpus.places(np.array([drop.document]))
        [kept] = plan.corpus.places(np.array([drop.keeper]))
        if lost.format.is_compared_by_bytes and not same_bytes(lost.real, kept.real):
            plan.leave([drop.document], drop.id, f"its bytes are no longer those of {drop.kept}")


def _require_second_look(plan: Plan, one: CheckedDrop) -> None:
    if one.dropped.place.format.is_compared_by_bytes:  # as it has just been once more
        return
    threshold = plan.corpus.settings.threshold
    share = plan.corpus.kind.second_look(plan.corpus, one.drop.document, one.drop.keeper)
    if share < threshold:
        raise Unsafe(
            f"with symbols, order and repeats counted, {one.kept.called} holds "
            f"{small_share(share)} of it. See what differs with compare --diff, or add --allow-loss"
        )


def _require_same_bytes_if_format_is_new(plan: Plan, one: CheckedDrop) -> None:
    """A job that was written when this format was skipped did not mean to delete it."""
    form = one.dropped.place.format
    if form.is_deleted_only_if_equal and not same_bytes(one.dropped.path, one.kept.path):
        raise Unsafe(
            f"this {form.name} file can hold much beside its text, and its bytes differ from those "
            f"of {one.drop.kept}. Use --move-to, or add --allow-loss"
        )


def _require_same_bytes_if_text_was_extracted(plan: Plan, one: CheckedDrop) -> None:
    # What the keeper has beyond its text is not lost, so only the dropped file's format counts.
    form = one.dropped.place.format
    if not form.is_wholly_compared and not same_bytes(one.dropped.path, one.kept.path):
        raise Unsafe(
            f"only the text of this {form.name} file was compared, and its bytes differ from "
            f"those of {one.drop.kept}. Use --move-to, or add --force"
        )
