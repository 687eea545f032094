"""What `repeats` found, and what reports need beside: the texts, and which places to point at."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsh_cli.core.arrays import distinct
from lsh_cli.core.outcome import Outcome
from lsh_cli.formats.batches import Place
from lsh_cli.jobs.repeats.changes import Changes
from lsh_cli.jobs.repeats.model import FoundRepeat
from lsh_cli.jobs.repeats.stream import TokenStream


@dataclass(frozen=True)
class Repeats:
    passages: Sequence[FoundRepeat]
    stream: TokenStream
    own: int  # so many documents are those of the sources
    min_length: int
    changes: Changes | None
    outcome: Outcome

    @cached_property
    def _origins(self) -> dict[int, tuple[Place, int]]:
        corpus = self.stream.corpus
        used = distinct(np.array([d for one in self.passages for d in one.documents], np.int64))
        origins = zip(corpus.places(used), corpus.numbers(used).tolist(), strict=True)
        return dict(zip(used.tolist(), origins, strict=True))

    def origin(self, document: int) -> tuple[Place, int]:
        """A document's place, and its number if it is a record."""
        return self._origins[document]

    def text(self, document: int) -> str:
        return self.stream.corpus.text(document)

    def unit(self, passage: FoundRepeat) -> str:
        return "word" if self.stream.languages[passage.documents[0]] == "prose" else "token"

    def new_places(self, passage: FoundRepeat) -> Iterator[tuple[int, int]]:
        """Those that the user answers for: the position of each, and the line to point at."""
        for position, document in enumerate(passage.documents):
            place = passage.places[position]
            line: int | None = place.start_line
            if self.changes is not None:
                line = self.changes.first_line_in(*self.origin(document), place)
            if line is not None and document < self.own:
                yield position, line
