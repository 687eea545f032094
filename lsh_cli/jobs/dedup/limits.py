"""What an action may not take, whatever the scores say."""

from fractions import Fraction

import numpy as np

from lsh_cli.core.errors import UsageError
from lsh_cli.core.wording import counted
from lsh_cli.formats.batches import Place
from lsh_cli.formats.identify import identify
from lsh_cli.formats.recipe import with_recipe
from lsh_cli.jobs.dedup.actions import Acting
from lsh_cli.jobs.dedup.plan import Plan
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.registry import PRESETS
from lsh_cli.kinds.settings import Settings
from lsh_cli.load.run import Run
from lsh_cli.sources.decode import HEAD

_TO_DROP_RECORDS = (
    "To drop records, use dedup -o. For whole copies of it, add --identical --input-format text"
)


def refuse_unconfirmed_threshold(settings: Settings, acting: Acting) -> None:
    """The prose preset finds partial copies, and a tenth of a file is no reason to delete it."""
    why_not = kind_for(settings).why_matches_are_no_copies
    if acting.deletes and why_not and not acting.allow_loss:
        raise UsageError(f"{why_not} Nothing was changed. Use --move-to, or add --allow-loss.")
    is_low = settings.threshold <= Fraction(PRESETS["prose"]["threshold"])
    if acting.deletes and is_low and not acting.threshold_confirmed:
        threshold = f"{float(settings.threshold):g}"
        raise UsageError(
            f"The threshold of {threshold} finds partial copies, and is too low to delete by. "
            f"Nothing was changed. Give -t 0.8, or confirm it with -t {threshold}."
        )


def keep_unequal_record_files(run: Run, plan: Plan, acting: Acting) -> None:
    """A file of records that was read as one document goes only if its keeper's text is equal.

    Its field names are most of its shingles, so two shards with no record in common can score 1.
    """
    if acting.allow_loss:
        return
    corpus, dropped = plan.corpus, plan.dropped()
    whole_files = dropped[corpus.numbers(dropped) == 0]
    suspects = set()
    for chunk in corpus.chunks(whole_files):
        texts = corpus.texts(chunk)
        for i, (place, recipe) in enumerate(corpus.places_and_recipes(chunk)):
            if _holds_records(run, place, recipe, texts[i][:HEAD].tobytes()):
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
        if acting.action:
            plan.leave([drop.document], drop.id, cause)
        else:
            run.account.note(f"An action would leave {drop.id} as it is: {cause}.")


def _holds_records(run: Run, place: Place, recipe: str, start: bytes) -> bool:
    if not place.format.is_verbatim:
        return place.format.has_fields
    options = with_recipe(run.reading, recipe)
    is_nameless = place.file.is_stream or place.path == "-"
    return identify(start, place.path, options, is_nameless).has_fields


def keep_all_but_files(plan: Plan, flag: str, has_lone_files: bool) -> None:
    """Records and members that were met in a folder stay. In a named file, they are an error."""
    corpus, documents = plan.corpus, plan.dropped()
    are_records = corpus.numbers()[: plan.inputs] > 0
    has_only_records = plan.inputs and are_records.all() and not has_lone_files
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
