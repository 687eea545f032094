"""Writes the files of -o: each by itself, as a thread or a cluster's worker can, or all as one."""

from __future__ import annotations

import codecs
import io
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import IO, Any, BinaryIO, cast

import numpy as np
from numpy.typing import NDArray

from lsh_cli.core.arrays import Integers
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.formats.format import Format
from lsh_cli.formats.records.chunks import Edits
from lsh_cli.formats.registry import format_of_name
from lsh_cli.formats.rewriting import can_be_joined, copy_whole, copy_without
from lsh_cli.jobs.dedup import moves
from lsh_cli.jobs.dedup.ledger import OutOfBalance, confirm_count
from lsh_cli.sources.addresses import is_address
from lsh_cli.sources.compression import codec_of_name, compressing
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_stream, remember_listing
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import Unreadable, cause_of
from lsh_cli.store import durable
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.stored_numbers import Numbers, all_of

_FIX = "Give -o a folder, ending in /."
_USUAL_EXPANSION = 8  # from the bytes of a compressed file to those in memory


class Shard(NamedTuple):
    file: File
    reading: ReadOptions
    dropped: Numbers  # the numbers of records
    edits: Edits | None
    records: int  # that the copy must have
    path: str = ""  # to write to
    temporary: str = ""  # its name until it is whole, if it needs one
    shown: str = ""


class Written(NamedTuple):
    """How the writing of a shard ended. It travels from a worker as an array."""

    records: int
    failure: str = ""  # why there is no copy

    def packed(self) -> NDArray[np.str_]:
        return np.array([str(self.records), self.failure])

    @classmethod
    def of(cls, packed: NDArray[np.str_]) -> Written:
        return cls(int(packed[0]), str(packed[1]))


def write_records(shard: Shard, out: BinaryIO, codec: str | None) -> int:
    """Returns how many. A `codec` of None is the file's own."""
    written = copy_without(
        shard.file, shard.reading, all_of(shard.dropped), out, codec, shard.edits
    )
    confirm_count(shard.file, written, shard.records)
    return written


class Share(NamedTuple):
    """What one file adds to an output that is a single file."""

    shard: Shard
    codec: str
    is_copied_unread: bool


def write_share(_: Corpus, share: Share, out: BinaryIO) -> Integers:
    """Returns how many records it wrote."""
    shard = share.shard
    remember_listing([shard.file])
    if share.is_copied_unread:
        copy_whole(shard.file, out, share.codec)
        return np.array(shard.records)
    return np.array(write_records(shard, out, share.codec))


def memory_to_write(shard: Shard) -> int:
    if not (len(shard.dropped) or shard.edits):
        return 0
    return min(format_of_name(shard.file.path).copying_memory, _USUAL_EXPANSION * shard.file.size)


def write_shard(_: Corpus, shard: Shard) -> NDArray[np.str_]:
    """A fault of the output raises. One of the input is returned, as a packed `Written`."""
    remember_listing([shard.file])
    written = Written(shard.records)
    if len(shard.dropped) or shard.edits:
        try:
            with _created(shard) as out:
                with suppress(OSError):
                    shutil.copymode(shard.file.real, shard.temporary)
                written = Written(write_records(shard, out, None))
        except LshError as error:
            if isinstance(error, OutOfBalance) or isinstance(error.__cause__, OSError):
                raise
            return Written(0, str(error).rstrip(".")).packed()
    elif shard.file.is_remote or is_address(shard.path):
        _transfer(shard)
    elif os.access(shard.file.real, os.R_OK):
        moves.copy(shard.file.real, shard.temporary, shard.shown)
    else:
        return Written(0, f"{shard.file.path} cannot be read").packed()
    if shard.temporary:
        with durable.writing(shard.shown):
            os.makedirs(os.path.dirname(shard.path), exist_ok=True)
            os.replace(shard.temporary, shard.path)
    return written.packed()


def _created(shard: Shard) -> AbstractContextManager[BinaryIO]:
    if not is_address(shard.path):
        return durable.create(shard.temporary, shard.shown)
    from lsh_cli.store.uploads import uploaded

    return uploaded(shard.path, shard.reading.tmp_dir)


def _transfer(shard: Shard) -> None:
    with _created(shard) as out:
        try:
            with open_stream(shard.file) as stream:
                out.writelines(stream.blocks())
        except (Unreadable, PermissionError) as error:
            raise LshError(f"{shard.file.path} cannot be copied: {cause_of(error)}.") from error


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

    with compressing(out, codec_of_name(name)) as writer:
        yield parts()
