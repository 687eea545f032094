"""Which files git tracks, what they held before a change, and which paths it ignores."""

from __future__ import annotations

import os
import re
from codecs import BOM_UTF8
from collections.abc import Container, Iterator, Sequence
from io import BytesIO

from lsh_cli.core.errors import LshError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.sources.globs import Rules

_DIFF = ("diff", "--raw", "-z", "--no-abbrev", "--find-renames", "--ignore-submodules")
_BLOBS_AT_ONCE = 256


class GitError(LshError):
    """The message is git's own."""


class Change(NamedTuple):
    """A file that differs from a commit. Its locations are real."""

    path: str  # where it is now, or was until it was deleted
    old_path: str
    old_blob: str  # git's name for what it held; "" if it was no file


def _git(folder: str, *arguments: str, given: bytes | None = None) -> bytes:
    import subprocess

    command = ["git", "-c", "core.fsmonitor=false", "-C", folder, *arguments]
    # Inside a hook, git says where its folder is, and would then take any other for the work tree.
    environment = {name: value for name, value in os.environ.items() if name != "GIT_DIR"}
    try:
        done = subprocess.run(
            command, input=given, capture_output=True, env=environment, check=False
        )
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


def changes(top: str, commit: str) -> list[Change]:
    """The files of the work tree that differ from a commit, deleted ones too."""
    fields = filter(None, os.fsdecode(_git(top, *_DIFF, commit, "--")).split("\0"))
    found = []
    for description in fields:
        old_mode, _, old_blob, _, status = description.removeprefix(":").split()
        old_name = next(fields)
        name = next(fields) if status.startswith("R") else old_name
        path, old_path = (os.path.normpath(os.path.join(top, one)) for one in (name, old_name))
        found.append(Change(path, old_path, old_blob if old_mode.startswith("100") else ""))
    return found


def contents(top: str, blobs: Sequence[str]) -> Iterator[bytes]:
    """What each blob holds. One that a partial clone lacks is empty."""
    for first in range(0, len(blobs), _BLOBS_AT_ONCE):
        some = blobs[first : first + _BLOBS_AT_ONCE]
        answer = BytesIO(_git(top, "cat-file", "--batch", given="\n".join([*some, ""]).encode()))
        for _ in some:
            size = answer.readline().split()[-1]
            yield answer.read(int(size) + 1)[:-1] if size.isdigit() else b""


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
