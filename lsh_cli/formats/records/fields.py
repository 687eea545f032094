"""Finds a record's text and id among its fields, and tells the user of fields that are missing."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from lsh_cli.core.account import Account
from lsh_cli.core.errors import UsageError
from lsh_cli.formats.records.chats import USUAL_FIELDS, Chats, Decoder, Reading, roles_in
from lsh_cli.sources.decode import utf8
from lsh_cli.sources.options import ReadOptions

Record = Mapping[str, Any]
ABSENT: Any = object()

NO_FILE = "No file"  # how the complaint starts
_MOST_FIELDS = 20
_MOST_NOTES = 3  # a source tree can hold thousands of JSON files that are no data sets
SMALL_JSON = 1 << 22  # up to this size, looking for the word is cheaper than parsing


def fold(name: str) -> str:
    return name.strip().casefold()


class AnyLength(list[Any]):
    """In an example of a table's row: a list whose one item stands for all."""


class RepeatedNames(dict[str, Any]):
    """A row of a table in which some columns have one name. The first of them is the field."""

    def __init__(self, cells: Iterable[tuple[str, Any]]) -> None:
        super().__init__()
        self.cells = list(cells)  # all of them with their names, in order
        for name, cell in self.cells:
            self.setdefault(name, cell)


def lookup(record: Any, name: str) -> Any:
    """The value of a field in any letter case, or ABSENT. `a.b` reaches into objects and lists."""
    if isinstance(record, list):
        position, dot, inner = name.partition(".")
        if position.removeprefix("-").isdecimal():
            index = 0 if isinstance(record, AnyLength) else int(position)
            item = record[index] if -len(record) <= index < len(record) else ABSENT
            return lookup(item, inner) if dot else item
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


def _first_of(record: Any, names: Iterable[str]) -> Any:
    """In a table, a field that only other rows have is null."""
    values = (lookup(record, name) for name in names)
    return next((value for value in values if value is not ABSENT and value is not None), ABSENT)


class Fields:
    """The fields that the options ask for."""

    def __init__(self, options: ReadOptions) -> None:
        roles = roles_in(options.roles)
        self._chats = Chats(roles) if roles else None
        self._takes_first = bool(roles) and not options.text_field
        self._unread_as_id = options.unread_as_id
        self._keeps_apart = options.fields_apart
        # With roles, a string may hold a chat.
        self.takes_strings_as_they_are = not (roles or options.fields_apart)
        self.texts = USUAL_FIELDS if self._takes_first else options.text_field or ("text",)
        self.id = options.id_field or "id"

    def present(self, record: Record) -> set[str]:
        """The text fields that a record has, even as null."""
        return {name for name in self.texts if lookup(record, name) is not ABSENT}

    def strings_of(self, record: Record, decode: Decoder | None = None) -> Iterator[str]:
        """Those that make up the text."""
        if self._chats:
            yield from self._read_chat(self._chats, record, decode).texts
            return
        for name in self.texts:
            yield from leaves(lookup(record, name))

    def _strings_by_field(self, record: Record) -> Iterator[Iterable[str]]:
        if self._takes_first:
            yield self.strings_of(record)
            return
        for name in self.texts:
            value = lookup(record, name)
            is_there = value is not ABSENT
            yield self._chats.read([value]).texts if self._chats and is_there else leaves(value)

    def _read_chat(self, chats: Chats, record: Record, decode: Decoder | None = None) -> Reading:
        if self._takes_first:
            values = [_first_of(record, self.texts)]
        else:
            values = [lookup(record, name) for name in self.texts]
        beside = {name: record[name] for name in record if self.is_beside_chat(name)}
        return chats.read((value for value in values if value is not ABSENT), decode, beside)

    def is_beside_chat(self, field: str) -> bool:
        """Whether a field belongs to the record's chat, and is not compared."""
        if not (self._chats and self._chats.belongs_to_chat(field)):
            return False
        return all(fold(name).partition(".")[0] != fold(field) for name in self.texts)

    def unread_of(self, record: Record) -> bytes:
        """What the chosen turns hold beside their text, for `chats.unread_parts`."""
        return self._read_chat(self._chats, record).unread_digests() if self._chats else b""

    def report(self, real: str, account: Account) -> None:
        """Put on record what the chats held that were read from this file."""
        if self._chats:
            self._chats.report(real, account)

    def text_of(self, record: Record) -> bytes:
        if self._keeps_apart:
            every = (leaves(value) for name, value in record.items() if fold(name) != fold(self.id))
            from lsh_cli.formats.records.apart import FieldsApart

            return FieldsApart.of(self._strings_by_field(record), every).packed()
        return utf8("\n".join(self.strings_of(record)))

    def id_of(self, record: Record) -> bytes:
        if self._unread_as_id:
            return self.unread_of(record)
        value = lookup(record, self.id)
        text = value.hex() if isinstance(value, bytes) else ",".join(leaves(value))
        return text.encode("utf-8", "surrogatepass")


