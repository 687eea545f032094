"""Writing what is kept: to one file of records, or to a folder."""

from __future__ import annotations

import os
import shutil
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import BinaryIO

import numpy as np

from lsh_cli.arrays import Array
from lsh_cli.dedup import moves
from lsh_cli.dedup.actions import Opener
from lsh_cli.dedup.descriptions import copy_descriptions
from lsh_cli.dedup.joining import joined
from lsh_cli.dedup.matrices import copy_rows, is_matrix
from lsh_cli.dedup.plan import Plan, refuse_inputs
from lsh_cli.dedup.records import copy_without
from lsh_cli.errors import LshError, UsageError
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side, path_in
from lsh_cli.read.documents import BYTES
from lsh_cli.read.files import File, current_stamp, same_bytes
from lsh_cli.read.formats import BY_SUFFIX
from lsh_cli.read.records.editing import Edits
from lsh_cli.read.suffixes import COMPRESSED, content_suffix, last_suffix
from lsh_cli.store import durable

_NONE = np.empty(0, np.int64)


def check_target(run: Run, side: Side, other_side: Side, target: str) -> None:
    """Refuse, before any work, what cannot be written or must not be."""
    for source in side.sources:
        if isinstance(source, str) and source in run.stored:
            raise UsageError(
                f"-o copies from the original files, and {source} is not one. "
                "Give those as sources."
            )
    if os.path.isdir(target) and target != "-" and not durable.is_empty(target):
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


class Copier:
    def __init__(self, run: Run, side: Side, target: str) -> None:
        self._run, self._target = run, target
        self._sources, self._files = run.paths(side.sources), side.files
        self._edits: Mapping[str, Edits] = {}

    def write(self, plan: Plan, opener: Opener, edits: Mapping[str, Edits]) -> None:
        """`edits` go by the real locations of their files."""
        self._edits = edits
        _keep_if_bytes_differ(plan)
        contents = _Contents(plan, self._files if self._run.request.bytes_flag else [])
        contents.watched += [file for file in self._files if file.real in edits]
        files = [file for file in self._files if contents.is_kept(file)]
        contents.confirm()
        if self._wants_folder(contents):
            with durable.new_folder(self._target) as folder:
                shards = {}
                for file, name in zip(files, self._names(files), strict=True):
                    self._copy(contents, file, os.path.join(folder, name), name)
                    if _format_named(file.path) in ("arrow", "parquet") and not file.is_named:
                        shards[os.path.abspath(file.path)] = name
                drops = plan.dropped().tobytes()
                described = copy_descriptions(shards, folder, self._target, drops)
                contents.confirm()
            if (skipped := sum(self._run.account.skipped.values()) - described) > 0:
                self._run.account.note(
                    f"What was skipped ({skipped:,}) is not copied to {self._target}. -v names it."
                )
            return
        formats = self._formats(contents)
        with opener(self._target) as out:
            if len(files) == 1:
                self._write_records(files[0], contents.numbers(files[0]), out, self._target)
            else:
                with joined(out, self._target, files, formats) as parts:
                    for file, part in parts:
                        self._write_records(file, contents.numbers(file), part, "")
            contents.confirm()

    def _wants_folder(self, contents: _Contents) -> bool:
        target = self._target
        if target == "-" or os.path.lexists(target):
            return target != "-" and os.path.isdir(target)
        if target.endswith(("/", os.sep)):
            return True
        if _format_named(target) or last_suffix(target) in (*COMPRESSED, ".txt", ".npy"):
            return False
        many = len(self._sources) > 1 or any(map(os.path.isdir, self._sources))
        return many or bool(contents.whole)

    def _formats(self, contents: _Contents) -> set[str]:
        """The formats of the records, if the target can take them as they are."""
        target, formats = self._target, contents.formats
        if contents.whole:
            raise UsageError(
                f"{min(contents.whole.values())} does not hold records, so it cannot go to "
                f"{'standard output' if target == '-' else target}. Give -o a folder, ending in /. "
                "The list of what is dropped goes to --removed FILE."
            )
        named = _format_named(target)
        other = {_family(name) for name in formats if name != "lines"} - {named}
        sources = {content_suffix(file.path) for file in self._files}
        if named and other and content_suffix(target) not in sources:
            raise UsageError(
                f"Records are copied byte for byte, and these are {min(other)}, not {named}. "
                f"Give {target} another suffix."
            )
        return formats

    def _names(self, files: list[File]) -> list[str]:
        """Each file's path from the deepest folder that holds all the sources."""
        tops = [
            os.path.abspath(path) if os.path.isdir(path) else os.path.dirname(os.path.abspath(path))
            for path in self._sources
        ]
        base = os.path.commonpath(tops) if tops else ""
        names = [
            "standard-input"
            if file.path == "-" and file.is_named
            else os.path.relpath(file.path, base)
            for file in files
        ]
        if len(set(names)) < len(names) or any(name.startswith(f"..{os.sep}") for name in names):
            raise UsageError(
                f"These sources have no distinct names in {self._target}. "
                "Give them as plain paths, without .. or pipes."
            )
        return names

    def _copy(self, contents: _Contents, file: File, path: str, name: str) -> None:
        shown = os.path.join(self._target, name)
        with durable.writing(shown):
            os.makedirs(os.path.dirname(path), exist_ok=True)
        if len(numbers := contents.numbers(file)) or file.real in self._edits:
            try:
                with durable.create(path, shown) as out:
                    with suppress(OSError):
                        shutil.copymode(file.real, path)
                    self._write_records(file, numbers, out, name)
                return
            except LshError as error:
                if isinstance(error.__cause__, OSError):
                    raise
                contents.leave(file, f"{str(error).rstrip('.')}, so all its records stay")
        if os.access(file.real, os.R_OK):
            moves.copy(file.real, path, shown)
        else:
            contents.plan.fall_short(f"{file.path} cannot be read, so {self._target} lacks it.")

    def _write_records(self, file: File, dropped: Array, out: BinaryIO, name: str) -> None:
        if len(dropped) and is_matrix(file):
            copy_rows(file, dropped, out, name)
            if self._run.reading.ids:
                self._run.account.note(
                    f"{self._run.reading.ids} no longer lines up with the rows that were written. "
                    "Take out the ids that --removed lists."
                )
        else:
            copy_without(file, self._run.reading, dropped, out, name, self._edits.get(file.real))


