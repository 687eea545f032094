"""What `lsh-cli restore` does: it puts the files and folders of a quarantine back."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path, PurePath
from typing import Any, NamedTuple, TextIO

from lsh_cli.core.account import Account
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.dedup import folder_moves, moves
from lsh_cli.jobs.dedup.folder_moves import is_folder
from lsh_cli.jobs.dedup.journal import Folder, Journal, Move, Wanted, names_in
from lsh_cli.jobs.dedup.quarantine import LOCK, is_plain
from lsh_cli.jobs.dedup.recheck import REFUSALS, Unsafe, cause_of_refusal
from lsh_cli.jobs.dedup.wanted import States
from lsh_cli.jobs.result import Result
from lsh_cli.report.view import Field, Rows, View
from lsh_cli.sources.files import is_within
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


class Held(NamedTuple):
    path: str  # that it would go back to; a folder's ends in "/"
    kept: str
    moved: datetime


@dataclass
class Restorable(Result):
    """The result of a dry run."""

    held: Sequence[Held]

    def own_counts(self) -> dict[str, int]:
        return {"restorable": len(self.held)}

    def phrases(self) -> list[str]:
        return [f"{len(self.held):,} would be restored"]

    def view(self) -> View:
        return _HeldView(self.held)


class _HeldView(View):
    def __init__(self, held: Sequence[Held]) -> None:
        self._held = held

    def rows(self) -> Rows:
        return Rows([Field("path")], [[(one.path,) for one in self._held]])

    def records(self) -> Iterator[Mapping[str, Any]]:
        return (one._asdict() | {"moved": one.moved.isoformat()} for one in self._held)

    def draw(self, out: TextIO, write_table: Callable[[Rows], None]) -> None:
        rows = [(f"{one.moved:%Y-%m-%d %H:%M}", one.path, one.kept) for one in self._held]
        write_table(Rows([Field("moved", "count"), Field("path"), Field("kept")], [rows]))


class Part(NamedTuple):
    """What one move took or, of a folder that moved whole, something in it."""

    move: Move
    below: str = ""  # such as "/sub/a.txt"

    @property
    def origin(self) -> str:
        return self.move.origin + self.below

    @property
    def name(self) -> PurePath:
        return PurePath(self.move.name + self.below)

    def counterpart(self) -> str:
        """Its own name in the keeper of the whole, where there may be nothing."""
        whole = self.move.keeper()
        return whole and whole + self.below

    def keeper(self) -> str:
        return self.counterpart() if os.path.lexists(self.counterpart()) else self.move.keeper()


def restore(runtime: Runtime, path: str, named: Sequence[str] = (), wait: float = 0) -> Restored:
    """Undo the moves, the latest first. A file that cannot go back stays, and so does its line."""
    folder = Path(os.path.realpath(path))
    file = _journal_in(path)
    with durable.locked(str(folder / LOCK), path, wait):
        journal = Journal.read(file)
        parts = _chosen(journal, path, named)
        folders = [line for line in journal.lines if isinstance(line, Folder)]
        folders += [described for part in parts for described in _folders_around(folder, part)]
        replay = Replay(folder, folders, runtime.account)
        settled = [part for part in parts if replay.settle(part)]
        with durable.writing(path):
            replay.sync()
        done = {part.move for part in settled if not part.below}
        for name in (PurePath(move.name) for move in done):
            if is_plain(folder, name):
                remove_empty([folder / parent for parent in list(name.parents)[:-1]])
        staying = [move for move in journal.latest_moves() if move not in done]
        wanted = _wanted(journal, settled if named else [])
        if staying or wanted:
            Journal(journal.made, [*(folders if staying else []), *staying, *wanted]).write(file)
        else:
            os.remove(file)
            durable.remove(str(folder / LOCK))
    if not (staying or wanted):
        durable.remove(str(folder / LOCK))  # Windows removes no file that is open
        remove_empty([folder, *folder.parents][: journal.made])
        if folder.is_dir() and any(folder.iterdir()):
            runtime.account.note(f"{path} still holds files that its journal does not name.")
    set_times(folders)
    return Restored(replay.restored, left=replay.left)


def restorable(runtime: Runtime, path: str, named: Sequence[str] = ()) -> Restorable:
    folder = Path(os.path.realpath(path))
    replay, found = Replay(folder, [], runtime.account), []
    for part in filter(replay.could_restore, _chosen(Journal.read(_journal_in(path)), path, named)):
        held = folder / part.name
        seconds = part.move.time or int(held.lstat().st_ctime)  # which the move has set
        origin = part.origin + ("/" if is_folder(held) else "")
        found.append(Held(origin, part.move.kept, datetime.fromtimestamp(seconds).astimezone()))
    return Restorable(found, left=replay.left)


def _journal_in(path: str) -> str:
    file = os.path.join(os.path.realpath(path), QUARANTINE_JOURNAL)
    if not os.path.lexists(file):
        raise LshError(
            f"{path} has no {QUARANTINE_JOURNAL}, so there is nothing to restore. "
            "Give the folder that dedup --move-to filled."
        )
    return file


def _chosen(journal: Journal, quarantine: str, named: Sequence[str]) -> list[Part]:
    """What these paths name, or without any all there is. The latest move is first."""
    latest_first = journal.latest_moves()[::-1]
    if not named:
        return list(map(Part, latest_first))
    folder = os.path.realpath(quarantine)
    by_origin = _Finder(folder, latest_first, lambda move: move.origin)
    by_id = _Finder(folder, latest_first, lambda move: os.path.normpath(move.id))
    by_place = _Finder(folder, latest_first, lambda move: str(Path(folder, move.name)))
    already_back = {line.restored for line in journal.lines if isinstance(line, Wanted)}
    chosen: dict[Move, set[str]] = defaultdict(set)
    for path in named:
        if not path:
            raise UsageError("A PATH is empty. To restore everything, give none.")
        above, name = os.path.split(os.path.abspath(path))
        here, real = os.path.join(os.path.realpath(above), name), os.path.realpath(path)
        found = (
            by_origin.find(here)
            or by_origin.find(real)
            or by_place.find(here)
            or by_id.find(os.path.normpath(path))
        )
        if not found and not (is_within(here, already_back) and os.path.lexists(here)):
            raise UsageError(
                f"{quarantine} holds nothing that was {path}, so nothing was restored. "
                "restore --dry-run lists what is there."
            )
        for part in found:
            chosen[part.move].add(part.below)
    return [
        Part(move, below)
        for move in latest_first
        for below in sorted(chosen.get(move, ()))
        if not below or not ("" in chosen[move] or is_within(os.path.dirname(below), chosen[move]))
    ]


class _Finder:
    """Finds moves by one of the paths that each has."""

    def __init__(self, folder: str, moves: Sequence[Move], path_of: Callable[[Move], str]) -> None:
        self._folder = folder
        self._within: dict[str, list[Move]] = defaultdict(list)
        self._whole_folders: dict[str, list[Move]] = defaultdict(list)
        for move in moves:
            path = path_of(move)
            for one in _upwards(path):
                self._within[one].append(move)
            if move.is_folder:
                self._whole_folders[path].append(move)

    def find(self, path: str) -> list[Part]:
        inner = (
            Part(move, path[len(above) :])
            for above in _upwards(os.path.dirname(path))
            for move in self._whole_folders.get(above, ())
        )
        return [*map(Part, self._within.get(path, ())), *filter(self._exists, inner)]

    def _exists(self, part: Part) -> bool:
        return os.path.lexists(Path(self._folder, part.name)) or os.path.lexists(part.origin)


def _upwards(path: str) -> Iterator[str]:
    while os.path.basename(path):
        yield path
        path = os.path.dirname(path)


def _folders_around(quarantine: Path, part: Part) -> Iterator[Folder]:
    """Those of a whole folder that must be made, for one part of it to go back."""
    for below in map(os.path.dirname, _upwards(part.below)):
        around = Part(part.move, below.rstrip(os.sep))
        if is_folder(quarantine / around.name) and not os.path.lexists(around.origin):
            yield replace(Folder.of(str(quarantine / around.name)), path=around.origin)


def _wanted(journal: Journal, asked_for: Sequence[Part]) -> list[Wanted]:
    """The earlier wishes that still hold, and the new ones."""
    states = States()
    earlier = [line for line in journal.lines if isinstance(line, Wanted)]
    new = [
        states.wanted(part.origin, part.counterpart())
        for part in reversed(asked_for)
        if os.path.lexists(part.origin)
    ]
    return list(
        {one.restored: one for one in [*filter(states.is_as_restored, earlier), *new]}.values()
    )


class Replay:
    def __init__(self, folder: Path, folders: list[Folder], account: Account) -> None:
        self._folder, self._account = folder, account
        self._described = {Path(folder.path): folder for folder in folders}
        self._filled: set[Path] = set()
        self._made: list[Path] = []
        self.restored = self.left = 0

    def settle(self, part: Part) -> bool:
        """Put a file or folder back, and say whether it is done with."""
        held = self._folder / part.name
        if is_plain(self._folder, part.name):
            _clear_leftovers(held, Path(part.origin))
        if not self._is_held(part):
            return not os.path.lexists(held)
        with _writable([held.parent, Path(part.origin).parent] if part.below else []):
            is_back = self._put_back(held, Path(part.origin))
        self.restored += is_back
        return is_back

    def could_restore(self, part: Part) -> bool:
        """Changes nothing. If something cannot go back, the account says why."""
        return self._is_held(part) and self._has_room(self._folder / part.name, Path(part.origin))

    def _is_held(self, part: Part) -> bool:
        held, origin = self._folder / part.name, Path(part.origin)
        if not os.path.lexists(held):
            if not os.path.lexists(origin):
                self._leave(f"{origin} cannot be restored: {held} is gone.")
            return False
        whole, kind = self._folder / part.move.name, "folder" if part.move.is_folder else "file"
        is_of_its_kind = whole.is_dir() if part.move.is_folder else whole.is_file()
        if whole.is_symlink() or not is_of_its_kind or not is_plain(self._folder, part.name):
            return self._refuse(held, Unsafe(f"it is not the {kind} that was moved there"))
        if not origin.is_absolute():
            return self._refuse(held, Unsafe(f"{origin} is not a full path on this system"))
        return True

    def _has_room(self, held: Path, origin: Path) -> bool:
        try:
            if is_folder(held) and is_folder(origin):
                fitting = [self._has_room(held / n, origin / n) for n in sorted(os.listdir(held))]
                return all(fitting)
            if os.path.lexists(origin):
                _require_copy(origin, held)
        except REFUSALS as error:
            return self._refuse(held, error)
        return True

    def _put_back(self, held: Path, origin: Path) -> bool:
        try:
            if is_folder(held) and is_folder(origin):
                return self._merge(held, origin)
            if os.path.lexists(origin):  # as after a move that was killed half way
                _require_copy(origin, held)
                os.remove(held)
                return True
            for folder in reversed([p for p in origin.parents if not os.path.lexists(p)]):
                self._make(folder)
            if held.is_file() and not held.is_symlink():
                moves.move(str(held), str(origin), others_write_there=True)
            else:
                folder_moves.move(str(held), str(origin))
        except REFUSALS as error:
            return self._refuse(held, error)
        self._filled.add(origin.parent)
        return True

    def _merge(self, held: Path, origin: Path) -> bool:
        """A folder has that name again, so each thing goes into it on its own."""
        if held.samefile(origin):
            raise Unsafe(f"{origin} leads into the quarantine")
        names = sorted(os.listdir(held))
        with _writable([held, origin]):
            for name in names:
                _clear_leftovers(held / name, origin / name)
            are_back = [self._put_back(held / name, origin / name) for name in names]
        if not all(are_back):
            return False
        held.rmdir()
        return True

    def _make(self, folder: Path) -> None:
        described = self._described.get(folder)
        folder.mkdir(0o700 if described else 0o777)
        self._made.append(folder)
        if described is None:
            return
        if hasattr(os, "chown"):
            try:
                os.chown(folder, described.uid, described.gid, follow_symlinks=False)
            except OSError as error:
                with suppress(OSError):
                    os.chown(folder, -1, described.gid, follow_symlinks=False)
                self._account.note(f"{folder} is back without its old owner: {error.strerror}.")
        folder.chmod(described.mode | 0o700)  # it must be filled before it may be read-only

    def _refuse(self, held: Path, error: Exception) -> bool:
        self._leave(f"{held} was not restored: {cause_of_refusal(error)}.")
        return False

    def _leave(self, message: str) -> None:
        self.left += 1
        self._account.note(message)

    def sync(self) -> None:
        """Make the moves last, before the journal forgets them."""
        for folder in self._filled | {made.parent for made in self._made}:
            durable.sync_folder(str(folder))
        for folder in reversed(self._made):
            if folder in self._described:
                folder.chmod(self._described[folder].mode)


@contextmanager
def _writable(folders: Sequence[Path]) -> Iterator[None]:
    """A folder that moved whole can hold read-only ones. Their owner may open them for a moment."""

    def close(folder: Path, mode: int) -> None:
        with suppress(OSError):
            folder.chmod(mode)

    with ExitStack() as opened:
        for folder in folders:
            if is_folder(folder) and not os.access(folder, os.W_OK):
                with suppress(OSError):
                    mode = folder.stat().st_mode
                    folder.chmod(mode | 0o700)
                    opened.callback(close, folder, mode)
        yield


def _clear_leftovers(held: Path, origin: Path) -> None:
    """Those of a move between file systems that was killed, if the whole is somewhere."""
    if os.path.lexists(held) or os.path.lexists(origin):
        folder_moves.discard(moves.unfinished_copy_path(str(held), str(origin)))
        folder_moves.discard(moves.unfinished_copy_path(str(origin), str(held)))


def _require_copy(origin: Path, held: Path) -> None:
    if not _is_copy(origin, held):
        raise Unsafe(f"{origin} exists. Move that away, and restore again")


def _is_copy(origin: Path, held: Path) -> bool:
    """Whether the same bytes, or the same link, would still be at `origin` without `held`."""
    if held.name == origin.name and origin.parent.samefile(held.parent):
        return False
    if origin.is_symlink() or held.is_symlink():
        return origin.is_symlink() and held.is_symlink() and origin.readlink() == held.readlink()
    return origin.is_file() and held.is_file() and same_bytes(str(held), str(origin))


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
