"""Which paths git ignores."""

from __future__ import annotations

import os
import re
from codecs import BOM_UTF8
from collections.abc import Container
from typing import NamedTuple

from lsh_cli.sources.globs import Rules


class Ignores(NamedTuple):
    """The ignore files in force in a folder of a repository, innermost first.

    Each comes with the way from its own folder to this one.
    """

    files: tuple[tuple[Rules, str], ...] = ()

    def ignores(self, name: str) -> bool:
        """Whether an entry of this folder is ignored. A folder's name ends in "/"."""
        for rules, way in self.files:
            verdict = rules.verdict(_bytewise(way + name))
            if verdict is not None:
                return verdict
        return False

    def below(self, name: str) -> Ignores:
        return Ignores(tuple((rules, f"{way}{name}/") for rules, way in self.files))

    def _with(self, path: str) -> Ignores:
        if not os.path.isfile(path) or (path.endswith(".gitignore") and os.path.islink(path)):
            return self
        try:
            with open(path, "rb") as file:
                text = file.read().removeprefix(BOM_UTF8).decode("latin-1")
        except OSError:
            return self  # as git does; more is compared, not less
        lines = re.split(r"\r?\n|\r\Z", text)
        return Ignores(((Rules(lines), ""), *self.files))


def _bytewise(path: str) -> str:
    """With a character for each byte, since that is what git's "?" and classes match."""
    return path if path.isascii() else os.fsencode(path).decode("latin-1")


def _git_folder(top: str) -> str:
    """In a submodule or a linked work tree, .git is a file that says where the folder is."""
    folder = os.path.join(top, ".git")
    if pointer := _first_line(folder).removeprefix("gitdir: "):
        folder = os.path.join(top, pointer)
    return os.path.join(folder, _first_line(os.path.join(folder, "commondir")))


def _first_line(path: str) -> str:
    if not os.path.isfile(path):
        return ""
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.readline(4096).partition(b"\0")[0].strip())
    except OSError:
        return ""


def entering(outer: Ignores | None, folder: str, names: Container[str]) -> Ignores | None:
    """Add the rules of a folder that holds these names. None stands for "in no repository"."""
    if ".git" in names:
        outer = Ignores()._with(os.path.join(_git_folder(folder), "info", "exclude"))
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
