"""From the sources that the user named to the list of files."""

from __future__ import annotations

import heapq
import os
import posixpath
import stat
import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from operator import attrgetter

from lsh_cli.core.account import Account, Problem
from lsh_cli.core.errors import LshError, MissingPathError
from lsh_cli.core.quick import NamedTuple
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
from lsh_cli.sources.files import File, Stamp
from lsh_cli.sources.filters import HIDDEN, Filters
from lsh_cli.sources.opening import real_location
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.tracked import TrackedFiles
from lsh_cli.sources.unreadable import cause_of

IGNORED = "ignored by git"
_TWICE = "reached twice"
_DESCRIPTIONS = {DONE_MARKER, *PARQUET_SUMMARIES, SPLITS, INFO}


def walk(
    sources: Sequence[str],
    options: ReadOptions,
    account: Account,
    archive_suffixes: Collection[str],
    locations: dict[object, str] | None = None,
    data_suffixes: Collection[str] = (),
) -> list[File]:
    """The files of each source in turn, each folder sorted by name, and no file twice.

    Walks that have `locations` in common give a file one real location, whichever of its hard links
    each meets. With --archives, --include takes any archive, since it applies to the members.
    """
    walker = _Walker(options, account, Filters(options, archive_suffixes, data_suffixes))
    for position, source in enumerate(sources):
        walker.add_source(source, position)
    walker.follow_links()
    if locations is not None:
        walker.agree_on(locations)
    return walker.files()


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
    position: int  # of the argument
    real: str
    root: str
    below: int  # the length of the argument's own prefix
    linked: bool  # reached through a symbolic link
    ignores: git.Ignores | None
    is_hidden: bool = False  # so that only what git tracks in it is taken


# Whether a link led to a file, the file, and the position of its argument. It is a plain tuple,
# which is quicker to make than a named one.
_Found = tuple[bool, File, int]


def _walk_order(found: _Found) -> tuple[int, str]:
    _, file, position = found
    return position, file.path.replace("/", "\0")  # with NUL for "/", paths sort name by name


def _preference(found: _Found) -> tuple[bool, str, str]:
    """Of two ways to one file, that with the lesser value is kept."""
    linked, file, _ = found
    return linked, file.path, file.root


