"""The journal of a quarantine: what moved there, from which folders, and what was asked back.

It is JSON Lines, and each line is on disk before the move that it describes.
"""

from __future__ import annotations

import json
import os
import re
import zlib
from collections.abc import Iterable
from dataclasses import field
from pathlib import PurePath
from typing import Any

from lsh_cli.core.errors import DamagedError
from lsh_cli.core.quick import dataclass, regex
from lsh_cli.store import durable
from lsh_cli.store.checksums import identity, require_readable

_KIND = "quarantine"
VERSION = 3
_SEALED = regex(rb'(.*),"checksum":"([0-9a-f]{8})"}', re.DOTALL)


@dataclass(frozen=True)
class Move:
    origin: str  # absolute
    name: str  # within the quarantine, with "/"
    id: str  # that of a whole folder ends in "/"
    kept: str
    score: float
    # Format 1 lacks these.
    kept_path: str = ""  # absolute
    time: int = 0  # in seconds since 1970

    def __post_init__(self) -> None:
        name = PurePath(self.name)
        if name.anchor or ".." in name.parts or not name.parts or "\0" in self.name + self.origin:
            raise ValueError

    @property
    def is_folder(self) -> bool:
        return self.id.endswith("/")

    def keeper(self) -> str:
        """Where the keeper was, or "" if that is not known."""
        if self.kept_path or os.path.isabs(self.kept):
            return self.kept_path or self.kept
        working_folder = self.origin.removesuffix(os.sep + os.path.normpath(self.id))
        if working_folder == self.origin:
            return ""
        return os.path.normpath(os.path.join(working_folder, self.kept))


@dataclass(frozen=True)
class Folder:
    """A folder as it was before anything left it."""

    path: str
    mode: int
    mtime_ns: int
    names: int  # see `names_in`
    # Format 1 lacks these.
    uid: int = -1
    gid: int = -1

    @classmethod
    def of(cls, path: str) -> Folder:
        status = os.stat(path)
        mode = status.st_mode & 0o7777
        return cls(path, mode, status.st_mtime_ns, names_in(path), status.st_uid, status.st_gid)


@dataclass(frozen=True)
class Wanted:
    """A file or folder that was restored by name, and the state of it and its keeper just then."""

    restored: str  # absolute
    state: list[str]  # see `wanted.py`
    kept_path: str
    kept_state: list[str]


Line = Move | Folder | Wanted


def names_in(folder: str) -> int:
    """A checksum of a folder's listing, or -1 if it cannot be listed."""
    try:
        return zlib.crc32(b"/".join(sorted(os.listdir(os.fsencode(folder)))))
    except OSError:
        return -1


@dataclass
class Journal:
    made: int = 0  # how many folders were made to hold it, counting up from the quarantine
    lines: list[Line] = field(default_factory=list)
    size: int = 0  # in bytes, without a last line that was never finished
    version: int = VERSION  # as it was read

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
            first = _unseal(lines[0])
            journal = cls(int(first["made"]), [], len(data) - len(torn), first["version"])
            for line in lines[1:]:
                number += 1
                journal.lines.append(_decode(_unseal(line)))
            number += 1
            if _SEALED.fullmatch(torn[:-1]):  # a whole line, with its end overwritten
                raise ValueError
        except (ValueError, LookupError, TypeError, RecursionError):
            raise DamagedError(path, f"line {number} is not as it was written") from None
        return journal

    def write(self, path: str) -> None:
        with durable.replace(path) as file:
            file.write(_seal(identity(_KIND, VERSION) | {"made": self.made}) + _encode(self.lines))
            self.size = file.tell()

    def append(self, path: str, lines: Iterable[Line]) -> None:
        """Add lines to the file, but not to `lines`. They are on disk when this returns."""
        data = _encode(lines)
        with durable.appending(path, self.size) as file:
            file.write(data)
        self.size += len(data)


def _decode(fields: dict[str, Any]) -> Line:
    if "origin" in fields:
        return Move(**fields)
    return Wanted(**fields) if "restored" in fields else Folder(**fields)


def _encode(lines: Iterable[Line]) -> bytes:
    return b"".join(_seal(vars(line)) for line in lines)


def _seal(fields: dict[str, Any]) -> bytes:
    text = json.dumps(fields, separators=(",", ":")).encode()[:-1]
    return b'%s,"checksum":"%08x"}\n' % (text, zlib.crc32(text))


def _unseal(line: bytes) -> dict[str, Any]:
    match = _SEALED.fullmatch(line)
    if not match or int(match[2], 16) != zlib.crc32(match[1]):
        raise ValueError
    return dict(json.loads(match[1] + b"}"))
