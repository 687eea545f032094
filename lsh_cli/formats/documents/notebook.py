"""Jupyter notebooks: the sources of the cells, without their outputs."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterator
from typing import Any

from lsh_cli.formats.documents.shown import Embedded, Extracted
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.formats.records.json_records import parse_json
from lsh_cli.sources.decode import to_utf8, utf8
from lsh_cli.sources.options import ReadOptions


def _cells(data: bytes, options: ReadOptions) -> Iterator[Any]:
    notebook = parse_json(to_utf8(data, options.encoding), options)
    if not isinstance(notebook, dict) or not {"cells", "worksheets"} & notebook.keys():
        raise ValueError("it has no cells")
    for sheet in notebook.get("worksheets") or [notebook]:  # format 3 had worksheets
        yield from sheet.get("cells", ())


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    sources = []
    for cell in _cells(data, options):
        if not options.code or cell.get("cell_type") == "code":
            source = "".join(cell.get("source") or cell.get("input") or "")
            sources.append(source.removesuffix("\n"))
    return Extracted(utf8("\n".join(sources)))


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """The cells' outputs and attachments."""
    for cell in _cells(data, options):
        for output in (*cell.get("outputs", ()), *cell.get("attachments", {}).values()):
            content = {name: value for name, value in output.items() if name != "execution_count"}
            yield json.dumps(content, sort_keys=True)


READER = DocumentReader(extract, unread)
