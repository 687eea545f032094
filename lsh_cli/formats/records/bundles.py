"""A JSON file that is one object, and has many records within it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lsh_cli.formats.records.chats import holds_turn
from lsh_cli.formats.records.fields import ABSENT, Record, fold, lookup

# A list of these is a part of one item, and so is a short list of strings.
_PARTS_OF_AN_ITEM = frozenset({"choices", "options", "answers", "endings", "candidates"})
_MOST_CHOICES = 12


def rows_of_columns(whole: Record, names: Sequence[str]) -> list[Record]:
    """The rows of a table that is stored column by column, as by pandas. None for other objects."""
    columns = {name: _by_label(column) for name, column in whole.items()}
    labels = next(iter(columns.values()), {}).keys()
    if len(labels) < 2 or any(column.keys() != labels for column in columns.values()):
        return []
    if len(columns) == 1 and not all(str(label).isdecimal() for label in labels):
        return []
    if all(map(_is_list_of_objects, whole.values())):
        return []
    rows: list[Record] = [
        {name: column[label] for name, column in columns.items()} for label in labels
    ]
    return rows if any(_has_any(row, names) for row in rows) else []


def records_within(whole: Record, names: Sequence[str]) -> list[Record]:
    """Each has its fields under these names. There are none if the object is itself the record."""
    if rows := rows_of_columns(whole, names):
        return rows
    if _has_any(whole, names):
        paths = {name: name for name in names}
        return list(_unnested(whole, paths, {})) if _lists_on(whole, paths, True) else []
    # The names are those within the records, which stand in a list or under their labels.
    found: list[Record] = []
    for value in whole.values():
        if isinstance(value, dict) and _has_any(value, names):
            found.append(value)
        elif not holds_turn(value):
            found += (one for one in _by_label(value).values() if _has_any(one, names))
    return found


def fields_within(whole: Record) -> Record:
    """The fields to suggest: in place of a list of records, those of its first record."""
    fields: dict[str, Any] = {}
    for name, value in whole.items():
        holds_records = _lists_on(whole, {name: name}, True) and _is_list_of_objects(value)
        fields |= value[0] if holds_records else {name: value}
    return fields


def _by_label(value: Any) -> Mapping[Any, Any]:
    if isinstance(value, list):
        return dict(enumerate(value))
    return value if isinstance(value, dict) else {}


def _has_any(value: Any, names: Sequence[str]) -> bool:
    return isinstance(value, dict) and any(lookup(value, name) is not ABSENT for name in names)


def _is_list_of_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(one, dict) for one in value)


def _lists_on(value: Any, paths: Mapping[str, str], is_top: bool) -> dict[str, dict[str, str]]:
    """The path of each list of records that some fields lie in, and the rest of their paths."""
    lists: dict[str, dict[str, str]] = defaultdict(dict)
    for name, path in paths.items():
        keys = path.split(".")
        for depth, key in enumerate(keys, 1):
            outer, inner = ".".join(keys[:depth]), ".".join(keys[depth:])
            if not isinstance(found := lookup(value, outer), list):
                continue
            if inner.partition(".")[0].removeprefix("-").isdecimal():  # it picks one
                continue
            if _is_list_of_objects(found):
                are_records = (is_top or bool(inner)) and not holds_turn(found)
            else:
                are_records = is_top and len(found) > _MOST_CHOICES
            if are_records and fold(key) not in _PARTS_OF_AN_ITEM:
                lists[outer][name] = inner
            break
    return lists


def _unnested(
    value: Any, paths: Mapping[str, str], around: Record, is_top: bool = True
) -> Iterator[Record]:
    """`paths` lead from the value to the named fields. `around` has those of the outer objects."""
    lists = _lists_on(value, paths, is_top)
    deeper = {name for inner in lists.values() for name in inner}
    fields = dict(around)
    for name, path in paths.items():
        if name not in deeper and (found := lookup(value, path) if path else value) is not ABSENT:
            fields[name] = found
    if not lists:
        yield (value if isinstance(value, dict) else {}) | fields
    for outer, inner in lists.items():
        for item in lookup(value, outer):
            yield from _unnested(item, inner, fields, is_top=False)
