"""Moving and deleting one file. At every moment, its content is whole under some name."""

from __future__ import annotations

import errno
import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from lsh_cli.jobs.dedup.recheck import CheckedFile, Unsafe
from lsh_cli.sources.files import Stamp
from lsh_cli.sources.opening import open_bytes
from lsh_cli.store import durable

_BLOCK = 1 << 20


def copy(source: str, target: str, shown: str | None = None) -> None:
    """Make a new file with the bytes, permissions and times of another."""
    with open_bytes(source) as original, durable.create(target, shown) as out:
        with suppress(OSError):  # the copy of a private file is private from the start
            shutil.copymode(source, target)
        shutil.copyfileobj(original, out, _BLOCK)
    with suppress(OSError):  # some file systems keep neither
        shutil.copystat(source, target)


def rename(source: str, target: str) -> None:
    """Rename within a folder that nobody else writes to, unless the name is taken."""
    if os.path.lexists(target):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), target)
    os.rename(source, target)


def publish(source: str, target: str) -> None:
    """Rename a file that nobody else writes to, unless the name is taken, even a moment ago."""
    try:
        os.link(source, target)
    except OSError:  # `rename` finds the same fault, unless it is that there are no hard links
        rename(source, target)
        return
    durable.sync_folder(os.path.dirname(target))
    os.remove(source)


def move(source: str, target: str, others_write_there: bool = False) -> None:
    """Move a file, and overwrite none."""
    try:
        if others_write_there:
            publish(source, target)
        else:
            rename(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        _move_across(source, target)


def unfinished_copy_path(source: str, target: str) -> str:
    """Where a move keeps its unfinished copy, so that a later run can clear it after a kill."""
    name = f".{zlib.crc32(os.fsencode(source)):08x}{durable.TEMPORARY}"
    return os.path.join(os.path.dirname(target), name)


def _move_across(source: str, target: str) -> None:
    """Between file systems: the original goes only once its copy is on disk."""
    before, temporary = os.lstat(source), unfinished_copy_path(source, target)
    try:
        copy(source, temporary, target)
        if hasattr(os, "chown"):
            with suppress(OSError):
                os.chown(temporary, before.st_uid, before.st_gid)
                shutil.copymode(source, temporary)  # a new owner clears the set-id bits
        publish(temporary, target)
    finally:
        durable.remove(temporary)
    try:
        durable.sync_folder(os.path.dirname(target))
        if Stamp.of(os.lstat(source)) != Stamp.of(before):
            raise Unsafe("it changed while it was being copied")
        os.remove(source)
    except (OSError, Unsafe):
        if os.path.lexists(source):
            durable.remove(target)
        raise


def delete(dropped: CheckedFile, kept: CheckedFile) -> None:
    """Set the file aside, look at both once more, and only then delete it.

    So a version that is saved at the last moment survives, and two runs that each keep what the
    other drops cannot delete both: at least one finds its keeper gone, and puts its file back.
    """
    with set_aside(dropped.path) as aside:
        # Renaming changes the time of change, and on some file systems the inode.
        if not Stamp.of(os.lstat(aside)).same_size_and_time(dropped.stamp):
            raise Unsafe("it has changed since it was compared")
        kept.confirm()
        os.remove(aside)


@contextmanager
def set_aside(path: str) -> Iterator[str]:
    """Give a file or folder a hidden name. If it still exists afterwards, it gets its own back."""
    aside = os.path.join(os.path.dirname(path), f".{os.urandom(8).hex()}.lsh-dropped")
    try:
        os.rename(path, aside)
        yield aside
    finally:
        if os.path.lexists(aside):
            try:
                rename(aside, path)
            except OSError as error:
                raise Unsafe(f"{error.strerror}, and it now has the name {aside}") from error
