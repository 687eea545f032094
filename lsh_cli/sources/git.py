"""Asks git which files it tracks, and which of their lines have changed."""

import os
import re
from typing import NamedTuple

from lsh_cli.core.errors import LshError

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
