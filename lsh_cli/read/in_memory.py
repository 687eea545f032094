"""Documents that a Python caller or `query --text` gives, and that are in no file."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from lsh_cli.errors import UsageError
from lsh_cli.read.builder import BatchBuilder
from lsh_cli.read.decode import utf8
from lsh_cli.read.documents import Batch, Place
from lsh_cli.read.files import File
from lsh_cli.read.pieces import Piece

FORMAT = "given"
_DOCUMENT_COST = 256  # what a document weighs beyond its bytes


@dataclass(frozen=True)
class InMemoryDocuments:
    """Documents that a caller gives as (id, text). Within one `origin`, an id is an identity."""

    documents: Iterable[tuple[object, str | None]]
    origin: str = "<documents>"

    def pieces(self, size: int) -> Iterator[Piece]:
        place = Place(File(self.origin, self.origin, ""), format=FORMAT)
        out, held = BatchBuilder(), 0
        for number, item in enumerate(self.documents, 1):
            is_pair = isinstance(item, tuple | list) and len(item) == 2
            if not (is_pair and isinstance(item[1], str | None)):
                raise UsageError(f"Document {number} is not a pair of an id and a string.")
            name, text = str(item[0]).encode("utf-8", "surrogatepass"), utf8(item[1] or "")
            out.add(place, text, number, name)
            held += len(text) + _DOCUMENT_COST
            if held >= size:
                yield _Piece(held, out.batch)
                out, held = BatchBuilder(), 0
        yield _Piece(held, out.batch)


class _Piece(NamedTuple):
    size: int
    read: Callable[[], Batch]
