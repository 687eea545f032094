"""Creating and updating an index, at the cost of what changed."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from lsh_cli.arrays import Array, member_of
from lsh_cli.errors import LshError, UsageError
from lsh_cli.jobs.draft import Draft
from lsh_cli.jobs.freshness import Freshness
from lsh_cli.jobs.job import Job, Source
from lsh_cli.jobs.reading import DEFINING, describe, restore, sign_files
from lsh_cli.search.lookup import tables_for
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.index import Index
from lsh_cli.store.index_writer import commit, locked
from lsh_cli.store.names import Names


def update(
    job: Job,
    sources: Sequence[Source],
    path: str,
    prune: bool = False,
    force: bool = False,
    wait: float = 0,
) -> None:
    with locked(path, wait) as index:
        job.prepare(sources, index)
        if prune and job.stored:
            raise UsageError("--prune compares an index with files and folders. Give those.")
        index = _continued(job, sources, Index(path, job.settings) if index is None else index)
        draft = Draft(index, job.runtime)
        _Update(job, sources, draft, prune, force).run()
        Names(draft.corpus.select(np.flatnonzero(draft.alive)))  # warns of ids that clash
        index = replace(draft.finish(), update=index.commit + 1)
        job.account.counts["indexed"] = len(index)
        commit(index, tables_for(index.settings), job.runtime)


def _roots(paths: Sequence[str]) -> dict[str, str]:
    """The real location of each source that has one, and the source as it was given."""
    return {os.path.realpath(p): p for p in paths if os.path.isfile(p) or os.path.isdir(p)}


def _continued(job: Job, sources: Sequence[Source], index: Index) -> Index:
    """The index under this run's settings. Sources are read as last time unless told otherwise."""
    if not job.settings.signs_like(index.settings):
        raise UsageError(
            f"{index.path} was made with --measure {index.settings.measure}, and cannot be updated "
            f"with --measure {job.settings.measure}. Leave that out, or build another index."
        )
    readings, roots = dict(index.readings), _roots(job.paths(sources))
    earlier = {readings.get(root, "") for root in roots}
    if len(earlier) == 1:
        given = {name: value for name in DEFINING if (value := getattr(job.reading, name))}
        job.reading = replace(restore(job.reading, earlier.pop()), **given)
    elif not describe(job.reading) and earlier:
        raise UsageError(
            f"These sources went into {index.path} with different reading options. "
            "Update them one at a time, or give the options again."
        )
    if reading := describe(job.reading):
        readings |= dict.fromkeys(roots, reading)
    return replace(index, settings=job.settings, readings=tuple(sorted(readings.items())))


