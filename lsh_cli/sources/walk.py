"""From the sources that the user named to the list of files."""

from __future__ import annotations

import heapq
import os
import posixpath
import stat
import sys
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial

from lsh_cli.core.account import Account, Problem
from lsh_cli.core.errors import LshError, MissingPathError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.core.runtime import Runtime
from lsh_cli.kernel.shapes import FILE, FOLDER, LINK
from lsh_cli.sources import git, our_outputs
from lsh_cli.sources.addresses import fixed_part, is_address, refuse_address
from lsh_cli.sources.data_sets import (
    BOOKKEEPING,
    DESCRIPTION,
    DONE_MARKER,
    INFO,
    PARQUET_SUMMARIES,
    SPLITS,
    STATE,
    descriptions,
    names_in,
    refusal_of_table,
    table_around,
    table_in,
)
from lsh_cli.sources.file_lists import as_utf8, paths_in
from lsh_cli.sources.file_table import FileTable
from lsh_cli.sources.files import File, Stamp
from lsh_cli.sources.filters import HIDDEN, Filters
from lsh_cli.sources.found import TWICE, Found, Route
from lsh_cli.sources.listing import Listing, listings
from lsh_cli.sources.opening import real_location
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.tracked import TrackedFiles
from lsh_cli.sources.unreadable import cause_of

IGNORED = "ignored by git"
_DESCRIPTIONS = {DONE_MARKER, *PARQUET_SUMMARIES, SPLITS, INFO}

_Skip = Callable[[str, str], None]  # takes a path and the reason


def walk(
    sources: Sequence[str],
    options: ReadOptions,
    account: Account,
    archive_suffixes: Collection[str],
    locations: dict[object, str] | None = None,
    data_suffixes: Collection[str] = (),
    runtime: Runtime | None = None,
) -> FileTable:
    """The files of each source in turn, each folder sorted by name, and no file twice.

    Walks that have `locations` in common give a file one real location, whichever of its hard links
    each meets. With --archives, --include takes any archive, since it applies to the members.
    The threads of `runtime` list folders side by side.
    """
    walker = _Walker(options, account, Filters(options, archive_suffixes, data_suffixes), runtime)
    for position, source in enumerate(sources):
        walker.add_source(source, position)
    walker.follow_links()
    return walker.found.files(account, locations, sorts_repeats=options.tracked)


