"""Whether the start of an input is the output of `shingle`.

Any table can have two columns. The proof is that each row is spelled as a shingle, and that each
shingle goes on where an earlier one of its document ends.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

from lsh_cli.core.quick import dataclass, regex
from lsh_cli.formats.shingles.rows import BadRow, Listed, documents_in
from lsh_cli.kernel.spellings import LEAST_OVERLAP, Spelling, overlap_as_code, possible_spellings
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import Unreadable

# After so many units of overlap, a row that does not fit is a fault, and no sign of a table.
_BEYOND_DOUBT = 100
_TABLE_FOR_PEOPLE = regex("id +shingle\r?\n─".encode())


def by_id_and_number(name: str) -> tuple[str, int, str]:
    """The order in which `shingle` prints documents. Line 2 comes before line 10."""
    return name.rstrip("0123456789"), len(name), name


def is_table_for_people(head: bytes) -> bool:
    return bool(_TABLE_FOR_PEOPLE.match(head))


@dataclass(frozen=True)
class Sample:
    """The first documents of an input. There are none unless all its rows are id and shingle."""

    documents: Sequence[Listed]

    @classmethod
    def of(cls, stream: Stream, size: int) -> Sample:
        """Nothing is taken from the stream."""
        head = stream.peek(size)
        try:
            documents = list(documents_in(Stream([head]), size, is_cut=len(head) == size))
        except (BadRow, Unreadable):
            return cls([])
        are_distinct = all(len(set(one.shingles)) == len(one.shingles) for one in documents)
        return cls(documents if are_distinct else [])

    def proven_spelling(self, expected: Spelling | None) -> Spelling | None:
        candidates = chain([expected] if expected else [], self._candidates())
        return next((one for one in candidates if self._overlap(one) >= one.least_overlap), None)

    def is_of_code(self) -> bool:
        return sum(overlap_as_code(one.shingles) for one in self.documents) >= LEAST_OVERLAP

    def may_be(self, spelling: Spelling) -> bool:
        """Whether nothing contradicts it. Single units and short documents prove no more."""
        ids = [one.id for one in self.documents]
        is_in_order = ids == sorted(set(ids), key=by_id_and_number)
        return bool(ids) and is_in_order and self._overlap(spelling) >= 0

    def has_their_form(self) -> bool:
        """Whether the rows are spelled as shingles, in whatever order."""
        return any(
            all(spelling.fit(one.shingles) for one in self.documents)
            for spelling in self._candidates()
        )

    def has_repeated_id(self) -> bool:
        return any(len(one.shingles) > 1 for one in self.documents)

    def _candidates(self) -> list[Spelling]:
        """The first document that has several shingles tells k."""
        several = next((one.shingles for one in self.documents if len(one.shingles) > 1), None)
        shingles = several or [one.shingles[0] for one in self.documents]
        return list(possible_spellings(shingles)) if shingles else []

    def _overlap(self, spelling: Spelling) -> int:
        """It is -1 if they cannot be shingles of this spelling."""
        total = 0
        for _, shingles, _ in self.documents:
            overlap = spelling.overlap(shingles) if spelling.fit(shingles) else None
            if overlap is None:
                return -1
            total += overlap
            if total >= _BEYOND_DOUBT:
                break
        return total