class _Update:
    def __init__(
        self, job: Job, sources: Sequence[Source], draft: Draft, prune: bool, force: bool
    ) -> None:
        self._job, self._sources, self._draft = job, sources, draft
        self._prune, self._force = prune, force
        self._old = draft.corpus
        began = time.time_ns()
        files = job.walk(sources)
        self._freshness = Freshness(files, describe(job.reading), began)

    def run(self) -> None:
        job, old, draft, files = self._job, self._old, self._draft, self._freshness.files
        unchanged = self._freshness.unchanged(old, self._prune)
        fresh = self._read(~unchanged)
        failures = {problem.real for problem in job.account.problems}
        failed = np.array([file.real in failures for file in files], bool)

        # Position -1 of a mask over files stands for the documents of files outside the walk.
        file_of = self._freshness.file_of(old)
        present = np.append(unchanged, False)[file_of]
        job.account.counts["documents"] = int(present.sum()) + len(fresh)
        job.account.counts["empty"] = int(
            (old.sizes[present] == 0).sum() + (fresh.sizes == 0).sum()
        )
        present[self._merge(fresh)] = True

        absent = ~present & np.append(~failed, False)[file_of]
        if self._prune:
            gone = np.flatnonzero(absent | self._vanished(file_of < 0, failures))
            self._refuse_empty_sources(
                gone, np.append(file_of[present], self._freshness.file_of(fresh))
            )
            draft.drop(gone)
            for i in np.unique(file_of[~present & np.append(failed, False)[file_of]])[:3]:
                job.account.note(
                    f"Nothing of {files[i].path} is pruned until all of it can be read."
                )
            job.account.counts["removed"] = len(gone)
        if not job.account.counts["removed"]:
            job.require(job.account.counts["documents"], self._sources)

        leftovers = np.zeros(len(files), bool)
        leftovers[file_of[absent & draft.alive[: len(old)]]] = True
        file_of = self._freshness.file_of(draft.corpus)
        read = np.flatnonzero(np.append(~unchanged, False)[file_of] & draft.alive)
        draft.restamp(
            read, self._freshness.stamps(draft.corpus, read, file_of[read], leftovers, failed)
        )

    def _read(self, wanted: Array) -> Corpus:
        job, files = self._job, list(compress(self._freshness.files, wanted))
        read = sign_files(files, job.reading, job.settings, job.runtime, True, bool(wanted.all()))
        return job.with_others(read, self._sources, for_storage=True)

    def _merge(self, fresh: Corpus) -> Array:
        """Add the new and replace the changed. Returns the old documents that were met again."""
        old, draft, counts = self._old, self._draft, self._job.account.counts
        earlier = fresh.find_origins(old)
        known = np.flatnonzero(earlier >= 0)
        same = np.zeros(len(fresh), bool)
        same[known] = (
            old.column("contents")[earlier[known]] == fresh.column("contents", known)
        ) & (old.sizes[earlier[known]] == fresh.sizes[known])
        numbers, kept = fresh.column("numbers")[same], earlier[same]
        moved = old.column("numbers")[kept] != numbers
        draft.renumber(kept[moved], numbers[moved])
        draft.drop(earlier[~same & (earlier >= 0)])
        draft.add(fresh.select(np.flatnonzero(~same)))
        counts["added"], counts["changed"] = len(fresh) - len(known), len(known) - len(kept)
        return earlier[known]

    def _vanished(self, unseen: Array, failures: set[str]) -> Array:
        """A mask of the documents whose file came from these sources, and is no longer in them."""
        old, roots = self._old, _roots(self._job.paths(self._sources))
        keys, documents = old.column("origins")[:, 0], np.flatnonzero(unseen)
        samples = documents[np.sort(np.unique(keys[documents], return_index=True)[1])]
        vanished = [
            # What another source brought stays as long as it exists.
            (file.root in roots or (_under(file.root, roots) and not os.path.lexists(file.real)))
            and not _under(file.real, failures)
            and not _under(file.root, failures)
            and _can_tell(file.real)
            for file in (place.file for place in old.places(samples))
        ]
        return member_of(keys, np.sort(keys[samples[np.array(vanished, bool)]]))

    def _refuse_empty_sources(self, gone: Array, files_with_documents: Array) -> None:
        """An empty source is more often a disk that is not mounted than a wish to drop it all."""
        if self._force or not len(gone):
            return
        filled = [self._freshness.files[i] for i in np.unique(files_with_documents) if i >= 0]
        reached = {file.root for file in filled}
        _, firsts = np.unique(self._old.column("origins", gone)[:, 0], return_index=True)
        losing = {place.file.root for place in self._old.places(gone[np.sort(firsts)])}
        for root, source in _roots(self._job.paths(self._sources)).items():
            if root in reached or not any(_under(other, {root}) for other in losing):
                continue
            if not any(_under(file.real, {root}) for file in filled):
                raise LshError(
                    f"{source} has no documents now, so --prune would drop all that came from it. "
                    "Nothing was changed. If it is meant to be empty, add --force."
                )


def _under(path: str, folders: set[str] | dict[str, str]) -> bool:
    """Whether the path is one of these, or inside one."""
    while path not in folders:
        path, inner = os.path.dirname(path), path
        if path == inner:
            return False
    return True


def _can_tell(path: str) -> bool:
    """Whether it is known if the file exists. On a disk that gives errors, it is not."""
    try:
        os.stat(path)
    except OSError as error:
        return isinstance(error, FileNotFoundError | NotADirectoryError)
    return True
