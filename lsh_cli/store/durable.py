"""Writing files whole or not at all: write, fsync, rename, fsync the folder."""

from __future__ import annotations

import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from lsh_cli.errors import LshError

TEMPORARY = ".lsh-tmp"


class _Raw(io.FileIO):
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
    with writing(shown):
        raw = _Raw(path, "w")
    raw.shown = shown
    try:
        file = io.BufferedWriter(raw, 1 << 20)
        yield file
        with writing(shown):
            file.flush()
            os.fsync(raw.fileno())
    except BaseException:
        raw.close()
        remove(path)
        raise
    with writing(shown):
        raw.close()


def rename(temporary: str, path: str) -> None:
    """Put a finished file in place of `path`, with the permissions that `path` had."""
    with writing(path):
        with suppress(FileNotFoundError, PermissionError):
            os.chmod(temporary, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(temporary, path)
        sync_folder(os.path.dirname(path))


def remove(path: str) -> None:
    with suppress(OSError):
        os.remove(path)


def temporary_beside(path: str) -> str:
    """A hidden name beside `path`. Such files that killed runs left behind are removed."""
    folder, name = os.path.split(path)
    prefix = f".{name[:50]}."
    with suppress(OSError):
        for other in os.listdir(folder or "."):
            owner = other.removeprefix(prefix).removesuffix(TEMPORARY)
            if other == prefix + owner + TEMPORARY and owner.isdecimal() and not _runs(int(owner)):
                remove(os.path.join(folder, other))
    return os.path.join(folder, f"{prefix}{os.getpid()}{TEMPORARY}")


def _runs(process: int) -> bool:
    if sys.platform == "win32":
        return False  # there, a file that is open cannot be removed
    try:
        os.kill(process, 0)
    except (ProcessLookupError, OverflowError):
        return False
    except PermissionError:
        pass
    return True


@contextmanager
def replace(path: str) -> Iterator[BinaryIO]:
    """Write `path` whole or not at all. A device or a pipe is written directly."""
    if os.path.isdir(path):
        raise LshError(f"Cannot write {path}: it is a folder. Give the name of a file.")
    if os.path.exists(path) and (not os.path.isfile(path) or path.startswith("/dev/std")):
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
def standard_output() -> Iterator[BinaryIO]:
    """Standard output with a buffer of its own, which is dropped if writing fails."""
    with writing("standard output"):
        raw = _Raw(1, "w", closefd=False)
    raw.shown = "standard output"
    try:
        file = io.BufferedWriter(raw, 1 << 16)
        yield file
        file.flush()
    finally:
        raw.close()
