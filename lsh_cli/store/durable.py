"""Writing files whole or not at all: write, fsync, rename, fsync the folder."""

from __future__ import annotations

import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from lsh_cli.core.errors import LshError
from lsh_cli.sources.addresses import is_address

TEMPORARY = ".lsh-tmp"


class _NamedFile(io.FileIO):
    """Writes through `os.write` and names its file in errors, which `FileIO` does not."""

    shown = ""

    def write(self, data: Any) -> int:
        with writing(self.shown):
            return os.write(self.fileno(), data)


@contextmanager
def writing(path: str) -> Iterator[None]:
    """Turn a failure to write into an error that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise LshError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check the folder, its permissions and its free space."
        ) from error


def sync_folder(folder: str) -> None:
    """Make renames and new names in a folder last. Windows has no such call, and needs none."""
    if sys.platform == "win32" or not os.access(folder or ".", os.R_OK):
        return
    descriptor = os.open(folder or ".", os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def create(path: str, shown: str | None = None) -> Iterator[BinaryIO]:
    """Write a file that nothing refers to yet. It is on disk at the end, or removed."""
    shown = shown or path
    remove(path)  # a leftover, or a link that must not be written through
    with writing(shown):
        raw = _NamedFile(path, "x")
    try:
        with _synced(raw, shown) as file:
            yield file
    except BaseException:
        remove(path)
        raise


@contextmanager
def appending(path: str, size: int) -> Iterator[BinaryIO]:
    """Write after the first `size` bytes of a file, in place of whatever follows them."""
    with writing(path), _synced(_NamedFile(path, "r+"), path) as file:
        file.truncate(file.seek(size))
        yield file


@contextmanager
def _synced(raw: _NamedFile, shown: str) -> Iterator[BinaryIO]:
    raw.shown = shown
    try:
        file = io.BufferedWriter(raw, 1 << 20)
        yield file
        with writing(shown):
            file.flush()
            os.fsync(raw.fileno())
    finally:
        with writing(shown):
            raw.close()


def rename(temporary: str, path: str) -> None:
    """Put a finished file in place of `path`, with the permissions that `path` had."""
    with writing(path):
        with suppress(FileNotFoundError, PermissionError):
            os.chmod(temporary, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(temporary, path)
        sync_folder(os.path.dirname(path))


def adopt(source: str, path: str) -> None:
    """Give a finished file a second name or, on another file system, a copy."""
    remove(path)
    try:
        os.link(source, path)
    except OSError:
        import shutil

        with open(source, "rb") as original, create(path) as copy:
            shutil.copyfileobj(original, copy)


def remove(path: str) -> None:
    with suppress(OSError):
        os.remove(path)


def _discard(temporary: str) -> None:
    if os.path.isdir(temporary) and not os.path.islink(temporary):
        import shutil

        shutil.rmtree(temporary, ignore_errors=True)
    remove(temporary)


def temporary_beside(path: str) -> str:
    """A hidden name beside `path`. Such files that killed runs left behind are removed."""
    folder, name = os.path.split(path)
    prefix = f".{name[:50]}."
    with suppress(OSError):
        for other in os.listdir(folder or "."):
            owner = other.removeprefix(prefix).removesuffix(TEMPORARY)
            is_temporary = other == prefix + owner + TEMPORARY and owner.isdecimal()
            if is_temporary and not _is_running(int(owner)):
                _discard(os.path.join(folder, other))
    return os.path.join(folder, f"{prefix}{os.getpid()}{TEMPORARY}")


def _is_running(process: int) -> bool:
    if sys.platform == "win32":
        return False  # there, a file that is open cannot be removed
    try:
        os.kill(process, 0)
    except (ProcessLookupError, OverflowError):
        return False
    except PermissionError:
        pass
    return True


def is_device(path: str) -> bool:
    """Whether it is standard output, a pipe or the like, which cannot be replaced."""
    is_special = not os.path.isfile(path) or path.startswith("/dev/std")
    return path == "-" or (os.path.exists(path) and is_special)


@contextmanager
def replace(path: str) -> Iterator[BinaryIO]:
    """Write `path` whole or not at all. A device or a pipe is written directly."""
    if is_address(path):
        from lsh_cli.store.uploads import uploaded

        with uploaded(path) as upload:
            yield upload
        return
    if os.path.isdir(path):
        raise LshError(f"Cannot write {path}: it is a folder. Give the name of a file.")
    if is_device(path):
        with writing(path), open(path, "ab") as device:
            yield device
        return
    target = os.path.realpath(path)
    temporary = temporary_beside(target)
    try:
        with create(temporary, path) as file:
            yield file
        rename(temporary, target)
    finally:
        remove(temporary)


@contextmanager
def locked(
    lock_file: str, shown: str, wait: float, fix: str = "Try later, or use --wait SECONDS."
) -> Iterator[None]:
    """Be the only writer of a folder. The system ends the lock when the process ends."""
    from filelock import FileLock, Timeout

    lock = FileLock(lock_file, timeout=wait)
    with writing(shown):
        try:
            lock.acquire()
        except Timeout:
            raise LshError(f"{shown} is locked: another run is changing it. {fix}") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def standard_output() -> Iterator[BinaryIO]:
    """Standard output with a buffer of its own, which is dropped if writing fails."""
    with writing("standard output"):
        raw = _NamedFile(1, "w", closefd=False)
    raw.shown = "standard output"
    try:
        file = io.BufferedWriter(raw, 1 << 16)
        yield file
        file.flush()
    finally:
        raw.close()
