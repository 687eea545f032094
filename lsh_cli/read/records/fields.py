"""Finding a record's text and id among its fields."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import Any

from lsh_cli.read.decode import utf8
from lsh_cli.read.options import ReadOptions

Record = Mapping[str, Any]
ABSENT: Any = object()
ROWS_ABOVE_HEADER = 30  # a table may have a title and blank rows first


def fold(name: str) -> str:
    return name.strip().casefold()


def lookup(record: Any, name: str) -> Any:
    """The value of a field in any letter case, or ABSENT. `a.b` reaches into objects and lists."""
    if isinstance(record, list):
        if name.isdecimal():
            return record[int(name)] if int(name) < len(record) else ABSENT
        found = (lookup(item, name) for item in record)
        return [value for value in found if value is not ABSENT] or ABSENT
    if not isinstance(record, dict):
        return ABSENT
    if name in record:
        return record[name]
    wanted = fold(name)
    for key, value in record.items():
        if fold(key) == wanted:
            return value
    outer, dot, inner = name.partition(".")
    return lookup(lookup(record, outer), inner) if dot else ABSENT


def leaves(value: Any) -> Iterator[str]:
    """The leaves of a value, so that a list of chat messages is a text too."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, bytes):
        yield value.decode("utf-8", "replace")
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from leaves(item)
    elif isinstance(value, bool):
        yield json.dumps(value)
    elif value is not None and value is not ABSENT:
        yield str(value)


class Fields:
    """The fields that the options ask for."""

    def __init__(self, options: ReadOptions) -> None:
        self.texts = options.text_field or ("text",)
        self.id = options.id_field or "id"

    def present(self, record: Record) -> set[str]:
        """The text fields that a record has, even as null."""
        return {name for name in self.texts if lookup(record, name) is not ABSENT}

    def text_of(self, record: Record) -> bytes:
        values = (lookup(record, name) for name in self.texts)
        return utf8("\n".join(text for value in values for text in leaves(value)))

    def id_of(self, record: Record) -> bytes:
        value = lookup(record, self.id)
        text = value.hex() if isinstance(value, bytes) else ",".join(leaves(value))
        return text.encode("utf-8", "surrogatepass")
