"""Jupyter notebooks: the sources of the cells, without their outputs."""

from __future__ import annotations

from lsh_cli.read.decode import to_utf8, utf8
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.records.jsonl import parse_json


def extract(data: bytes, options: ReadOptions) -> bytes:
    notebook = parse_json(to_utf8(data, options.encoding), options)
    if not isinstance(notebook, dict) or not {"cells", "worksheets"} & notebook.keys():
        raise ValueError("it has no cells")
    sources = []
    for sheet in notebook.get("worksheets") or [notebook]:  # format 3 had worksheets
        for cell in sheet.get("cells", ()):
            if not options.code or cell.get("cell_type") == "code":
                source = "".join(cell.get("source") or cell.get("input") or "")
                sources.append(source.removesuffix("\n"))
    return utf8("\n".join(sources))