def read_list(path: str, flag: str) -> bytes:
    """What a shell or an editor wrote to a file, or to standard input for "-"."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read()
        else:
            with open(path, "rb") as file:
                data = file.read()
    except OSError as error:
        raise LshError(f"{path}: {error.strerror}. Check the path after {flag}.") from error
    return as_utf8(data)


def read_file_list(path: str) -> list[str]:
    """The paths in a file, or on standard input for "-": one a line, or separated by NUL."""
    paths = [name if name != "-" else "./-" for name in paths_in(read_list(path, "--files-from"))]
    for listed in paths:
        refuse_address(listed, "A source in --files-from")
    return paths


class _Folder(NamedTuple):
    prefix: str  # as shown, ready for a name to be added
    real: str
    root: str
    route: Route
    below: int  # the length of the argument's own prefix
    ignores: git.Ignores | None
    is_hidden: bool = False  # so that only what git tracks in it is taken


# What a folder's entries call for: to enter a folder, or to make a call.
_Step = _Folder | Callable[[], None]


class _Walker:
    def __init__(
        self, options: ReadOptions, account: Account, filters: Filters, runtime: Runtime | None
    ) -> None:
        self._options = options
        self._runtime = runtime
        self._account = account
        self._filters = filters
        self._tracked = TrackedFiles(account)
        self.found = Found()
        self._visited: set[str] = set()
        # Links to folders wait until all else is walked, and are then taken by name, so that the
        # path which a folder gets does not depend on the order of the arguments.
        self._links: list[tuple[str, str, int, _Folder]] = []
        self._queued = 0

    def add_source(self, source: str, position: int) -> None:
        if source == "-":
            self.found.add(_stream("-"), Route(position, False), identity="-")
            return
        if is_address(source):
            for file in _objects_at(source, self._filters, self._account, self.found.skip):
                self.found.add(file, Route(position, False), identity=file.real)
            return
        try:
            status = os.stat(source)
        except PermissionError as error:
            self._fail(source, os.path.realpath(source), error)
            return
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise MissingPathError(source, str(cause)) from error
        path = source.replace(os.sep, "/")
        real = os.path.realpath(source)
        route = Route(position, linked=real != os.path.abspath(source))
        if self._options.tracked:
            self._add_tracked(path, real, stat.S_ISDIR(status.st_mode), position)
        elif stat.S_ISDIR(status.st_mode):
            if table := table_around(real):
                raise refusal_of_table(path, table)
            prefix = path.rstrip("/") + "/"
            prefix = "" if prefix == "./" else prefix
            ignores = None if self._options.no_ignore else git.inherited_ignores(real)
            self._walk(_Folder(prefix, real, real, route, len(prefix), ignores))
        elif stat.S_ISREG(status.st_mode):
            self._add_file(path, real, real, status, route)
        else:
            identity = status.st_dev, status.st_ino
            self.found.add(_stream(path), Route(position, False), identity=identity)

    def _add_tracked(self, source: str, root: str, is_folder: bool, position: int) -> None:
        names = git.tracked_files(root) if is_folder else [""]
        for name in names:
            path = posixpath.normpath(posixpath.join(source, name))
            real = os.path.normpath(os.path.join(root, name))
            if not os.path.isfile(real) or os.path.islink(real):
                self.found.skip(path, "not a file")
                continue
            status = os.stat(real)
            if reason := self._filters.by_path(path, 0) or self._filters.by_size(status.st_size):
                self.found.skip(path, reason)
            else:
                self._add_file(path, real, root, status, Route(position, False))

    def follow_links(self) -> None:
        while self._links:
            *_, folder = heapq.heappop(self._links)
            if folder.real in self._visited:
                self.found.skip(folder.prefix[:-1], TWICE)
            else:
                self.found.is_sorted = False
                self._walk(folder, followed=True)

    def _walk(self, top: _Folder, followed: bool = False) -> None:
        """Folders are examined a level at a time, so that threads can list many of them at once.
        The steps are then taken in the order of the paths.
        """
        steps_in: dict[str, list[_Step]] = {}
        level = [top]
        while level:
            inner: list[_Folder] = []
            listed = listings([folder.real for folder in level], self._runtime)
            for folder, listing in zip(level, listed, strict=True):
                steps = steps_in[folder.real] = self._examine(folder, listing, followed)
                inner += [step for step in steps if isinstance(step, _Folder)]
            level = inner
        waiting: list[_Step] = [top]  # a tree can be deeper than Python's recursion limit
        while waiting:
            step = waiting.pop()
            if isinstance(step, _Folder):
                waiting += reversed(steps_in.pop(step.real))
            else:
                step()

    def _examine(self, folder: _Folder, listing: Listing | OSError, followed: bool) -> list[_Step]:
        prefix, real, skip = folder.prefix, folder.real, self.found.skip
        if isinstance(listing, OSError):
            return [partial(self._fail, prefix[:-1] or ".", real, listing)]
        self._visited.add(real)
        names = set(listing.names)
        if self._options.submissions:
            if not names:
                return [partial(self._account.folders.append, prefix[:-1])]
        elif reason := _own_folder(names, len(prefix) == folder.below):
            return [partial(skip, prefix[:-1] or ".", reason)]
        if table := table_in(names, partial(names_in, real)):
            return [partial(_skip_table, prefix[:-1], table, self._account, skip)]
        if not self._options.no_ignore:
            ignores = git.ignores_in(folder.ignores, real, names)
            if ignores is not folder.ignores:
                folder = folder._replace(ignores=ignores)
        reasons = self._reasons_by_name(folder, names)
        if folder.ignores or self._filters.has_globs or self._options.min_size:
            self._add_other_reasons(folder, listing, reasons)
        return self._steps(folder, listing, reasons, followed)

    def _reasons_by_name(self, folder: _Folder, names: set[str]) -> dict[str, str]:
        """Those of a folder's names that are skipped, each with the reason."""
        filters, real = self._filters, folder.real
        reasons = dict.fromkeys(filters.bookkeeping(names), BOOKKEEPING)
        reasons |= dict.fromkeys(_signature_files(real, names), "signature file")
        reasons |= dict.fromkeys(descriptions(real, names), DESCRIPTION)
        by_name = filters.by_names(names)
        if folder.is_hidden:
            by_name = dict.fromkeys(names, HIDDEN) | by_name
        for name, reason in by_name.items():
            may_be_taken = reason == HIDDEN and self._options.tracked_hidden
            if not (may_be_taken and self._tracked.has(real, name)):
                reasons[name] = reason
        return reasons

    def _add_other_reasons(
        self, folder: _Folder, listing: Listing, reasons: dict[str, str]
    ) -> None:
        filters, ignores = self._filters, folder.ignores
        sizes = listing.statuses[:, 1].tolist()
        for name, kind, size in zip(listing.names, listing.kinds, sizes, strict=True):
            if name in reasons:
                continue
            slash = "/" if kind != FILE and os.path.isdir(os.path.join(folder.real, name)) else ""
            path = folder.prefix + name + slash
            if filters.has_globs and (reason := filters.by_path(path, folder.below)):
                reasons[name] = reason
            # To git, a link to a folder is no folder.
            elif ignores and ignores.ignores(name if kind == LINK else name + slash):
                reasons[name] = IGNORED
            elif kind == FILE and (reason := filters.by_size(size)):
                reasons[name] = reason

    def _steps(
        self, folder: _Folder, listing: Listing, reasons: dict[str, str], followed: bool
    ) -> list[_Step]:
        """Files that follow each other are taken in one step."""
        names, kinds = listing.names, listing.kinds
        steps: list[_Step] = []
        start = 0
        if reasons or kinds.count(FILE) < len(kinds):
            for at, name in enumerate(names):
                if kinds[at] != FILE or name in reasons:
                    if start < at:
                        steps.append(partial(self._add_files, folder, listing, slice(start, at)))
                    steps.append(self._other_step(folder, listing, at, reasons, followed))
                    start = at + 1
        if start < len(names):
            steps.append(partial(self._add_files, folder, listing, slice(start, None)))
        return steps

    def _other_step(
        self, folder: _Folder, listing: Listing, at: int, reasons: dict[str, str], followed: bool
    ) -> _Step:
        """For an entry that is not a file to take."""
        name, kind, skip = listing.names[at], listing.kinds[at], self.found.skip
        path, real = folder.prefix + name, _inside(folder.real) + name
        if name in reasons:
            return partial(skip, path, reasons[name])
        if name in listing.errors:
            return partial(self._give_up, path, real, listing.errors[name])
        if kind not in (FOLDER, LINK):
            return partial(skip, path, "not a file")
        ignores = folder.ignores and folder.ignores.below(name)
        is_hidden = self._options.tracked_hidden and (
            folder.is_hidden or self._filters.by_name(name) == HIDDEN
        )
        inner = _Folder(
            path + "/", real, folder.root, folder.route, folder.below, ignores, is_hidden
        )
        if kind == LINK:
            return partial(self._take_link, inner, folder.real)
        return partial(skip, path, TWICE) if followed and real in self._visited else inner

    def _add_files(self, folder: _Folder, listing: Listing, some: slice) -> None:
        names, prefix, inside = listing.names[some], folder.prefix, _inside(folder.real)
        paths = [prefix + name for name in names]
        reals = paths if inside == prefix else [inside + name for name in names]
        self.found.add_many(paths, reals, folder.root, folder.route, listing.statuses[some])

    def _take_link(self, link: _Folder, parent: str) -> None:
        try:
            if reason := self._link(link, parent):
                self.found.skip(link.prefix[:-1], reason)
        except OSError as error:
            self._give_up(link.prefix[:-1], link.real, error)

    def _give_up(self, path: str, real: str, error: OSError) -> None:
        if isinstance(error, FileNotFoundError):
            self.found.skip(path, "vanished")
        else:
            self._fail(path, real, error)

    def _link(self, link: _Folder, parent: str) -> str:
        """Take what a link leads to, or give the reason not to."""
        if self._options.no_follow:
            return "link"
        try:
            status = os.stat(link.real)
        except PermissionError:
            raise
        except OSError:
            return "broken link"
        real, route = os.path.realpath(link.real), link.route._replace(linked=True)
        if stat.S_ISDIR(status.st_mode):
            if os.path.join(parent, "").startswith(os.path.join(real, "")):
                return "link loop"
            self._queued += 1
            folder = link._replace(real=real, route=route)
            heapq.heappush(self._links, (link.prefix, link.root, self._queued, folder))
            return ""
        if not stat.S_ISREG(status.st_mode):
            return "not a file"
        if our_outputs.is_signature_file(real):
            return "signature file"
        reason = self._filters.by_size(status.st_size)
        if not reason:
            self._add_file(link.prefix[:-1], real, link.root, status, route)
        return reason

    def _add_file(
        self, path: str, real: str, root: str, status: os.stat_result, route: Route
    ) -> None:
        self.found.add(File(path, real, root, Stamp.of(status)), route, status.st_dev)

    def _fail(self, path: str, real: str, error: OSError) -> None:
        self._account.fail(Problem(path, real, error.strerror or str(error)))


