"""Which folders hold all the files of another."""

from __future__ import annotations

import os
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

from lsh_cli.core.quick import NamedTuple
from lsh_cli.jobs.dedup.folders.trees import Forest, Leaf, Tree


class Holder(NamedTuple):
    tree: Tree
    has_same_names: bool  # and not just the same contents


class Whereabouts:
    """Where each content lies, as long as it is not dropped."""

    def __init__(
        self, forest: Forest, key_of: Callable[[Leaf], Hashable], may_keep: Callable[[Tree], bool]
    ) -> None:
        """A leaf can stand for those with the same key, if its folder `may_keep`."""
        self._forest, self._key_of = forest, key_of
        self._positions: dict[Hashable, list[int]] = defaultdict(list)  # rising
        for position, leaf in enumerate(forest.leaves):
            if leaf.content is not None and may_keep(leaf.tree):
                self._positions[key_of(leaf)].append(position)

    def drop(self, tree: Tree) -> None:
        for key in self._keys(tree):
            positions = self._positions[key]
            del positions[bisect_left(positions, tree.start) : bisect_left(positions, tree.end)]

    def _keys(self, tree: Tree) -> set[Hashable]:
        return set(map(self._key_of, self._forest.leaves_in(tree)))

    def possible_holders(self, tree: Tree) -> set[Holder]:
        """Each has a copy of the tree's rarest file. They are the same for all trees of a layout,
        so the tree itself is one.
        """
        leaves = [leaf for leaf in self._forest.leaves_in(tree) if leaf.file.size]
        rarest = min(leaves, key=lambda leaf: len(self._positions[self._key_of(leaf)]))
        depth = rarest.tree.real.count(os.sep) - tree.real.count(os.sep)
        keys, found = self._keys(tree), set()
        for position in self._positions[self._key_of(rarest)]:
            around = list(self._forest.leaves[position].tree.upwards())
            if depth < len(around) and _has_all_names(around[depth], tree):
                found.add(Holder(around[depth], has_same_names=True))
            elif nearest := next((one for one in around if self._has_all(one, keys)), None):
                found.add(Holder(nearest, has_same_names=False))
        return found

    def _has_all(self, tree: Tree, keys: set[Hashable]) -> bool:
        return all(self._first(key, tree.start, tree.end) for key in keys)

    def _first(self, key: Hashable, start: int, end: int) -> Leaf | None:
        positions = self._positions[key]
        at = bisect_left(positions, start)
        return (
            self._forest.leaves[positions[at]]
            if at < len(positions) and positions[at] < end
            else None
        )

    def stand_ins(self, tree: Tree, holder: Tree) -> Iterator[tuple[Leaf, Leaf | None]]:
        """Each leaf of the tree, and one that equals it, in the holder and outside the tree."""
        before = holder.start, min(holder.end, tree.start)
        behind = max(holder.start, tree.end), holder.end
        for leaf in self._forest.leaves_in(tree):
            key = self._key_of(leaf)
            yield leaf, self._first(key, *before) or self._first(key, *behind)


def _has_all_names(holder: Tree, tree: Tree) -> bool:
    """Whether each path in the tree leads to the same content in the holder."""
    waiting = [(holder, tree)]
    while waiting:
        holder, tree = waiting.pop()
        if holder.layout == tree.layout:
            continue
        if not (
            tree.leaves.keys() <= holder.leaves.keys() and tree.trees.keys() <= holder.trees.keys()
        ):
            return False
        if any(leaf.content != holder.leaves[name].content for name, leaf in tree.leaves.items()):
            return False
        waiting += [(holder.trees[name], inner) for name, inner in tree.trees.items()]
    return True
