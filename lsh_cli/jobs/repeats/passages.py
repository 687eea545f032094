"""The repeated passages of a stream: from candidates, to whole statements, to families."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Integers, distinct, offsets_of
from lsh_cli.evidence.spans import Occurrence
from lsh_cli.jobs.repeats.candidates import candidates_in
from lsh_cli.jobs.repeats.families import families_of
from lsh_cli.jobs.repeats.places import Copy, copies_of_each, lines_that_differ
from lsh_cli.jobs.repeats.stream import TokenStream
from lsh_cli.store.names import Names


class Repeat(NamedTuple):
    """A passage of so many tokens or words, and each place where it stands."""

    length: int
    places: list[Occurrence]


@dataclass
class Likeness:
    """How one place of a passage is like the others."""

    length: int  # the tokens that its twin has too
    twin: int  # the position of the place that it was matched with
    find_differing_lines: Callable[[], tuple[int, ...]]

    @cached_property
    def differing_lines(self) -> tuple[int, ...]:
        """Its own, which have something that its twin has not. Not every report needs them."""
        return self.find_differing_lines()


class FoundRepeat(NamedTuple):
    length: int  # of its longest copies
    places: list[Occurrence]  # by id, and then by position
    documents: list[int]  # of each place
    content: bytes  # one byte of each token's hash, by which a baseline knows the passage
    likenesses: list[Likeness]  # of each place

    @property
    def spare_lines(self) -> int:
        """Those that would go if only the longest place stayed."""
        lines = [place.end_line - place.start_line + 1 for place in self.places]
        return sum(lines) - max(lines)


def find_passages(
    stream: TokenStream, width: int, max_gap: int, own: int, only_against: bool = False
) -> list[FoundRepeat]:
    """Those with a place in the first `own` documents: longest first, and then by first places."""

    def is_wanted(copies: Sequence[Copy]) -> bool:
        sides = {copy.document < own for copy in copies}
        is_repeat = len(copies) > 1 and True in sides and (False in sides or not only_against)
        return is_repeat and not is_example_built_up(copies)

    def is_example_built_up(copies: Sequence[Copy]) -> bool:
        """A manual repeats its own code from step to step, so there only words count."""
        document, *others = {copy.document for copy in copies}
        is_within_manual = not others and stream.languages[document] == "prose"
        return is_within_manual and all(copy.words < width for copy in copies)

    def is_plain_prose(copies: Sequence[Copy]) -> bool:
        """It has no statements that make a family, so each passage stays as it was found."""
        return not max_gap and stream.languages[copies[0].document] == "prose"

    candidates, links = candidates_in(stream, width, max_gap, own, only_against)  # lex, match
    found = list(filter(is_wanted, copies_of_each(stream, candidates, width)))
    families = families_of((copies for copies in found if not is_plain_prose(copies)), links, width)
    return _passages(stream, [*filter(is_plain_prose, found), *filter(is_wanted, families)])


def _passages(stream: TokenStream, found: Sequence[Sequence[Copy]]) -> list[FoundRepeat]:
    used = distinct(np.array([copy.document for copies in found for copy in copies], np.int64))
    ids = dict(zip(used.tolist(), Names(stream.corpus).of(used), strict=True)) if found else {}
    passages = [_passage(stream, copies, ids) for copies in found]
    return sorted(passages, key=lambda one: (-one.length, one.places[0].id, one.places[0].start))


def _passage(stream: TokenStream, copies: Sequence[Copy], ids: dict[int, str]) -> FoundRepeat:
    ordered = sorted(copies, key=lambda copy: (ids[copy.document], copy.first))
    by_first = sorted(range(len(ordered)), key=lambda position: ordered[position].first)
    firsts = [ordered[position].first for position in by_first]
    likenesses = []
    for position, copy in enumerate(ordered):
        twin = by_first[max(bisect_right(firsts, sum(copy.twin) // 2) - 1, 0)]
        if twin == position:  # its own twin gave way to an overlapping place
            twin = 1 if position == 0 else 0
        likenesses.append(Likeness(copy.equal, twin, partial(lines_that_differ, stream, copy)))
    longest = max(ordered, key=lambda copy: copy.equal)
    return FoundRepeat(
        longest.equal,
        [Occurrence(ids[copy.document], *copy.place[1:]) for copy in ordered],
        [copy.document for copy in ordered],
        bytes(longest.content),
        likenesses,
    )


def count_repeated_lines(found: Sequence[FoundRepeat], lines: Integers) -> int:
    """How many lines lie in any place. `lines` are those of the documents that count."""
    before = offsets_of(lines).tolist()
    spans = sorted(
        (before[document] + place.start_line - 1, before[document] + place.end_line)
        for one in found
        for document, place in zip(one.documents, one.places, strict=True)
        if document < len(lines)
    )
    total = reached = 0
    for start, end in spans:
        if end > reached:
            total += end - max(start, reached)
            reached = end
    return total
