"""Which hidden files belong to a project, because git tracks them."""

import os

from lsh_cli.core.account import Account
from lsh_cli.core.errors import LshError
from lsh_cli.sources import git

# Lists of names, which projects copy from each other as a matter of course.
_LISTS = ("ignore", ".gitattributes", ".gitmodules", ".gitkeep")


class TrackedFiles:
    """Git is asked once for each repository, and only when a hidden name is met in it."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self._by_top: dict[str, set[str]] = {}

    def has(self, folder: str, name: str) -> bool:
        """Whether this entry of a real folder is a tracked file, or a folder that holds one."""
        if name.startswith(".") and name.endswith(_LISTS):
            return False
        top = _top_of(folder)
        if top is None:
            return False
        if top not in self._by_top:
            self._by_top[top] = self._paths_in(top)
        return os.path.join(folder, name)[len(top) :].replace(os.sep, "/") in self._by_top[top]

    def _paths_in(self, top: str) -> set[str]:
        try:
            names = git.tracked_files(top)
        except LshError as error:
            self._account.note(
                f"The hidden files in {top} were skipped, since git cannot say which of them it "
                f"tracks: {str(error).rstrip('.')}. --hidden takes them all."
            )
            return set()
        paths: set[str] = set()
        for path in names:
            while path and path not in paths:
                paths.add(path)
                path = path.rpartition("/")[0]
        return paths


def _top_of(folder: str) -> str | None:
    """The top of the repository that a real folder is in, with a separator at the end."""
    while not os.path.exists(os.path.join(folder, ".git")):
        folder, name = os.path.split(folder)
        if not name:
            return None
    return os.path.join(folder, "")
