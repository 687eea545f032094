"""pandas stores an index of evenly spaced numbers as a range, which no longer fits once rows go."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

import numpy as np

from lsh_cli.core.arrays import Integers, member_of

_KEY = b"pandas"
_UNNAMED = "__index_level_0__"


class RangeIndex(NamedTuple):
    """A copy gets it as a last column, as pandas stores any other index."""

    column: str
    start: int
    step: int
    description: bytes  # what pandas is to read under its key in the copy

    @classmethod
    def of(cls, schema: Any) -> RangeIndex | None:
        """None if the table has no such index, or one that only counts its rows from 0."""
        try:
            described = json.loads(schema.metadata[_KEY])
            [index] = described["index_columns"]
            name, start, step = index["name"], int(index["start"]), int(index["step"])
            if index["kind"] != "range" or (name, start, step) == (None, 0, 1):
                return None
            column = _UNNAMED if name is None or str(name) in schema.names else str(name)
            described["index_columns"] = [column]
            types = {"pandas_type": "int64", "numpy_type": "int64", "metadata": None}
            described["columns"].append({"name": name, "field_name": column, **types})
        except (TypeError, ValueError, LookupError, AttributeError):
            return None
        return cls(column, start, step, json.dumps(described).encode())

    def added_to_schema(self, schema: Any) -> Any:
        import pyarrow

        with_column = schema.append(pyarrow.field(self.column, pyarrow.int64()))
        return with_column.with_metadata((schema.metadata or {}) | {_KEY: self.description})

    def added_to(self, kept: Any, first: int, count: int, dropped: Integers) -> Any:
        """`kept` is what is left of `count` rows, which are numbered from `first`."""
        import pyarrow

        numbers = np.arange(first, first + count)
        values = self.start + self.step * (numbers[~member_of(numbers, dropped)] - 1)
        return kept.append_column(self.column, pyarrow.array(values, pyarrow.int64()))
