"""What a file's surroundings on disk say: whether something needs it, and whether it lasts."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from enum import Enum
from functools import cache, cached_property

from lsh_cli.core.quick import regex
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.dedup.references import REFERRING_SUFFIXES, References
from lsh_cli.kernel.shapes import FILE, FOLDER, LINK
from lsh_cli.sources.addresses import is_address
from lsh_cli.sources.data_sets import names_in
from lsh_cli.sources.files import is_within, last_suffix
from lsh_cli.sources.filters import VERSION_CONTROL
from lsh_cli.sources.listing import Listing, listings
from lsh_cli.sources.our_outputs import QUARANTINE_JOURNAL


class Need(Enum):
    """Why a file stays where it is. The values are for the summary."""

    PROJECT = "in a project"
    BUNDLE = "in a bundle"
    SIDECAR = "with a sidecar"  # or the sidecar itself
    LINKED = "linked to"
    REFERRED_TO = "used by a page"
    LOCKED = "open in an editor"
    HARD_LINK = "hard-linked"
    BEHIND_A_LINK = "behind a link"
    ONLY_IN_A_BIN = "copied only in a bin"
    WORKING_COPY = "as the working copy"


# Each stands at the top of a project.
_MANIFESTS = frozenset({
    "pyproject.toml", "setup.py", "pyvenv.cfg", "conda-meta", "package.json", "deno.json",
    "Cargo.toml", "go.mod", "pom.xml", "build.gradle", "build.gradle.kts", "build.sbt",
    "composer.json", "Gemfile", "mix.exs", "pubspec.yaml", "Package.swift", "stack.yaml",
    "configure.ac", "project.godot", "ProjectSettings", "mkdocs.yml", "_config.yml", "_quarto.yml",
    "wp-config.php", "docker-compose.yml", "latexmkrc", ".latexmkrc", ".idea", ".project",
    ".obsidian", "metadata.db", "packed-refs",
})  # fmt: skip
_MANIFEST_SUFFIXES = frozenset({
    ".sln", ".csproj", ".vcxproj", ".xcodeproj", ".rproj", ".cabal", ".uproject", ".kicad_pro",
    ".cls", ".sty",
})  # fmt: skip
# These also stand in the folders within a project.
_BUILD_FILES = frozenset({
    "Makefile", "makefile", "GNUmakefile", "CMakeLists.txt", "meson.build", "Dockerfile",
    "requirements.txt", "__init__.py",
})  # fmt: skip
_INSTALLED = frozenset({"node_modules", "site-packages", "bower_components", *VERSION_CONTROL})

# Folders that a program shows as one thing.
_BUNDLE_NAME = regex(
    r"(?i).\.(?:\w*library|\w*bundle|app|framework|plugin|kext|pkg|rtfd|pages|key|numbers|scriv"
    r"|epub|mbox|band|logicx|lrdata|xcodeproj|xcassets|dsym|playground|vmwarevm|pvm|utm|gdb|zarr)$"
)
_PAGE_FOLDER = regex(r"(.+)[_.-]\w+")  # "a_files", or in German "a-Dateien", beside "a.html"
_PAGE_SUFFIXES = (".html", ".htm", ".xhtml")

# "a.xmp" and "a.jpg.xmp" both belong to "a.jpg".
_SIDECAR_SUFFIXES = frozenset({
    ".xmp", ".aae", ".pp3", ".dop", ".on1", ".cos", ".thm", ".lrv", ".srt", ".vtt", ".ass", ".sub",
    ".idx", ".nfo", ".cue", ".lrc", ".sig", ".asc", ".md5", ".sha1", ".sha256", ".shx", ".dbf",
    ".prj", ".cpg", ".tfw", ".jgw", ".pgw", ".mtl", ".meta",
})  # fmt: skip
_PICTURES = frozenset({".jpg", ".jpeg", ".heic", ".heif", ".png", ".dng", ".tif", ".tiff", ".webp"})
_BESIDE_A_PICTURE = frozenset({".mov", ".mp4", ".json"})  # a Live Photo's video, or Google's notes
_TELLING_SUFFIXES = (*_SIDECAR_SUFFIXES, *_BESIDE_A_PICTURE, *_PAGE_SUFFIXES)

_LOCKS = (
    ".~lock.{}#",
    "~${}",
    ".{}.swp",
    ".{}.swo",
    ".{}.kate-swp",
    ".#{}",
    "#{}#",
    "{}.lock",
    "{}.lck",
)
_BIN_NAME = regex(
    r"(?i)\.?trash(?:es|-\d+)?|[$#@.]?recycle(?:r|d|[. _]bin)?|network trash folder"
    r"|deleted items|papierkorb|corbeille|papelera|cestino"
)


class Surroundings:
    """Takes real paths. It reads each folder once, and only when it is asked about."""

    def __init__(self, roots: Iterable[str], runtime: Runtime | None = None) -> None:
        """`roots` are the real locations of the sources."""
        self._roots = {root for root in roots if root and not is_address(root)}
        self._runtime = runtime
        self._names = cache(lambda folder: frozenset(names_in(folder, "")))
        self._with_sidecars = cache(lambda folder: set(_with_sidecars(self._names(folder))))
        self._wholes: dict[str, Need | None] = {}
        self._bins: dict[str, bool] = {}

    def need_of(self, path: str) -> Need | None:
        """Why the file may not be taken."""
        folder, name = os.path.split(path)
        if path not in self._roots and (whole := self.whole_around(folder)):
            return whole
        if attachment := self.attachment_of(path):
            return attachment
        if self.is_in_a_linked_folder(folder):
            return Need.LINKED
        if is_locked(name, self._names(folder)):
            return Need.LOCKED
        return Need.HARD_LINK if has_other_names(path) else None

    def attachment_of(self, path: str) -> Need | None:
        folder, name = os.path.split(path)
        if name in self._with_sidecars(folder):
            return Need.SIDECAR
        return Need.LINKED if path in self.links else None

    def why_it_may_vanish(self, path: str) -> Need | None:
        """Such a file is never a keeper."""
        if self.is_in_a_bin(os.path.dirname(path)):
            return Need.ONLY_IN_A_BIN
        return None if self.is_in_the_sources(path) else Need.BEHIND_A_LINK

    def why_it_keeps_no_other(self, path: str) -> Need | None:
        return self.why_it_may_vanish(path) or self.whole_around(os.path.dirname(path))

    def is_in_the_sources(self, path: str) -> bool:
        return is_within(path, self._roots)

    def is_in_a_bin(self, folder: str) -> bool:
        """A quarantine is one too."""
        for one in _downwards_to(folder, self._bins):
            parent, name = os.path.split(one)
            is_bin = bool(_BIN_NAME.fullmatch(name)) or os.path.lexists(
                f"{one}/{QUARANTINE_JOURNAL}"
            )
            self._bins[one] = is_bin or self._bins.get(parent, False)
        return self._bins[folder]

    def whole_around(self, folder: str) -> Need | None:
        """The project or bundle that the folder is or lies in, if that lies below a source.

        Someone who names a project, or a folder in it, means it.
        """
        for one in _downwards_to(folder, self._wholes):
            parent = os.path.dirname(one)
            if one in self._roots or not is_within(parent, self._roots):
                self._wholes[one] = None
            else:
                self._wholes[one] = self._wholes[parent] or self._whole_at(one)
        return self._wholes[folder]

    def _whole_at(self, folder: str) -> Need | None:
        name, names = os.path.basename(folder), self._names(folder)
        if _BUNDLE_NAME.search(name) or self._belongs_to_a_page(folder):
            return Need.BUNDLE
        if name in _INSTALLED or _has_manifest(names):
            return Need.PROJECT
        if _BUILD_FILES.isdisjoint(names):
            return None
        return None if self._is_in_named_project(folder) else Need.PROJECT

    def serves_its_folder(self, folder: str) -> bool:
        """Such as ".git", "node_modules" and the files of a saved page."""
        return os.path.basename(folder) in _INSTALLED or self._belongs_to_a_page(folder)

    def _belongs_to_a_page(self, folder: str) -> bool:
        parent, name = os.path.split(folder)
        found = _PAGE_FOLDER.fullmatch(name)
        stems = [found[1], name.removesuffix("_files")] if found else []
        return any(
            stem + suffix in self._names(parent) for stem in stems for suffix in _PAGE_SUFFIXES
        )

    def _is_in_named_project(self, folder: str) -> bool:
        """Whether the source that holds it is a project, or lies in a checkout."""
        while folder not in self._roots:
            folder = os.path.dirname(folder)
        if _has_manifest(self._names(folder)) or not _BUILD_FILES.isdisjoint(self._names(folder)):
            return True
        return any(os.path.lexists(f"{one}/.git") for one in _downwards_to(folder, {}))

    def is_in_a_linked_folder(self, folder: str) -> bool:
        """A link from within that folder does not count, nor does one to a source."""
        while folder not in self._roots and (parent := os.path.dirname(folder)) != folder:
            if any(not is_within(link, {folder}) for link in self.links.get(folder, ())):
                return True
            folder = parent
        return False

    @cached_property
    def links(self) -> dict[str, list[str]]:
        """The symbolic links in the sources, by what they lead to. Hidden ones count too."""
        found = defaultdict(list)
        for folder, listing in self._listings():
            for link in _paths_of(LINK, folder, listing):
                found[os.path.realpath(link)].append(link)
        return dict(found)

    @cached_property
    def references(self) -> References:
        """Those of the documents outside projects and bundles, whose files stay anyway."""
        return References(
            os.path.join(folder, name)
            for folder, listing in self._listings()
            for name, kind in zip(listing.names, listing.kinds, strict=True)
            if kind == FILE
            and last_suffix(name) in REFERRING_SUFFIXES
            and not self.whole_around(folder)
        )

    def _listings(self) -> Iterator[tuple[str, Listing]]:
        """Of all folders in the sources, and of those that hold the sources which are files."""
        trees = {root for root in self._roots if os.path.isdir(root)}
        beside_files = {os.path.dirname(root) for root in self._roots - trees}
        level = list(trees | beside_files)
        while level:
            inner: list[str] = []
            listed = listings(level, self._runtime, with_statuses=False)
            for folder, listing in zip(level, listed, strict=True):
                if isinstance(listing, OSError):
                    continue
                yield folder, listing
                if folder not in beside_files or is_within(folder, trees):
                    inner += _paths_of(FOLDER, folder, listing, but=VERSION_CONTROL)
            level = inner


def _paths_of(kind: int, folder: str, listing: Listing, but: Container[str] = ()) -> list[str]:
    if kind not in listing.kinds:
        return []
    entries = zip(listing.names, listing.kinds, strict=True)
    inside = os.path.join(folder, "")
    return [inside + name for name, its_kind in entries if its_kind == kind and name not in but]


def _downwards_to(folder: str, known: Container[str]) -> list[str]:
    """The folder and those above it that are not known yet, the highest first."""
    way = []
    while folder not in known:
        way.append(folder)
        if (folder := os.path.dirname(folder)) == way[-1]:
            break
    return way[::-1]


def _has_manifest(names: frozenset[str]) -> bool:
    if not (_MANIFESTS.isdisjoint(names) and VERSION_CONTROL.isdisjoint(names)):
        return True
    is_bare_repository = {"HEAD", "objects", "refs"} <= names
    return is_bare_repository or _some_name_ends_in(_MANIFEST_SUFFIXES, "/".join(names).lower())


def _some_name_ends_in(suffixes: Iterable[str], names: str) -> bool:
    """The names have slashes between them. One search of all is quicker than a look at each."""
    names += "/"
    return any(f"{suffix}/" in names for suffix in suffixes)


def _with_sidecars(names: frozenset[str]) -> Iterator[str]:
    """Those of a folder's names that are a sidecar, or have one."""
    if not _some_name_ends_in(_TELLING_SUFFIXES, "/".join(names).casefold()):
        return
    by_start = defaultdict(list)  # "a.jpg" is under "a" and under "a.jpg"
    for name in names:
        for start in {name.casefold(), os.path.splitext(name)[0].casefold()}:
            by_start[start].append(name)
    for name in names:
        stem, suffix = os.path.splitext(name.casefold())
        if suffix in _SIDECAR_SUFFIXES or suffix in _BESIDE_A_PICTURE:
            # Such as "film.en.srt", and "a.jpg.supplemental-metadata.json".
            others = by_start.get(stem, []) + by_start.get(os.path.splitext(stem)[0], [])
            owners = [one for one in others if last_suffix(one) not in _SIDECAR_SUFFIXES | {suffix}]
            if suffix in _BESIDE_A_PICTURE:
                owners = [one for one in owners if last_suffix(one) in _PICTURES]
            yield from [name, *owners] if owners else ()
        elif suffix in _PAGE_SUFFIXES and f"{stem}_files" in by_start:
            yield name


def is_locked(name: str, names: Container[str]) -> bool:
    """Whether an editor has left its mark among the names beside a file."""
    # Word puts its "~$" in the place of the first letters of a long name.
    locks = [*(lock.format(name) for lock in _LOCKS), f"~${name[1:]}", f"~${name[2:]}"]
    return any(lock in names for lock in locks)


def has_other_names(path: str) -> bool:
    """Then nothing is freed if it goes."""
    try:
        return os.lstat(path).st_nlink > 1
    except OSError:
        return False
