"""Documents that a Python caller or `query --text` gives, and that are in no file."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import field, replace
from typing import Any

import numpy as np

from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.formats.batches import Batch, BatchBuilder, Place
from lsh_cli.formats.format import IN_MEMORY
from lsh_cli.formats.pieces import Piece
from lsh_cli.formats.records.fields import Fields, Survey
from lsh_cli.sources.decode import utf8
from lsh_cli.sources.files import File
from lsh_cli.sources.options import ReadOptions

_DOCUMENT_COST = 256  # what a document weighs beyond its bytes

_ROWS_AT_ONCE = 4096
_LIBRARIES = ("pandas", "polars", "pyarrow", "datasets")


@dataclass(frozen=True)
class InMemoryDocuments:
    """Documents that a caller gives. Within one `origin`, an id is an identity.

    Each is an id with a text, or with a record that may have an id of its own.
    """

    documents: Iterable[tuple[object, Any]]
    origin: str = "<documents>"
    # Filled while they are read, for --keep-by: a field, and each document's value in it.
    watched_field: str | None = None
    watched_values: list[bytes] = field(default_factory=list, compare=False)
    # Likewise under --roles: by its number, what a chat holds that was not compared.
    unread: dict[int, bytes] = field(default_factory=dict, compare=False)

    def pieces(self, size: int, options: ReadOptions) -> Iterator[Piece]:
        place = Place(File(self.origin, self.origin, ""), format=IN_MEMORY)
        out, held, fields = BatchBuilder(), 0, Fields(options)
        for number, (name, text) in enumerate(self._texts(fields, options), 1):
            out.add(place, text, number, name)
            held += len(text) + _DOCUMENT_COST
            if held >= size:
                yield _Piece(held, out.batch)
                out, held = BatchBuilder(), 0
        fields.report(self.origin, out.account)
        yield _Piece(held, out.batch)

    def _texts(self, fields: Fields, options: ReadOptions) -> Iterator[tuple[bytes, bytes]]:
        watched = Fields(replace(options, id_field=self.watched_field))
        survey = Survey(replace(options, needs_text_field=True))
        has_records = has_text = False
        for number, item in enumerate(self.documents, 1):
            is_pair = isinstance(item, tuple | list) and len(item) == 2
            content = plain(item[1]) if is_pair else None
            if not (is_pair and isinstance(content, str | dict | None)):
                raise UsageError(f"Document {number} is not a pair of an id and a string.")
            name = str(item[0])
            record = content if isinstance(content, dict) else {}
            if self.watched_field:
                self.watched_values.append(watched.id_of(record))
            if isinstance(content, dict):
                has_records = True
                has_text = has_text or survey.has_text([record])
                if survey.missing:
                    survey.watch([record])
            if fields.takes_strings_as_they_are:
                text = fields.text_of(record) if record else utf8(str(content or ""))
            else:  # a lone string may be a chat too
                chat = record or {fields.texts[0]: content}
                text = fields.text_of(chat)
                if unread := fields.unread_of(chat):
                    self.unread[number] = unread
            yield fields.id_of(record) or name.encode("utf-8", "surrogatepass"), text
        if has_records and not has_text:
            survey.note_on_text("The table")  # raises, because the field is needed
        if has_records:
            survey.check()


class _Piece(NamedTuple):
    size: int
    read: Callable[[], Batch]


# The rows of a table that a Python caller holds. None of its libraries is imported here.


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
