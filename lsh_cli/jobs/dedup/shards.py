"""One file of an output folder. A thread or a cluster's worker can write it."""

import os
import shutil
from contextlib import AbstractContextManager, suppress
from typing import BinaryIO, NamedTuple

import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.core.errors import LshError
from lsh_cli.formats.records.chunks import Edits
from lsh_cli.formats.rewriting import copy_without
from lsh_cli.jobs.dedup import moves
from lsh_cli.sources.addresses import is_address
from lsh_cli.sources.faults import Unreadable, cause_of
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_stream, remember_listing
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store import durable
from lsh_cli.store.corpus import Corpus

LACKING = "lacking"


class Shard(NamedTuple):
    file: File
    reading: ReadOptions
    dropped: Array  # the numbers of records
    edits: Edits | None
    path: str = ""  # to write to
    shown: str = ""


def write_records(shard: Shard, out: BinaryIO, name: str) -> None:
    """`name` says how to compress."""
    copy_without(shard.file, shard.reading, shard.dropped, out, name, shard.edits)


def write_shard(_: Corpus, shard: Shard) -> Array:
    """Returns "", or why the file was copied with all its records, or `LACKING`."""
    cause = ""
    remember_listing([shard.file])
    if not is_address(shard.path):
        with durable.writing(shard.shown):
            os.makedirs(os.path.dirname(shard.path), exist_ok=True)
    if len(shard.dropped) or shard.edits:
        try:
            with _created(shard) as out:
                with suppress(OSError):
                    shutil.copymode(shard.file.real, shard.path)
                write_records(shard, out, shard.path)
            return np.array("")
        except LshError as error:
            if isinstance(error.__cause__, OSError):
                raise
            cause = f"{str(error).rstrip('.')}, so all its records stay"
    if shard.file.is_remote or is_address(shard.path):
        _transfer(shard)
    elif os.access(shard.file.real, os.R_OK):
        moves.copy(shard.file.real, shard.path, shard.shown)
    else:
        cause = LACKING
    return np.array(cause)


def _created(shard: Shard) -> AbstractContextManager[BinaryIO]:
    if not is_address(shard.path):
        return durable.create(shard.path, shard.shown)
    from lsh_cli.store.uploads import uploaded

    return uploaded(shard.path, shard.reading.tmp_dir)


def _transfer(shard: Shard) -> None:
    with _created(shard) as out:
        try:
            with open_stream(shard.file) as stream:
                out.writelines(stream.blocks())
        except (Unreadable, PermissionError) as error:
            raise LshError(f"{shard.file.path} cannot be copied: {cause_of(error)}.") from error
