"""Documents that a Python caller or `query --text` gives, and that are in no file."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lsh_cli.core.errors import UsageError
from lsh_cli.formats.batches import Batch, Place
from lsh_cli.formats.builder import BatchBuilder
from lsh_cli.formats.format import IN_MEMORY
from lsh_cli.formats.pieces import Piece
from lsh_cli.formats.records.fields import Fields
from lsh_cli.formats.survey import Survey
from lsh_cli.formats.tables_in_memory import plain
from lsh_cli.sources.decode import utf8
from lsh_cli.sources.files import File
from lsh_cli.sources.options import ReadOptions

_DOCUMENT_COST = 256  # what a document weighs beyond its bytes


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

    def pieces(self, size: int, options: ReadOptions) -> Iterator[Piece]:
        place = Place(File(self.origin, self.origin, ""), format=IN_MEMORY)
        out, held = BatchBuilder(), 0
        for number, (name, text) in enumerate(self._texts(options), 1):
            out.add(place, text, number, name)
            held += len(text) + _DOCUMENT_COST
            if held >= size:
                yield _Piece(held, out.batch)
                out, held = BatchBuilder(), 0
        yield _Piece(held, out.batch)

    def _texts(self, options: ReadOptions) -> Iterator[tuple[bytes, bytes]]:
        fields = Fields(options)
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
                text = fields.text_of(record)
            else:
                text = utf8(content or "")
            yield fields.id_of(record) or name.encode("utf-8", "surrogatepass"), text
        if has_records and not has_text:
            survey.note_on_text("The table")  # raises, because the field is needed
        if has_records:
            survey.check()


class _Piece(NamedTuple):
    size: int
    read: Callable[[], Batch]
