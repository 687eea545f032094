"""What the file system knows of a file: who can read it, and what a person noted on it."""

from __future__ import annotations

import os
import stat
from itertools import combinations

from lsh_cli.core.quick import NamedTuple, regex
from lsh_cli.kinds.kind import Caution

# Browsers, sync clients and servers write these. Any other may be a person's tag or comment.
_WRITTEN_BY_PROGRAMS = regex(
    r"user\.(?:xdg\.(?:origin|referrer)\..*|com\.dropbox\..*|DOSATTRIB|SAMBA_PAI|shatag\..*"
    r"|checksum\..*|mime_type|.*Zone\.Identifier.*|.*com\.apple\.(?:quarantine|lastuseddate).*)"
)
_LISTS_OF_ACCESS = ("system.posix_acl_access", "system.nfs4_acl", "security.NTACL")
_MOST_GROUPS = 8  # each combination of them is tried
_SOMEBODY_ELSE = -1


def _attributes(path: str) -> dict[str, bytes]:
    """The extended attributes, on a system that tells them. Raises OSError."""
    if not hasattr(os, "listxattr"):
        return {}
    try:
        names = os.listxattr(path)
    except OSError:  # the file system has none
        return {}
    wanted = (name for name in names if name.startswith("user.") or name in _LISTS_OF_ACCESS)
    return {name: os.getxattr(path, name) for name in wanted}


class Gate(NamedTuple):
    """A file that must be read, or a folder that must be entered."""

    owner: int
    group: int
    admits: tuple[bool, bool, bool]  # the owner, the group and the others
    access_list: tuple[bytes, ...]

    def lets_in(self, user: int, groups: tuple[int, ...], in_doubt: bool) -> bool:
        """A list of access is not interpreted, so the caller says what to assume of it."""
        if user == self.owner:
            return self.admits[0]
        return in_doubt if self.access_list else self.admits[1 if self.group in groups else 2]


class Entrance(NamedTuple):
    """Of a file or a folder."""

    gate: Gate | None  # None if it admits everybody
    notes: frozenset[tuple[str, bytes]]


class FileSystem:
    """Asks once for each file and folder. Its methods raise OSError."""

    def __init__(self) -> None:
        self._known: dict[str, Entrance] = {}

    def _entrance(self, path: str) -> Entrance:
        if path not in self._known:
            status, attributes = os.stat(path), _attributes(path)
            bit = stat.S_IXOTH if stat.S_ISDIR(status.st_mode) else stat.S_IROTH
            owner, group, others = (bool(status.st_mode & bit << shift) for shift in (6, 3, 0))
            lists = tuple(attributes.pop(name) for name in _LISTS_OF_ACCESS if name in attributes)
            gate = Gate(status.st_uid, status.st_gid, (owner, group, others), lists)
            notes = (
                one for one in attributes.items() if not _WRITTEN_BY_PROGRAMS.fullmatch(one[0])
            )
            is_open = all(gate.admits) and not lists
            self._known[path] = Entrance(None if is_open else gate, frozenset(notes))
        return self._known[path]

    def notes(self, path: str) -> frozenset[tuple[str, bytes]]:
        return self._entrance(path).notes

    def gates(self, path: str, below: str = "") -> frozenset[Gate]:
        """Those on the way to a file, from a folder above it or else from the root."""
        found = set()
        while path != below and (folder := os.path.dirname(path)) != path:
            found.add(self._entrance(path).gate)
            path = folder
        return frozenset(gate for gate in found if gate)

    def cautions(self, dropped: str, kept: str) -> Caution:
        """For two files on disk."""
        found = Caution(0)
        try:
            if not self.notes(dropped) <= self.notes(kept):
                found |= Caution.UNREAD
            if self.loses_readers(dropped, kept):
                found |= Caution.ACCESS
        except OSError:
            found |= Caution.ACCESS
        return found

    def loses_readers(self, dropped: str, kept: str) -> bool:
        """Whether somebody could read the one and not the other, whatever groups they are in.

        The folders above both do not count, since a share is often served from below them.
        """
        if os.path.splitdrive(dropped)[0] == os.path.splitdrive(kept)[0]:
            shared = os.path.commonpath([dropped, kept])
        else:
            shared = ""
        if not (after := self.gates(kept, shared)):
            return False
        before = self.gates(dropped, shared)
        if not (new := after - before):
            return False
        users = {_SOMEBODY_ELSE, *(gate.owner for gate in before | new)}
        groups = {gate.group for gate in before | new}
        return len(groups) > _MOST_GROUPS or any(
            all(gate.lets_in(user, some, in_doubt=True) for gate in before)
            and not all(gate.lets_in(user, some, in_doubt=False) for gate in new)
            for user in users
            for count in range(len(groups) + 1)
            for some in combinations(groups, count)
        )
