"""A quarantine: a folder of dropped files, with a journal that says where each came from.

The journal is JSON Lines, and each line is on disk before the move that it describes.
"""

from __future__ import annotations

import json
import os
import re
import zlib
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from pathlib import Path, PurePath
from typing import Any

from lsh_cli.core.errors import DamagedError
from lsh_cli.jobs.dedup import moves
from lsh_cli.jobs.dedup.recheck import CheckedDrop, below_source
from lsh_cli.sources.files import File
from lsh_cli.sources.our_outputs import QUARANTINE_JOURNAL
from lsh_cli.store import durable
from lsh_cli.store.checksums import identity, require_readable

_KIND = "quarantine"
_SEALED = re.compile(rb'(.*),"checksum":"([0-9a-f]{8})"}', re.DOTALL)

LOCK = ".lsh-quarantine.lock"
_PRIVATE = 0o700  # a file may have been protected only by the folder that it leaves


@dataclass(frozen=True)
class Move:
    origin: str  # absolute
    name: str  # within the quarantine, with "/"
    id: str
    kept: str
    score: float

    def __post_init__(self) -> None:
        name = PurePath(self.name)
        if name.anchor or ".." in name.parts or not name.parts or "\0" in self.name + self.origin:
            raise ValueError


@dataclass(frozen=True)
class Folder:
    """A folder as it was before anything left it."""

    path: str
    mode: int
    mtime_ns: int
    names: int  # see `names_in`

    @classmethod
    def of(cls, path: str) -> Folder:
        status = os.stat(path)
        return cls(path, status.st_mode & 0o7777, status.st_mtime_ns, names_in(path))


def names_in(folder: str) -> int:
    """A checksum of a folder's listing, or -1 if it cannot be listed."""
    try:
        return zlib.crc32(b"/".join(sorted(os.listdir(os.fsencode(folder)))))
    except OSError:
        return -1


@dataclass
class Journal:
    made: int = 0  # how many folders were made to hold it, counting up from the quarantine
    lines: list[Move | Folder] = field(default_factory=list)
    size: int = 0  # in bytes, without a last line that was never finished

    def latest_moves(self) -> list[Move]:
        """A name comes twice only if the earlier move never happened, or its file was taken out."""
        moves = [line for line in self.lines if isinstance(line, Move)]
        latest = {move.name: move for move in moves}
        return [move for move in moves if latest[move.name] is move]

    @classmethod
    def read(cls, path: str) -> Journal:
        if os.path.islink(path) or not os.path.isfile(path):
            raise DamagedError(path, "it is not a file")
        with open(path, "rb") as file:
            data = file.read()
        *lines, torn = data.split(b"\n")
        number = 1
        try:
            require_readable(json.loads(lines[0]), path, _KIND)
            journal = cls(int(_unseal(lines[0])["made"]), [], len(data) - len(torn))
            for line in lines[1:]:
                number += 1
                fields = _unseal(line)
                journal.lines.append(Move(**fields) if "origin" in fields else Folder(**fields))
            number += 1
            if _SEALED.fullmatch(torn[:-1]):  # a whole line, with its end overwritten
                raise ValueError
        except (ValueError, LookupError, TypeError, RecursionError):
            raise DamagedError(path, f"line {number} is not as it was written") from None
        return journal

    def write(self, path: str) -> None:
        with durable.replace(path) as file:
            file.write(_seal(identity(_KIND) | {"made": self.made}) + _encode(self.lines))
            self.size = file.tell()

    def append(self, path: str, lines: Iterable[Move | Folder]) -> None:
        """Add lines to the file, but not to `lines`. They are on disk when this returns."""
        data = _encode(lines)
        with durable.appending(path, self.size) as file:
            file.write(data)
        self.size += len(data)


def _encode(lines: Iterable[Move | Folder]) -> bytes:
    return b"".join(_seal(vars(line)) for line in lines)


def _seal(fields: dict[str, Any]) -> bytes:
    text = json.dumps(fields, separators=(",", ":")).encode()[:-1]
    return b'%s,"checksum":"%08x"}\n' % (text, zlib.crc32(text))


def _unseal(line: bytes) -> dict[str, Any]:
    match = _SEALED.fullmatch(line)
    if not match or int(match[2], 16) != zlib.crc32(match[1]):
        raise ValueError
    return dict(json.loads(match[1] + b"}"))


class Quarantine:
    def __init__(self, folder: Path, journal: Journal) -> None:
        self._folder, self._journal = folder, journal
        self._described: set[tuple[str, str]] = set()  # folders, each with its source
        self._targets: dict[int, str] = {}  # by document

    def announce(self, batch: Sequence[CheckedDrop]) -> None:
        """Choose a name for each file, and put all the moves in the journal at once."""
        is_open = cache(lambda folder: is_plain(self._folder, PurePath(folder, "file")))
        names: dict[str, None] = {}  # a set that keeps its order
        lines: list[Move | Folder] = []
        described = set(self._described)
        for drop, dropped, _ in batch:
            file = dropped.place.file
            name = self._free(_relative(file), names, is_open)
            names[name] = None
            key = (os.path.dirname(file.real), file.root)
            if key not in described:
                new = [f for f in _folders_up_to_source(file) if (f, file.root) not in described]
                lines += map(Folder.of, new)
                described.update([key, *((folder, file.root) for folder in new)])
            lines.append(Move(file.real, name, drop.id, drop.kept, drop.score))
        self._journal.append(str(self._folder / QUARANTINE_JOURNAL), lines)
        self._described = described
        targets = [os.path.join(self._folder, name) for name in names]
        self._targets = {one.drop.document: to for one, to in zip(batch, targets, strict=True)}
        _make_folders(map(Path, dict.fromkeys(map(os.path.dirname, targets))))

    def take(self, one: CheckedDrop) -> None:
        """Move an announced file, and only then look at its keeper for the last time.

        Of two runs that each keep what the other drops, at least one finds its keeper gone, and
        puts its file back.
        """
        target = self._targets[one.drop.document]
        one.dropped.confirm()
        one.kept.confirm()
        moves.move(one.dropped.path, target)
        try:
            one.kept.confirm()
        except BaseException:
            moves.move(target, one.dropped.path, others_write_there=True)
            raise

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


def _folders_up_to_source(file: File) -> list[str]:
    parent, *above = Path(file.real).parents
    return [str(parent), *(str(folder) for folder in above if folder.is_relative_to(file.root))]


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
        yield Quarantine(folder, Journal.read(file))
