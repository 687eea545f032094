"""Find the passages that two documents share, by greedy tiling of their shingles.

Long runs are matched first and each shingle is used once, so a phrase that recurs all over a book
does not bury the paragraph that was lifted from it.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Hashes, concatenate, member_of
from lsh_cli.evidence.spans import Part, Passage, Span
from lsh_cli.kinds.kind import Located

_END_OF_PART = np.zeros(1, np.uint64)  # 0 is no shingle's hash, and stops every run


class PlacedDocument:
    """Each part has one `Located`. `ignored` holds sorted hashes that are no evidence."""

    def __init__(
        self, parts: Sequence[Part], located: Sequence[Located], ignored: Hashes | None = None
    ) -> None:
        self.parts, self.located, self._ignored = parts, located, ignored

    @cached_property
    def outermost(self) -> _Row:
        return _Row(self.parts, list(map(_outermost, self.located)), self._ignored)

    @property
    def with_nested(self) -> _Row:
        return _Row(self.parts, self.located, self._ignored)


def shared_passages(a: PlacedDocument, b: PlacedDocument) -> list[Passage]:
    """The passages in the order of the first document.

    Neighbouring passages can overlap by less than a shingle, but none lies inside another.
    """
    # Shingles inside a longer one, such as a lone literal, are shown only if nothing else is.
    return _passages(a.outermost, b.outermost) or _passages(a.with_nested, b.with_nested)


class _Row:
    """The shingles of all parts in one row, with 0 for those that are ignored."""

    def __init__(
        self, parts: Sequence[Part], located: Sequence[Located], ignored: Hashes | None
    ) -> None:
        self.parts, self._located = parts, located
        self._offsets = list(accumulate((len(one.hashes) + 1 for one in located), initial=0))
        rows = [row for one in located for row in (one.hashes, _END_OF_PART)]
        self.hashes = concatenate(rows, np.uint64)
        if ignored is not None and len(ignored):
            self.hashes[member_of(self.hashes, ignored)] = 0

    def characters(self, first: int, count: int) -> tuple[int, int, int]:
        """The part that these shingles are in, and their start and end there."""
        part = bisect_right(self._offsets, first) - 1
        _, starts, ends = self._located[part]
        first -= self._offsets[part]
        return part, int(starts[first]), max(ends[first : first + count].tolist())


def _outermost(located: Located) -> Located:
    is_outer = located.ends[1:] > np.maximum.accumulate(located.ends)[:-1]
    if is_outer.all():
        return located
    return Located(*(column[np.append(True, is_outer)] for column in located))


def _passages(a: _Row, b: _Row) -> list[Passage]:
    shown_a = [bytearray(len(part.text)) for part in a.parts]
    shown_b = [bytearray(len(part.text)) for part in b.parts]
    tiles = kernel.tiles(a.hashes, b.hashes).tolist()  # each is a start in a, in b, and a length
    longest_first = sorted(tiles, key=lambda tile: -tile[2])
    found = {}
    for i, j, count in longest_first:
        part_a, start_a, end_a = a.characters(i, count)
        part_b, start_b, end_b = b.characters(j, count)
        marks_a, marks_b = shown_a[part_a], shown_b[part_b]
        # A run across the seam of two longer ones shows nothing new.
        if marks_a.find(0, start_a, end_a) >= 0 and marks_b.find(0, start_b, end_b) >= 0:
            marks_a[start_a:end_a] = b"\1" * (end_a - start_a)
            marks_b[start_b:end_b] = b"\1" * (end_b - start_b)
            here, there = (
                Span(a.parts[part_a], start_a, end_a),
                Span(b.parts[part_b], start_b, end_b),
            )
            found[i] = Passage(here, there)
    return [found[i] for i in sorted(found)]
