"""Finds the records that hold a test item. Only the test items are in memory."""

from __future__ import annotations

import threading
from collections.abc import Iterator

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    Hashes,
    Integers,
    Ragged,
    concatenate,
    distinct,
    offsets_of,
    ranges,
    slices,
)
from lsh_cli.formats.batches import Batch
from lsh_cli.formats.records.chats import with_escapes_spelled_out
from lsh_cli.jobs.dedup.kept import Contents
from lsh_cli.kernel.folding import Rules
from lsh_cli.search.measure import PAIR, ScoredPairs, pairs_of
from lsh_cli.search.set_measures import at_least
from lsh_cli.store.corpus import Corpus

FEWEST_WORDS = 5  # a shorter item is in too many texts by chance
_HITS_AT_ONCE = 1 << 21
# A filter on a hash's high bits turns most shingles away before the binary search.
_CELLS_PER_SHINGLE = 64
_LEAST_FILTER_BITS, _MOST_FILTER_BITS = 16, 28


class _Table:
    """From shingles to the items that have them."""

    def __init__(self, hashes: Hashes, items: Integers) -> None:
        order = np.argsort(hashes, kind="stable")
        self._hashes, self._items = hashes[order], items[order]
        bits = (_CELLS_PER_SHINGLE * len(hashes)).bit_length()
        bits = min(max(bits, _LEAST_FILTER_BITS), _MOST_FILTER_BITS)
        self._shift = np.uint64(64 - bits)
        self._may_have = np.zeros(1 << bits, bool)
        self._may_have[hashes >> self._shift] = True

    def __len__(self) -> int:
        return len(self._hashes)

    def shared(self, sets: Ragged) -> Iterator[tuple[Integers, Integers, Integers]]:
        """Rows of `sets`, items, and how many shingles each two share."""
        found = np.flatnonzero(self._may_have.take((sets.data >> self._shift).view(np.int64)))
        hashes, rows = sets.data[found], sets.offsets.searchsorted(found, "right") - 1
        firsts, ends = self._hashes.searchsorted(hashes), self._hashes.searchsorted(hashes, "right")
        hits_per_row = np.bincount(rows, ends - firsts, len(sets)).astype(np.int64)
        for some in slices(hits_per_row, _HITS_AT_ONCE):
            own = slice(*rows.searchsorted([some.start, some.stop]))
            items = self._items[ranges(firsts[own], ends[own])]
            hits = np.repeat(rows[own], ends[own] - firsts[own]) << 32 | items
            hits, counts = np.unique(hits, return_counts=True)
            yield hits >> 32, hits & 0xFFFFFFFF, counts


def _count_words(folded: Ragged) -> Integers:
    words = kernel.shingle(folded, "word", 1, counted=True)
    assert words.counts is not None
    return np.diff(offsets_of(words.counts)[words.offsets])


class TestItems:
    """An item with fewer words than a shingle is one shingle, of its own length."""

    def __init__(self, corpus: Corpus) -> None:
        self._settings = settings = corpus.settings
        self._rules = Rules(settings.lookalikes, settings.symbols)
        self._sizes = corpus.sizes
        sets, words, parts_of_short = [], [], []
        for chunk in corpus.chunks():
            folded = kernel.fold(corpus.texts(chunk), self._rules)
            sets.append(kernel.shingle(folded, "word", settings.k).data)
            words.append(_count_words(folded))
            is_short = (words[-1] >= FEWEST_WORDS) & (words[-1] < settings.k)
            short = folded.take(np.flatnonzero(is_short))
            parts_of_short.append(kernel.shingle(short, "word", FEWEST_WORDS).data)
        self.words = concatenate(words)
        hashes, items = concatenate(sets, np.uint64), np.repeat(np.arange(len(corpus)), self._sizes)
        widths = self.words.clip(max=settings.k)[items]
        widths[self.words[items] < FEWEST_WORDS] = 0
        self._tables = {
            width: _Table(hashes[widths == width], items[widths == width])
            for width in distinct(widths[widths > 0]).tolist()
        }
        parts = concatenate(parts_of_short, np.uint64)
        self._parts_of_short = _Table(parts, np.zeros(len(parts), np.int64))

    def leaks(self, texts: Ragged) -> ScoredPairs:
        """`PAIR`s of a text's row and an item that it holds."""
        k, folded = self._settings.k, kernel.fold(texts, self._rules)
        found = [np.empty(0, PAIR)]
        if k in self._tables:
            found += self._held(folded, np.arange(len(texts)), k)
        if len(self._parts_of_short):  # one pass tells which texts need one for each length
            meetings = self._parts_of_short.shared(kernel.shingle(folded, "word", FEWEST_WORDS))
            rows = concatenate([rows for rows, _, _ in meetings])
            if len(rows):
                suspects = folded.take(rows)
                for width in self._tables.keys() - {k}:
                    found += self._held(suspects, rows, width)
        return np.concatenate(found)

    def _held(self, folded: Ragged, rows: Integers, width: int) -> Iterator[ScoredPairs]:
        threshold = self._settings.threshold.as_integer_ratio()
        for own, items, shared in self._tables[width].shared(kernel.shingle(folded, "word", width)):
            sizes = self._sizes[items]
            pairs = pairs_of(rows[own], items, shared, shared / sizes)
            yield pairs[at_least(shared, sizes, *threshold)]


class Sieve:
    """Lets clean records pass as soon as they are read, so that nothing is kept for them."""

    def __init__(self, items: TestItems) -> None:
        self.items = items
        self.passed = 0
        self.contents = Contents()
        self._lock = threading.Lock()

    def narrowed(self, batch: Batch) -> Batch:
        batch = with_escapes_spelled_out(batch)
        rows = distinct(self.items.leaks(batch.texts)["a"]).astype(np.int64)
        places, firsts = np.unique(batch.place, return_index=True)
        with self._lock:
            self.passed += len(batch) - len(rows)
            for place, number in zip(places, batch.numbers[firsts], strict=True):
                self.contents.add_place(batch.places[place], has_records=bool(number))
        return batch.take(rows)


def leaks_among(suspects: Corpus, items: TestItems) -> Iterator[ScoredPairs]:
    """The items are numbered after the suspects."""

    def of_chunk(chunk: Integers) -> ScoredPairs:
        pairs = items.leaks(suspects.texts(chunk))
        pairs["a"], pairs["b"] = chunk[pairs["a"]], pairs["b"] + len(suspects)
        return pairs

    return suspects.runtime.map(of_chunk, suspects.chunks())