class _Contents:
    """What each file of the sources holds, and what is dropped from it. Keys are real paths."""

    def __init__(self, plan: Plan, by_bytes: Sequence[File]) -> None:
        """Those of `by_bytes` that are not in the corpus were compared by their bytes."""
        self.plan, corpus = plan, plan.corpus
        self.whole: dict[str, str] = {}  # documents and archives, with their paths as shown
        self.formats: set[str] = set()  # of the others
        self._read = {problem.real for problem in corpus.runtime.account.problems}
        self._dropped: dict[str, list[int]] = defaultdict(list)
        firsts = corpus.first_of_each_file(np.arange(plan.inputs))
        for place, number in zip(
            corpus.places(firsts), corpus.column("numbers", firsts), strict=True
        ):
            self._read.add(place.file.real)
            if number and not place.member:
                self.formats.add(place.format)
            elif place.file.size:
                self.whole[place.file.real] = place.file.path
        self.whole |= {f.real: f.path for f in by_bytes if f.real not in self._read and f.size}
        self._read.update(file.real for file in by_bytes)
        for chunk in corpus.chunks(plan.dropped()):
            for document, place in zip(chunk.tolist(), corpus.places(chunk), strict=True):
                if place.member:
                    raise UsageError(
                        f"{place.path} cannot be taken out of its archive. Nothing was written. "
                        "Unpack it, or leave it out."
                    )
                self._dropped[place.file.real].append(document)
        self.watched = plan.files(plan.grouped()[plan.grouped() < plan.inputs])

    def is_kept(self, file: File) -> bool:
        """Anything stays that was not dropped, even if it is unreadable, but no binary file."""
        if file.real in self.whole:
            return file.real not in self._dropped
        return file.real in self._read or bool(_format_named(file.path))

    def numbers(self, file: File) -> Array:
        """Those of the file's dropped records, rising."""
        if file.real not in self._dropped:
            return _NONE
        return self.plan.corpus.column("numbers", np.array(self._dropped[file.real]))

    def leave(self, file: File, cause: str) -> None:
        self.plan.leave(self._dropped[file.real], file.path, cause)

    def confirm(self) -> None:
        """A record is known by its number and a keeper by its file, so neither may change."""
        for file in self.watched:
            with suppress(OSError):
                if current_stamp(file.real).stored() == file.stamp.stored():
                    continue
            raise LshError(
                f"{file.path} changed while it was being compared. Run the command again."
            )


def _keep_if_bytes_differ(plan: Plan) -> None:
    """Files were matched by a digest of their bytes. Now the bytes themselves decide."""
    if plan.corpus.column("lengths", plan.dropped()).all():
        return
    for drop in list(plan):
        lost, kept = (plan.corpus.places(np.array([d]))[0] for d in (drop.document, drop.keeper))
        if lost.format == BYTES and not same_bytes(lost.real, kept.real):
            plan.leave([drop.document], drop.id, f"its bytes are no longer those of {drop.kept}")


def _family(name: str) -> str:
    return "json" if name == "jsonl" else name  # either goes by both suffixes


def _format_named(path: str) -> str:
    """The format of records that a name promises, or ""."""
    format = BY_SUFFIX.get(content_suffix(path))
    return _family(format.name) if format and format.has_fields else ""
