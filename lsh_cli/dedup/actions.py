"""What `dedup` can be told to do with its plan."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import BinaryIO, NamedTuple

# Opens a file to write, or standard output for "-".
Opener = Callable[[str], AbstractContextManager[BinaryIO]]


class MoveTo(NamedTuple):
    folder: str
    wait: float = 0  # seconds, for another run that has the quarantine


class Delete(NamedTuple):
    force: bool = False


class ListPaths(NamedTuple):
    open_output: Opener


class WriteKept(NamedTuple):
    target: str
    open_output: Opener


Action = MoveTo | Delete | ListPaths | WriteKept
