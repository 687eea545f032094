"""The next state of an index, from its sources. Only the files that changed are read."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from lsh_cli.core.account import Account, DocumentCounts
from lsh_cli.core.arrays import Integers, Mask, member_of
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.formats.batches import Place
from lsh_cli.formats.recipe import EDITION, recipe_of, with_recipe
from lsh_cli.formats.registry import format_of_name
from lsh_cli.jobs.index import told
from lsh_cli.jobs.index.binaries import BinariesDraft
from lsh_cli.jobs.index.draft import Draft
from lsh_cli.jobs.index.freshness import Freshness
from lsh_cli.jobs.result import Result
from lsh_cli.load.corpora import load, require_documents
from lsh_cli.load.inputs import OWN_NAME_FOR_EACH_BATCH
from lsh_cli.load.roles import require_roles
from lsh_cli.load.run import Run, Source
from lsh_cli.load.sides import walk
from lsh_cli.load.stored import walk_of
from lsh_cli.sources.files import File, is_within
from lsh_cli.sources.opening import current_stamp, is_lasting, real_location
from lsh_cli.sources.options import DEFINING
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.index import Index
from lsh_cli.store.names import warn_of_clashes

_MOST_NOTES = 3


@dataclass
class IndexChanges(Result):
    indexed: int
    added: int | None = None
    changed: int | None = None
    removed: int | None = None
    still_unreadable: int = 0  # an earlier update has told of them

    def counts(self, account: Account) -> dict[str, int]:
        counts, still = super().counts(account), self.still_unreadable
        if still:
            counts |= {"unreadable": account.unreadable + still, "still_unreadable": still}
        return counts

    def own_counts(self) -> dict[str, int | None]:
        changes = {"added": self.added, "changed": self.changed, "removed": self.removed}
        return changes | {"indexed": self.indexed}

    def phrases(self) -> Iterator[str]:
        if self.still_unreadable:
            yield f"{self.still_unreadable:,} of them told before"
        for name, count in self.own_counts().items():
            if count is not None:
                yield f"{count:,} {'in the index' if name == 'indexed' else name}"


def continue_index(run: Run, sources: Sequence[Source], index: Index) -> tuple[Run, Index]:
    """The index takes the run's settings. Sources are read as last time unless told otherwise."""
    if not run.settings.signs_like(index.settings):
        raise UsageError(
            f"{index.path} was made with --measure {index.settings.measure}, and cannot be updated "
            f"with --measure {run.settings.measure}. Leave that out, or build another index."
        )
    recipes, roots = dict(index.recipes), _roots(run, sources)
    earlier = {recipes.get(root, "") for root in roots}
    if len(earlier) == 1:
        given = {name: value for name in DEFINING if (value := getattr(run.reading, name))}
        run = replace(run, reading=replace(with_recipe(run.reading, earlier.pop()), **given))
    elif earlier and not recipe_of(run.reading):
        raise UsageError(
            f"These sources went into {index.path} with different reading options. "
            "Update them one at a time, or give the options again."
        )
    if recipe := recipe_of(run.reading):
        recipes |= dict.fromkeys(roots, recipe)
    walks = {**index.walks, **dict.fromkeys(roots, walk_of(run.options))}
    return run, replace(
        index,
        settings=run.settings,
        recipes=tuple(sorted(recipes.items())),
        walks={root: walk for root, walk in sorted(walks.items()) if walk},
    )