def may_name_text(json: bytes) -> bool:
    """Whether the default text field could be in it, also escaped or as UTF-16."""
    lower = json.lower()
    return b'"text' in lower or b"\\u00" in lower or b"\0" in lower


def listing(names: Iterable[str]) -> str:
    names = list(names)
    shown = ", ".join(repr(name[:40]) for name in names[:_MOST_FIELDS])
    return shown + (", ..." if len(names) > _MOST_FIELDS else "")


class MissingFields(UsageError):
    def __init__(self, wanted: str, found: str, fields: list[str], options: ReadOptions) -> None:
        flag = options.text_flag
        if found:
            fix = f"Give {flag} one of: {found}."
        else:
            fix = f"{flag} is for records; give --input-format if the name does not tell."
        super().__init__(f"{NO_FILE} has the field {wanted}. {fix}")
        self.fields = fields


class Survey:
    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._fields = Fields(options)
        self._names: dict[str, None] = {}
        self._latest: dict[str, None] = {}
        self._notes = 0
        self.missing = set(options.text_field)  # given by the user, and in no file so far
        self.lacks_id = False  # the latest file has the text field, but not the given id field

    @property
    def has_said_enough(self) -> bool:
        """Whether one more file without a text field would get no note of its own."""
        return self._notes > _MOST_NOTES

    def has_text(self, records: Iterable[Record]) -> bool:
        """Whether any record of a file has a text field. Stops at the first that does."""
        self._latest = {}
        for record in records:
            if len(self._latest) <= _MOST_FIELDS:
                self._latest.update(dict.fromkeys(record))
            if len(self._names) <= _MOST_FIELDS:
                self._names.update(self._latest)
            if present := self._fields.present(record):
                self.missing -= present
                given = self._options.id_field
                self.lacks_id = given is not None and lookup(record, given) is ABSENT
                return True
        return False

    def watch(self, records: Iterable[Record]) -> None:
        for record in records:
            self.missing -= self._fields.present(record)

    def note_on_text(self, path: str) -> str | None:
        """For the latest file, which has no text field."""
        if not self._latest:
            return None
        wanted = " or ".join(map(repr, self._fields.texts))
        flag, names = self._options.text_flag, listing(self._latest)
        if self._options.needs_text_field:
            raise UsageError(self.complaint(path))
        self._notes += 1
        if self.has_said_enough:
            return f"More files have no field {wanted}; each is one document."
        return (
            f"{path} has no field {wanted}, so it is one document. "
            f"To compare its records, give {flag} one of: {names}."
        )

    def complaint(self, path: str) -> str:
        """For the latest file, where that must have the text field."""
        wanted = " or ".join(map(repr, self._fields.texts))
        if not self._latest:
            return f"{path} has no readable record with the field {wanted}."
        fix = f"Give {self._options.text_flag} one of: {listing(self._latest)}."
        return f"{path} has no field {wanted}. {fix}"

    def note_on_id(self) -> str:
        return (
            f"Some records have no field {self._fields.id!r} and are named PATH:N. "
            "Check --id-field."
        )

    def check(self) -> None:
        if self.missing:
            wanted = " or ".join(map(repr, sorted(self.missing)))
            raise MissingFields(wanted, listing(self._names), sorted(self.missing), self._options)
