"""What `lsh-cli restore` does: it puts the files of a quarantine back."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath

from lsh_cli.core.account import Account
from lsh_cli.core.errors import LshError
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.dedup import moves
from lsh_cli.jobs.dedup.quarantine import LOCK, Folder, Journal, Move, is_plain, names_in
from lsh_cli.jobs.dedup.recheck import REFUSALS, Unsafe, cause_of_refusal
from lsh_cli.jobs.result import Result
from lsh_cli.report.view import Field, Listing, Rows, View
from lsh_cli.sources.opening import same_bytes
from lsh_cli.sources.our_outputs import QUARANTINE_JOURNAL
from lsh_cli.store import durable


@dataclass
class Restored(Result):
    files: int

    def own_counts(self) -> dict[str, int]:
        return {"restored": self.files}

    def phrases(self) -> list[str]:
        return [f"{self.files:,} restored"]


@dataclass
class Restorable(Result):
    """The result of a dry run."""

    paths: Sequence[str]  # that files would go back to

    def own_counts(self) -> dict[str, int]:
        return {"restorable": len(self.paths)}

    def phrases(self) -> list[str]:
        return [f"{len(self.paths):,} would be restored"]

    def view(self) -> View:
        return Listing(Rows([Field("path")], [[(path,) for path in self.paths]]))


def restore(runtime: Runtime, path: str, wait: float = 0) -> Restored:
    """Undo the moves, the latest first. A file that cannot go back stays, and so does its line."""
    folder = Path(os.path.realpath(path))
    file = _journal_in(path)
    with durable.locked(str(folder / LOCK), path, wait):
        journal = Journal.read(file)
        folders = [line for line in journal.lines if isinstance(line, Folder)]
        replay = Replay(folder, folders, runtime.account)
        current = journal.latest_moves()
        staying = [move for move in reversed(current) if not replay.settle(move)][::-1]
        with durable.writing(path):
            replay.sync()
        for name in (move.name for move in current if is_plain(folder, PurePath(move.name))):
            remove_empty([folder / parent for parent in list(PurePath(name).parents)[:-1]])
        if staying:
            Journal(journal.made, [*folders, *staying]).write(file)
        else:
            os.remove(file)
            durable.remove(str(folder / LOCK))
    if not staying:
        durable.remove(str(folder / LOCK))  # Windows removes no file that is open
        remove_empty([folder, *folder.parents][: journal.made])
        if folder.is_dir() and any(folder.iterdir()):
            runtime.account.note(f"{path} still holds files that its journal does not name.")
    set_times(folders)
    return Restored(replay.restored, left=replay.left)


def restorable(runtime: Runtime, path: str) -> Restorable:
    moves = Journal.read(_journal_in(path)).latest_moves()
    replay = Replay(Path(os.path.realpath(path)), [], runtime.account)
    origins = [move.origin for move in reversed(moves) if replay.could_restore(move)]
    return Restorable(origins, left=replay.left)


def _journal_in(path: str) -> str:
    file = os.path.join(os.path.realpath(path), QUARANTINE_JOURNAL)
    if not os.path.lexists(file):
        raise LshError(
            f"{path} has no {QUARANTINE_JOURNAL}, so there is nothing to restore. "
            "Give the folder that dedup --move-to filled."
        )
    return file


class Replay:
    def __init__(self, folder: Path, folders: list[Folder], account: Account) -> None:
        self._folder, self._account = folder, account
        self._modes = {Path(folder.path): folder.mode for folder in folders}
        self._filled: set[Path] = set()
        self._made: list[Path] = []
        self.restored = self.left = 0

    def settle(self, move: Move) -> bool:
        """Put a file back, and say whether its line is done with."""
        held = self._folder / move.name
        durable.remove(moves.unfinished_copy_path(str(held), move.origin))
        if is_plain(self._folder, PurePath(move.name)):
            durable.remove(moves.unfinished_copy_path(move.origin, str(held)))
        if not self.could_restore(move):
            return not os.path.lexists(held)
        try:
            self._put_back(str(held), Path(move.origin))
        except REFUSALS as error:
            self._refuse(held, error)
            return False
        self.restored += 1
        return True

    def could_restore(self, move: Move) -> bool:
        """Changes nothing. If a file cannot go back, the account says why."""
        held, origin = self._folder / move.name, Path(move.origin)
        if not os.path.lexists(held):
            if not os.path.lexists(origin):
                self._leave(f"{origin} cannot be restored: {held} is gone.")
            return False
        try:
            plain = is_plain(self._folder, PurePath(move.name))
            if held.is_symlink() or not held.is_file() or not plain:
                raise Unsafe("it is not the file that was moved there")
            if not origin.is_absolute():
                raise Unsafe(f"{origin} is not a full path on this system")
            if os.path.lexists(origin):
                _require_copy(origin, str(held))
        except REFUSALS as error:
            self._refuse(held, error)
            return False
        return True

    def _put_back(self, held: str, origin: Path) -> None:
        if os.path.lexists(origin):  # as after a move that was killed half way
            _require_copy(origin, held)
            os.remove(held)
            return
        for folder in reversed([p for p in origin.parents if not os.path.lexists(p)]):
            folder.mkdir(0o700 if folder in self._modes else 0o777)
            self._made.append(folder)
        moves.move(held, str(origin), others_write_there=True)
        self._filled.add(origin.parent)

    def _refuse(self, held: Path, error: Exception) -> None:
        self._leave(f"{held} was not restored: {cause_of_refusal(error)}.")

    def _leave(self, message: str) -> None:
        self.left += 1
        self._account.note(message)

    def sync(self) -> None:
        """Make the moves last, before the journal forgets them."""
        for folder in self._filled | {made.parent for made in self._made}:
            durable.sync_folder(str(folder))
        for folder in reversed(self._made):
            if folder in self._modes:
                folder.chmod(self._modes[folder])


def _require_copy(origin: Path, held: str) -> None:
    if not _is_copy(origin, held):
        raise Unsafe(f"{origin} exists. Move that away, and restore again")


def _is_copy(origin: Path, held: str) -> bool:
    """Whether the same bytes would still be at `origin` without `held`."""
    if origin.is_symlink() or not origin.is_file():
        return False
    one_name = os.path.basename(held) == origin.name and origin.parent.samefile(Path(held).parent)
    return not one_name and same_bytes(held, str(origin))


def remove_empty(folders: list[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()


def set_times(folders: list[Folder]) -> None:
    """A folder that has the names that it once had gets the time that it had then."""
    listings = {path: names_in(path) for path in {folder.path for folder in folders}}
    for folder in reversed(folders):
        if listings[folder.path] == folder.names:
            with suppress(OSError):
                os.utime(folder.path, ns=(os.stat(folder.path).st_atime_ns, folder.mtime_ns))