def update(
    run: Run, sources: Sequence[Source], index: Index, tells_once: bool
) -> tuple[Index, IndexChanges]:
    """The index as it is to be committed."""
    draft, prune = Draft(index, run.runtime), run.options.prune
    began = time.time_ns()
    [side] = walk(run, sources)
    old, files = draft.corpus, side.files
    run.kind.reuse(old, run.runtime)
    freshness = Freshness(files, recipe_of(run.reading), began)
    binaries, roots = BinariesDraft(run, index, freshness), _roots(run, sources)
    must_read = ~(freshness.unchanged(old, prune) | binaries.known_to_have_no_text())
    changed_side = side._replace(files=list(compress(files, must_read)))
    fresh = load(run, changed_side, for_storage=True, check_fields=bool(must_read.all()))
    run.kind.check_comparable([old, fresh])
    binaries.excuse_lack_of_text()
    failures = {problem.real for problem in run.account.problems}
    failed = np.array([file.real in failures for file in files], bool)

    file_of = freshness.file_of(old)
    present = _in_files(~must_read, file_of)
    if must_read.all():  # or else the roles were found when the other files were read
        require_roles(run, _recipes_of(old, file_of < 0))
    documents = int(present.sum()) + len(fresh)
    empty = int((old.sizes[present] == 0).sum() + (fresh.sizes == 0).sum())
    met_again, changed = _merge(draft, old, fresh)
    present[met_again] = True
    absent = ~present & _in_files(~failed, file_of)  # from a file that was read whole

    misread = np.flatnonzero(~present)
    misread = misread[_were_misread(run, freshness, old, fresh, misread, failed)]
    draft.drop(misread)

    removed, unpruned = len(misread), []
    has_vanished = partial(_has_vanished, roots, failures)
    gone = np.empty(0, np.int64)
    if prune:
        is_gone = absent | vanished(old, file_of < 0, has_vanished)
        gone = np.flatnonzero(is_gone & draft.alive[: len(old)])
        draft.drop(gone)
        removed += len(gone)
        unsure = ~present & draft.alive[: len(old)] & _in_files(failed, file_of)
        unpruned = [files[i] for i in np.unique(file_of[unsure])]
    binaries.take_in(draft.corpus.select(np.flatnonzero(draft.alive)), failures)
    if prune:
        failures |= {problem.real for problem in run.account.problems}
        losing = [place.file for place in old.places(old.first_of_each_file(gone))]
        losing += binaries.prune(has_vanished)
        if losing and not run.options.force:
            filled = np.unique(np.append(file_of[present], freshness.file_of(fresh)))
            refuse_empty_sources(
                losing, roots, [files[i] for i in filled if i >= 0] + binaries.found()
            )
    binaries_added, binaries_changed, binaries_removed = binaries.changes()
    documents, removed = documents + binaries.count_found(), removed + binaries_removed
    if not removed:
        require_documents(run, documents, sources)

    known, still_unreadable, all_told = set(), 0, index.told
    if tells_once:
        unreadable = told.unreadable_now(run.account, files)
        known = {real for real, one in unreadable.items() if index.told.get(real) == one}
        still_unreadable = told.keep_quiet_about(run.account, known)
        all_told = told.of_other_sources(index.told, roots, files) | unreadable
    for file in [file for file in unpruned if file.real not in known][:_MOST_NOTES]:
        run.account.note(f"Nothing of {file.path} is pruned until all of it can be read.")

    has_leftovers = np.zeros(len(files), bool)
    has_leftovers[file_of[absent & draft.alive[: len(old)]]] = True
    file_of = freshness.file_of(draft.corpus)
    read = np.flatnonzero(_in_files(must_read, file_of) & draft.alive)
    draft.restamp(read, freshness.stamps(draft.corpus, read, file_of[read], has_leftovers, failed))
    warn_of_clashes(draft.corpus.select(np.flatnonzero(draft.alive)))
    is_all_read = (present | ~draft.alive[: len(old)]).all()
    edition = EDITION if is_all_read else min(index.edition, EDITION)
    updated = replace(
        draft.finish(),
        update=index.commit + 1,
        edition=edition,
        binaries=binaries.finish(roots),
        told=all_told,
    )
    return updated, IndexChanges(
        read=DocumentCounts(documents, empty),
        added=len(fresh) - len(met_again) + binaries_added,
        changed=changed + binaries_changed,
        removed=removed if prune else removed or None,
        indexed=len(updated) + binaries.count(),
        still_unreadable=still_unreadable,
    )


def _were_misread(
    run: Run, freshness: Freshness, old: Corpus, fresh: Corpus, missed: Integers, failed: Mask
) -> Mask:
    """A mask of the `missed` old documents that exist only because an earlier reader misread.

    They go without --prune, since their files have not lost them.
    """
    file_of = freshness.file_of(old)[missed]
    if not (file_of >= 0).any():
        return np.zeros(len(missed), bool)
    # A file that cannot be read today may be readable tomorrow, unless it is a scan or encrypted.
    textless = {file.path for file in run.account.textless}
    is_settled = ~failed | np.array([file.path in textless for file in freshness.files], bool)
    misread = _in_files(freshness.read_differently(old) & is_settled, file_of)
    # A mailbox or a web archive was one document, and has often grown since.
    firsts = fresh.first_of_each_file(np.arange(len(fresh)))
    is_added = [_was_one_document(place) and not place.member for place in fresh.places(firsts)]
    are_split = np.array(is_added, bool) & (fresh.numbers(firsts) > 0)
    split = np.isin(file_of, freshness.file_of(fresh)[firsts[are_split]]) & (file_of >= 0)
    return np.asarray(misread | (split & (old.numbers(missed) == 0)))


