"""`uniq` for the strings or records of a Python caller."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Sized
from dataclasses import replace
from itertools import compress, islice
from typing import TypeVar

from lsh_cli.core.arrays import Ragged
from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.in_memory import plain
from lsh_cli.formats.records.fields import Fields, Survey
from lsh_cli.jobs.uniq.memory import Memory
from lsh_cli.kernel.shapes import UNMATCHED
from lsh_cli.options.table import Options
from lsh_cli.sources.decode import as_displayed, utf8
from lsh_cli.sources.options import ReadOptions

T = TypeVar("T")

_ITEMS_AT_ONCE = 2048


def unique_items(options: Options, runtime: Runtime, items: Iterable[T]) -> Iterator[T]:
    reading = replace(options.fill(ReadOptions), needs_text_field=True)
    fields, memory = Fields(reading), None
    for batch in _batches(items):
        if memory is None:
            are_records = isinstance(batch[0], dict)
            survey = Survey(reading)
            if are_records and not survey.has_text(map(plain, batch)):
                raise UsageError(survey.complaint("The first record"))
            memory = Memory(options, runtime, are_lines=not are_records)
        texts = Ragged.of_bytes([as_displayed(_text_of(item, fields)) for item in batch])
        no_paths = [""] * len(batch)
        matches = memory.take(memory.prepare(texts, no_paths.copy))
        yield from compress(batch, matches == UNMATCHED)


def _batches(items: Iterable[T]) -> Iterator[list[T]]:
    """An iterator may be waiting for its next item, so it is never asked ahead."""
    is_file_on_disk = isinstance(items, io.IOBase) and items.seekable()
    size = _ITEMS_AT_ONCE if isinstance(items, Sized) or is_file_on_disk else 1
    coming = iter(items)
    while batch := list(islice(coming, size)):
        yield batch


def _text_of(item: object, fields: Fields) -> bytes:
    if isinstance(item, str):
        return utf8(item)
    if isinstance(item, dict):
        return fields.text_of(plain(item))
    raise UsageError(f"uniq takes strings or dicts, and was given {type(item).__name__}.")
