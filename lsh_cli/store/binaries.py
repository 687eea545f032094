"""The files without text that an index knows by their bytes.

They have a file of their own beside the segments, so a run without --binaries never reads them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from lsh_cli.core.errors import DamagedError
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.sources.files import File, Stamp
from lsh_cli.store.container import Container, ContainerWriter
from lsh_cli.store.segment import decode, encode

_PATHS, _NUMBERS = 3, 8  # of each file


class Binary(NamedTuple):
    file: File  # with its stamp as stored
    key: int  # equal for equal bytes
    added: int  # the commit that brought these bytes
    # A hash of the way of reading that found no text. With 0, the next update tries again.
    reading: int
    is_document: bool  # a segment has it too, as an empty document


@dataclass(frozen=True)
class Binaries:
    lacking: tuple[str, ...] = ()  # folders that were indexed only without --binaries
    container: Container | None = None
    unwritten: Sequence[Binary] = ()  # these count if there is no container

    def read(self) -> list[Binary]:
        if self.container is None:
            return list(self.unwritten)
        data = self.container.column("paths", np.uint8).all().tobytes()
        rows = self.container.column("numbers", np.uint64, (_NUMBERS,)).all().tolist()
        try:
            paths = iter(decode(data).split("\0")[:-1])
            return [
                Binary(
                    File(path, real, root, Stamp(*stamp)), key, added, reading, bool(is_document)
                )
                for (path, real, root), (*stamp, key, added, reading, is_document) in zip(
                    zip(*[paths] * _PATHS, strict=True), rows, strict=True
                )
            ]
        except ValueError:
            raise DamagedError(self.container.path, "its paths make no sense") from None

    def write(self, file: BinaryIO) -> int:
        """Returns the file's checksum."""
        paths = "".join(f"{f.path}\0{f.real}\0{f.root}\0" for f, *_ in self.unwritten)
        rows = [(*one.stamp, *numbers) for one, *numbers in self.unwritten]
        out = ContainerWriter(file)
        out.add_array("paths", np.frombuffer(encode(paths), np.uint8))
        out.add_array("numbers", np.array(rows, np.uint64).reshape(-1, _NUMBERS))
        return out.finish()


def count_beside_documents(binaries: Sequence[Binary]) -> int:
    return sum(not one.is_document for one in binaries)