def _recipes_of(corpus: Corpus, chosen: Mask) -> Iterator[str]:
    firsts = corpus.first_of_each_file(np.flatnonzero(chosen))
    yield from (recipe for _, recipe in corpus.places_and_recipes(firsts))


def _was_one_document(place: Place) -> bool:
    """Whether an earlier release may have read this file of records as plain text."""
    is_known_by_content = place.format.has_fields and not format_of_name(place.path).has_fields
    return place.format.may_be_stored_as_one_document or is_known_by_content


def _roots(run: Run, sources: Sequence[Source]) -> dict[str, str]:
    """The real location of each source that has one, and the source as it was given."""
    paths = run.paths(sources)
    return {real_location(p): p for p in paths if is_lasting(p)}


def _in_files(chosen: Mask, file_of: Integers) -> Mask:
    """From a mask of the walk's files, a mask of their documents. File -1 is outside the walk."""
    return np.asarray(np.append(chosen, False)[file_of])


def _merge(draft: Draft, old: Corpus, fresh: Corpus) -> tuple[Integers, int]:
    """Add the new and replace the changed.

    Returns the old documents that were met again, and how many of those had changed.
    """
    earlier = fresh.find_origins(old)
    known = np.flatnonzero(earlier >= 0)
    same_text = old.text_hashes()[earlier[known]] == fresh.text_hashes(known)
    same = np.zeros(len(fresh), bool)
    same[known] = same_text & (old.digests()[earlier[known]] == fresh.digests(known)).all(axis=1)
    _warn_if_most_records_are_replaced(fresh, known, same)
    numbers, kept = fresh.numbers()[same], earlier[same]
    moved = old.numbers()[kept] != numbers
    draft.renumber(kept[moved], numbers[moved])
    draft.drop(earlier[~same & (earlier >= 0)])
    draft.add(fresh.select(np.flatnonzero(~same)))
    return earlier[known], len(known) - len(kept)


def _warn_if_most_records_are_replaced(fresh: Corpus, known: Integers, same: Mask) -> None:
    """A nightly file whose ids start again each night would replace last night's records."""
    records = known[fresh.numbers(known) > 0]
    _, file_of = np.unique(fresh.origins(records)[:, 0], return_inverse=True)
    replaced = np.bincount(file_of, ~same[records])
    is_suspect = (replaced > 1) & (2 * replaced > np.bincount(file_of))
    if is_suspect.any():
        [place] = fresh.places(records[is_suspect[file_of]][:1])
        fresh.runtime.account.note(
            f"Most records of {place.path} have the ids of other texts that the index had from "
            f"that path, and have replaced them. {OWN_NAME_FOR_EACH_BATCH}"
        )


def _has_vanished(roots: Container[str], failures: Container[str], file: File) -> bool:
    """Whether a file that the walk did not meet came from these sources, and has left them."""
    if is_within(file.real, failures) or is_within(file.root, failures):
        return False
    if not is_within(file.root, roots):
        return False
    exists = _exists(file.real)
    if exists is None:
        return False
    # What another source brought stays as long as it exists.
    return file.root in roots or not exists


def vanished(old: Corpus, unseen: Mask, has_vanished: Callable[[File], bool]) -> Mask:
    """A mask of the `unseen` documents whose file has vanished."""
    samples = old.first_of_each_file(np.flatnonzero(unseen))
    gone = np.array([has_vanished(place.file) for place in old.places(samples)], bool)
    keys = old.origins()[:, 0]
    return member_of(keys, np.sort(keys[samples[gone]]))


def refuse_empty_sources(
    gone: Sequence[File], roots: Mapping[str, str], filled: Sequence[File]
) -> None:
    """An empty source is more often a disk that is not mounted than a wish to drop it all.

    `filled` are the files that have documents now.
    """
    reached = {file.root for file in filled}
    losing = {file.root for file in gone}
    for root, source in roots.items():
        if root in reached or not any(is_within(other, {root}) for other in losing):
            continue
        if not any(is_within(file.real, {root}) for file in filled):
            raise LshError(
                f"{source} has no documents now, so --prune would drop all that came from it. "
                "Nothing was changed. If it is meant to be empty, add --force."
            )


def _exists(path: str) -> bool | None:
    """None if that is not known, as on a disk that gives errors."""
    try:
        current_stamp(path)
    except OSError as error:
        is_missing = isinstance(error, FileNotFoundError | NotADirectoryError)
        return os.path.lexists(path) if is_missing else None
    return True
