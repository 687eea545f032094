"""Many files as columns, so that a run which reads few of them makes no objects for the others."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import repeat
from typing import Any, cast, overload

import numpy as np
from numpy.typing import NDArray

from lsh_cli.core.arrays import Integers
from lsh_cli.core.quick import dataclass
from lsh_cli.sources.files import File, Stamp

Numbers = NDArray[Any]  # int64, or Python's integers if one is too large for that


def rows_of(rows: Sequence[Sequence[int]], width: int) -> Numbers:
    try:
        return np.array(rows, np.int64).reshape(-1, width)
    except OverflowError:
        return np.array(rows, object)


@dataclass(frozen=True, eq=False)
class FileTable(Sequence[File]):
    """There is a column for each field of `File`."""

    paths: list[str]
    reals: list[str]
    roots: list[str]
    stamps: Numbers

    @classmethod
    def of(cls, files: Sequence[File]) -> FileTable:
        if isinstance(files, FileTable):
            return files
        return cls(
            [file.path for file in files],
            [file.real for file in files],
            [file.root for file in files],
            rows_of([file.stamp for file in files], len(Stamp._fields)),
        )

    @cached_property
    def sizes(self) -> Integers:
        return self.stamps[:, 0].astype(np.int64)

    @property
    def has_streams(self) -> bool:
        return "" in self.roots

    def rows_at(self, locations: Collection[str]) -> list[int]:
        """The positions of the files that have one of these real locations."""
        return (
            [row for row, real in enumerate(self.reals) if real in locations] if locations else []
        )

    def take(self, positions: Iterable[int]) -> FileTable:
        rows = positions.tolist() if isinstance(positions, np.ndarray) else list(positions)
        paths, reals, roots = self.paths, self.reals, self.roots
        return FileTable(
            [paths[row] for row in rows],
            [reals[row] for row in rows],
            [roots[row] for row in rows],
            self.stamps[rows],
        )

    def without(self, positions: Sequence[int]) -> FileTable:
        """The positions are sorted. It is quick if they are few."""
        if not positions:
            return self
        paths: list[str] = []
        reals: list[str] = []
        roots: list[str] = []
        for before, end in zip([-1, *positions], [*positions, len(self)], strict=True):
            paths += self.paths[before + 1 : end]
            reals += self.reals[before + 1 : end]
            roots += self.roots[before + 1 : end]
        return FileTable(paths, reals, roots, np.delete(self.stamps, positions, axis=0))

    def __add__(self, other: FileTable) -> FileTable:
        if not other:
            return self
        stamps = np.concatenate([self.stamps, other.stamps])
        return FileTable(
            self.paths + other.paths, self.reals + other.reals, self.roots + other.roots, stamps
        )

    def __len__(self) -> int:
        return len(self.paths)

    @overload
    def __getitem__(self, at: int) -> File: ...

    @overload
    def __getitem__(self, at: slice) -> FileTable: ...

    def __getitem__(self, at: int | slice) -> File | FileTable:
        if isinstance(at, slice):
            return FileTable(self.paths[at], self.reals[at], self.roots[at], self.stamps[at])
        return File(
            self.paths[at], self.reals[at], self.roots[at], Stamp(*self.stamps[at].tolist())
        )

    def __iter__(self) -> Iterator[File]:
        return iter(self._files)

    @cached_property
    def _files(self) -> list[File]:
        # `File(...)` and `Stamp(...)` would run Python code for each, and take three times as long.
        stamps = map(tuple.__new__, repeat(Stamp), zip(*self.stamps.T.tolist(), strict=True))
        fields = zip(self.paths, self.reals, self.roots, stamps, strict=True)
        return cast("list[File]", list(map(tuple.__new__, repeat(File), fields)))
