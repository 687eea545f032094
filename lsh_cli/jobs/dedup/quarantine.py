"""A quarantine: a folder of dropped files, with a journal that says where each came from."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import count
from pathlib import Path, PurePath

from lsh_cli.jobs.dedup import folder_moves, moves
from lsh_cli.jobs.dedup.journal import VERSION, Folder, Journal, Line, Move
from lsh_cli.jobs.dedup.recheck import CheckedDrop, Unsafe, below_source
from lsh_cli.sources.files import File, is_within
from lsh_cli.sources.our_outputs import QUARANTINE_JOURNAL
from lsh_cli.store import durable

LOCK = ".lsh-quarantine.lock"
_PRIVATE = 0o700  # a file may have been protected only by the folder that it leaves


class Quarantine:
    def __init__(self, folder: Path, journal: Journal) -> None:
        self._folder, self._journal = folder, journal
        self._described: set[tuple[str, str]] = set()  # folders, each with its source
        self._targets: dict[int, str] = {}  # by document
        self._whole_folders = {move.name for move in journal.latest_moves() if move.is_folder}

    def announce(self, batch: Sequence[CheckedDrop]) -> None:
        """Choose a name for each file, and put all the moves in the journal at once."""
        is_open, now = cache(self._is_open), int(time.time())
        names: dict[str, None] = {}  # a set that keeps its order
        planned = []
        batch = [one for one in batch if not one.dropped.is_folder]  # `take` announces those
        for drop, dropped, kept in batch:
            file = dropped.place.file
            name = self._free(_relative(file), names, is_open)
            names[name] = None
            move = Move(file.real, name, drop.id, drop.kept, drop.score, kept.path, now)
            planned.append((move, file.root))
        self._write_down(planned)
        targets = [os.path.join(self._folder, name) for name in names]
        self._targets = {one.drop.document: to for one, to in zip(batch, targets, strict=True)}
        _make_folders(map(Path, dict.fromkeys(map(os.path.dirname, targets))))

    def take(self, one: CheckedDrop) -> None:
        """Move an announced file, and only then look at its keeper for the last time.

        Of two runs that each keep what the other drops, at least one finds its keeper gone, and
        puts its file back.
        """
        one.dropped.confirm()
        one.kept.confirm()
        if one.dropped.is_folder:
            file = one.dropped.place.file
            self.take_folder(
                file.real, one.drop.id, file.root, one.drop.kept, one.kept.confirm, one.kept.path
            )
            return
        target = self._targets[one.drop.document]
        moves.move(one.dropped.path, target)
        try:
            one.kept.confirm()
        except BaseException:
            moves.move(target, one.dropped.path, others_write_there=True)
            raise

    def take_folder(
        self,
        real: str,
        id: str,
        root: str,
        kept: str,
        confirm_keeper: Callable[[], None],
        kept_path: str = "",
    ) -> None:
        """Move a whole folder as one thing. If `confirm_keeper` then raises, it goes back.

        `root` is the real path of its source. `kept_path` is that of its keeper, which is needed
        only if the id `kept` does not lead there from the working directory.
        """
        assert id.endswith("/")
        if self._folder.is_relative_to(real):
            raise Unsafe("the quarantine lies in it")
        if os.path.realpath(real) != real or not os.path.isdir(real):
            raise Unsafe("it is no longer the folder that was compared")
        name = self._free(_relative_folder(real, id, root), (), self._is_open)
        kept_path = kept_path or os.path.realpath(kept)
        self._write_down([(Move(real, name, id, kept, 1.0, kept_path, int(time.time())), root)])
        self._whole_folders.add(name)
        target = self._folder / name
        _make_folders([target.parent])
        folder_moves.move(real, str(target))
        try:
            confirm_keeper()
        except BaseException:
            folder_moves.move(str(target), real)
            raise

    def _write_down(self, planned: Iterable[tuple[Move, str]]) -> None:
        """Each move comes with its source, and is written after the folders that it will leave."""
        lines: list[Line] = []
        described: set[tuple[str, str]] = set()
        for move, root in planned:
            for folder in _folders_up_to_source(move.origin, root):
                if (folder, root) in described or (folder, root) in self._described:
                    break
                lines.append(Folder.of(folder))
                described.add((folder, root))
            lines.append(move)
        self._journal.append(str(self._folder / QUARANTINE_JOURNAL), lines)
        self._described |= described

    def _is_open(self, folder: str) -> bool:
        """Nothing is put behind a link, or into a folder that moved whole."""
        is_closed = is_within(folder, self._whole_folders)
        return not is_closed and is_plain(self._folder, PurePath(folder, "file"))

    def _free(self, relative: str, taken: Container[str], is_open: Callable[[str], bool]) -> str:
        """This name or, if it is taken or a link is in its way, the same under again-N/."""
        names = (relative if n == 1 else f"again-{n}/{relative}" for n in count(1))
        return next(
            name
            for name in names
            if name not in taken
            and is_open(os.path.dirname(name))
            and not os.path.lexists(os.path.join(self._folder, name))
        )


def _folders_up_to_source(path: str, root: str) -> Iterator[str]:
    folder = os.path.dirname(path)
    yield folder
    while (above := os.path.dirname(folder)) != folder and Path(above).is_relative_to(root):
        yield (folder := above)


def is_plain(folder: Path, name: PurePath) -> bool:
    """Whether all that exists on the way to `folder / name` is a folder, and no link."""
    way = (folder / parent for parent in name.parents)
    return all(os.path.isdir(p) and not os.path.islink(p) for p in way if os.path.lexists(p))


def _relative(file: File) -> str:
    """The id or, if that is absolute or climbs, the path from the name of its source on."""
    path = PurePath(file.path)
    if path.anchor or ".." in path.parts:
        if file.is_named:
            path = PurePath(*PurePath(file.real).parts[1:])
        else:
            path = PurePath(os.path.basename(file.root), below_source(file) or "")
    return path.as_posix()


def _relative_folder(real: str, id: str, root: str) -> str:
    path = PurePath(id)
    if path.anchor or ".." in path.parts or not path.parts:
        path = PurePath(real).relative_to(os.path.dirname(root))
    return path.as_posix()


def _make_folders(folders: Iterable[Path]) -> None:
    changed = set()
    for folder in folders:
        for missing in reversed([p for p in (folder, *folder.parents) if not os.path.lexists(p)]):
            missing.mkdir(_PRIVATE, exist_ok=True)
            changed.add(str(missing.parent))
    for parent in sorted(changed):
        durable.sync_folder(parent)


@contextmanager
def opened(path: str, wait: float) -> Iterator[Quarantine]:
    """Be the only one to change a quarantine, which is made if it does not exist."""
    folder = Path(os.path.realpath(path))
    upwards = (folder, *folder.parents)
    made = sum(not os.path.lexists(one) for one in upwards)
    with durable.writing(path):
        nearest_existing = Folder.of(str(upwards[made]))
        _make_folders([folder])
    with durable.locked(str(folder / LOCK), path, wait):
        file = str(folder / QUARANTINE_JOURNAL)
        if not os.path.lexists(file):
            Journal(made, [nearest_existing]).write(file)
        journal = Journal.read(file)
        if journal.version < VERSION:  # or an older release would take new lines for damage
            journal.write(file)
        yield Quarantine(folder, journal)
