"""What `api EXPRESSION...` does in a script: it prints each value with its summary, or the error.

This runs inside the server's fork. An expression has the public names of the package, and `Path`,
`np`, `pa`, `records` (the sample records) and `texts` (their texts by id).
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import numpy as np
import pyarrow as pa


def _show(value: object) -> None:
    print(*map(repr, value if isinstance(value, list) else [value]), sep="\n")
    if summary := getattr(value, "summary", None):
        print(summary)


def run(expressions: Sequence[str]) -> None:
    package = import_module("lsh_cli")
    names = {name: getattr(package, name) for name in package.__all__}
    records = list(map(json.loads, Path("data/a.jsonl").read_bytes().splitlines()))
    texts = {record["id"]: record["text"] for record in records}
    names |= {"package": package, "Path": Path, "np": np, "pa": pa}
    names |= {"records": records, "texts": texts}
    for expression in expressions:
        print(">>>", expression)
        try:
            _show(eval(expression, names))
        except Exception as error:
            print(f"{type(error).__name__}: {error}")
            _show(getattr(error, "result", []))
