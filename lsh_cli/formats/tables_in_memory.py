"""The rows of a table that a Python caller holds. None of these libraries is imported here."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

_ROWS_AT_ONCE = 4096
_LIBRARIES = ("pandas", "polars", "pyarrow", "datasets")


def library_of(value: object) -> str:
    """The library that a table or column comes from, or ""."""
    modules = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((module for module in modules if module in _LIBRARIES), "")


def rows_of(table: Any) -> Iterator[tuple[object, Any]]:
    """Each row's label and content: a mapping for a table, and a value for one column.

    The label is the position from 0, or in pandas what the index has.
    """
    library = library_of(table)
    if library == "pandas":
        return zip(table.index, map(plain, _of_pandas(table)), strict=True)
    if library == "polars":
        table = table.collect() if hasattr(table, "collect") else table
        rows = table.iter_rows(named=True) if hasattr(table, "iter_rows") else table
    elif library == "pyarrow":
        rows = _of_arrow(table)
    else:
        rows = table
    return enumerate(map(plain, rows))


def _of_pandas(table: Any) -> Iterator[Any]:
    if not hasattr(table, "columns"):
        return (value for value in table)
    names = list(map(str, table.columns))
    rows = table.itertuples(index=False, name=None)
    return (dict(zip(names, row, strict=True)) for row in rows)


def _of_arrow(table: Any) -> Iterator[Any]:
    if hasattr(table, "to_pylist"):
        batches = (table.slice(at, _ROWS_AT_ONCE) for at in range(0, len(table), _ROWS_AT_ONCE))
    else:
        batches = table.to_batches() if hasattr(table, "to_batches") else table
    for batch in batches:
        yield from batch.to_pylist()


def plain(value: Any) -> Any:
    """Python's own types for those of NumPy, and None for each way to say "missing"."""
    if isinstance(value, str) or value is None:
        return value
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return list(map(plain, value))
    if isinstance(value, np.floating):
        value = float(str(value))  # as it prints, so that a float32 of 0.8 is 0.8
    elif isinstance(value, np.generic):
        value = value.item()
    is_nan = isinstance(value, float) and math.isnan(value)
    return None if is_nan or type(value).__name__ in ("NAType", "NaTType") else value
