"""What was restored by name stays out of that quarantine, until it or its keeper changes.

The state of a file or folder is two digests: of its sizes and times, and of its content. The first
saves reading it every night. Only the second can show a change, so a new time alone is none.
Nor is a new place: the keeper is the one that a plan has now. In doubt, nothing has changed.
"""

from __future__ import annotations

import hashlib
import os
import stat
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import PurePath

from lsh_cli.jobs.dedup.folder_moves import entries
from lsh_cli.jobs.dedup.journal import Journal, Wanted
from lsh_cli.sources.opening import open_bytes
from lsh_cli.sources.our_outputs import QUARANTINE_JOURNAL

_BLOCK = 1 << 20
_UNKNOWN = _GONE, _UNREADABLE = "gone", "unreadable"


class States:
    """Looks at each path once, since one keeper can stand for many files."""

    def __init__(self) -> None:
        self._stamps = cache(lambda path: _digest(path, _stamp))
        self._contents = cache(lambda path: _digest(path, _content))

    def wanted(self, path: str, kept_path: str) -> Wanted:
        own, kept = ([self._stamps(one), self._contents(one)] for one in (path, kept_path))
        return Wanted(path, own, kept_path, kept)

    def is_as_restored(self, one: Wanted) -> bool:
        return os.path.lexists(one.restored) and not self.differs(one.restored, one.state)

    def differs(self, path: str, state: list[str]) -> bool:
        """Whether its content is known to be another."""
        stamps, content = state
        if content in _UNKNOWN or self._stamps(path) == stamps:
            return False
        return self._contents(path) not in (content, *_UNKNOWN)


class WantedPaths:
    """Those of one quarantine, which need not exist. This takes no lock and changes nothing."""

    def __init__(self, quarantine: str) -> None:
        file = os.path.join(os.path.realpath(quarantine), QUARANTINE_JOURNAL)
        lines = Journal.read(file).lines if os.path.lexists(file) else []
        self._at = {line.restored: line for line in lines if isinstance(line, Wanted)}
        self._below: dict[str, list[Wanted]] = defaultdict(list)
        for one in self._at.values():
            for folder in _above(one.restored):
                self._below[folder].append(one)
        self._states = States()

    def __bool__(self) -> bool:
        return bool(self._at)

    def must_stay(self, real: str, keeper: str) -> bool:
        """Whether to move this file or folder would take something that was restored by name.

        The keeper of a part cannot be compared with that of the whole, so it shows no change.
        """
        wishes = [self._at[path] for path in _above(real) if path in self._at]
        wishes += self._below.get(real, ())
        if (own := self._at.get(real)) and not self._states.differs(keeper, own.kept_state):
            wishes.append(own)
        return any(map(self._states.is_as_restored, wishes))


def _above(path: str) -> Iterable[str]:
    return map(str, PurePath(path).parents)


def _digest(top: str, describe: Callable[[str, os.stat_result], str]) -> str:
    if not os.path.lexists(top):
        return _GONE
    digest = hashlib.sha256()
    try:
        for below, status in entries(top).items():
            is_folder = stat.S_ISDIR(status.st_mode)
            description = "" if is_folder else describe(top + below, status)
            digest.update(os.fsencode(f"{below}\0{description}\0"))
    except OSError:
        return _UNREADABLE
    return digest.hexdigest()


def _stamp(path: str, status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns}"


def _content(path: str, status: os.stat_result) -> str:
    if not stat.S_ISREG(status.st_mode):
        return os.readlink(path) if stat.S_ISLNK(status.st_mode) else ""
    digest = hashlib.sha256()
    with open_bytes(path) as file:
        while block := file.read(_BLOCK):
            digest.update(block)
    return digest.hexdigest()
