"""The gate of --changed-since and of the pre-commit hook: what the changed files held before."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Hashes, Integers, concatenate, distinct, member_of
from lsh_cli.jobs.repeats.accounting import (
    DocumentTokens,
    LeftOver,
    left_over,
    lexed_documents,
    shortest_run,
)
from lsh_cli.jobs.repeats.changes import Changes, off_the_account
from lsh_cli.jobs.repeats.passages import FoundRepeat
from lsh_cli.jobs.repeats.stream import Reading, TokenStream
from lsh_cli.jobs.repeats.twins import Candidate, ChangedTwin, Edit, changed_twins, edits_of
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import Names


class _Key(NamedTuple):
    """What a document and its old version have in common."""

    file: str
    member: str
    number: int


class _Comparison(NamedTuple):
    """By the number of each changed document."""

    left: dict[int, LeftOver]
    old: dict[int, Hashes]  # of those that are whole files


class WatchedStream(TokenStream):
    """Notes where some stretches of tokens may stand, so that finding them needs no second pass."""

    def __init__(self, corpus: Corpus, reading: Reading, stretches: Sequence[Hashes]) -> None:
        super().__init__(corpus, reading)
        self._stretches = stretches
        self._hits: list[Integers] = []
        self._width_of_hits = 1

    def windows(self, width: int) -> Iterator[Hashes]:
        each = [kernel.windows(tokens, width) for tokens in self._stretches]
        wanted = distinct(concatenate(each, np.uint64))
        wanted, start = wanted[wanted != 0], 0
        self._hits, self._width_of_hits = [], width
        for windows in super().windows(width):
            self._hits.append(np.flatnonzero(member_of(windows, wanted)) + start)
            start += len(windows)
            yield windows

    def holders(self, length: int) -> list[int]:
        """The documents in which enough of those windows follow each other for so many tokens."""
        hits, further = concatenate(self._hits), max(length - self._width_of_hits, 0)
        starts = hits[member_of(hits + further, hits)]
        documents: list[int] = distinct(self.offsets.searchsorted(starts, "right") - 1).tolist()
        return documents


class GitGate:
    def __init__(
        self, changes: Changes, run: Run, side: Side, corpus: Corpus, reading: Reading, width: int
    ) -> None:
        """`corpus` has the documents of the sources."""
        self._corpus, self._reading, self._width = corpus, reading, width
        places, numbers = corpus.places(np.arange(len(corpus))), corpus.numbers().tolist()
        self._keys = {
            document: _Key(place.file.real, place.member, numbers[document])
            for document, place in enumerate(places)
            if place.file.real not in changes.unchanged
        }
        self._judged = {
            document
            for document, key in self._keys.items()
            if changes.asked is None or key.file in changes.asked
        }
        shown = {key.file: places[document].file.path for document, key in self._keys.items()}
        self._old, self._owners = changes.old_versions(run, side, shown)
        self._exact = self._compare(reading)
        self._edits = list(self._find_edits())

    def stream(self, corpus: Corpus) -> WatchedStream:
        """For the search. `corpus` begins with the documents of the sources."""
        stretches = [edit.surroundings(self._width) for edit in self._edits]
        self._stream = WatchedStream(corpus, self._reading, stretches)
        return self._stream

    def new_lines(self, passage: FoundRepeat) -> list[int | None]:
        """For each place the line to point at, or None if it is not new."""
        places = list(zip(passage.documents, passage.places, strict=True))

        def according_to(left: dict[int, LeftOver]) -> list[int | None]:
            return [
                left[document].new_line(place, self._width)
                if document in self._judged and document in left
                else None
                for document, place in places
            ]

        left = self._exact.left
        lines = according_to(left)
        if any(lines) and all(d in left and left[d].touches(place) for d, place in places):
            # Every copy has changed, and perhaps only in its names.
            without_names = according_to(self._without_names.left)
            if without_names.count(None) > lines.count(None):
                return without_names
        return lines

    def changed_twins(self) -> list[ChangedTwin]:
        stream, left = self._stream, self._exact.left
        candidates = (
            Candidate(document, *left[document])
            if document in left
            else Candidate(document, DocumentTokens.of(stream, document))
            for document in stream.holders(self._width)
        )
        edited = {document: one.document for document, one in left.items()}
        return changed_twins(self._edits, edited, candidates, Names(stream.corpus), self._width)

    @cached_property
    def _without_names(self) -> _Comparison:
        return self._compare(self._reading._replace(renamed=True))

    def _compare(self, reading: Reading) -> _Comparison:
        changed, width = list(self._keys), self._width
        with off_the_account(self._corpus.runtime):
            stream = TokenStream(self._corpus.select(np.array(changed, np.int64)), reading)
            today = {changed[i]: tokens for i, tokens in lexed_documents(stream, width)}
            old = self._old_tokens(reading)
        for i in stream.skipped:  # nothing would use up their old tokens
            old.pop(self._keys[changed[i]], None)
        keys = {document: self._keys[document] for document in today}
        rows: dict[Hashable, Hashes] = {keys[d]: one.tokens for d, one in today.items()}
        masks = left_over(rows, old, width, shortest_run(width, reading.renamed))
        return _Comparison(
            {document: LeftOver(today[document], masks[key]) for document, key in keys.items()},
            {document: old[key] for document, key in keys.items() if key in old and not key.number},
        )

    def _old_tokens(self, reading: Reading) -> dict[Hashable, Hashes]:
        places = self._old.places(np.arange(len(self._old)))
        numbers = self._old.numbers().tolist()
        return {
            _Key(self._owners[places[i].file.real], places[i].member, numbers[i]): one.tokens
            for i, one in lexed_documents(TokenStream(self._old, reading), self._width)
        }

    def _find_edits(self) -> Iterator[Edit]:
        shortest = shortest_run(self._width, self._reading.renamed)
        for document, old in self._exact.old.items():
            if document in self._judged:
                today = self._exact.left[document].document
                yield from edits_of(document, today, old, self._width, shortest)