def _inside(folder: str) -> str:
    """A real location, ready for a name to be added."""
    return folder if folder.endswith(os.sep) else folder + os.sep


def _stream(path: str) -> File:
    return File(path, f"<stream {os.urandom(16).hex()}>", "")


def _own_folder(names: set[str], named: bool) -> str:
    if our_outputs.INDEX_MANIFEST in names or our_outputs.INDEX_LOCK in names:
        return "index"
    if our_outputs.WORK_LOCK in names:
        return "work folder"
    return "quarantine" if our_outputs.QUARANTINE_JOURNAL in names and not named else ""


def _signature_files(folder: str, names: set[str]) -> set[str]:
    """The names of the matrices that `sign` wrote in a folder, and of their descriptions."""
    if ".npy" not in "".join(names):  # a quick test, for large trees
        return set()
    matrices = [name for name in names if name.endswith(".npy")]
    ours = [name for name in matrices if our_outputs.is_signature_file(os.path.join(folder, name))]
    return {*ours, *(name.removesuffix(".npy") + ".json" for name in ours)}


def _objects_at(address: str, filters: Filters, account: Account, skip: _Skip) -> Iterator[File]:
    """In the order of a walk on disk. A listing that fails is an error, never a shorter one."""
    from lsh_cli.sources.remote.objects import objects_at, remember

    try:
        found = objects_at(address)
    except OSError as error:
        raise LshError(
            f"{address}: {cause_of(error)}. Check the address and the credentials."
        ) from None
    if not found:
        raise LshError(f"{address}: there is no such object. Check the address.")
    root = real_location(address)
    below = len(fixed_part(address).rstrip("/")) + 1
    folders = _Listing(found if address not in found else (), below, filters)
    if table := folders.tables.get(""):
        raise refusal_of_table(address, table)
    for inner, table in folders.tables.items():
        if not filters.by_path(f"{address[: below - 1]}/{inner}", below):
            _skip_table(f"{address[: below - 1]}/{inner[:-1]}", table, account, skip)
    for path in sorted(found, key=lambda path: path.split("/")):
        stamp, reason = found[path], ""
        if path != address:
            if path[below:].startswith(tuple(folders.tables)):
                continue
            reason = folders.reason_to_skip(path[below:]) or filters.by_path(path, below)
            reason = reason or filters.by_size(stamp.size)
        if reason:
            skip(path, reason)
        else:
            remember(path, stamp)
            yield File(path, path, root, stamp)


