"""Chooses the folders that go, each at its top, and a keeper for each."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

from lsh_cli.core.quick import NamedTuple
from lsh_cli.jobs.dedup.access import FileSystem
from lsh_cli.jobs.dedup.folders.holders import Holder, Whereabouts
from lsh_cli.jobs.dedup.folders.places import FolderPlaces
from lsh_cli.jobs.dedup.folders.trees import Forest, Leaf, Tree
from lsh_cli.jobs.dedup.surroundings import Need
from lsh_cli.kinds.kind import Caution

T = TypeVar("T")


class Holding(NamedTuple):
    """That a keeper holds a folder whole, with the proof."""

    tree: Tree
    keeper: Tree
    stand_ins: list[tuple[Leaf, Leaf]]  # each leaf of the tree, and its equal in the keeper
    cautions: int  # flags


class FolderChoice:
    """It takes the largest folders first, and of equal ones the least preferred."""

    def __init__(
        self,
        forest: Forest,
        places: FolderPlaces,
        is_cautious: bool,
        is_asked: Callable[[Tree, Tree], bool],
    ) -> None:
        """A folder goes for a keeper only if that `is_asked`."""
        self._places, self._is_cautious, self._is_asked = places, is_cautious, is_asked
        self._copies = Whereabouts(forest, places.key_of, places.may_keep)
        self._file_system = FileSystem()
        self._holders: dict[Hashable, list[Holder]] = {}
        self.forest = forest
        self._keepers: set[Tree] = set()
        self._staying: set[Tree] = set()  # the keepers, and all around them or around a drop
        self.dropped: dict[Tree, Holding] = {}
        self.spared: dict[Tree, Holding] = {}  # by --cautious
        self.needed: dict[Tree, Need] = {}

    def consider(self, trees: Iterable[Tree]) -> None:
        """Each of `trees` comes before those in it."""
        possible = [tree for tree in trees if tree.is_known and tree.size]
        possible.sort(key=self._places.rank, reverse=True)
        possible.sort(key=lambda tree: (tree.size, tree.end - tree.start), reverse=True)
        for tree in possible:
            is_decided = tree in self._staying or any(one in self.dropped for one in tree.upwards())
            if not is_decided and not self._places.has_protected_files(tree):
                self._decide(tree)
        for tree, holding in self.dropped.items():  # a stand-in may have gone since
            self.dropped[tree] = holding._replace(stand_ins=self._stand_ins(tree, holding.keeper))
        self.needed, self.spared = self._at_the_top(self.needed), self._at_the_top(self.spared)

    def left_by_rule(self) -> set[str]:
        """The locations of the folders that are protected, needed or spared."""
        protected = filter(self._places.has_protected_files, self.forest.trees)
        return {tree.real for tree in (*protected, *self.needed, *self.spared)}

    def _decide(self, tree: Tree) -> None:
        need = self._places.need_of(tree)
        objection, doubtful = None, None
        for holder, stand_ins in self._holders_of(tree):
            if reason := need or self._places.objection_to(holder, tree):
                objection = objection or reason
                if need:
                    break
                continue
            holding = Holding(tree, holder.tree, stand_ins, self._cautions(holder, stand_ins))
            if self._is_cautious and self._places.is_referred_to(tree):
                objection = Need.REFERRED_TO
                break
            if not (holding.cautions and self._is_cautious):
                self._drop(holding)
                return
            doubtful = doubtful or holding
        if doubtful:
            self.spared[tree] = doubtful
        elif objection:
            self.needed[tree] = objection

    def _holders_of(self, tree: Tree) -> Iterator[tuple[Holder, list[tuple[Leaf, Leaf]]]]:
        """Those that hold it now, the best first."""
        inner = tree.unwrapped()
        # A keeper may lose a folder only to another one in it, so that it still holds all it did.
        keeper_around = next((one for one in tree.upwards() if one in self._keepers), None)
        for holder in self._possible_holders(inner):
            keeper, own = holder.tree, inner
            while own is not tree and own.parent and keeper.parent and keeper.parent.is_wrapper:
                keeper, own = keeper.parent, own.parent
            if tree.contains(keeper) or not self._is_asked(tree, keeper):
                continue
            if keeper.contains(tree) and not holder.has_same_names:
                continue  # its files are just scattered over the source
            if keeper_around and not keeper_around.contains(keeper):
                continue
            if stand_ins := self._stand_ins(tree, keeper):
                yield holder._replace(tree=keeper), stand_ins

    def _possible_holders(self, tree: Tree) -> list[Holder]:
        kind = tree.layout, frozenset(map(self._places.key_of, self.forest.leaves_in(tree)))
        if kind not in self._holders:
            self._holders[kind] = sorted(
                self._copies.possible_holders(tree),
                key=lambda holder: (not holder.has_same_names, self._places.rank(holder.tree)),
            )
        return self._holders[kind]

    def _stand_ins(self, tree: Tree, keeper: Tree) -> list[tuple[Leaf, Leaf]]:
        """None at all, unless each leaf has one."""
        found = []
        for leaf, equal in self._copies.stand_ins(tree, keeper):
            if equal is None:
                return []
            found.append((leaf, equal))
        return found

    def _cautions(self, holder: Holder, stand_ins: list[tuple[Leaf, Leaf]]) -> int:
        flags = 0 if holder.has_same_names else Caution.UNREAD.value
        for leaf, equal in stand_ins:
            if not leaf.is_link:
                flags |= self._file_system.cautions(leaf.file.real, equal.file.real)
        return flags

    def _drop(self, holding: Holding) -> None:
        self.dropped[holding.tree] = holding
        self._copies.drop(holding.tree)
        self._keepers.add(holding.keeper)
        self._staying.update(holding.keeper.upwards(), holding.tree.upwards())

    def _at_the_top(self, found: dict[Tree, T]) -> dict[Tree, T]:
        return {
            tree: value
            for tree, value in found.items()
            if not any(
                one in found or one in self.dropped for one in tree.upwards() if one is not tree
            )
        }
