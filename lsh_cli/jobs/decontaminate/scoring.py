"""How much of each test item a text holds.

An item is scored by each of its fields, and by each choice of them joined in their order. Its score
is the best of these, so another field can only raise it. A shingle counts if it has no stock word,
and has a word of a field that is not plain. A field with no such shingle must occur whole.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    ByteRows,
    Hashes,
    HashRows,
    Integers,
    Mask,
    Ragged,
    concatenate,
    distinct,
    member_of,
    offsets_of,
    ranges,
    run_starts,
    slices,
)
from lsh_cli.jobs.decontaminate.items import FEWEST_WORDS, Field
from lsh_cli.jobs.decontaminate.labels import without_labels
from lsh_cli.jobs.decontaminate.wording import (
    Wording,
    choices_among,
    plain_combinations,
    shingles_at,
)
from lsh_cli.kernel.folding import Rules
from lsh_cli.kinds.settings import Settings
from lsh_cli.search.measure import PAIR, ScoredPairs, pairs_of
from lsh_cli.search.set_measures import at_least

_HITS_AT_ONCE = 1 << 21
# A filter on a hash's high bits turns most shingles away before the binary search.
_CELLS_PER_SHINGLE = 64
_LEAST_FILTER_BITS, _MOST_FILTER_BITS = 16, 28


class _Table:
    """From shingles to the texts that have them."""

    def __init__(self, hashes: Hashes, texts: Integers) -> None:
        """`texts` are in rising order. A shingle that a text repeats is taken once."""
        order = np.argsort(hashes, kind="stable")
        hashes, texts = hashes[order], texts[order]
        is_new = run_starts(hashes) | run_starts(texts)
        self._hashes, self.texts = hashes[is_new], texts[is_new]
        bits = (_CELLS_PER_SHINGLE * len(self)).bit_length()
        bits = min(max(bits, _LEAST_FILTER_BITS), _MOST_FILTER_BITS)
        self._shift = np.uint64(64 - bits)
        self._may_have = np.zeros(1 << bits, bool)
        self._may_have[hashes >> self._shift] = True

    def __len__(self) -> int:
        return len(self._hashes)

    def shared(self, sets: HashRows) -> Iterator[tuple[Integers, Integers, Integers]]:
        """Rows of `sets`, texts, and how many shingles each two share. No row is in two parts."""
        found = np.flatnonzero(self._may_have.take((sets.data >> self._shift).view(np.int64)))
        hashes, rows = sets.data[found], sets.offsets.searchsorted(found, "right") - 1
        firsts, ends = self._hashes.searchsorted(hashes), self._hashes.searchsorted(hashes, "right")
        hits_per_row = np.bincount(rows, ends - firsts, len(sets)).astype(np.int64)
        for some in slices(hits_per_row, _HITS_AT_ONCE):
            own = slice(*rows.searchsorted([some.start, some.stop]))
            texts = self.texts[ranges(firsts[own], ends[own])]
            hits = np.repeat(rows[own], ends[own] - firsts[own]) << 32 | texts
            hits, counts = np.unique(hits, return_counts=True)
            yield hits >> 32, hits & 0xFFFFFFFF, counts


class _Joined(NamedTuple):
    """Texts that are put together from the words of the items."""

    positions: Ragged[np.int64]  # in `Wording.words.data`
    items: Integers


class TestItems:
    """It holds nothing but arrays and settings, so it can be sent to another machine.

    The tables have the texts that can be listed beforehand: fields, and plain fields that identify
    an item together. One with fewer words than a shingle is one shingle, of its own length. The
    choices of fields are too many for that. For them the tables have only the seams where fields
    meet, and they are scored when a record has a seam, or shingles of two fields.
    """

    def __init__(self, fields: Sequence[Field], count: int, settings: Settings) -> None:
        self._k, self._threshold = settings.k, settings.threshold
        self._rules = Rules(settings.lookalikes, settings.symbols)
        self._wording = wording = Wording.of(fields, self._rules)
        self._is_own = np.repeat(~wording.is_plain, wording.words.sizes)
        self._first_fields = wording.items.searchsorted(np.arange(count + 1))
        strings = np.bincount(wording.items, [len(field.strings) for field in fields])
        self._may_have_choices = bool((strings > 1).any())

        listed = _listed(fields, wording)
        # After the listed texts, each item has one more that stands for all its seams.
        self._items = np.concatenate([listed.items, np.arange(count)])
        self._first_seam = len(listed.items)
        self._must_be_whole = np.zeros(len(self._items), bool)
        self._tables: dict[int, _Table] = {}
        widths = listed.positions.sizes.clip(max=self._k)
        for width in distinct(widths).tolist():
            self._add_table(listed.positions, np.flatnonzero(widths == width), width)
        in_tables = concatenate([table.texts for table in self._tables.values()])
        self._sizes = np.bincount(in_tables, minlength=len(self._items))
        # A choice of fields has at least the shingles that count in its smallest field.
        counting = np.where(self._must_be_whole, 1, self._sizes)[: self._first_seam]
        self._fewest_shingles = np.full(count, counting.max(initial=1))
        np.minimum.at(self._fewest_shingles, listed.items, counting)

        short = listed.positions.take(np.flatnonzero(widths < self._k))
        parts, _, _ = shingles_at(self._words_at(short), FEWEST_WORDS)
        self._parts_of_short = _Table(parts, np.zeros(len(parts), np.int64))
        if self._k not in self._tables:  # a seam may join fields that are each shorter
            self._add_table(listed.positions, np.empty(0, np.int64), self._k)

        self.is_looked_for: Mask = np.bincount(listed.items, minlength=count) > 0

    def leaks(self, texts: ByteRows) -> ScoredPairs:
        """`PAIR`s of a text's row and an item that it holds, as it is or without its labels."""
        pairs = self._leaks_as_written(texts)
        if self._may_have_choices:
            rows, bare = without_labels(texts)
            if len(rows):
                more = self._leaks_as_written(bare)
                more["a"] = rows[more["a"]]
                return _best_of_each(np.concatenate([pairs, more]))
        return pairs

    def _leaks_as_written(self, texts: ByteRows) -> ScoredPairs:
        folded = kernel.fold(texts, self._rules)
        found, to_join = [np.empty(0, PAIR)], []
        if len(table := self._tables[self._k]):
            sets = kernel.shingle(folded, "word", self._k)
            for rows, own, shared in table.shared(sets):
                found.append(self._held(rows, own, shared))
                to_join.append(self._worth_joining(rows, own, shared))
        if len(self._parts_of_short):  # one pass tells which texts need one for each length
            meetings = self._parts_of_short.shared(kernel.shingle(folded, "word", FEWEST_WORDS))
            rows = concatenate([rows for rows, _, _ in meetings])
            if len(rows):
                suspects = folded.take(rows)
                for width in sorted(self._tables.keys() - {self._k}):
                    hits = self._tables[width].shared(kernel.shingle(suspects, "word", width))
                    found += [self._held(rows[at], own, shared) for at, own, shared in hits]
        pairs = np.concatenate(found)
        whole = distinct(_keys(pairs[pairs["score"] == 1]))
        keys = concatenate(to_join)
        for key in keys[~member_of(keys, whole)].tolist():
            found.append(self._held_joined(key >> 32, key & 0xFFFFFFFF, sets[key >> 32]))
        return _best_of_each(np.concatenate(found))

    def _words_at(self, positions: Ragged[np.int64]) -> HashRows:
        return Ragged(self._wording.words.data[positions.data], positions.offsets)

    def _shingles(self, positions: Ragged[np.int64], width: int) -> tuple[Hashes, Integers, Mask]:
        """Each shingle of these texts, its row, and whether it counts."""
        hashes, starts, rows = shingles_at(self._words_at(positions), width)
        stock = offsets_of(self._wording.is_stock[positions.data])
        own = offsets_of(self._is_own[positions.data])
        ends = starts + width
        return hashes, rows, (stock[ends] == stock[starts]) & (own[ends] > own[starts])

    def _add_table(self, positions: Ragged[np.int64], texts: Integers, width: int) -> None:
        hashes, rows, counts = self._shingles(positions.take(texts), width)
        self._must_be_whole[texts] = np.bincount(rows, counts, len(texts)) == 0
        wanted = counts | self._must_be_whole[texts[rows]]
        hashes, texts = hashes[wanted], texts[rows[wanted]]
        if width == self._k:
            seams, items = self._seams()
            hashes, texts = np.append(hashes, seams), np.append(texts, self._first_seam + items)
        self._tables[width] = _Table(hashes, texts)

    def _seams(self) -> tuple[Hashes, Integers]:
        """The shingles that count and that span fields, under any choice of them, by item."""
        hashes, items = [], []
        for joined in _around_seams(self._wording, self._k):
            own, rows, counts = self._shingles(joined.positions, self._k)
            hashes.append(own[counts])
            items.append(joined.items[rows[counts]])
        order = np.argsort(concatenate(items), kind="stable")
        return concatenate(hashes, np.uint64)[order], concatenate(items)[order]

    def _held(self, rows: Integers, texts: Integers, shared: Integers) -> ScoredPairs:
        sizes = self._sizes[texts]
        is_enough = at_least(shared, sizes, *self._threshold.as_integer_ratio())
        is_held = np.where(self._must_be_whole[texts], shared == sizes, is_enough)
        at = np.flatnonzero(is_held & (texts < self._first_seam))
        return pairs_of(rows[at], self._items[texts[at]], shared[at], shared[at] / sizes[at])

    def _worth_joining(self, rows: Integers, texts: Integers, shared: Integers) -> Integers:
        """Where all shared shingles lie in one field, no choice can score above that field."""
        at = np.flatnonzero(~self._must_be_whole[texts])
        keys, pair = np.unique(rows[at] << 32 | self._items[texts[at]], return_inverse=True)
        spans_fields = (np.bincount(pair) > 1) | (
            np.bincount(pair, texts[at] >= self._first_seam) > 0
        )
        most_shared = np.bincount(pair, shared[at]).astype(np.int64)
        fewest = self._fewest_shingles[keys & 0xFFFFFFFF]
        may_be_enough = at_least(most_shared, fewest, *self._threshold.as_integer_ratio())
        return np.asarray(keys[spans_fields & may_be_enough])

    def _held_joined(self, row: int, item: int, record: Hashes) -> ScoredPairs:
        """The best choice of two or more fields, if it is enough."""
        choices = list(choices_among(range(*self._first_fields[item : item + 2])))
        hashes, rows, counts = self._shingles(_positions_of(self._wording, choices), self._k)
        different, numbers = np.unique(hashes[counts], return_inverse=True)
        keys = distinct(rows[counts] << 32 | numbers)
        is_held = member_of(different, np.sort(record))[keys & 0xFFFFFFFF]
        sizes = np.bincount(keys >> 32, minlength=len(choices)).clip(min=1)
        shared = np.bincount(keys[is_held] >> 32, minlength=len(choices))
        best = int(np.argmax(shared / sizes))
        score = Fraction(int(shared[best]), int(sizes[best]))
        if not score or score < self._threshold:
            return np.empty(0, PAIR)
        return pairs_of(np.array([row]), np.array([item]), int(shared[best]), float(score))


