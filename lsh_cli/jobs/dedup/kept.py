"""Writing what is kept: to one file of records, or to a folder."""

from __future__ import annotations

import hashlib
import json
import os
import posixpath
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from functools import partial

import numpy as np

from lsh_cli.core.arrays import Array, Integers, concatenate
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.formats.batches import Place
from lsh_cli.formats.format import Format
from lsh_cli.formats.records.chunks import Edits
from lsh_cli.formats.registry import format_of_name
from lsh_cli.formats.rewriting import names_one_file
from lsh_cli.jobs.dedup.plan import Opener, Plan, refuse_inputs
from lsh_cli.jobs.dedup.shards import LACKING, Shard, joined, write_records, write_shard
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side, path_in
from lsh_cli.sources import data_sets
from lsh_cli.sources.addresses import fixed_part, has_secrets, is_address
from lsh_cli.sources.files import File, content_suffix
from lsh_cli.sources.opening import current_stamp, is_lasting, open_bytes
from lsh_cli.store import durable
from lsh_cli.store.corpus import Corpus

_NONE = np.empty(0, np.int64)

# Not `_metadata`, which lists the old row groups, nor the caches, which hold the old rows.
_STILL_TRUE = (data_sets.STATE, data_sets.INFO, data_sets.SPLITS, "_common_metadata")


class Contents:
    """Keys are real paths."""

    def __init__(self) -> None:
        self.whole: dict[str, str] = {}  # documents and archives, with their paths as shown
        self.formats: set[Format] = set()  # of the others
        self.watched: list[File] = []  # these must not change
        self.dropped: dict[str, Integers] = {}  # documents
        self._numbers: dict[str, Integers] = {}
        self._read: set[str] = set()

    def add_place(self, place: Place, has_records: bool) -> None:
        self._read.add(place.file.real)
        if has_records and not place.member:
            self.formats.add(place.format)
        elif place.file.size:
            self.whole[place.file.real] = place.file.path

    def add_unread(self, unreadable: Iterable[str], by_bytes: Iterable[File] = ()) -> None:
        """Call it after all places. Those of `by_bytes` that gave none went by their bytes."""
        self._read.update(unreadable)
        for file in by_bytes:
            if file.real not in self._read:
                self.add_place(Place(file), has_records=False)

    def drop(self, corpus: Corpus, documents: Integers) -> None:
        by_file = defaultdict(list)
        for chunk in corpus.chunks(documents):
            for document, place in zip(chunk.tolist(), corpus.places(chunk), strict=True):
                if place.member:
                    raise UsageError(
                        f"{place.path} cannot be taken out of its archive. Nothing was written. "
                        "Unpack it, or leave it out."
                    )
                by_file[place.file.real].append(document)
        self.dropped = {real: np.array(some) for real, some in by_file.items()}
        self._numbers = {real: corpus.numbers(some) for real, some in self.dropped.items()}

    def is_kept(self, file: File) -> bool:
        """Anything stays that was not dropped, even if it is unreadable, but no binary file."""
        if file.real in self.whole:
            return file.real not in self.dropped
        return file.real in self._read or format_of_name(file.path).has_fields

    def numbers(self, file: File) -> Integers:
        """Those of the file's dropped records, rising."""
        return self._numbers.get(file.real, _NONE)


def confirm_unchanged(file: File) -> None:
    """A record is known by its number and a keeper by its file, so neither may change."""
    with suppress(OSError):
        if current_stamp(file.real).stored() == file.stamp.stored():
            return
    raise LshError(f"{file.path} changed while it was being compared. Run the command again.")


def check_target(run: Run, side: Side, other_side: Side, target: str) -> None:
    """Refuse, before any work, what cannot be written or must not be."""
    for source in side.sources:
        if isinstance(source, str) and source in run.stored:
            raise UsageError(
                f"-o copies from the original files, and {source} is not one. "
                "Give those as sources."
            )
    if _is_filled_folder(target):
        raise UsageError(
            f"{target} is a folder that is not empty, and nothing in it may be written over. "
            "Give -o a new or empty one."
        )
    sources = run.paths([*side.sources, *other_side.sources])
    if target != "-" and os.path.isfile(target) and path_in(sources, os.path.realpath(target)):
        raise UsageError(
            f"{target} is one of the inputs or lies among them, and -o replaces no such file. "
            "Write to another file."
        )
    refuse_inputs([target], [*side.files, *other_side.files])


def _is_filled_folder(target: str) -> bool:
    if is_address(target):
        from lsh_cli.store.uploads import holds_objects

        return holds_objects(target)
    return os.path.isdir(target) and target != "-" and not durable.is_empty(target)


