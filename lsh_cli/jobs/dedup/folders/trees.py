"""The sources as trees of folders. Nothing in them is passed over, and no link is followed."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import PurePath

from lsh_cli.core.account import Problem
from lsh_cli.core.runtime import Runtime
from lsh_cli.sources import our_outputs
from lsh_cli.sources.files import File, Stamp
from lsh_cli.sources.globs import Globs
from lsh_cli.sources.identical import identical_files
from lsh_cli.sources.unreadable import cause_of

_OURS = {
    our_outputs.QUARANTINE_JOURNAL: "quarantine",
    our_outputs.INDEX_MANIFEST: "index",
    our_outputs.INDEX_LOCK: "index",
    our_outputs.WORK_LOCK: "work folder",
}


@dataclass(eq=False, slots=True)
class Leaf:
    """A file or a link. Its `content` is None if nothing is known to equal it."""

    file: File
    tree: Tree
    is_link: bool
    content: Hashable = None


@dataclass(eq=False, slots=True)
class Tree:
    """A folder. All that lies in it is `Forest.leaves[start:end]`."""

    id: str  # as reached from the argument, with "/" at its end
    real: str
    root: str
    parent: Tree | None
    leaves: dict[str, Leaf] = field(default_factory=dict)
    trees: dict[str, Tree] = field(default_factory=dict)
    start: int = 0
    end: int = 0
    size: int = 0  # in bytes
    is_known: bool = True  # all in it was seen, and has a content
    layout: int = 0  # equal for trees that have the same contents under the same names

    def upwards(self) -> Iterator[Tree]:
        tree: Tree | None = self
        while tree:
            yield tree
            tree = tree.parent

    def contains(self, other: Tree) -> bool:
        """A tree contains itself."""
        return os.path.join(other.real, "").startswith(os.path.join(self.real, ""))

    @property
    def is_wrapper(self) -> bool:
        return len(self.trees) == 1 and not self.leaves

    def unwrapped(self) -> Tree:
        tree = self
        while tree.is_wrapper:
            [tree] = tree.trees.values()
        return tree

    def as_file(self) -> File:
        return File(self.id, self.real, self.root, Stamp(size=self.size))


class Forest:
    def __init__(self, sources: Sequence[str], exclude: Sequence[str], runtime: Runtime) -> None:
        self.trees: list[Tree] = []  # each comes before those in it
        self.leaves: list[Leaf] = []
        self._exclude, self._account = Globs(exclude), runtime.account
        self._visited: set[object] = set()
        locations = {os.path.realpath(source): source for source in reversed(sources)}
        for real, source in reversed(locations.items()):
            if not any(str(above) in locations for above in PurePath(real).parents):
                self._walk(Tree(source.replace(os.sep, "/").rstrip("/") + "/", real, real, None))
        files = [leaf for leaf in self.leaves if leaf.file.size and not leaf.is_link]
        positions, keys = identical_files([leaf.file for leaf in files], runtime)
        for position, key in zip(positions.tolist(), keys.tolist(), strict=True):
            files[position].content = key
        self._sum_up()

    def leaves_in(self, tree: Tree) -> list[Leaf]:
        return self.leaves[tree.start : tree.end]

    def _walk(self, top: Tree) -> None:
        below = 0 if top.id == "./" else len(top.id)
        waiting = [top]
        while waiting:
            tree = waiting.pop()
            self.trees.append(tree)
            tree.start = len(self.leaves)
            try:
                self._read(tree, below)
            except OSError as error:
                tree.is_known = False
                self._account.fail(Problem(tree.id, tree.real, cause_of(error)))
            tree.end = len(self.leaves)
            waiting += reversed(tree.trees.values())

    def _read(self, tree: Tree, below: int) -> None:
        status = os.stat(tree.real)
        with os.scandir(tree.real) as listing:
            entries = sorted(listing, key=attrgetter("name"))
        # One folder can be mounted in two places, and is then no copy of itself.
        identity = (status.st_dev, status.st_ino) if status.st_ino else tree.real
        if identity in self._visited:
            return self._pass_over(tree, tree.id, "reached twice")
        self._visited.add(identity)
        if ours := [_OURS[entry.name] for entry in entries if entry.name in _OURS]:
            return self._pass_over(tree, tree.id, ours[0])
        tree.is_known = not os.path.ismount(tree.real)
        prefix = tree.id.removeprefix("./") if not below else tree.id
        for entry in entries:
            is_folder = entry.is_dir(follow_symlinks=False)
            path = prefix + entry.name + ("/" if is_folder else "")
            if self._exclude.match(path, below):
                self._pass_over(tree, path, "excluded")
            elif is_folder:
                tree.trees[entry.name] = Tree(path, entry.path, tree.root, tree)
            elif entry.is_symlink() or entry.is_file():
                self._add_leaf(tree, entry, path)
            else:
                self._pass_over(tree, path, "not a file")
        return None

    def _pass_over(self, tree: Tree, path: str, reason: str) -> None:
        tree.is_known = False
        self._account.skip(path, reason)

    def _add_leaf(self, tree: Tree, entry: os.DirEntry[str], path: str) -> None:
        stamp = Stamp.of(entry.stat(follow_symlinks=False))
        leaf = Leaf(File(path, entry.path, tree.root, stamp), tree, entry.is_symlink())
        if leaf.is_link:
            leaf.content = (entry.name, os.readlink(entry.path))
        elif not stamp.size:  # all that an empty file says is its name
            leaf.content = entry.name
        tree.leaves[entry.name] = leaf
        self.leaves.append(leaf)

    def _sum_up(self) -> None:
        layouts: dict[Hashable, int] = {}
        for tree in reversed(self.trees):
            inner, leaves = tree.trees.values(), tree.leaves.values()
            tree.end = max([tree.end, *(one.end for one in inner)])
            tree.size = sum(one.size for one in inner)
            tree.size += sum(leaf.file.size for leaf in leaves if not leaf.is_link)
            tree.is_known &= all(one.is_known for one in inner)
            tree.is_known &= all(leaf.content is not None for leaf in leaves)
            description = (
                tuple((name, leaf.content) for name, leaf in tree.leaves.items()),
                tuple((name, one.layout) for name, one in tree.trees.items()),
            )
            tree.layout = layouts.setdefault(description if tree.is_known else tree, len(layouts))
