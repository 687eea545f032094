"""What a walk has met. It may reach one file in several ways, and one of those is kept."""

from __future__ import annotations

from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from lsh_cli.core.account import Account
from lsh_cli.core.arrays import run_starts
from lsh_cli.core.quick import NamedTuple
from lsh_cli.sources.file_table import FileTable, Numbers, rows_of
from lsh_cli.sources.files import File

TWICE = "reached twice"
_DEVICE, _INODE, _COLUMNS = 0, 4, 5  # a status is a device and a stamp


class Route(NamedTuple):
    """How the walk came to a file."""

    position: int  # of the argument
    linked: bool  # through a symbolic link


class Found:
    """Each way to a file is a row. The rows and the skips are added in the order of the walk."""

    def __init__(self) -> None:
        self.is_sorted = True  # by argument, and then name by name
        self._paths: list[str] = []
        self._reals: list[str] = []
        self._roots: list[str] = []
        self._routes: list[Route] = []
        self._statuses = [rows_of([], _COLUMNS)]
        self._identities: dict[int, object] = {}  # of the rows that are no files on disk
        self._skips: list[tuple[int, str, str]] = []  # each with the number of rows before it

    def add_many(
        self, paths: list[str], reals: list[str], root: str, route: Route, statuses: Numbers
    ) -> None:
        self._paths += paths
        self._reals += reals
        self._roots += [root] * len(paths)
        self._routes += [route] * len(paths)
        self._statuses.append(statuses)

    def add(self, file: File, route: Route, device: int = 0, identity: object = None) -> None:
        """A file on disk has a device, and anything else an identity."""
        if identity is not None:
            self._identities[len(self._paths)] = identity
        status = rows_of([(device, *file.stamp)], _COLUMNS)
        self.add_many([file.path], [file.real], file.root, route, status)

    def skip(self, path: str, reason: str) -> None:
        self._skips.append((len(self._paths), path, reason))

    def files(
        self, account: Account, locations: dict[object, str] | None, sorts_repeats: bool
    ) -> FileTable:
        """Each file once. With `sorts_repeats`, they are sorted if one was reached twice."""
        statuses = np.concatenate(self._statuses)
        repeats = self._repeats(statuses)
        for _, path, reason in sorted(self._skips, key=itemgetter(0)):
            account.skip(path, reason)
        if locations is not None:
            self._agree_on(locations, statuses, set(repeats))
        table = FileTable(self._paths, self._reals, self._roots, statuses[:, _DEVICE + 1 :])
        if self.is_sorted and not (repeats and sorts_repeats):
            return table.without(repeats)
        rows = np.delete(np.arange(len(table)), repeats).tolist()
        return table.take(sorted(rows, key=self._walk_order))

    def _repeats(self, statuses: Numbers) -> list[int]:
        """The rows that are not the best way to their file, sorted. They are skipped."""
        order = np.argsort(statuses[:, _INODE])
        shares_inode = ~run_starts(statuses[order, _INODE])
        shares_inode[:-1] |= shares_inode[1:]
        rows = sorted({*order[shares_inode].tolist(), *self._identities})
        best: dict[object, int] = {}
        repeats = []
        for row, identity in zip(rows, self._identities_of(rows, statuses), strict=True):
            if best.setdefault(identity, row) == row:
                continue
            kept, other = sorted((best[identity], row), key=self._preference)
            if self._roots[other] == self._reals[other] and self._roots[kept]:
                self._roots[kept] = self._reals[kept]  # it still counts as named
            best[identity] = kept
            repeats.append(other)
            self._skips.append((row, self._paths[other], TWICE))
        return sorted(repeats)

    def _identities_of(self, rows: Sequence[int], statuses: Numbers) -> list[object]:
        devices, inodes = statuses[rows, _DEVICE].tolist(), statuses[rows, _INODE].tolist()
        # Windows and some network file systems give no inode.
        return [
            self._identities.get(row) or ((device, inode) if inode else self._reals[row])
            for row, device, inode in zip(rows, devices, inodes, strict=True)
        ]

    def _agree_on(self, locations: dict[object, str], statuses: Numbers, repeats: set[int]) -> None:
        rows = [row for row in range(len(self._paths)) if row not in repeats]
        for row, identity in zip(rows, self._identities_of(rows, statuses), strict=True):
            real = locations.setdefault(identity, self._reals[row])
            if real != self._reals[row] and self._roots[row]:
                if self._roots[row] == self._reals[row]:
                    self._roots[row] = real
                self._reals[row] = real

    def _preference(self, row: int) -> tuple[bool, str, str]:
        """Of two ways to one file, that with the lesser value is kept."""
        return self._routes[row].linked, self._paths[row], self._roots[row]

    def _walk_order(self, row: int) -> tuple[int, str]:
        # With NUL for "/", paths sort name by name.
        return self._routes[row].position, self._paths[row].replace("/", "\0")