def write_plan(
    run: Run, side: Side, target: str, opener: Opener, plan: Plan, edits: Mapping[str, Edits]
) -> None:
    """What the plan keeps. `edits` go by the real locations of their files."""
    corpus, contents = plan.corpus, Contents()
    firsts = corpus.first_of_each_file(np.arange(plan.inputs))
    for place, number in zip(corpus.places(firsts), corpus.numbers(firsts), strict=True):
        contents.add_place(place, has_records=bool(number))
    unreadable = (problem.real for problem in run.account.problems)
    contents.add_unread(unreadable, side.files if run.matches_bytes else [])
    contents.drop(corpus, plan.dropped())
    grouped = plan.grouped()
    contents.watched = plan.files(grouped[grouped < plan.inputs])
    contents.watched += [file for file in side.files if file.real in edits]
    for file, cause in Copier(run, side, target, contents, edits).write(opener):
        if cause == LACKING:
            plan.fall_short(f"{file.path} cannot be read, so {target} lacks it.")
        else:
            plan.leave(contents.dropped.get(file.real, []), file.path, cause)


class Copier:
    def __init__(
        self, run: Run, side: Side, target: str, contents: Contents, edits: Mapping[str, Edits]
    ) -> None:
        self._run, self._target, self._contents, self._edits = run, target, contents, edits
        self._sources, self._files = run.paths(side.sources), side.files

    def write(self, opener: Opener) -> list[tuple[File, str]]:
        """Returns the files that could not be written as planned, each with the cause."""
        contents = self._contents
        files = [file for file in self._files if contents.is_kept(file)]
        self._confirm()
        if self._run.reading.ids and contents.dropped:
            self._run.account.note(
                f"{self._run.reading.ids} no longer lines up with the rows that were written. "
                "Take out the ids that --removed lists."
            )
        if self._wants_folder():
            return self._write_folder(files)
        formats = self._formats()
        with opener(self._target) as out:
            if len(files) == 1:
                write_records(self._shard(files[0]), out, self._target)
            else:
                with joined(out, self._target, files, formats) as parts:
                    for file, part in parts:
                        write_records(self._shard(file), part, "")
            self._confirm()
        return []

    def _confirm(self) -> None:
        watched = self._contents.watched
        if any(file.is_remote for file in watched):  # each takes a request, so threads help
            list(self._run.runtime.map(confirm_unchanged, watched))
        else:
            for file in watched:
                confirm_unchanged(file)

    def _shard(self, file: File, path: str = "", shown: str = "") -> Shard:
        numbers, edits = self._contents.numbers(file), self._edits.get(file.real)
        return Shard(file, self._run.reading, numbers, edits, path, shown)

    def _write_folder(self, files: list[File]) -> list[tuple[File, str]]:
        run, target = self._run, self._target
        names = self._names(files)
        with self._new_folder(names) as folder:
            shards = [
                self._shard(file, f"{folder}/{name}", posixpath.join(target, name))
                for file, name in zip(files, names, strict=True)
            ]
            causes = []
            with run.runtime.progress("writing", sum(file.size for file in files), "B") as advance:
                for file, cause in zip(files, self._written(shards, folder), strict=True):
                    causes.append(str(cause))
                    advance(file.size)
            described = self._copy_descriptions(files, names, folder)
            self._confirm()
        if (skipped := sum(run.account.skipped.values()) - described) > 0:
            run.account.note(
                f"What was skipped ({skipped:,}) is not copied to {target}. -v names it."
            )
        return [(file, cause) for file, cause in zip(files, causes, strict=True) if cause]

    def _new_folder(self, names: list[str]) -> AbstractContextManager[str]:
        if not is_address(self._target):
            return durable.new_folder(self._target)
        from lsh_cli.store.uploads import new_prefix

        return new_prefix(self._target, names)

    def _written(self, shards: list[Shard], folder: str) -> Iterator[Array]:
        """By the workers if they can reach both ends. Edits are worked out here, in order."""
        run, nothing = self._run, self._run.corpus()
        if self._edits:
            return (write_shard(nothing, shard) for shard in shards)
        is_within_reach = all(is_lasting(one) and not has_secrets(one) for one in self._sources)
        if run.cluster and is_within_reach and run.cluster.reaches(folder):
            return run.cluster.each(write_shard, nothing, shards)
        return run.runtime.map(partial(write_shard, nothing), shards)

    def _copy_descriptions(self, files: list[File], names: list[str], folder: str) -> int:
        if is_address(folder):
            return 0
        shards = {
            os.path.abspath(file.path): name
            for file, name in zip(files, names, strict=True)
            if format_of_name(file.path).has_descriptions and not (file.is_named or file.is_remote)
        }
        drops = concatenate(list(self._contents.dropped.values())).tobytes()
        return copy_descriptions(shards, folder, self._target, drops)

    def _wants_folder(self) -> bool:
        target = self._target
        if target == "-":
            return False
        if os.path.lexists(target):
            return os.path.isdir(target)
        if target.endswith(("/", os.sep)):
            return True
        if names_one_file(target):
            return False
        return (
            len(self._sources) > 1
            or any(map(os.path.isdir, self._sources))
            or not all(file.is_named for file in self._files)
            or bool(self._contents.whole)
        )

    def _formats(self) -> set[Format]:
        """The formats of the records, if the target can take them as they are."""
        target, contents = self._target, self._contents
        formats = contents.formats
        if lacking := [path for path in contents.whole.values() if format_of_name(path).has_fields]:
            raise UsageError(
                f"{min(lacking)} was read as one document, so its records cannot be written. "
                "Name the field that holds their text with --text-field."
            )
        if contents.whole:
            raise UsageError(
                f"{min(contents.whole.values())} does not hold records, so it cannot go to "
                f"{'standard output' if target == '-' else target}. Give -o a folder, ending in /. "
                "The list of what is dropped goes to --removed FILE."
            )
        named = format_of_name(target)
        other = {format.family for format in formats if not format.suits_any_suffix} - {
            named.family
        }
        sources = {content_suffix(file.path) for file in self._files}
        if named.has_fields and other and content_suffix(target) not in sources:
            raise UsageError(
                f"Records are copied byte for byte, and these are {min(other)}, "
                f"not {named.family}. Give {target} another suffix."
            )
        return formats

    def _names(self, files: list[File]) -> list[str]:
        """Each file's path from the deepest folder that holds all the sources."""
        named = {file.path for file in files if file.is_named}
        tops = [_folder_of(source, source in named) for source in self._sources]
        base = os.path.commonpath(tops) if tops else ""
        names = [
            "standard-input"
            if file.path == "-" and file.is_named
            else os.path.relpath(_as_path(file.path), base).replace(os.sep, "/")
            for file in files
        ]
        if len(set(names)) < len(names) or any(name.startswith("../") for name in names):
            raise UsageError(
                f"These sources have no distinct names in {self._target}. "
                "Give them as plain paths, without .. or pipes."
            )
        return names


