"""Which of today's tokens were there before. Git and baselines share this rule.

Each old token accounts for one token of today, so a copy that moved is accounted for and one that
was added is not. Nothing here depends on where a finding begins or ends.
"""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Hashes, Integers, Mask, concatenate, offsets_of
from lsh_cli.evidence.spans import Occurrence
from lsh_cli.jobs.repeats.stream import TokenStream, characters_of, line_ends
from lsh_cli.jobs.repeats.versions import anchored_runs, strike

# Long runs go first, so that a chance match does not take a piece out of a block that moved.
_RUNS_THAT_MAY_MOVE = (32, 16)


class DocumentTokens(NamedTuple):
    """The tokens of one document, with the characters and the first line of each."""

    tokens: Hashes
    starts: Integers
    ends: Integers
    lines: Integers

    @classmethod
    def of(cls, stream: TokenStream, document: int) -> "DocumentTokens":
        text = stream.corpus.text(document)
        placed = stream.place(document, text)
        lines = line_ends(characters_of(text)).searchsorted(placed.starts) + 1
        return cls(placed.tokens, placed.starts, placed.ends, lines)

    def within(self, place: Occurrence) -> slice:
        first, end = self.starts.searchsorted([place.start, place.end]).tolist()
        return slice(first, end)

    def occurrence(self, id: str, first: int, end: int) -> Occurrence:
        first_line, last_line = int(self.lines[first]), int(self.lines[end - 1])
        start, stop = int(self.starts[first]), int(self.ends[end - 1])
        return Occurrence(id, first_line, last_line, start, stop)


def shortest_run(width: int, renamed: bool) -> int:
    """Fewer equal tokens than this are chance. Without their names, tokens say less."""
    return _at_most(8 if renamed else 4, width)


def _at_most(run: int, width: int) -> int:
    """Tiling needs a power of two."""
    return min(run, 1 << (width.bit_length() - 1))


def left_over(
    today: Mapping[Hashable, Hashes], old: Mapping[Hashable, Hashes], width: int, shortest: int
) -> dict[Hashable, Mask]:
    """For each document of today, a mask of the tokens that no old token accounts for.

    A document and its old version have the same key. A token that is 0 takes no part.
    """
    free_today, free_old = _Unmatched(today), _Unmatched(old)
    in_both = [key for key in today if key in old]

    def match_within_documents(least: int) -> None:
        for key in in_both:
            _strike_equal_runs(free_today.of[key], free_old.of[key], least)

    for key in in_both:
        strike(free_today.of[key], free_old.of[key], anchored_runs(today[key], old[key], shortest))
    for run in _RUNS_THAT_MAY_MOVE:
        match_within_documents(_at_most(run, width))
        _strike_equal_runs(free_today.all, free_old.all, _at_most(run, width))
    match_within_documents(shortest)
    return {key: tokens != 0 for key, tokens in free_today.of.items()}


class _Unmatched:
    """Documents in one row, with a 0 after each. `of` has views into that row."""

    def __init__(self, documents: Mapping[Hashable, Hashes]) -> None:
        rows = [np.append(tokens, np.uint64(0)) for tokens in documents.values()]
        self.all = concatenate(rows, np.uint64)
        bounds = offsets_of(list(map(len, rows))).tolist()
        self.of = {key: self.all[bounds[i] : bounds[i + 1] - 1] for i, key in enumerate(documents)}


def _strike_equal_runs(today: Hashes, old: Hashes, least: int) -> None:
    if today.any() and old.any():
        strike(today, old, kernel.tiles(today, old, least))


def is_new(left: Mask, width: int) -> bool:
    """Whether most of a place is left over, or most of a stretch that could hold two passages."""
    stretch = min(len(left), 2 * width)
    before = offsets_of(left)
    return stretch > 0 and bool(2 * (before[stretch:] - before[:-stretch]).max() > stretch)


class LeftOver(NamedTuple):
    """A document, and a mask of its tokens that were not there before."""

    document: DocumentTokens
    mask: Mask

    def touches(self, place: Occurrence) -> bool:
        return bool(self.mask[self.document.within(place)].any())

    def new_line(self, place: Occurrence, width: int) -> int | None:
        """The line of the first token that is left over, if the place is new."""
        tokens = self.document.within(place)
        left = self.mask[tokens]
        return int(self.document.lines[tokens][left.argmax()]) if is_new(left, width) else None


def lexed_documents(stream: TokenStream, width: int) -> Iterator[tuple[int, DocumentTokens]]:
    """All that a stream does not skip."""
    for _ in stream.windows(width):
        pass
    skipped = set(stream.skipped)
    for document in range(len(stream.corpus)):
        if document not in skipped:
            yield document, DocumentTokens.of(stream, document)