def _positions_of(wording: Wording, choices: Sequence[Sequence[int]]) -> Ragged[np.int64]:
    """The words of each choice of fields."""
    fields = np.array([field for choice in choices for field in choice], np.int64)
    starts, ends = wording.words.offsets[fields], wording.words.offsets[fields + 1]
    firsts = offsets_of(list(map(len, choices)))
    return Ragged(ranges(starts, ends), offsets_of(ends - starts)[firsts])


def _listed(fields: Sequence[Field], wording: Wording) -> _Joined:
    alone = [(at,) for at in np.flatnonzero(~wording.is_plain).tolist()]
    choices = [*alone, *plain_combinations(fields, wording)]
    firsts = np.array([choice[0] for choice in choices], np.int64)
    return _Joined(_positions_of(wording, choices), wording.items[firsts])


def _around_seams(wording: Wording, k: int) -> Iterator[_Joined]:
    """The end of a field, any later ones that fit within a shingle, and the start of one more."""
    offsets, sizes, items = wording.words.offsets, wording.words.sizes, wording.items
    may_count = np.bincount(items, ~wording.is_plain)[items] > 0
    ends_of_items = items.searchsorted(items, "right")
    chains = np.flatnonzero(may_count)[:, np.newaxis]
    while len(chains):
        firsts, ends = chains[:, -1] + 1, ends_of_items[chains[:, -1]]
        chains = np.column_stack([chains.repeat(ends - firsts, axis=0), ranges(firsts, ends)])
        some = chains[~wording.is_plain[chains].all(axis=1)]
        starts, ends = offsets[some], offsets[some + 1]
        starts[:, 0] = np.maximum(starts[:, 0], ends[:, 0] - (k - 1))
        ends[:, -1] = np.minimum(ends[:, -1], starts[:, -1] + (k - 1))
        positions = ranges(starts.ravel(), ends.ravel())
        yield _Joined(Ragged(positions, offsets_of((ends - starts).sum(axis=1))), items[some[:, 0]])
        chains = chains[sizes[chains[:, 1:]].sum(axis=1) <= k - 2]


def _keys(pairs: ScoredPairs) -> Integers:
    return np.asarray(pairs["a"].astype(np.int64) << 32 | pairs["b"].astype(np.int64))


def _best_of_each(pairs: ScoredPairs) -> ScoredPairs:
    """One pair for each text and item: the highest score, and then the most shingles."""
    pairs = pairs[np.lexsort((-pairs["shared"], -pairs["score"], _keys(pairs)))]
    return pairs[run_starts(_keys(pairs))]
