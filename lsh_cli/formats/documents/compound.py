"""A compound file, in which Word, Excel and Outlook kept their data before 2007."""

import hashlib
import io
from collections.abc import Hashable, Iterator

import olefile


class Compound:
    def __init__(self, data: bytes) -> None:
        self._file, self._size = olefile.OleFileIO(io.BytesIO(data)), len(data)

    def read(self, path: str | list[str]) -> bytes:
        """A stream, or no bytes if there is none."""
        if self._file.get_type(path) != olefile.STGTY_STREAM:
            return b""
        if self._file.get_size(path) > self._size:
            raise ValueError("a stream is longer than the file")
        return bytes(self._file.openstream(path).read())

    def paths(self) -> list[list[str]]:
        return list(self._file.listdir())

    def digests(self) -> Iterator[Hashable]:
        """One for each stream. Unused sectors and the times of the streams do not count."""
        for path in sorted(self.paths()):
            yield *path, hashlib.sha256(self.read(path)).digest()
