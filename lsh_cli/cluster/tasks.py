"""One task on a worker. It can run twice, and its result is a file that also marks it as done.

A worker is told of a corpus by paths and row numbers, and reads the segments itself.
"""

from __future__ import annotations

import hashlib
import json
import os
import pickle
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, BinaryIO, Generic, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from lsh_cli.cluster.connection import wrong_version
from lsh_cli.core.arrays import Array, Mask, Scalar
from lsh_cli.core.errors import LshError
from lsh_cli.core.runtime import Resources, Runtime
from lsh_cli.kinds.settings import Settings
from lsh_cli.sources.addresses import name_address
from lsh_cli.store import durable
from lsh_cli.store.columns import MemoryColumn
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment
from lsh_cli.store.segment_file import SegmentFile
from lsh_cli.version import VERSION

DONE, DATA = ".done", ".data"

T = TypeVar("T")


class StageContext(NamedTuple):
    """What the tasks of one stage have in common."""

    version: str
    token: str
    settings: Settings
    memory: int
    corpus: str  # the file that `pack` filled
    addresses: tuple[str, ...]  # that the user named


@dataclass(frozen=True)
class Shared(Generic[T]):
    """A large value that many tasks need. It lies in the work folder, and they carry its digest."""

    path: str
    digest: str

    def value(self) -> T:
        return cast(T, _unpickled(self.path, self.digest))


@lru_cache(maxsize=1)
def _unpickled(path: str, digest: str) -> object:
    """The digest came with the task, so nobody who can write to the folder can plant code."""
    with open(path, "rb") as file:
        data = file.read()
    if hashlib.sha256(data).hexdigest() != digest:
        raise LshError(f"{path} was damaged. Run the command again.")
    return pickle.loads(data)


def share(value: T, folder: str) -> Shared[T]:
    data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    digest = hashlib.sha256(data).hexdigest()
    with _publish(path := os.path.join(folder, digest)) as file:
        file.write(data)
    return Shared(path, digest)


def file_of(segment: Segment) -> SegmentFile | None:
    """The file that has the segment's signatures and sets, if one does."""
    file = segment.file
    if not isinstance(file, SegmentFile):
        return None
    stored = file.segment.columns
    is_same = all(segment.columns[name] is stored[name] for name in ("signatures", "sizes"))
    return file if is_same else None


def pack(corpus: Corpus, whole: bool) -> dict[str, Array]:
    """Arrays that describe a corpus whose segments are all in files.

    With `whole`, they also have the small columns that differ from those in the files.
    """
    arrays, files = {}, []
    for i, (segment, rows) in enumerate(corpus.selections):
        file = file_of(segment)
        assert file is not None
        files.append([os.path.abspath(file.container.path), file.container.checksum])
        if rows is not None:
            arrays[f"{i} rows"] = rows
        if not whole:
            continue
        stored = file.segment.columns | {"stamps": file.segment.stamps}
        for name, column in (segment.columns | {"stamps": segment.stamps}).items():
            if column is not stored.get(name):
                arrays[f"{i} {name}"] = column.all()
    return arrays | {"files": np.array(json.dumps(files))}


def unpack(path: str, settings: Settings, runtime: Runtime, token: str) -> Corpus:
    return Corpus(_opened(path, settings, token), settings, runtime)


@lru_cache(maxsize=2)
def _opened(path: str, settings: Settings, token: str) -> list[Selection]:
    """`token` keeps the open files of one run from serving another."""
    with np.load(path) as archive:
        arrays = dict(archive)
    selections = []
    for i, (name, checksum) in enumerate(json.loads(arrays["files"].item())):
        segment = SegmentFile(name, checksum, settings).segment
        own = {
            n: MemoryColumn(arrays[f"{i} {n}"])
            for n in (*segment.columns, "added", "stamps")
            if f"{i} {n}" in arrays
        }
        stamps = own.pop("stamps", segment.stamps)
        segment = replace(segment, columns=segment.columns | own, stamps=stamps)
        selections.append(Selection(segment, arrays.get(f"{i} rows")))
    return selections


def run(
    context: StageContext, function: Callable[..., Any], item: object, name: str, writes: bool
) -> None:
    """Call `function(corpus, item)`, with a file to fill as well if it `writes`."""
    if context.version != VERSION:
        raise wrong_version("A worker that joined late", VERSION, context.version)
    if not os.path.exists(context.token):
        raise LshError(
            "A worker that joined late cannot see --work-dir. Put it on storage that every worker "
            "has under the same path."
        )
    if os.path.exists(name + DONE):
        return
    for address in context.addresses:
        name_address(address)
    with Runtime(Resources(1, context.memory, os.path.dirname(name))) as runtime:
        corpus = unpack(context.corpus, context.settings, runtime, context.token)
        if writes:
            with _publish(name + DATA) as file:
                result = function(corpus, item, file)
        else:
            result = function(corpus, item)
    arrays = result if isinstance(result, tuple) else (result,)
    save(name + DONE, {str(i): array for i, array in enumerate(arrays)})


def result(name: str) -> Any:
    """What the task's function returned: an array, or a tuple of several."""
    with np.load(name + DONE) as archive:
        arrays = tuple(archive[key] for key in archive.files)
    return arrays if len(arrays) > 1 else arrays[0]


def save(path: str, arrays: Mapping[str, Array]) -> None:
    with _publish(path) as file:
        np.savez(file, **arrays)  # type: ignore[arg-type,unused-ignore]


@contextmanager
def _publish(path: str) -> Iterator[BinaryIO]:
    # Process numbers do not tell the workers of different machines apart.
    temporary = f"{path}.{uuid.uuid4().hex}{durable.TEMPORARY}"
    with durable.create(temporary, path) as file:
        yield file
    durable.rename(temporary, path)


def deliver(corpus: Corpus, item: tuple[Callable[[Corpus, str], None], str, str]) -> Mask:
    function, path, _ = item
    function(corpus, path)
    return np.array(True)


def each(
    corpus: Corpus, item: tuple[Callable[[Corpus, Any], NDArray[Scalar]], list[Any], str]
) -> NDArray[Scalar]:
    function, items, _ = item
    return np.array([function(corpus, one) for one in items])
