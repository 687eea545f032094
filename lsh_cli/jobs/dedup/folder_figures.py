"""What a plan does to each folder: the files that it has, and those that it would lose."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lsh_cli.jobs.dedup.plan import Plan


class FolderRow(NamedTuple):
    """Its figures include the folders below it."""

    path: str  # ends in "/", or is "" for all the sources
    name: str  # the path from its parent on
    parent: int  # a row; -1 for the first
    depth: int
    files: int
    dropped: int
    size: int  # of the dropped files


class FolderFigures:
    """A tree of the folders that lose a file, and of those right below the top that lose none."""

    def __init__(self, plan: Plan, sizes: Mapping[str, int]) -> None:
        """`sizes` has the bytes of each file or whole folder to drop, by its path."""
        counts = dict.fromkeys(sizes, 1)
        counts |= {
            one.tree.id: len(one.stand_ins)
            for one in plan.holdings.values()
            if one.tree.id in sizes
        }
        files = _totals(dict.fromkeys(filter(_is_file, _paths_met(plan) | sizes.keys()), 1))
        dropped, freed = _totals(counts), _totals(sizes)
        # A folder that holds nothing but one other folder shares that one's row.
        passages = {_parent(one) for one in files if one and files[one] == files[_parent(one)]}
        self.rows: list[FolderRow] = []
        self._positions: dict[str, int] = {}
        for folder in sorted(files.keys() - passages, key=_tree_order):
            parent = self._nearest_row(_around(folder))
            if not dropped[folder] and parent > 0:
                continue
            above = self.rows[parent] if self.rows else None
            name = folder.removeprefix(above.path) if above else folder
            depth = above.depth + 1 if above else 0
            self._positions[folder] = len(self.rows)
            self.rows.append(
                FolderRow(
                    folder, name, parent, depth, files[folder], dropped[folder], freed[folder]
                )
            )

    def row_of(self, path: str) -> int:
        """That of the nearest folder that is or holds this path."""
        return self._nearest_row([path, *_around(path)])

    def _nearest_row(self, folders: Iterable[str]) -> int:
        return next((self._positions[one] for one in folders if one in self._positions), -1)


def _paths_met(plan: Plan) -> set[str]:
    """Also the files that were skipped or have no text. A folder that was skipped is not opened."""
    side, sources = plan.side, np.arange(plan.inputs)
    skipped = [path for path, _ in side.account.skipped_names if os.path.isfile(path)]
    return {file.path for file in (*side.files, *plan.files(sources))}.union(skipped)


def _is_file(path: str) -> bool:
    return not path.endswith("/")


def _tree_order(folder: str) -> list[tuple[str, str]]:
    return [(name.casefold(), name) for name in folder.split("/")[:-1]]


def _parent(path: str) -> str:
    return path[: path.rfind("/", 0, -1) + 1]


def _around(path: str) -> Iterator[str]:
    while path:
        path = _parent(path)
        yield path


def _totals(amounts: Mapping[str, int]) -> Counter[str]:
    """For each folder, the sum over all the paths below it."""
    direct, totals = Counter[str](), Counter[str]()
    for path, amount in amounts.items():
        direct[_parent(path) if _is_file(path) else path] += amount
    for folder, amount in direct.items():
        for one in (folder, *_around(folder)):
            totals[one] += amount
    return totals
