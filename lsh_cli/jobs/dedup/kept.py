"""Writing what is kept: to one file of records, or to a folder."""

from __future__ import annotations

import hashlib
import json
import os
import posixpath
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.formats.format import Format
from lsh_cli.formats.recipe import recipe_of
from lsh_cli.formats.records.chunks import Edits
from lsh_cli.formats.registry import format_of_name
from lsh_cli.formats.rewriting import names_one_file
from lsh_cli.jobs.dedup.descriptions import descriptions_of, folders_with_marker
from lsh_cli.jobs.dedup.ledger import Ledger
from lsh_cli.jobs.dedup.plan import Plan, WriteKept, refuse_inputs
from lsh_cli.jobs.dedup.shards import (
    Shard,
    Share,
    Written,
    joined,
    memory_to_write,
    write_shard,
    write_share,
)
from lsh_cli.jobs.result import Delivery
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side, path_in
from lsh_cli.report.suffixes import breaks_promise, misnamed_copy, warning_of_suffix
from lsh_cli.sources import data_sets
from lsh_cli.sources.addresses import fixed_part, has_secrets, is_address
from lsh_cli.sources.compression import codec_of_name
from lsh_cli.sources.files import File, content_suffix, last_suffix
from lsh_cli.sources.opening import current_stamp, is_lasting, real_location
from lsh_cli.store import durable
from lsh_cli.store.stored_numbers import pieces_of
from lsh_cli.store.unfinished import NEVER_FINISHED, FolderOnDisk, UnfinishedFolder
from lsh_cli.version import VERSION

_BYTES_AT_ONCE = 1 << 20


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
    if target != "-" and not _folder_at(target, run.paths(side.sources)).is_free():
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


def _folder_at(target: str, sources: Sequence[str]) -> UnfinishedFolder:
    locations = [real_location(source) for source in sources if is_lasting(source)]
    if not is_address(target):
        return FolderOnDisk(target, locations)
    from lsh_cli.store.unfinished_prefix import UnfinishedPrefix

    return UnfinishedPrefix(target, locations)


def write_plan(
    run: Run, side: Side, action: WriteKept, plan: Plan, edits: Mapping[str, Edits]
) -> Delivery:
    """What the plan keeps. `edits` go by the real locations of their files."""

    def keep_all_of(file: File, cause: str) -> None:
        plan.leave_file(file, f"{cause}, so all its records stay")
        ledger.keep_all_of(file)

    assert plan.ledger
    ledger, keepers = plan.ledger, plan.files_with_groups()
    return Copier(run, side, action, ledger, edits, keepers, keep_all_of).write()


