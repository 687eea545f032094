"""Which files git tracks, which of their lines have changed, and which paths it ignores."""

from __future__ import annotations

import os
import re
from codecs import BOM_UTF8
from collections.abc import Container
from typing import NamedTuple

from lsh_cli.core.errors import LshError
from lsh_cli.sources.globs import Rules

_HUNK = re.compile(rb"(?m)^@@ -\d+(?:,\d+)? \+(\d+)(?:,(\d+))? @@")
_DIFF = (
    "diff", "--raw", "-z", "--patch", "--unified=0", "--inter-hunk-context=0", "--find-renames",
    "--diff-filter=AMR", "--text", "--no-color", "--no-ext-diff", "--no-textconv",
    "--ignore-submodules",
)  # fmt: skip


class GitError(LshError):
    """The message is git's own."""


class Hunk(NamedTuple):
    """So many lines are new, from the first on. If none is, lines were taken out after that one."""

    first: int
    size: int


def _git(folder: str, *arguments: str) -> bytes:
    import subprocess

    command = ["git", "-c", "core.fsmonitor=false", "-C", folder, *arguments]
    # Inside a hook, git says where its folder is, and would then take any other for the work tree.
    environment = {name: value for name, value in os.environ.items() if name != "GIT_DIR"}
    try:
        done = subprocess.run(command, capture_output=True, env=environment, check=False)
    except (OSError, ValueError) as error:
        raise LshError("This needs git, which cannot be run. Install it.") from error
    if done.returncode:
        raise GitError(os.fsdecode(done.stderr).strip().removeprefix("fatal: ").partition("\n")[0])
    return done.stdout


def work_tree(folder: str) -> str:
    """The real location of the top of the repository that a folder is in."""
    top = _git(folder, "rev-parse", "--show-toplevel").removesuffix(b"\n")
    return os.path.realpath(os.fsdecode(top))


def tracked_files(folder: str) -> list[str]:
    """Those in the index, relative to the folder."""
    names = os.fsdecode(_git(folder, "ls-files", "-z")).split("\0")
    return list(dict.fromkeys(filter(None, names)))


def fork_point(top: str, revision: str) -> str:
    """The commit where the current branch left a revision. That may be the revision itself."""
    named = _git(top, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
    commit = named.decode().strip()
    try:
        return _git(top, "merge-base", commit, "HEAD").decode().strip()
    except GitError:  # a shallow clone may not reach back so far
        return commit


def changes(top: str, commit: str) -> dict[str, list[Hunk]]:
    """By the real location of each file that differs from a commit, what differs now."""
    listing, _, patches = _git(top, *_DIFF, commit, "--").partition(b"\0\0")
    fields = filter(None, listing.split(b"\0"))
    paths = []
    for status in fields:
        if status.rpartition(b" ")[2].startswith(b"R"):
            next(fields)  # its old name
        paths.append(os.path.normpath(os.path.join(top, os.fsdecode(next(fields)))))
    hunks = (
        [Hunk(int(first), int(count or 1)) for first, count in _HUNK.findall(patch)]
        for patch in patches.split(b"\ndiff --git ")
    )
    return dict(zip(paths, hunks, strict=False))


# What git ignores is read from its files, so git itself is not needed.


class Ignores(NamedTuple):
    """The ignore files in force in a folder of a repository, innermost first.

    Each comes with the way from its own folder to this one.
    """

    files: tuple[tuple[Rules, str], ...] = ()

    def ignores(self, name: str) -> bool:
        """Whether an entry of this folder is ignored. A folder's name ends in "/"."""
        for rules, way in self.files:
            verdict = rules.verdict(bytewise(way + name))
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


def bytewise(path: str) -> str:
    """With a character for each byte, since that is what git's "?" and classes match."""
    return path if path.isascii() else os.fsencode(path).decode("latin-1")


def git_folder(top: str) -> str:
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


def ignores_in(outer: Ignores | None, folder: str, names: Container[str]) -> Ignores | None:
    """Add the rules of a folder that holds these names. None stands for "in no repository"."""
    if ".git" in names:
        outer = Ignores()._with(os.path.join(git_folder(folder), "info", "exclude"))
    if outer is not None and ".gitignore" in names:
        return outer._with(os.path.join(folder, ".gitignore"))
    return outer


def inherited_ignores(folder: str) -> Ignores | None:
    """The rules that a real folder gets from those above it."""
    parent, name = os.path.split(folder)
    if not name:
        return None
    names = [n for n in (".git", ".gitignore") if os.path.exists(os.path.join(parent, n))]
    rules = ignores_in(None if ".git" in names else inherited_ignores(parent), parent, names)
    return None if rules is None else rules.below(name)