def _as_path(location: str) -> str:
    """An address stands as if its bucket or host were a folder at the root."""
    return os.path.abspath(f"/{location.partition('://')[2]}" if is_address(location) else location)


def _folder_of(source: str, is_one_file: bool) -> str:
    if is_address(source) and not is_one_file:
        return _as_path(fixed_part(source))
    return _as_path(source) if os.path.isdir(source) else os.path.dirname(_as_path(source))


# The files that a copy of a data set needs, so that it loads again.


def copy_descriptions(copies: Mapping[str, str], folder: str, shown: str, drops: bytes) -> int:
    """`copies` has the path of each file in `folder`, by its original. Returns how many were added.

    `drops` is something that differs whenever other records were dropped.
    """
    count = 0
    for source, inner in _folders(copies):
        with suppress(FileNotFoundError, NotADirectoryError, PermissionError):
            for name in set(data_sets.descriptions(source, os.listdir(source))) & set(_STILL_TRUE):
                with open_bytes(os.path.join(source, name)) as original:
                    data = original.read()
                if name == data_sets.STATE:
                    data = _with_new_fingerprint(data, drops)
                path = os.path.join(inner, name)
                with durable.create(os.path.join(folder, path), os.path.join(shown, path)) as out:
                    out.write(data)
                count += 1
    return count


def _folders(copies: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each folder on the way to a copy, as it is among the sources and in the output."""
    seen = set()
    for source, inner in copies.items():
        while inner and os.path.dirname(inner) not in seen:
            source, inner = os.path.dirname(source), os.path.dirname(inner)
            seen.add(inner)
            yield source, inner


def _with_new_fingerprint(state: bytes, drops: bytes) -> bytes:
    """Under the old one, Hugging Face would take results that it cached for the old rows."""
    fields = json.loads(state) | {"_fingerprint": hashlib.sha256(state + drops).hexdigest()[:16]}
    return json.dumps(fields, indent=2, sort_keys=True).encode()