class Copier:
    def __init__(
        self,
        run: Run,
        side: Side,
        action: WriteKept,
        ledger: Ledger,
        edits: Mapping[str, Edits] | None = None,
        relied_on: Iterable[File] = (),
        keep_all_of: Callable[[File, str], None] | None = None,
    ) -> None:
        """Neither a file of records nor one in `relied_on` may change while the run lasts.

        A file that records cannot be taken out of is left out, unless there is a `keep_all_of` to
        tell. Then it is copied as it is.
        """
        self._run, self._side, self._action, self._ledger = run, side, action, ledger
        self._target, self._edits, self._keep_all_of = action.target, edits or {}, keep_all_of
        self._sources, self._files = run.paths(side.sources), side.files
        changing = (f for f in side.files if ledger.has_records(f) or f.real in self._edits)
        self._watched = list({file.real: file for file in (*relied_on, *changing)}.values())

    def write(self) -> Delivery:
        self._confirm_unchanged()
        ids, files = self._run.reading.ids, self._ledger.files_to_write()
        if ids and any(len(self._ledger.dropped_numbers(file)) for file in files):
            self._run.account.note(
                f"{ids} no longer lines up with the rows that were written. "
                "Take out the ids that --removed lists."
            )
        return self._write_folder(files) if self._wants_folder() else self._write_file(files)

    def _confirm_unchanged(self) -> None:
        if any(file.is_remote for file in self._watched):  # each takes a request, so threads help
            list(self._run.runtime.map(confirm_unchanged, self._watched))
        else:
            for file in self._watched:
                confirm_unchanged(file)

    def _shard(self, file: File) -> Shard:
        ledger, edits = self._ledger, self._edits.get(file.real)
        numbers, records = ledger.dropped_numbers(file), ledger.records_to_write(file)
        return Shard(file, self._side.reading, numbers, edits, records)

    def _write_file(self, files: list[File]) -> Delivery:
        ledger, formats = self._ledger, self._formats()
        # The others are empty, or are not data, or were named as problems.
        shards = [file for file in files if ledger.has_records(file) or ledger.is_empty_shard(file)]
        with self._action.open_output(self._target) as out:
            if len(shards) == 1:
                written = self._write_shares(shards, [out], codec_of_name(self._target))
            else:
                with joined(out, self._target, shards, formats) as parts:
                    written = self._write_shares(shards, (part for _, part in parts), "")
            self._confirm_unchanged()
            return Delivery(ledger.close(written))

    def _write_shares(
        self, files: list[File], outs: Iterable[BinaryIO], codec: str
    ) -> dict[str, int]:
        """The records written of each file. What workers can copy only passes through here."""
        run, nothing, written = self._run, self._run.corpus(), {}
        shares = [self._share(file, codec) for file in files]
        if self._edits or not (run.cluster and self._are_sources_within_reach()):
            for share, out in zip(shares, outs, strict=True):
                written[share.shard.file.real] = int(write_share(nothing, share, out))
            return written
        copies = run.cluster.write(write_share, nothing, shares)
        for file, (path, records), out in zip(files, copies, outs, strict=True):
            with open(path, "rb") as copy:
                shutil.copyfileobj(copy, out, _BYTES_AT_ONCE)
            written[file.real] = int(records)
        return written

    def _share(self, file: File, codec: str) -> Share:
        shard = self._shard(file)
        is_untouched = not (len(shard.dropped) or shard.edits)
        return Share(
            shard, codec, is_untouched and (self._ledger.is_problem(file) or not shard.records)
        )

    def _are_sources_within_reach(self) -> bool:
        """Of a cluster's workers."""
        return all(is_lasting(one) and not has_secrets(one) for one in self._sources)

    def _write_folder(self, files: list[File]) -> Delivery:
        run, names = self._run, self._names(files)
        folder = run.runtime.enter_context(_folder_at(self._target, self._sources))
        copies = {
            os.path.abspath(file.path): name
            for file, name in zip(files, names, strict=True)
            if not (file.is_named or file.is_remote)
        }
        descriptions = {} if is_address(self._target) else self._descriptions(copies, files)
        marked = folders_with_marker(copies) | ({""} if is_address(self._target) else set())
        markers = [posixpath.join(inner, data_sets.DONE_MARKER) for inner in marked]
        others = dict.fromkeys([*descriptions, *markers], NEVER_FINISHED)
        written = self._write_shards(folder, dict(zip(names, files, strict=True)), others)
        for name, data in descriptions.items():
            with durable.create(f"{folder.root}/{name}", posixpath.join(self._target, name)) as out:
                out.write(data)
        self._confirm_unchanged()
        missing = folder.missing(names)
        present = (
            file.real for file, name in zip(files, names, strict=True) if name not in missing
        )
        records = self._ledger.close({real: written[real] for real in present})
        folder.publish()
        if breaks_promise(suffix := last_suffix(self._target), ()):
            run.account.note(warning_of_suffix(self._target, suffix, "a folder of files"))
        left_out = sum(run.account.skipped.values()) - len(descriptions)
        if left_out > 0 and not self._ledger.is_data_set:
            run.account.note(
                f"What was skipped ({left_out:,}) is not copied to {self._target}. -v names it."
            )
        return Delivery(records, lambda has_succeeded: folder.conclude(has_succeeded, marked))

    def _write_shards(
        self, folder: UnfinishedFolder, files: Mapping[str, File], other_keys: Mapping[str, str]
    ) -> dict[str, int]:
        """`files` go by their names in the folder. Returns the records in each one's copy."""
        keys = {name: _key_of(self._shard(file)) for name, file in files.items()} | dict(other_keys)
        finished = folder.begin(keys)
        self._run.account.resumed += len(finished)
        written = {files[name].real: self._shard(files[name]).records for name in finished}
        waiting = {name: file for name, file in files.items() if name not in finished}
        as_they_are = {}
        for name, file, (records, failure) in self._each_written(folder, waiting):
            shard = self._shard(file)
            if not failure:
                written[file.real] = records
            elif self._keep_all_of and (len(shard.dropped) or shard.edits):
                self._keep_all_of(file, failure)
                as_they_are[name] = file
            else:
                self._ledger.leave_out(file, failure)
                self._run.account.note(f"{failure}, so {self._target} lacks it.")
        if as_they_are:  # a later run must not take these for what it wants
            self._edits = {}
            folder.rewrite_keys(keys | dict.fromkeys(as_they_are, NEVER_FINISHED))
            for _, file, (records, failure) in self._each_written(folder, as_they_are):
                if not failure:
                    written[file.real] = records
        return written

    def _each_written(
        self, folder: UnfinishedFolder, files: Mapping[str, File]
    ) -> Iterator[tuple[str, File, Written]]:
        """By the workers if they can reach both ends. Edits are worked out here, in order."""
        run, nothing = self._run, self._run.corpus()
        shards = [
            self._shard(file)._replace(
                path=f"{folder.root}/{name}",
                temporary=folder.temporary_path(number),
                shown=posixpath.join(self._target, name),
            )
            for number, (name, file) in enumerate(files.items())
        ]
        if self._edits:
            results: Iterator[NDArray[np.str_]] = map(partial(write_shard, nothing), shards)
        elif run.cluster and self._are_sources_within_reach() and run.cluster.reaches(folder.root):
            results = run.cluster.each(write_shard, nothing, shards)
        else:
            results = run.runtime.map(
                partial(write_shard, nothing), shards, memory_to_write, run.runtime.budget.copies
            )
        sizes = [file.size for file in files.values()]
        with run.runtime.progress("writing", sum(sizes), "B") as advance:
            for (name, file), packed in zip(files.items(), results, strict=True):
                advance(file.size)
                yield name, file, Written.of(packed)

    def _descriptions(self, copies: Mapping[str, str], files: list[File]) -> dict[str, bytes]:
        shards = {
            path: name for path, name in copies.items() if format_of_name(path).has_descriptions
        }
        return descriptions_of(shards, list(map(self._ledger.dropped_documents, files)))

    def _documents(self) -> list[str]:
        return [file.path for file in self._files if self._ledger.is_document(file) and file.size]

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
            or bool(self._documents())
        )

    def _formats(self) -> set[Format]:
        """The formats of the records, if the target can take them as they are."""
        target, formats, documents = self._target, self._ledger.record_formats(), self._documents()
        if lacking := [path for path in documents if format_of_name(path).has_fields]:
            raise UsageError(
                f"{min(lacking)} was read as one document, so its records cannot be written. "
                "Name the field that holds their text with --text-field."
            )
        if documents and len(self._files) == 1 and self._run.account.has_lone_text:
            raise UsageError(
                f"{'Standard input' if documents == ['-'] else documents[0]} was read as one "
                "document. To drop its repeated lines, add --lines, or use lsh-cli uniq."
            )
        if documents:
            raise UsageError(
                f"{min(documents)} does not hold records, so it cannot go to "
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
        for format in formats:
            if warning := misnamed_copy(target, format, (file.path for file in self._files)):
                self._run.account.note(warning)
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


def _key_of(shard: Shard) -> str:
    """It stands for all that the shard's copy depends on."""
    if shard.edits:  # they are known only as they are made
        return NEVER_FINISHED
    file, recipe = shard.file, recipe_of(shard.reading)
    described = json.dumps([VERSION, file.real, file.stamp, recipe]).encode()
    digest = hashlib.blake2b(described, digest_size=16)
    for piece in pieces_of(shard.dropped):
        digest.update(piece.tobytes())
    return digest.hexdigest()


def _as_path(location: str) -> str:
    """An address stands as if its bucket or host were a folder at the root."""
    return os.path.abspath(f"/{location.partition('://')[2]}" if is_address(location) else location)


def _folder_of(source: str, is_one_file: bool) -> str:
    if is_address(source) and not is_one_file:
        return _as_path(fixed_part(source))
    return _as_path(source) if os.path.isdir(source) else os.path.dirname(_as_path(source))
