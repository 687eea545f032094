"""Which paths git ignores."""

from __future__ import annotations

import os
from collections.abc import Container
from typing import NamedTuple

from lsh_cli.read.globs import Rules


class Ignores(NamedTuple):
    """The ignore files in force in a folder of a repository, innermost first.

    Each comes with the way from its own folder to this one.
    """

    files: tuple[tuple[Rules, str], ...] = ()

    def ignores(self, name: str) -> bool:
        """Whether an entry of this folder is ignored. A folder's name ends in "/"."""
        for rules, way in self.files:
            verdict = rules.verdict(way + name)
            if verdict is not None:
                return verdict
        return False

    def below(self, name: str) -> Ignores:
        return Ignores(tuple((rules, f"{way}{name}/") for rules, way in self.files))

    def _with(self, path: str) -> Ignores:
        if not os.path.isfile(path):
            return self
        try:
            with open(path, "rb") as file:
                lines = os.fsdecode(file.read()).removeprefix("\ufeff").splitlines()
        except OSError:
            return self  # as git does; more is compared, not less
        return Ignores(((Rules(lines), ""), *self.files))


def entering(outer: Ignores | None, folder: str, names: Container[str]) -> Ignores | None:
    """Add the rules of a folder that holds these names. None stands for "in no repository"."""
    if ".git" in names:
        outer = Ignores()._with(os.path.join(folder, ".git", "info", "exclude"))
    if outer is not None and ".gitignore" in names:
        return outer._with(os.path.join(folder, ".gitignore"))
    return outer


def inherited(folder: str) -> Ignores | None:
    """The rules that a real folder gets from those above it."""
    parent, name = os.path.split(folder)
    if not name:
        return None
    names = [n for n in (".git", ".gitignore") if os.path.exists(os.path.join(parent, n))]
    rules = entering(None if ".git" in names else inherited(parent), parent, names)
    return None if rules is None else rules.below(name)
