"""Jupyter notebooks: the sources of the cells, without their outputs."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterator
from typing import Any

from lsh_cli.formats.documents.marks import Marked, digest
from lsh_cli.formats.documents.shown import Embedded, Extracted
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.formats.records.json_records import parse_json
from lsh_cli.sources.decode import to_utf8, utf8
from lsh_cli.sources.options import ReadOptions

_STATE_OF_EDITOR = ("collapsed", "scrolled", "execution", "ExecuteTime", "trusted")
PROSE_MARK = "\ufdd0"  # a noncharacter; under `marks_prose` it stands around each cell of prose


def _cells(data: bytes, options: ReadOptions) -> Iterator[Any]:
    notebook = parse_json(to_utf8(data, options.encoding), options)
    if not isinstance(notebook, dict) or not {"cells", "worksheets"} & notebook.keys():
        raise ValueError("it has no cells")
    for sheet in notebook.get("worksheets") or [notebook]:  # format 3 had worksheets
        yield from sheet.get("cells", ())


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    sources = []
    for cell in _cells(data, options):
        is_code = not options.code or cell.get("cell_type") == "code"
        if is_code or options.marks_prose:
            source = "".join(cell.get("source") or cell.get("input") or "").removesuffix("\n")
            if options.marks_prose:
                source = source.replace(PROSE_MARK, " ")
            sources.append(source if is_code else f"{PROSE_MARK}{source}{PROSE_MARK}")
    return Extracted(utf8("\n".join(sources)))


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Each cell with its type, outputs, attachments and metadata, and the notebook's metadata."""
    notebook: Any = parse_json(to_utf8(data, options.encoding), options)
    metadata = _without(notebook.get("metadata", {}), "kernelspec", "language_info")
    rest = _without(notebook, "cells", "metadata", "nbformat", "nbformat_minor")
    yield digest(json.dumps([metadata, rest], sort_keys=True))
    for cell in _cells(data, options):
        rest = _without(cell, "source", "id", "execution_count")
        rest["metadata"] = _without(cell.get("metadata", {}), *_STATE_OF_EDITOR)
        rest["outputs"] = [_without(one, "execution_count") for one in cell.get("outputs", ())]
        source = "".join(cell.get("source") or "").splitlines()
        yield Marked(digest(json.dumps(rest, sort_keys=True)), digest(source))


def _without(fields: Any, *names: str) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if name not in names}


READER = DocumentReader(extract, unread)
