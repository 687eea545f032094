"""Where bytes wait until their end shows whether they are within --max-size."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from typing import IO

_IN_MEMORY = 1 << 22
_BLOCK = 1 << 18


class Backlog:
    """The start of a document or record. Past a few megabytes it waits in a temporary file, so
    what is refused in the end has taken no memory. Where no such file can be written, it is held.
    """

    def __init__(self, tmp_dir: str | None, expected: int = 0) -> None:
        """The `expected` bytes are known to be within the limit, and stay in memory."""
        self.size = 0
        self._tmp_dir, self._room = tmp_dir, expected + _IN_MEMORY
        self._file: IO[bytes] | None = None  # it has the earlier bytes
        self._latest = io.BytesIO()  # grows in place, where joining blocks would hold them twice
        self._can_write = True

    def add(self, part: bytes | memoryview) -> None:
        self.size += self._latest.write(part)
        if self._latest.tell() > self._room and self._can_write:
            self._write_out()

    def _write_out(self) -> None:
        left = memoryview(self._latest.getvalue())
        try:
            self._file = self._file or spill_file(self._tmp_dir, buffering=0)
            while left:
                left = left[self._file.write(left) :]
        except OSError:
            self._can_write = False
        self._latest = io.BytesIO()
        self._latest.write(left)

    def take(self, end: bytes | memoryview = b"") -> bytes:
        """All that waits, and then `end`. The backlog is empty afterwards."""
        if not self.size:
            return bytes(end)
        if self._file is None:
            whole, self._latest, self.size = self._latest, io.BytesIO(), 0
        else:
            whole = io.BytesIO()
            whole.writelines(self.blocks())
        whole.write(end)
        return whole.getvalue()

    def blocks(self) -> Iterator[bytes]:
        """As `take`, in parts."""
        file, latest = self._file, self._latest
        self._file, self._latest, self.size = None, io.BytesIO(), 0
        for source in (file, latest) if file else (latest,):
            with source:
                source.seek(0)
                while block := source.read(_BLOCK):
                    yield block

    def __del__(self) -> None:
        if self._file:
            self._file.close()


def spill_file(tmp_dir: str | None, buffering: int = -1) -> IO[bytes]:
    """A temporary file with no name. A cluster's worker may not have the folder of --tmp-dir."""
    import tempfile

    folder = tmp_dir if tmp_dir and os.path.isdir(tmp_dir) else None
    return tempfile.TemporaryFile(dir=folder, buffering=buffering)
