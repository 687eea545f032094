"""Tells workers of a corpus. They get paths and row numbers, and read the segments themselves."""

from __future__ import annotations

import json
import os
from dataclasses import replace
from functools import lru_cache

import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.settings import Settings
from lsh_cli.store.columns import MemoryColumn
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment
from lsh_cli.store.segment_file import SegmentFile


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


def unpack(path: str, settings: Settings, runtime: Runtime, token: str) -> Corpus:
    return Corpus(_opened(path, settings, token), settings, runtime)
