"""An index: a folder of segments, and the manifest that says which of them count."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from dataclasses import field, replace
from typing import Any, ClassVar, Literal

import numpy as np

from lsh_cli.core.arrays import Integers, member_of
from lsh_cli.core.errors import DamagedError, LshError, UsageError
from lsh_cli.core.quick import NamedTuple, dataclass, regex
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.recipe import EDITION, format_version_for
from lsh_cli.kinds.choosing import format_version_of, stored_settings
from lsh_cli.kinds.settings import Settings
from lsh_cli.sources.our_outputs import INDEX_MANIFEST, is_index
from lsh_cli.store.binaries import Binaries
from lsh_cli.store.checksums import unseal
from lsh_cli.store.columns import PatchedColumn
from lsh_cli.store.container import Container
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import STAMP_FIELDS, Segment
from lsh_cli.store.segment_file import SegmentFile

# Every file but the manifest and the lock: the commit that wrote it, and its place in that commit.
DATA_FILE = regex(r"\d{8,}-\d+\.(segment|changes|binaries)")
_NO_ROWS = np.empty(0, np.int64)
_FORMAT_WITH_BINARIES = 3


class Told(NamedTuple):
    """A file that an update could not read, and said so."""

    message: str
    state: str  # a hash of its size, its time and the causes


@dataclass(frozen=True)
class Entry:
    """A segment, and the rows that died, moved or were touched since it was written."""

    base: Segment
    dead: Integers  # rising
    numbers: PatchedColumn[np.int64]
    stamps: PatchedColumn[np.int64]
    file: SegmentFile | None = None  # None until it is written
    changes: Container | None = None  # None if there are none, or if they are not written yet

    @classmethod
    def of(cls, segment: Segment, file: SegmentFile | None = None) -> Entry:
        numbers = PatchedColumn(segment.numbers, _NO_ROWS, _NO_ROWS)
        stamps = PatchedColumn(segment.stamps, _NO_ROWS, _NO_ROWS.reshape(0, STAMP_FIELDS))
        return cls(segment, _NO_ROWS, numbers, stamps, file)

    @property
    def segment(self) -> Segment:
        numbers = self.numbers if len(self.numbers.rows) else self.numbers.base
        columns = self.base.columns | {"numbers": numbers}
        return replace(self.base, columns=columns, stamps=self.stamps)

    @property
    def size(self) -> int:
        return len(self.base) - len(self.dead)

    def alive(self, rows: Integers | None = None) -> Selection:
        """The living among these rows, or among all."""
        if rows is None and not len(self.dead):
            return Selection(self.segment)
        rows = np.arange(len(self.base)) if rows is None else rows
        return Selection(self.segment, rows[~member_of(rows, self.dead)])

    def files(self) -> list[Container]:
        files = [self.file.container] if self.file else []
        if self.changes:
            files.append(self.changes)
        return files


@dataclass(frozen=True)
class Index:
    """One state of an index. Its files are open, so later updates do not disturb it."""

    path: str
    settings: Settings
    entries: tuple[Entry, ...] = ()
    commit: int = 0  # counts every change
    update: int = 0  # the commit of the latest `index` run
    recipes: tuple[tuple[str, str], ...] = ()  # each source, and how it is read
    edition: int = EDITION  # of the oldest readers that may have given a document
    binaries: Binaries | None = None  # if it keeps files without text
    # By real location: each source's limits and switches for the walk, and each unreadable file.
    walks: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    told: Mapping[str, Told] = field(default_factory=dict)
    # It tells an index from a signature file, for callers that load neither until one is given.
    is_index: ClassVar[Literal[True]] = True

    def __len__(self) -> int:
        return sum(entry.size for entry in self.entries)

    @property
    def format_version(self) -> int:
        """The oldest format that can hold its settings and the ways its sources are read."""
        if self.binaries is not None:
            return _FORMAT_WITH_BINARIES
        recipes = (recipe for _, recipe in self.recipes)
        return max(format_version_of(self.settings), format_version_for(recipes))

    def corpus(self, runtime: Runtime) -> Corpus:
        return Corpus([entry.alive() for entry in self.entries], self.settings, runtime)

    def files(self) -> list[Container]:
        files = [file for entry in self.entries for file in entry.files()]
        if self.binaries and self.binaries.container:
            files.append(self.binaries.container)
        return files


def open_index(path: str) -> Index:
    manifest = os.path.join(path, INDEX_MANIFEST)
    data = _read_manifest(path, manifest)
    while True:
        fields = unseal(io.BytesIO(data), manifest, "index")
        try:
            return _open(path, fields)
        except FileNotFoundError as error:
            # An update may have replaced the manifest and removed the file just now.
            before = data
            data = _read_manifest(path, manifest)
            if data == before:
                raise DamagedError(path, f"{error.filename} is missing") from None
        except (LookupError, TypeError, ValueError, AttributeError, UsageError):
            raise DamagedError(manifest, "its fields make no sense") from None


def _read_manifest(path: str, manifest: str) -> bytes:
    try:
        with open(manifest, "rb") as file:
            return file.read()
    except (FileNotFoundError, NotADirectoryError):
        if is_index(path):
            raise LshError(
                f"{manifest} is missing, so the index was never finished or is damaged. "
                f"Restore it from a backup, or delete {path} and build it again."
            ) from None
        cause = f"{path} is not an index" if os.path.exists(path) else f"{path} does not exist"
        raise LshError(f"{cause}. Build it with: lsh-cli index SOURCE -o {path}") from None


def _open(path: str, fields: dict[str, Any]) -> Index:
    settings = stored_settings(fields["settings"])
    entries = tuple(_open_entry(path, names, settings) for names in fields["segments"])
    recipes = tuple(fields["readings"].items())
    commit, update = int(fields["commit"]), int(fields["update"])
    return Index(
        path,
        settings,
        entries,
        commit,
        update,
        recipes,
        edition=int(fields.get("readers", 1)),
        binaries=_open_binaries(path, **fields["binaries"]) if "binaries" in fields else None,
        walks={source: dict(walk) for source, walk in fields.get("walks", {}).items()},
        told={real: Told(*told) for real, told in fields.get("unreadable", {}).items()},
    )


def _open_binaries(path: str, file: str, checksum: int, lacking: list[str]) -> Binaries:
    if not DATA_FILE.fullmatch(file):
        raise ValueError
    return Binaries(tuple(map(str, lacking)), Container(os.path.join(path, file), checksum))


def _open_entry(path: str, files: dict[str, int], settings: Settings) -> Entry:
    """`files` has the checksum of the segment's file and, if there is one, of its changes."""
    if not all(map(DATA_FILE.fullmatch, files)):
        raise ValueError
    segment_name, *others = files
    file = SegmentFile(os.path.join(path, segment_name), files[segment_name], settings)
    if "added" not in file.segment.columns:  # only a cluster's working segments lack it
        raise DamagedError(file.container.path, "a column is missing")
    entry = Entry.of(file.segment, file)
    if not others:
        return entry
    changes_name = others[0]
    changes = Container(os.path.join(path, changes_name), files[changes_name])

    def array(name: str, *row: int) -> Integers:
        return changes.column(name, np.int64, row).all()

    return replace(
        entry,
        dead=array("dead"),
        numbers=PatchedColumn(entry.numbers.base, array("numbers rows"), array("numbers")),
        stamps=PatchedColumn(
            entry.stamps.base, array("stamps rows"), array("stamps", STAMP_FIELDS)
        ),
        changes=changes,
    )
