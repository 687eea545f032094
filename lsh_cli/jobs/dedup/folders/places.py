"""What its place says of a folder: how much it is preferred, and whether something needs it."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import PurePath

from lsh_cli.jobs.dedup.folders.holders import Holder
from lsh_cli.jobs.dedup.folders.trees import Forest, Leaf, Tree
from lsh_cli.jobs.dedup.surroundings import Need, Surroundings, has_other_names
from lsh_cli.jobs.dedup.working_copy import possible_original, sidelines_in
from lsh_cli.sources.files import is_within
from lsh_cli.sources.filters import is_hidden


class FolderPlaces:
    def __init__(
        self,
        forest: Forest,
        sources: Sequence[str],
        protected: set[Leaf],
        takes_files: bool,
        is_waived: bool,
    ) -> None:
        """Unless the plan `takes_files`, it only lists, and nothing is needed. If the rule of needs
        `is_waived`, bins still count.
        """
        roots = [os.path.realpath(source) for source in sources]
        self._forest, self._around = forest, Surroundings(roots)
        self._positions = {root: at for at, root in reversed(list(enumerate(roots)))}
        self._takes_files, self._counts_needs = takes_files, takes_files and not is_waived
        self._protected = set(_trees_around(leaf.tree for leaf in protected))
        self._unprotected = set(
            _trees_around(leaf.tree for leaf in forest.leaves if leaf not in protected)
        )
        self._linked = set(_linked_from_outside(forest, sources))
        self.rank = cache(self._rank)

    def has_protected_files(self, tree: Tree) -> bool:
        return tree in self._protected

    def is_protected(self, tree: Tree) -> bool:
        return tree not in self._unprotected

    def _rank(self, tree: Tree) -> tuple[object, ...]:
        """The lesser one is preferred, by the rules for the files in it."""
        tree = tree.unwrapped()
        real = tree.real
        original = possible_original(real)
        return (
            not self.is_protected(tree),
            self._around.is_in_a_bin(real) or self._is_part_of_a_whole(tree),
            tree not in self._linked,
            sidelines_in(real),
            original != real and os.path.isdir(original),
            -tree.size,
            self._positions[tree.root],
            real.split(os.sep),
        )

    def key_of(self, leaf: Leaf) -> Hashable:
        """A file in a project or a bundle stands in only for another such file."""
        return leaf.content, self._counts_needs and bool(self._around.whole_around(leaf.tree.real))

    def may_keep(self, tree: Tree) -> bool:
        return not (self._takes_files and self._around.is_in_a_bin(tree.real))

    def need_of(self, tree: Tree) -> Need | None:
        """Why it may not go, whoever holds it."""
        if not self._counts_needs:
            return None
        if self._is_part_of_a_whole(tree):
            return self._around.whole_around(tree.real) or Need.PROJECT
        if tree in self._linked or self._around.is_in_a_linked_folder(tree.real):
            return Need.LINKED
        files = (
            leaf.file
            for leaf in self._forest.leaves_in(tree)
            if leaf.file.size and not leaf.is_link
        )
        return Need.HARD_LINK if all(has_other_names(file.real) for file in files) else None

    def is_referred_to(self, tree: Tree) -> bool:
        """Whether a document outside it refers to one of its files."""
        return self._counts_needs and any(
            not is_within(referrer, {tree.real})
            for leaf in self._forest.leaves_in(tree)
            for referrer in self._around.references.referrers(leaf.file.real)
        )

    def objection_to(self, holder: Holder, tree: Tree) -> Need | None:
        """Why it may not go for this holder."""
        if not self._counts_needs:
            return None
        if self._is_part_of_a_whole(holder.tree):
            return self._around.whole_around(holder.tree.real) or Need.PROJECT
        if not holder.has_same_names:  # under other names, a project does not work
            for leaf in self._forest.leaves_in(tree):
                if whole := self._around.whole_around(leaf.tree.real):
                    return whole
        own, other = (sidelines_in(one.unwrapped().real) for one in (tree, holder.tree))
        return Need.WORKING_COPY if own < other and not self.is_protected(holder.tree) else None

    def _is_part_of_a_whole(self, tree: Tree) -> bool:
        """Such as a project's "src", a page's "_files", or a hidden folder of some program."""
        if tree.parent is None:
            return False
        if self._around.whole_around(tree.parent.real) or self._around.serves_its_folder(tree.real):
            return True
        return any(is_hidden(os.path.basename(one.real)) for one in tree.upwards() if one.parent)


def _trees_around(trees: Iterable[Tree]) -> Iterator[Tree]:
    return (above for tree in set(trees) for above in tree.upwards())


def _linked_from_outside(forest: Forest, sources: Sequence[str]) -> Iterator[Tree]:
    """The trees that a link leads to or into, from outside them. We ourselves stand in one."""
    links = [leaf.file.real for leaf in forest.leaves if leaf.is_link]
    links += [path for path in map(os.path.abspath, sources) if os.path.islink(path)]
    ways = [(os.sep, os.getcwd())]
    for link in links:
        with suppress(OSError):
            folder, name = os.path.split(os.path.join(os.path.dirname(link), os.readlink(link)))
            first_step = os.path.normpath(os.path.join(os.path.realpath(folder), name))
            ways += [(link, first_step), (link, os.path.realpath(link))]
    by_location = {tree.real: tree for tree in forest.trees}
    for link, target in ways:
        for folder in map(str, (target, *PurePath(target).parents)):
            if folder in by_location and not is_within(link, {folder}):
                yield by_location[folder]
