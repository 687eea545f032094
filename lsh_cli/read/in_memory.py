"""Documents that a Python caller or `query --text` gives, and that are in no file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from lsh_cli.arrays import Ragged
from lsh_cli.errors import UsageError
from lsh_cli.read.documents import Batch, Place
from lsh_cli.read.files import File
from lsh_cli.read.pieces import Piece

FORMAT = "given"


@dataclass(frozen=True)
class InMemoryDocuments:
    """Documents that a caller gives as (id, text). Within one `origin`, an id is an identity."""

    documents: Iterable[tuple[object, str | None]]
    origin: str = "<documents>"

    def pieces(self, size: int) -> Iterator[Piece]:
        place = Place(File(self.origin, self.origin, ""), format=FORMAT)
        ids: list[bytes] = []
        texts: list[bytes] = []
        first, held = 1, 0
        for item in self.documents:
            if not (
                isinstance(item, tuple | list)
                and len(item) == 2
                and isinstance(item[1], str | None)
            ):
                raise UsageError(
                    f"Document {first + len(ids)} is not a pair of an id and a string."
                )
            ids.append(str(item[0]).encode("utf-8", "surrogatepass"))
            texts.append((item[1] or "").encode(errors="replace"))
            held += len(texts[-1]) + 256
            if held >= size:
                yield _Piece(place, first, ids, texts, held)
                first, ids, texts, held = first + len(ids), [], [], 0
        yield _Piece(place, first, ids, texts, held)


@dataclass(frozen=True)
class _Piece:
    place: Place
    first: int
    ids: list[bytes]
    texts: list[bytes]
    size: int

    def read(self) -> Batch:
        n, texts, ids = len(self.ids), Ragged.of_bytes(self.texts), Ragged.of_bytes(self.ids)
        return Batch(texts, [self.place], np.zeros(n, np.int32), self.first + np.arange(n), ids)
