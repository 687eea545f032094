"""Which fields the record files have, and what to tell the user if some are missing."""

from __future__ import annotations

from collections.abc import Iterable

from lsh_cli.core.errors import UsageError
from lsh_cli.formats.records.fields import ABSENT, Fields, Record, lookup
from lsh_cli.sources.options import ReadOptions

NO_FILE = "No file"  # how the complaint starts
_MOST_FIELDS = 20
_MOST_NOTES = 3  # a source tree can hold thousands of JSON files that are no data sets
SMALL_JSON = 1 << 22  # up to this size, looking for the word is cheaper than parsing


def may_name_text(json: bytes) -> bool:
    """Whether the default text field could be in it, also escaped or as UTF-16."""
    lower = json.lower()
    return b'"text' in lower or b"\\u00" in lower or b"\0" in lower


def _listing(names: Iterable[str]) -> str:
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
        flag, names = self._options.text_flag, _listing(self._latest)
        if self._options.needs_text_field:
            raise UsageError(f"{path} has no field {wanted}. Give {flag} one of: {names}.")
        self._notes += 1
        if self.has_said_enough:
            return f"More files have no field {wanted}; each is one document."
        return (
            f"{path} has no field {wanted}, so it is one document. "
            f"To compare its records, give {flag} one of: {names}."
        )

    def note_on_id(self) -> str:
        return (
            f"Some records have no field {self._fields.id!r} and are named PATH:N. "
            "Check --id-field."
        )

    def check(self) -> None:
        if self.missing:
            wanted = " or ".join(map(repr, sorted(self.missing)))
            raise MissingFields(wanted, _listing(self._names), sorted(self.missing), self._options)
