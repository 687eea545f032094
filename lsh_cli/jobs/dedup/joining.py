"""Several files of lines as one."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any, BinaryIO, cast

from lsh_cli.core.errors import UsageError
from lsh_cli.formats.format import Format
from lsh_cli.formats.rewriting import can_be_joined
from lsh_cli.sources.compression import compressing
from lsh_cli.sources.files import File

_FIX = "Give -o a folder, ending in /."


class _Appender(io.RawIOBase):
    """One file's share of the output. It starts on a new line, and has no byte-order mark."""

    def __init__(self, out: IO[bytes], path: str, last: bytes) -> None:
        self._out, self._path = out, path
        self._begun = False
        self.last = last  # the latest byte of the output

    def write(self, data: Any) -> int:
        part = bytes(data)
        if not self._begun:
            if part.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in part[:64]:
                raise UsageError(f"{self._path} is not UTF-8, so it cannot be joined. {_FIX}")
            if part := part.removeprefix(codecs.BOM_UTF8):
                self._begun = True
                if self.last != b"\n":
                    self._out.write(b"\n")
        self._out.write(part)
        self.last = part[-1:] or self.last
        return len(data)


@contextmanager
def joined(
    out: BinaryIO, name: str, files: Sequence[File], formats: set[Format]
) -> Iterator[Iterator[tuple[File, BinaryIO]]]:
    """Each file in turn, and where to write its lines. `name` says how to compress the whole."""
    if not can_be_joined(formats):
        kinds = " and ".join(sorted(format.name for format in formats))
        raise UsageError(f"Only files of lines can be joined, and these are {kinds}. {_FIX}")

    def parts() -> Iterator[tuple[File, BinaryIO]]:
        last = b"\n"
        for file in files:
            part = _Appender(writer, file.path, last)
            yield file, cast(BinaryIO, part)
            last = part.last

    with compressing(out, name) as writer:
        yield parts()
