"""One task on a worker. It can run twice, and its result is a file that also marks it as done."""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from lsh_cli.cluster.connection import wrong_version
from lsh_cli.cluster.shipping import unpack
from lsh_cli.core.arrays import Array
from lsh_cli.core.runtime import Resources, Runtime
from lsh_cli.core.settings import Settings
from lsh_cli.sources.addresses import name_address
from lsh_cli.store import durable
from lsh_cli.store.corpus import Corpus
from lsh_cli.version import VERSION

DONE, DATA = ".done", ".data"


class Context(NamedTuple):
    """What the tasks of one stage have in common."""

    version: str
    token: str
    settings: Settings
    memory: int
    corpus: str  # the file that `shipping.pack` filled
    addresses: tuple[str, ...]  # that the user named


@contextmanager
def _publish(path: str) -> Iterator[BinaryIO]:
    # Process numbers do not tell the workers of different machines apart.
    temporary = f"{path}.{uuid.uuid4().hex}{durable.TEMPORARY}"
    with durable.create(temporary, path) as file:
        yield file
    durable.rename(temporary, path)


def save(path: str, arrays: Mapping[str, Array]) -> None:
    with _publish(path) as file:
        np.savez(file, **arrays)  # type: ignore[arg-type,unused-ignore]


def run(
    context: Context, function: Callable[..., Any], item: object, name: str, writes: bool
) -> None:
    """Call `function(corpus, item)`, with a file to fill as well if it `writes`."""
    if context.version != VERSION:
        raise wrong_version("A worker that joined late", VERSION, context.version)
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


def deliver(corpus: Corpus, item: tuple[Callable[[Corpus, str], None], str, str]) -> Array:
    function, path, _ = item
    function(corpus, path)
    return np.array(True)


def each(corpus: Corpus, item: tuple[Callable[[Corpus, Any], Array], list[Any], str]) -> Array:
    function, items, _ = item
    return np.array([function(corpus, one) for one in items])


def result(name: str) -> Any:
    """What the task's function returned: an array, or a tuple of several."""
    with np.load(name + DONE) as archive:
        arrays = tuple(archive[key] for key in archive.files)
    return arrays if len(arrays) > 1 else arrays[0]
