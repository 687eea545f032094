"""A quarantine: a folder of dropped files, with a journal that says where each came from."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path, PurePath

from lsh_cli.dedup import moves
from lsh_cli.dedup.checks import Checked, below_source
from lsh_cli.dedup.journal import Folder, Journal, Move
from lsh_cli.dedup.plan import Drop
from lsh_cli.read.files import File
from lsh_cli.read.own import QUARANTINE_JOURNAL
from lsh_cli.store import durable

LOCK = ".lsh-quarantine.lock"
_PRIVATE = 0o700  # a file may have been protected only by the folder that it leaves


class Quarantine:
    def __init__(self, folder: Path, journal: Journal) -> None:
        self._folder, self._journal = folder, journal
        self._described: set[Path] = set()

    def take(self, drop: Drop, dropped: Checked, kept: Checked) -> None:
        file = dropped.place.file
        name = self._free(_relative(file))
        folders = self._new_folders(file)
        move = Move(file.real, name.as_posix(), drop.id, drop.kept, drop.score)
        path = str(self._folder / QUARANTINE_JOURNAL)
        self._journal.append(path, [*(Folder.of(str(folder)) for folder in folders), move])
        self._described.update(folders)
        _make_folders((self._folder / name).parent)
        dropped.confirm()
        kept.confirm()
        moves.move(file.real, str(self._folder / name))

    def _new_folders(self, file: File) -> list[Path]:
        """The folders from the file's up to its source that this run has not described yet."""
        parent, *above = Path(file.real).parents
        folders = [parent, *(folder for folder in above if folder.is_relative_to(file.root))]
        return [folder for folder in folders if folder not in self._described]

    def _free(self, relative: PurePath) -> PurePath:
        """This name or, if it is taken or a link is in its way, the same under again-N/."""
        names = (relative if n == 1 else f"again-{n}" / relative for n in count(1))
        return next(
            name
            for name in names
            if is_plain(self._folder, name) and not os.path.lexists(self._folder / name)
        )


def is_plain(folder: Path, name: PurePath) -> bool:
    """Whether all that exists on the way to `folder / name` is a folder, and no link."""
    way = (folder / parent for parent in name.parents)
    return all(os.path.isdir(p) and not os.path.islink(p) for p in way if os.path.lexists(p))


def _relative(file: File) -> PurePath:
    """The id or, if that is absolute or climbs, the path from the name of its source on."""
    path = PurePath(file.path)
    if not path.anchor and ".." not in path.parts:
        return path
    if file.is_named:
        return PurePath(*PurePath(file.real).parts[1:])
    return PurePath(PurePath(file.root).name, below_source(file) or "")


def _make_folders(folder: Path) -> None:
    for missing in reversed([p for p in (folder, *folder.parents) if not os.path.lexists(p)]):
        missing.mkdir(_PRIVATE, exist_ok=True)
        durable.sync_folder(str(missing.parent))


@contextmanager
def opened(path: str, wait: float) -> Iterator[Quarantine]:
    """Be the only one to change a quarantine, which is made if it does not exist."""
    folder = Path(os.path.realpath(path))
    made = sum(not os.path.lexists(p) for p in (folder, *folder.parents))
    with durable.writing(path):
        around = [Folder.of(str((folder, *folder.parents)[made]))]
        _make_folders(folder)
    with durable.locked(str(folder / LOCK), path, wait):
        file = str(folder / QUARANTINE_JOURNAL)
        if not os.path.lexists(file):
            Journal(made, [*around]).write(file)
        yield Quarantine(folder, Journal.read(file))
