"""Finds the copies that were edited while a twin was not.

An edit is a short gap between two runs that a document shares with its old version. It has a twin
if the old lines around it, a passage long, still stand somewhere else.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Hashes, Integers, Mask, distinct, member_of, ranges
from lsh_cli.evidence.spans import Occurrence
from lsh_cli.jobs.repeats.accounting import DocumentTokens, is_new
from lsh_cli.jobs.repeats.versions import aligned_runs, equal_tokens
from lsh_cli.store.names import Names

_SURE_RUN = 16  # so many equal tokens are no chance, wherever they stand
_LEAST_AFTER = 3  # tokens
_MOST_TWINS = 10  # what stands in more places is an idiom, which nobody expects to keep in step


class ChangedTwin(NamedTuple):
    """The first place was edited. The others still have what it had."""

    places: list[Occurrence]
    documents: list[int]
    line: int  # of the first edit


class Edit(NamedTuple):
    document: int
    old: Hashes  # all the old tokens of the document
    positions: Integers  # where each of those stands today, or -1
    first: int  # the old tokens from `first` to `end` are the lines that were edited
    end: int
    position: int  # where the edit begins today

    def surroundings(self, width: int) -> Hashes:
        """The old tokens that a passage needs to have these lines in it."""
        return self.old[max(self.first - width + 1, 0) : self.end + width - 1]


def edits_of(
    document: int, today: DocumentTokens, old: Hashes, width: int, shortest: int
) -> Iterator[Edit]:
    if not (len(old) and len(today.tokens)):
        return
    tiles = aligned_runs(old, today.tokens, shortest)
    in_old, in_today, lengths = tiles.T
    positions = np.full(len(old), -1)
    positions[ranges(in_old, in_old + lengths)] = ranges(in_today, in_today + lengths)
    old_end = today_end = 0
    last = [len(old), len(today.tokens), 0]
    for old_start, today_start, length in [*sorted(tiles.tolist()), last]:
        removed, added = old[old_end:old_start], today.tokens[today_end:today_start]
        if same := equal_tokens(removed[::-1], added[::-1]):  # too few for a run, such as a brace
            removed, added = removed[:-same], added[:-same]
            old_start, today_start, length = old_start - same, today_start - same, length + same
        is_near = today_start >= today_end and max(len(removed), len(added)) < width
        if is_near and not np.array_equal(removed, added):
            rest = _rest_of_lines(today.lines, today_end, today_start, len(removed) > 0)
            if rest and rest.before <= old_end and old_start + rest.after <= len(old):
                first, end = old_end - rest.before, old_start + rest.after
                position = min(today_end, len(today.tokens) - 1)
                yield Edit(document, old, positions, first, end, position)
        if is_near or length >= _SURE_RUN:
            old_end, today_end = old_start + length, today_start + length


class _Rest(NamedTuple):
    before: int
    after: int


def _rest_of_lines(lines: Integers, first: int, end: int, replaces: bool) -> _Rest | None:
    """How many tokens before and after an edit stand on its lines.

    What is only put in or taken out needs the lines on both sides, or it would be a neighbour. The
    brace that ends a class is not enough for that.
    """
    is_within_line = 0 < first <= end < len(lines) and lines[first - 1] == lines[end]
    if replaces and first < end:
        first_line, last_line = lines[first], lines[end - 1]
    elif is_within_line:
        first_line = last_line = lines[end]
    elif first > 0 and end + _LEAST_AFTER <= len(lines):
        first_line, last_line = lines[first - 1], lines[end + _LEAST_AFTER - 1]
    else:
        return None
    start, stop = lines.searchsorted([first_line, last_line + 1]).tolist()
    return _Rest(first - start, stop - end)


class Candidate(NamedTuple):
    """A document that may hold a twin."""

    document: int
    today: DocumentTokens
    left_over: Mask | None = None  # the tokens that are new, and so are nobody's old twin


class _Match(NamedTuple):
    first: int  # in the old tokens of the edited document
    end: int
    document: int
    place: Occurrence
    start: int  # in the tokens of `document`


def changed_twins(
    edits: Sequence[Edit],
    edited: Mapping[int, DocumentTokens],
    candidates: Iterable[Candidate],
    names: Names,
    width: int,
) -> list[ChangedTwin]:
    """One for each edited passage, however many edits it has."""
    if not edits:
        return []

    def name(document: int) -> str:
        return names.of(np.array([document]))[0]

    found = []
    reported: dict[int, int] = {}  # for each document, the old token that its last passage ends on
    for number, matches in sorted(_matches(edits, candidates, width).items()):
        edit = edits[number]
        twins = _apart(edit, matches)
        if not 0 < len(twins) <= _MOST_TWINS or edit.first < reported.get(edit.document, 0):
            continue
        reported[edit.document] = twins[0].end
        today = edited[edit.document]
        here = today.occurrence(name(edit.document), *_extent_today(edit, twins[0]))
        places = [here, *(twin.place._replace(id=name(twin.document)) for twin in twins)]
        documents = [edit.document, *(twin.document for twin in twins)]
        found.append(ChangedTwin(places, documents, int(today.lines[edit.position])))
    return sorted(found, key=lambda one: (one.places[0].id, one.line))


def _matches(
    edits: Sequence[Edit], candidates: Iterable[Candidate], width: int
) -> dict[int, list[_Match]]:
    """By the number of an edit, the passages that have its old lines."""
    wanted: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for number, edit in enumerate(edits):
        start = max(edit.first - width + 1, 0)
        windows = kernel.windows(edit.old[start : edit.first + width], width).tolist()
        for position, window in enumerate(windows, start):
            if window:
                wanted[window].append((number, position))
    hashes = distinct(np.array(list(wanted), np.uint64))
    matches = defaultdict(list)
    for document, today, left_over in candidates:
        windows = kernel.windows(today.tokens, width)
        shifts = {
            (number, hit - position)
            for hit in np.flatnonzero(member_of(windows, hashes)).tolist()
            for number, position in wanted[int(windows[hit])]
        }
        for number, shift in sorted(shifts):
            edit = edits[number]
            first, end = _equal_run(edit.old, today.tokens, edit.first, shift)
            if end < edit.end or np.mean(edit.positions[first:end] >= 0) < 0.5:
                continue
            if left_over is None or not is_new(left_over[first + shift : end + shift], width):
                place = today.occurrence("", first + shift, end + shift)
                matches[number].append(_Match(first, end, document, place, first + shift))
    return matches


def _equal_run(old: Hashes, other: Hashes, position: int, shift: int) -> tuple[int, int]:
    """The old tokens around a position that equal those which stand `shift` later in the other."""
    low, high = max(0, -shift), min(len(old), len(other) - shift)
    differs = (old[low:high] != other[low + shift : high + shift]) | (old[low:high] == 0)
    breaks = np.concatenate([[low - 1], np.flatnonzero(differs) + low, [high]])
    following = int(breaks.searchsorted(position))
    return int(breaks[following - 1]) + 1, int(breaks[following])


def _extent_today(edit: Edit, match: _Match) -> tuple[int, int]:
    """Where the edited passage stands now. Tokens that went far away do not count."""
    positions = edit.positions[match.first : match.end]
    is_near = (positions >= 0) & (np.abs(positions - edit.position) <= 2 * len(positions))
    near = np.append(positions[is_near], edit.position)
    return int(near.min()), int(near.max()) + 1


def _apart(edit: Edit, matches: Sequence[_Match]) -> list[_Match]:
    """Longest first. A passage that overlaps its own twin is a table, and has none."""
    for match in matches:
        first, end = _extent_today(edit, match)
        overlaps = match.start < end and first < match.start + match.end - match.first
        if match.document == edit.document and overlaps:
            return []
    return sorted(matches, key=lambda match: (match.first - match.end, match.document, match.start))