class _Walker:
    def __init__(self, options: ReadOptions, account: Account, filters: Filters) -> None:
        self._options = options
        self._account = account
        self._filters = filters
        self._tracked = TrackedFiles(account)
        self._found: dict[object, _Found] = {}  # by the identity of the file
        self._visited: set[str] = set()
        # Links to folders wait until all else is walked, and are then taken by name, so that the
        # path which a folder gets does not depend on the order of the arguments.
        self._links: list[tuple[str, str, int, _Folder]] = []
        self._in_order = True
        self._queued = 0

    def agree_on(self, locations: dict[object, str]) -> None:
        for identity, (linked, file, position) in self._found.items():
            real = locations.setdefault(identity, file.real)
            if real != file.real and not file.is_stream:
                moved = file._replace(real=real, root=real if file.is_named else file.root)
                self._found[identity] = (linked, moved, position)

    def files(self) -> list[File]:
        found = list(self._found.values())
        if not self._in_order:
            found.sort(key=_walk_order)
        return [file for _, file, _ in found]

    def add_source(self, source: str, position: int) -> None:
        if source == "-":
            self._add("-", False, _stream("-"), position)
            return
        if is_address(source):
            for file in _objects_at(source, self._filters, self._account):
                self._add(file.real, False, file, position)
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
        linked = real != os.path.abspath(source)
        if self._options.tracked:
            self._add_tracked(path, real, stat.S_ISDIR(status.st_mode), position)
        elif stat.S_ISDIR(status.st_mode):
            if table := table_around(real):
                raise refusal_of_table(path, table)
            prefix = path.rstrip("/") + "/"
            prefix = "" if prefix == "./" else prefix
            ignores = None if self._options.no_ignore else git.inherited_ignores(real)
            self._walk(_Folder(prefix, position, real, real, len(prefix), linked, ignores))
        elif stat.S_ISREG(status.st_mode):
            self._add_file(path, real, real, status, linked, position)
        else:
            self._add((status.st_dev, status.st_ino), False, _stream(path), position)

    def _add_tracked(self, source: str, root: str, is_folder: bool, position: int) -> None:
        names = git.tracked_files(root) if is_folder else [""]
        for name in names:
            path = posixpath.normpath(posixpath.join(source, name))
            real = os.path.normpath(os.path.join(root, name))
            if not os.path.isfile(real) or os.path.islink(real):
                self._account.skip(path, "not a file")
                continue
            status = os.stat(real)
            if reason := self._filters.by_path(path, 0) or self._filters.by_size(status.st_size):
                self._account.skip(path, reason)
            else:
                self._add_file(path, real, root, status, False, position)

    def follow_links(self) -> None:
        while self._links:
            *_, folder = heapq.heappop(self._links)
            if folder.real in self._visited:
                self._account.skip(folder.prefix[:-1], _TWICE)
            else:
                self._in_order = False
                self._walk(folder, followed=True)

    def _walk(self, top: _Folder, followed: bool = False) -> None:
        # A stack of generators, because a tree can be deeper than Python's recursion limit.
        stack = [self._scan(top)]
        while stack:
            folder = next(stack[-1], None)
            if folder is None:
                stack.pop()
            elif followed and folder.real in self._visited:
                self._account.skip(folder.prefix[:-1], _TWICE)
            else:
                stack.append(self._scan(folder))

    def _scan(self, folder: _Folder) -> Iterator[_Folder]:
        """Add the files of a folder, and pause at each folder in it."""
        prefix, position, real, root, below, linked, ignores, _ = folder
        try:
            with os.scandir(real) as listing:
                entries = sorted(listing, key=attrgetter("name"))
        except OSError as error:
            self._fail(prefix[:-1] or ".", real, error)
            return
        self._visited.add(real)
        names = {entry.name for entry in entries}
        if not names and self._options.submissions:
            self._account.folders.append(prefix[:-1])
        if not self._options.submissions and (reason := _own_folder(names, len(prefix) == below)):
            self._account.skip(prefix[:-1] or ".", reason)
            return
        if table := table_in(names, partial(names_in, real)):
            _skip_table(prefix[:-1], table, self._account)
            return
        if not self._options.no_ignore:
            ignores = git.ignores_in(ignores, real, names)
        filters = self._filters
        no_documents = dict.fromkeys(filters.bookkeeping(names), BOOKKEEPING)
        no_documents |= dict.fromkeys(_signature_files(real, names), "signature file")
        no_documents |= dict.fromkeys(descriptions(real, names), DESCRIPTION)
        for entry in entries:
            name = entry.name
            path = prefix + name
            try:
                reason = filters.by_name(name)
                is_hidden = reason == HIDDEN or (folder.is_hidden and not reason)
                if is_hidden:
                    is_taken = self._options.tracked_hidden and self._tracked.has(real, name)
                    reason = "" if is_taken else HIDDEN
                reason = reason or no_documents.get(name, "")
                if not reason and (ignores or filters.has_globs):
                    slash = "/" if os.path.isdir(entry) else ""
                    # To git, a link to a folder is no folder.
                    ignored = ignores and ignores.ignores(
                        name if entry.is_symlink() else name + slash
                    )
                    reason = filters.by_path(path + slash, below) or (IGNORED if ignored else "")
                if reason:
                    pass
                elif entry.is_file(follow_symlinks=False):
                    status = entry.stat()
                    reason = filters.by_size(status.st_size)
                    if not reason:
                        self._add_file(path, entry.path, root, status, linked, position)
                elif entry.is_symlink() or entry.is_dir():
                    inner = folder._replace(
                        prefix=path + "/",
                        real=entry.path,
                        ignores=ignores and ignores.below(name),
                        is_hidden=is_hidden,
                    )
                    if entry.is_symlink():
                        reason = self._link(inner, real)
                    else:
                        yield inner
                else:
                    reason = "not a file"
            except FileNotFoundError:
                reason = "vanished"
            except OSError as error:
                self._fail(path, entry.path, error)
            if reason:
                self._account.skip(path, reason)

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
        real = os.path.realpath(link.real)
        if stat.S_ISDIR(status.st_mode):
            if os.path.join(parent, "").startswith(os.path.join(real, "")):
                return "link loop"
            self._queued += 1
            folder = link._replace(real=real, linked=True)
            heapq.heappush(self._links, (link.prefix, link.root, self._queued, folder))
            return ""
        if not stat.S_ISREG(status.st_mode):
            return "not a file"
        if our_outputs.is_signature_file(real):
            return "signature file"
        reason = self._filters.by_size(status.st_size)
        if not reason:
            self._add_file(link.prefix[:-1], real, link.root, status, True, link.position)
        return reason

    def _add_file(
        self, path: str, real: str, root: str, status: os.stat_result, linked: bool, position: int
    ) -> None:
        file = File(path, real, root, Stamp.of(status))
        inode = status.st_ino
        # Windows and some network file systems give no inode.
        self._add((status.st_dev, inode) if inode else real, linked, file, position)

    def _add(self, identity: object, linked: bool, file: File, position: int) -> None:
        new = (linked, file, position)
        old = self._found.setdefault(identity, new)
        if old is new:
            return
        (linked, kept, position), (_, other, _) = sorted((old, new), key=_preference)
        if other.is_named and not kept.is_stream:
            kept = kept._replace(root=kept.real)
        self._found[identity] = (linked, kept, position)
        self._in_order = False
        self._account.skip(other.path, _TWICE)

    def _fail(self, path: str, real: str, error: OSError) -> None:
        self._account.fail(Problem(path, real, error.strerror or str(error)))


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
    matrices = [name for name in names if name.endswith(".npy")]
    ours = [name for name in matrices if our_outputs.is_signature_file(os.path.join(folder, name))]
    return {*ours, *(name.removesuffix(".npy") + ".json" for name in ours)}


def _objects_at(address: str, filters: Filters, account: Account) -> Iterator[File]:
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
            _skip_table(f"{address[: below - 1]}/{inner[:-1]}", table, account)
    for path in sorted(found, key=lambda path: path.split("/")):
        stamp, reason = found[path], ""
        if path != address:
            if path[below:].startswith(tuple(folders.tables)):
                continue
            reason = folders.reason_to_skip(path[below:]) or filters.by_path(path, below)
            reason = reason or filters.by_size(stamp.size)
        if reason:
            account.skip(path, reason)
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


def _skip_table(path: str, table: str, account: Account) -> None:
    account.skip(path, table)
    account.note(f"{path} is {table}, and was left out, since its files also hold deleted rows.")
