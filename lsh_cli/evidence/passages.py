"""Find the passages that two documents share, by greedy tiling of their shingles.

Long runs are matched first and each shingle is used once, so a phrase that recurs all over a book
does not bury the paragraph that was lifted from it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lsh_cli.arrays import Array, concatenate, member_of, offsets_of
from lsh_cli.evidence.model import Part, Passage, Span
from lsh_cli.evidence.tiling import tiles
from lsh_cli.shingle.located import Located


def shared_passages(
    parts_a: Sequence[Part],
    located_a: Sequence[Located],
    parts_b: Sequence[Part],
    located_b: Sequence[Located],
    ignored: Array | None = None,
) -> list[Passage]:
    """The passages in the order of the first document. Each part has one `Located`.

    `ignored` holds sorted hashes that are no evidence. Neighbouring passages can overlap by less
    than a shingle, but none lies inside another.
    """
    # Shingles inside a longer one, such as a lone literal, are shown only if nothing else is.
    for with_nested in (False, True):
        a = _Side(parts_a, located_a, ignored, with_nested)
        b = _Side(parts_b, located_b, ignored, with_nested)
        if passages := _passages(a, b):
            return passages
    return []


class _Side:
    """The shingles of all parts in one row, with 0 for those that are ignored."""

    def __init__(
        self,
        parts: Sequence[Part],
        located: Sequence[Located],
        ignored: Array | None,
        with_nested: bool,
    ) -> None:
        self.parts = parts
        self.located = [one if with_nested else _outermost(one) for one in located]
        # A 0, which is no shingle's hash, follows each part and stops every run.
        rows = [np.append(one.hashes, np.uint64(0)) for one in self.located]
        self.offsets = offsets_of([len(row) for row in rows])
        self.hashes = concatenate(rows, np.uint64)
        if ignored is not None:
            self.hashes[member_of(self.hashes, ignored)] = 0

    def span(self, first: int, count: int) -> tuple[int, Span]:
        part = int(self.offsets.searchsorted(first, "right")) - 1
        _, starts, ends = self.located[part]
        first -= int(self.offsets[part])
        end = int(ends[first : first + count].max())
        return part, self.parts[part].span(int(starts[first]), end)


def _outermost(located: Located) -> Located:
    keep = np.ones(len(located.ends), bool)
    keep[1:] = located.ends[1:] > np.maximum.accumulate(located.ends)[:-1]
    return Located(*(column[keep] for column in located))


def _passages(a: _Side, b: _Side) -> list[Passage]:
    shown = [[bytearray(len(part.text)) for part in side.parts] for side in (a, b)]
    found = []
    for i, j, count in sorted(tiles(a.hashes, b.hashes), key=lambda tile: -tile[2]):
        (part_a, span_a), (part_b, span_b) = a.span(i, count), b.span(j, count)
        marks = ((shown[0][part_a], span_a), (shown[1][part_b], span_b))
        # A run across the seam of two longer ones shows nothing new.
        if all(mark.find(0, span.start, span.end) >= 0 for mark, span in marks):
            for mark, span in marks:
                mark[span.start : span.end] = b"\1" * (span.end - span.start)
            found.append((i, Passage(span_a, span_b)))
    return [passage for _, passage in sorted(found, key=lambda item: item[0])]
