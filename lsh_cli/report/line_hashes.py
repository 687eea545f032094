"""The lines of a file as GitHub's upload action for SARIF sees them: their widths and hashes."""

import os
from functools import cached_property

import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.sources.opening import open_bytes

_LARGEST = 1 << 24  # of a larger file, the action is left to compute the hashes
_HASHED, _BASE, _END = 100, 37, 0xFFFF


class Lines:
    """Lines count from 1, and are made of UTF-16 code units."""

    def __init__(self, data: bytes) -> None:
        text = data.decode("utf-8", "replace").replace("\r\n", "\n").replace("\r", "\n")
        self._units = np.frombuffer(text.encode("utf-16-le"), "<u2")
        ends = np.append(np.flatnonzero(self._units == ord("\n")), len(self._units))
        self._widths = np.diff(ends, prepend=-1) - 1

    def width_of(self, line: int) -> int:
        return int(self._widths[line - 1]) if line <= len(self._widths) else 0

    def hash_of(self, line: int) -> str:
        """The line's hash and, after a colon, how many lines up to this one have it."""
        if line > len(self._widths):
            return ""
        own = self._hashes[line - 1]
        return f"{own:x}:{np.count_nonzero(self._hashes[:line] == own)}"

    @cached_property
    def _hashes(self) -> Array:
        """A polynomial of the first hundred units from each line's start on, blanks aside."""
        units = self._units[(self._units != ord(" ")) & (self._units != ord("\t"))]
        starts = np.append(0, np.flatnonzero(units == ord("\n")) + 1)
        units = np.append(units, np.array([_END, *[0] * _HASHED], "<u2"))
        hashes = np.zeros(len(starts), np.uint64)
        for offset in range(_HASHED):
            hashes = hashes * np.uint64(_BASE) + units[starts + offset]
        return hashes


def read_lines(path: str) -> Lines | None:
    try:
        if not os.path.isfile(path) or os.path.getsize(path) > _LARGEST:
            return None
        with open_bytes(path) as file:
            return Lines(file.read())
    except OSError:
        return None
