"""Which names a walk, of a folder or of an archive, leaves out."""

from __future__ import annotations

from collections.abc import Collection

from lsh_cli.sources import data_sets
from lsh_cli.sources.files import content_suffix
from lsh_cli.sources.globs import Globs
from lsh_cli.sources.options import ReadOptions

VERSION_CONTROL = frozenset({".git", ".hg", ".svn", ".bzr", ".jj", "_darcs", "CVS"})
HIDDEN, VENDORED = "hidden", "vendored"
_INSTALLED = frozenset({"node_modules", "bower_components", "venv", "site-packages", "__pycache__"})
# Recycle bins, and what Windows, macOS and network drives keep beside a person's files.
_SYSTEM_LITTER = frozenset({
    "$recycle.bin", "recycler", "system volume information", "desktop.ini", "thumbs.db",
    "ehthumbs.db", "ehthumbs_vista.db", "__macosx", "icon\r", "network trash folder",
    "temporary items", "lost+found", "@eadir", "@tmp", "@sharebin", "#recycle", "#snapshot",
    "@recycle", "@recently-snapshot",
})  # fmt: skip
# Windows' mark on a download becomes a file of its own on other file systems.
_LITTER_ENDS = ("zone.identifier", "zone.identifier:$data", "@synoeastream", "@synoresource")
_HIDDEN_STARTS = (".", "~$")  # Word and Excel keep a "~$" file beside each document that is open
_SPECIAL_NAMES = {name.lower() for name in VERSION_CONTROL | _INSTALLED} | _SYSTEM_LITTER
_SPECIAL_PARTS = (*(f"/{start}" for start in _HIDDEN_STARTS), *_LITTER_ENDS)


def is_hidden(name: str) -> bool:
    lower = name.lower()
    return (
        name.startswith(_HIDDEN_STARTS) or lower in _SYSTEM_LITTER or lower.endswith(_LITTER_ENDS)
    )


class Filters:
    """Each method gives the reason to skip an entry, or "" to take it."""

    def __init__(
        self,
        options: ReadOptions,
        archive_suffixes: Collection[str],
        data_suffixes: Collection[str] = (),
    ) -> None:
        self._options, self._data_suffixes = options, data_suffixes
        self._opened_archives = archive_suffixes if options.archives else ()
        self._include = Globs(options.include)
        self._exclude = Globs(options.exclude)
        self.has_globs = bool(self._include or self._exclude)

    def by_name(self, name: str) -> str:
        if name in VERSION_CONTROL:
            return "" if self._options.vcs else "version control"
        if name in _INSTALLED and self._options.skip_installed:
            return VENDORED
        return HIDDEN if not self._options.hidden and is_hidden(name) else ""

    def by_names(self, names: Collection[str]) -> dict[str, str]:
        """The names that have a reason. Most folders have none, which one look at all shows."""
        text = "/".join(("", *names)).lower()
        has_part = any(map(text.__contains__, _SPECIAL_PARTS))
        if not has_part and _SPECIAL_NAMES.isdisjoint(text.split("/")):
            return {}
        return {name: reason for name in names if (reason := self.by_name(name))}

    def bookkeeping(self, names: Collection[str]) -> list[str]:
        """Those of a folder's names that are to a data set what hidden files are to a folder."""
        return [] if self._options.hidden else data_sets.bookkeeping(names, self._data_suffixes)

    def by_path(self, path: str, below: int) -> str:
        """The first `below` characters are the argument, which no glob excludes."""
        if self._exclude.match(path, below):
            return "excluded"
        holds_files = path.endswith("/") or self._is_opened_archive(path)
        if self._include and not holds_files and not self._include.match(path, below):
            return "not included"
        return ""

    def _is_opened_archive(self, path: str) -> bool:
        return bool(self._opened_archives) and content_suffix(path) in self._opened_archives

    def by_size(self, size: int) -> str:
        return "too small" if size < self._options.min_size else ""
