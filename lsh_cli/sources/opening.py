"""Input files. Every one is opened here, and has its stamp taken here."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Integers, Mask, Ragged
from lsh_cli.sources.addresses import is_address
from lsh_cli.sources.files import File, Stamp
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import Unreadable

_BLOCK = 1 << 20


def current_stamp(location: str) -> Stamp:
    """The stamp that a file has now. Raises OSError."""
    if is_address(location):
        from lsh_cli.sources.remote import objects

        return objects.current_stamp(location)
    return Stamp.of(os.stat(location))


def remember_listing(files: Sequence[File]) -> None:
    """For a process that did not list these files itself, so that it reads the same versions."""
    for file in files:
        if file.is_remote:
            from lsh_cli.sources.remote.objects import remember

            remember(file.real, file.stamp)


def real_location(path: str) -> str:
    return path.rstrip("/") if is_address(path) else os.path.realpath(path)


def is_lasting(source: str) -> bool:
    """Whether a source can be read again, and by another process. A pipe cannot."""
    return is_address(source) or os.path.isfile(source) or os.path.isdir(source)


def can_read_parts(file: File) -> bool:
    """Whether a part can be had without all that comes before it."""
    if file.is_remote:
        from lsh_cli.sources.remote.objects import has_ranges

        return has_ranges(file.real)
    return not file.is_stream


def open_bytes(location: str, request_size: int = 0) -> IO[bytes]:
    """A file's bytes as they are on disk. Raises OSError.

    Of a remote object, at least `request_size` bytes are fetched at a time.
    """
    if is_address(location):
        from lsh_cli.sources.remote.objects import open_object

        return open_object(location, request_size)
    return open(location, "rb")


@contextmanager
def open_stream(file: File) -> Iterator[Stream]:
    """A file or a pipe, to be read once from its start."""
    try:
        if file.is_stream and file.path == "-":
            yield Stream.of(sys.stdin.buffer) if sys.stdin else Stream(())
        else:
            with open_bytes(file.path if file.is_stream else file.real) as handle:
                yield Stream.of(handle, seekable=not file.is_stream, size=file.size)
    except FileNotFoundError as error:
        raise Unreadable("no longer there") from error


@contextmanager
def open_as_it_arrives(file: File, is_patient: bool = False) -> Iterator[Stream]:
    """As `open_stream`, but the stream of a pipe is prompt."""
    from lsh_cli.sources.pipes import Pipe, may_pause

    if not may_pause(file):
        with open_stream(file) as stream:
            yield stream
    elif file.path == "-":
        yield Stream.prompt(Pipe(sys.stdin.buffer, is_patient).parts())
    else:
        with open_bytes(file.path) as handle:
            yield Stream.prompt(Pipe(handle, is_patient).parts())


def read_starts(locations: Sequence[str], sizes: Integers) -> tuple[Ragged, Mask]:
    """A shortcut for many files: so many first bytes of each, and a mask of those that it got."""
    return kernel.read_starts(_encoded(locations), sizes)


def same_bytes(a: str, b: str) -> bool:
    # Not `filecmp`, which remembers its answers by size and time.
    with open_bytes(a) as first, open_bytes(b) as second:
        while (block := first.read(_BLOCK)) == second.read(_BLOCK):
            if not block:
                return True
    return False


def surely_same_bytes(path: str, other: str) -> bool:
    """False also if one of them cannot be read."""
    try:
        return same_bytes(path, other)
    except (OSError, Unreadable):
        return False


def read_plain_texts(files: Sequence[File]) -> tuple[Ragged, Mask]:
    """A shortcut for many small files: the bytes of those that are UTF-8, and a mask of them."""
    sizes = np.array([file.size for file in files], np.int64)
    return kernel.read_files(_encoded([file.real for file in files]), sizes)


def _encoded(locations: Sequence[str]) -> list[bytes]:
    """All in one call, which is several times faster than one for each."""
    return os.fsencode("\0".join(locations)).split(b"\0") if locations else []
