"""Moving a whole folder. At every moment, all of it is in the old place or in the new one."""

from __future__ import annotations

import errno
import os
import shutil
import stat
from contextlib import suppress

from lsh_cli.jobs.dedup import moves
from lsh_cli.jobs.dedup.recheck import Unsafe
from lsh_cli.sources.files import Stamp
from lsh_cli.store import durable

Entries = dict[str, os.stat_result]


def entries(top: str) -> Entries:
    """`top` as "", and all below it as "/name", parents first. No link is followed."""
    found, waiting = {}, [""]
    while waiting:
        below = waiting.pop()
        found[below] = os.lstat(top + below)
        if stat.S_ISDIR(found[below].st_mode):
            waiting += [below + os.sep + name for name in sorted(os.listdir(top + below))]
    return found


def is_folder(path: str | os.PathLike[str]) -> bool:
    return os.path.isdir(path) and not os.path.islink(path)


def move(source: str, target: str) -> None:
    """Move a folder, or a link or the like from within one, and overwrite nothing."""
    try:
        moves.rename(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        _move_across(source, target)


def _move_across(source: str, target: str) -> None:
    """The copy gets its name once it is whole, and the original loses its name before it goes.

    So a kill leaves parts only under the two hidden names, which `restore` clears.
    """
    unfinished = moves.unfinished_copy_path(source, target)
    aside = moves.unfinished_copy_path(target, source)
    before = entries(source)
    require_removable(source, before)
    discard(unfinished)
    try:
        _copy(source, unfinished, before)
        _require_unchanged(source, before)
        moves.rename(unfinished, target)
    finally:
        discard(unfinished)
    try:
        durable.sync_folder(os.path.dirname(target))
        discard(aside)
        moves.rename(source, aside)
        try:
            _require_unchanged(aside, before)
        except (OSError, Unsafe):
            moves.rename(aside, source)
            raise
    except (OSError, Unsafe):
        if os.path.lexists(source) and not os.path.lexists(aside):
            moves.rename(target, unfinished)
            discard(unfinished)
        raise
    discard(aside)


def require_removable(top: str, found: Entries) -> None:
    for below, status in found.items():
        path = top + below
        if not stat.S_ISDIR(status.st_mode):
            continue
        if status.st_dev != found[""].st_dev or os.path.ismount(path):
            raise Unsafe(f"another file system is mounted at {path}")
        if not os.access(path, os.W_OK) and status.st_uid != os.geteuid():
            raise Unsafe(f"{path} may not be changed")


def _require_unchanged(top: str, before: Entries) -> None:
    def stamps(found: Entries) -> dict[str, Stamp]:
        """Renaming changes the stamp of the top, so there the names must do."""
        return {below: Stamp.of(status) for below, status in found.items() if below}

    if stamps(entries(top)) != stamps(before):
        raise Unsafe("it changed while it was being copied")


def _copy(source: str, target: str, found: Entries) -> None:
    """With links of both kinds, modes, times and owners. It is on disk when this returns."""
    first_names: dict[int, str] = {}  # by inode
    for below, status in found.items():
        old, new = source + below, target + below
        if stat.S_ISDIR(status.st_mode):
            os.mkdir(new, 0o700)
        elif stat.S_ISLNK(status.st_mode):
            os.symlink(os.readlink(old), new)
        elif not stat.S_ISREG(status.st_mode):
            raise Unsafe(f"{old} is a special file, which cannot go to another file system")
        elif status.st_nlink > 1 and first_names.setdefault(status.st_ino, new) != new:
            os.link(first_names[status.st_ino], new)
        else:
            moves.copy(old, new)
    for below, status in reversed(found.items()):  # a folder is closed after it is filled
        old, new = source + below, target + below
        if stat.S_ISDIR(status.st_mode):
            durable.sync_folder(new)
        made = os.lstat(new)
        if (made.st_uid, made.st_gid) != (status.st_uid, status.st_gid):
            try:
                os.chown(new, status.st_uid, status.st_gid, follow_symlinks=False)
            except OSError as error:
                raise Unsafe(f"a copy of {old} cannot keep its owner") from error
        shutil.copystat(old, new, follow_symlinks=False)


def discard(path: str) -> None:
    """Remove one of our own hidden leftovers, even if it has read-only folders."""
    if not is_folder(path):
        durable.remove(path)
        return
    with suppress(OSError):
        for below, status in entries(path).items():
            if stat.S_ISDIR(status.st_mode) and not os.access(path + below, os.W_OK):
                os.chmod(path + below, 0o700)
    shutil.rmtree(path, ignore_errors=True)