class _Listing:
    """The names of objects as a tree of folders. A folder is "", or a path that ends in "/"."""

    def __init__(self, addresses: Iterable[str], below: int, filters: Filters) -> None:
        self._filters = filters
        self._names: dict[str, set[str]] = defaultdict(set)
        for address in addresses:
            for folder, name in _steps(address[below:]):
                self._names[folder].add(name)
        self._bookkeeping = {
            folder: set(filters.bookkeeping(names)) for folder, names in self._names.items()
        }
        tables = {folder: self._table_in(folder) for folder in self._names}
        self.tables = {folder: table for folder, table in tables.items() if table}

    def _table_in(self, folder: str) -> str:
        return table_in(self._names[folder], lambda name: self._names.get(f"{folder}{name}/", ()))

    def reason_to_skip(self, path: str) -> str:
        for folder, name in _steps(path):
            if name in _DESCRIPTIONS or (name == STATE and INFO in self._names[folder]):
                return DESCRIPTION
            if reason := self._filters.by_name(name):
                return reason
            if name in self._bookkeeping[folder]:
                return BOOKKEEPING
        return ""


def _steps(path: str) -> Iterator[tuple[str, str]]:
    """Each name in the path, after the folder that holds it."""
    folder = ""
    for name in path.split("/"):
        yield folder, name
        folder += f"{name}/"


def _skip_table(path: str, table: str, account: Account, skip: _Skip) -> None:
    skip(path, table)
    account.note(f"{path} is {table}, and was left out, since its files also hold deleted rows.")
