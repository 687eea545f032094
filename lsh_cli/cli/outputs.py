"""Where a command writes."""

from __future__ import annotations

import codecs
import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO, TextIO

from lsh_cli.core.errors import UsageError
from lsh_cli.sources.addresses import is_address
from lsh_cli.sources.our_outputs import is_index
from lsh_cli.store import durable


def check_target(path: str, inputs: Sequence[str]) -> None:
    """Refuse, before any work, a file that cannot be written or must not be.

    A walk that meets the file later skips it as an old result, or refuses it.
    """
    if not path:
        raise UsageError("The name of an output is empty. Give a path.")
    if is_address(path):
        from lsh_cli.store.uploads import check_bucket

        if path in inputs:
            raise UsageError(f"{path} is one of the inputs. Write to another file.")
        check_bucket(path)
        return
    if is_index(os.path.dirname(os.path.realpath(path))):
        raise UsageError(f"{path} is inside an index. Write to another folder.")
    if not os.path.isdir(os.path.dirname(os.path.abspath(path))):
        raise UsageError(f"Cannot write {path}: its folder does not exist. Create it first.")
    existing = filter(os.path.exists, inputs)
    if os.path.isfile(path) and any(os.path.samefile(source, path) for source in existing):
        raise UsageError(f"{path} is one of the inputs. Write to another file.")


def refuse_standard_input(path: str) -> None:
    """For a result, which must not replace the file that the shell gave as standard input."""
    from lsh_cli.cli.pipes import STANDARD_INPUT

    with suppress(OSError):
        if os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(STANDARD_INPUT)):
            raise UsageError(f"{path} is one of the inputs. Write to another file.")


def _unencodable(error: UnicodeError) -> tuple[bytes, int]:
    """A byte of a file name that is not UTF-8 goes out as it came; other surrogates as escapes."""
    assert isinstance(error, UnicodeEncodeError)
    code = ord(error.object[error.start])
    return bytes([code & 0xFF]) if 0xDC80 <= code <= 0xDCFF else b"\\u%04x" % code, error.start + 1


codecs.register_error("lsh-cli", _unencodable)


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "lsh-cli")


class Writer:
    """Opens a file, written whole or not at all, or standard output. A closed pipe is no error."""

    def __init__(self) -> None:
        self.pipe_closed = False

    @contextmanager
    def binary(self, path: str | None) -> Iterator[BinaryIO]:
        opened = durable.replace(path) if path and path != "-" else durable.standard_output()
        try:
            with opened as file:
                yield file
        except BrokenPipeError:
            self.pipe_closed = True

    @contextmanager
    def text(self, path: str | None) -> Iterator[TextIO]:
        with self.binary(path) as file:
            text = io.TextIOWrapper(file, "utf-8", "lsh-cli", "\n", write_through=True)
            try:
                yield text
            finally:
                text.detach()
