"""Sorts each band's keys, and tests the documents that meet in a bucket."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    AnyIntegers,
    Hashes,
    Integers,
    Mask,
    Ragged,
    UInt32s,
    distinct,
    member_of,
    offsets_of,
    ranges,
    renumber,
    run_starts,
    slices,
)
from lsh_cli.core.quick import NamedTuple
from lsh_cli.kernel.shapes import Meetings, Screen, Signatures
from lsh_cli.search.banding import Banding
from lsh_cli.search.measure import Candidates, ScoredPairs, measure_for, pairs_of
from lsh_cli.search.verify import sets_of, verify
from lsh_cli.sketch import sketch_for
from lsh_cli.store.band_keys import band_keys, expect_signing, is_signed_again
from lsh_cli.store.columns import Spool
from lsh_cli.store.corpus import Corpus

_PAIRS_AT_ONCE = 1 << 12
# A bucket's label is its size, and then its number.
_LARGEST_LABELLED, _BITS_OF_NUMBER = (1 << 16) - 1, 47
_ENTRIES_AT_ONCE = 1 << 16
_TESTS_AT_ONCE = 1 << 19
_MEMBERS_AT_ONCE = 1 << 13  # so that their signatures stay in the cache
_FEW_TESTS = 1 << 11  # a bucket that needs no more is never hot
_FEW_SHINGLES = 1 << 16
_SAMPLE = 2000  # documents, from which a cost is estimated
_TESTS_PER_CANDIDATE = 30  # what verifying one costs
_BYTES_PER_MEMBER = 96  # beside its signature and its band keys
_JOIN_START = 1 << 21  # what the exact join costs before it does anything, in tests


class Buckets(NamedTuple):
    """The buckets that hold a pair. Each one's members are adjacent, and rise."""

    members: UInt32s
    sizes: Integers
    lefts: Integers  # how many members are below the split; 0 if there is no split
    bands: Integers

    @property
    def tests(self) -> Integers:
        sizes, lefts = self.sizes, self.lefts
        return np.where(lefts, lefts * (sizes - lefts), sizes * (sizes - 1) // 2)

    def only(self, wanted: Mask) -> Buckets:
        chosen = np.flatnonzero(wanted)
        ends = np.cumsum(self.sizes)[chosen]
        members = self.members[ranges(ends - self.sizes[chosen], ends)]
        return Buckets(members, self.sizes[chosen], self.lefts[chosen], self.bands[chosen])


def buckets_of(first_band: int, entries: Hashes, split: int, counts: Sequence[int] = ()) -> Buckets:
    """`entries` are sorted. Each has a key in its high 32 bits, and a document in its low.

    With `counts`, they are a sorted run of so many for each of several bands.
    """
    documents, keys = entries.view("<u4").reshape(-1, 2).T
    band_starts = offsets_of(counts)[1:-1]
    starts = run_starts(keys)
    starts[band_starts[band_starts < len(starts)]] = True
    crowded = ~starts
    crowded[:-1] |= crowded[1:]
    members, firsts = documents[crowded], np.flatnonzero(starts[crowded])
    sizes = np.diff(firsts, append=len(members))
    bands = np.full(len(sizes), first_band)
    if len(band_starts):
        bands += np.searchsorted(band_starts, np.flatnonzero(starts & crowded), "right")
    if not split:
        return Buckets(members, sizes, np.zeros_like(sizes), bands)
    lefts = np.diff(offsets_of(members < split)[np.append(firsts, len(members))])
    return Buckets(members, sizes, lefts, bands).only((lefts > 0) & (lefts < sizes))


def _without_repeats(found: Iterable[Buckets], documents: int) -> Iterator[Buckets]:
    """Near-duplicates meet in many bands, and a bucket within an earlier one has no new pair.

    The buckets come in the order of their bands.
    """
    largest, count = np.zeros(documents, np.int64), 0
    for buckets in found:
        numbers = count + np.arange(len(buckets.sizes))
        count += len(numbers)
        labels = buckets.sizes.clip(max=_LARGEST_LABELLED) << _BITS_OF_NUMBER | numbers
        members = Ragged(buckets.members, offsets_of(buckets.sizes))
        yield buckets.only(kernel.new_buckets(members, labels, largest))


class _Task(NamedTuple):
    meetings: Meetings
    hot: Integers  # of their members


class BucketSearch:
    """The candidates of one search.

    Boilerplate fills some buckets with documents that are not alike. Where the exact join costs
    less than testing their pairs, the members are marked `hot`, and pairs of two hot documents are
    left to it. The caller puts those to the same test, so this choice never changes a result.
    """

    def __init__(self, corpus: Corpus, split: int, banding: Banding) -> None:
        self._corpus, self._split, self._banding = corpus, split, banding
        self._measure = measure_for(corpus.settings)
        self._sketch = sketch_for(corpus.settings)
        runtime = corpus.runtime
        self._members = Spool(runtime, runtime.budget.spool, np.uint32)
        self._facts = Spool(runtime, runtime.budget.spool, np.uint32, (3,))  # size, lefts, band
        self._ends = [(0, 0)]  # the lengths of those two after each band
        self._tests = 0  # in all buckets
        self._shingles = 0  # of their members, as often as a task has each
        per_document = self._sketch.width + 4 * banding.bands + _BYTES_PER_MEMBER
        self._documents_at_once = runtime.budget.bucket_members // per_document
        self.hot = np.zeros(len(corpus), bool)
        self._collect()
        if self._shingles > _FEW_SHINGLES:
            expect_signing(corpus, self._shingles)

    def _buckets(self) -> Iterator[Buckets]:
        corpus, split, banding = self._corpus, self._split, self._banding
        if corpus.cluster:
            found = corpus.cluster.buckets(corpus, split, banding.bands, banding.rows)
            return (Buckets(*arrays) for arrays in found)

        def sort_bands(some: list[tuple[int, UInt32s]]) -> Buckets:
            entries = [kernel.shared_keys(keys) for _, keys in some]
            joined = entries[0] if len(some) == 1 else np.concatenate(entries)
            return buckets_of(some[0][0], joined, split, list(map(len, entries)))

        # With few documents, a task for each band would cost more than its work.
        step = max(1, _ENTRIES_AT_ONCE // len(corpus))
        amounts = [min(step, banding.bands - at) for at in range(0, banding.bands, step)]
        each_band = band_keys(corpus, banding.rows, range(banding.bands))
        tasks = (list(islice(each_band, amount)) for amount in amounts)
        found = corpus.runtime.map(sort_bands, tasks, lambda some: 24 * len(corpus) * len(some))
        found = corpus.runtime.with_progress("banding", " bands", found, amounts)
        return _without_repeats(found, len(corpus))

    def _collect(self) -> None:
        """Store the buckets, and mark the hot documents."""
        corpus, banding = self._corpus, self._banding
        tests_in_hot = 0.0
        has_oversized = False
        for buckets in self._buckets():
            self._members.append(buckets.members)
            self._facts.append(np.stack([buckets.sizes, buckets.lefts, buckets.bands], axis=1))
            self._ends.append((len(self._members), len(self._facts)))
            tests, offsets = buckets.tests, offsets_of(buckets.sizes)
            self._tests += int(tests.sum())
            shingles = np.diff(offsets_of(corpus.sizes[buckets.members])[offsets])
            self._shingles += int(shingles @ (1 + tests // _TESTS_AT_ONCE))
            for i in np.flatnonzero(tests > _FEW_TESTS).tolist():
                members = buckets.members[offsets[i] : offsets[i + 1]]
                is_oversized = len(members) > self._documents_at_once
                has_oversized |= is_oversized
                # The same documents meet in many bands, but are joined only once.
                cost = self._measure.join_cost(corpus.sizes[members]) / banding.bands
                if tests[i] > cost or is_oversized:
                    self.hot[members] = True
                    tests_in_hot += float(tests[i])
        if corpus.settings.no_verify:  # the join needs sets
            self.hot[:] = False
            return
        if not has_oversized and not self._join_beats(tests_in_hot):
            self.hot[:] = False
        if self._sketch.least_size:
            self.hot |= corpus.sizes * self._measure.ratio < self._sketch.least_size

    def _join_beats(self, tests: float) -> bool:
        """Whether joining the hot documents costs no more than so many tests."""
        cost = _JOIN_START + self._measure.join_cost(self._corpus.sizes[self.hot])
        if tests < cost:  # then no sample is needed
            return False
        return tests >= cost + self._cost_of_verifying_hot()

    def _cost_of_verifying_hot(self) -> float:
        """Short texts have few rare shingles, so the join proposes many of their pairs in vain."""
        hot = np.flatnonzero(self.hot)
        if not self._corpus.kind.makes_sets or len(hot) < 4 * _SAMPLE:
            return 0
        sample = hot[:: len(hot) // _SAMPLE]
        proposed = sum(map(len, self._measure.join(self._corpus.select(sample), 0)))
        lefts = int(np.searchsorted(hot, self._split))
        wanted = 2 * lefts * (len(hot) - lefts) if self._split else len(hot) ** 2
        return proposed * wanted / len(sample) ** 2 * _TESTS_PER_CANDIDATE

    def candidates(self) -> Iterator[Candidates]:
        """Arrays of (a, b) with a < b. No pair comes twice."""
        return self._corpus.map(partial(_screen, self._banding), self._all_tasks(), _weight)

    def pairs(self) -> Iterator[ScoredPairs]:
        """The candidates that reach the threshold."""
        corpus = self._corpus
        if corpus.cluster or not is_signed_again(corpus) or not self._sets_of_any_task_fit():
            yield from verify(corpus, self.candidates())
            return
        in_one_step = partial(_screen_and_score, self._banding, corpus)
        for candidates, pairs in corpus.runtime.map(in_one_step, self._all_tasks(), _weight):
            corpus.runtime.account.candidates += candidates
            yield pairs

    def _sets_of_any_task_fit(self) -> bool:
        """Among texts that are short on average, some may be very long."""
        sizes, room = self._corpus.sizes, 2 * self._corpus.runtime.budget.bucket_members // 8
        count = min(len(sizes), 2 * self._documents_at_once)
        if int(sizes.max()) * count <= room:
            return True
        return int(np.partition(sizes, -count)[-count:].sum()) <= room

    def _all_tasks(self) -> Iterator[_Task]:
        with self._corpus.runtime.progress("searching", self._tests, " pairs") as advance:
            for buckets in self._stored():
                for meetings in self._tasks(buckets):
                    yield _Task(meetings, distinct(meetings.members[self.hot[meetings.members]]))
                    advance(_tests_in(meetings))
        self._members.close()
        self._facts.close()

    def _stored(self) -> Iterator[Buckets]:
        """The buckets again, with small bands taken together."""
        members, facts = np.array(self._ends).T
        for bands in slices(np.diff(members), self._documents_at_once):
            some = self._members.between(members[bands.start], members[bands.stop])
            their_facts = self._facts.between(facts[bands.start], facts[bands.stop])
            yield Buckets(some, *their_facts.astype(np.int64).T)

    def _tasks(self, buckets: Buckets) -> Iterator[Meetings]:
        """Each member meets those from `begins` to `ends`. Wholly hot buckets are left out."""
        _, sizes, lefts, bands = buckets
        offsets = offsets_of(sizes)
        cool = np.diff(offsets_of(~self.hot[buckets.members])[offsets]) > 0
        members, sizes = buckets.members[np.repeat(cool, sizes)].astype(np.int64), sizes[cool]
        offsets, positions = offsets_of(sizes), np.arange(len(members))
        ends = np.repeat(offsets[1:], sizes)
        begins = np.repeat(offsets[:-1] + lefts[cool], sizes) if self._split else positions + 1
        partners = np.where(positions < begins, ends - begins, 0)
        bands = np.repeat(bands[cool], sizes)
        weights = partners + _TESTS_AT_ONCE // min(self._documents_at_once, _MEMBERS_AT_ONCE)
        for part in slices(weights, _TESTS_AT_ONCE):
            at = part.start + np.flatnonzero(partners[part])
            if len(at):
                first = at[0]
                some = members[first : ends[at[-1]]]
                yield Meetings(some, at - first, begins[at] - first, ends[at] - first, bands[at])


def _tests_in(meetings: Meetings) -> int:
    return int((meetings.ends - meetings.begins).sum())


def _weight(task: _Task) -> int:
    return 16 * _tests_in(task.meetings)


def _screen(banding: Banding, corpus: Corpus, task: _Task) -> Candidates:
    documents, members = renumber(task.meetings.members)
    signatures = corpus.signatures(documents)
    return documents[_passing(banding, corpus, task, documents, members, signatures)]


def _screen_and_score(banding: Banding, corpus: Corpus, task: _Task) -> tuple[int, ScoredPairs]:
    """For signatures that have to be made again, since their sets are then at hand.

    Returns how many candidates there were, and the pairs among them.
    """
    documents, members = renumber(task.meetings.members)
    sets = sets_of(corpus, documents)
    signatures = Signatures(sketch_for(corpus.settings).sign(sets), corpus.settings.bits)
    a, b = _passing(banding, corpus, task, documents, members, signatures).T
    scores = measure_for(corpus.settings).score(sets, a, b)
    pairs = pairs_of(documents[a], documents[b], scores.shared, scores.score)
    return len(pairs), pairs.compress(scores.enough)


def _passing(
    banding: Banding,
    corpus: Corpus,
    task: _Task,
    documents: Integers,
    members: Integers,
    signatures: Signatures,
) -> Integers:
    """The task's candidates. They, like `members`, are positions among its `documents`."""
    test = Screen(
        signatures,
        banding.bands,
        banding.rows,
        corpus.sizes_of(documents),
        member_of(documents, task.hot),
        measure_for(corpus.settings).ratio,
        banding.most_different,
    )
    return kernel.screen(test, task.meetings._replace(members=members))


def compare_signatures(
    corpus: Corpus, banding: Banding, a: AnyIntegers, b: AnyIntegers
) -> tuple[Mask, Integers]:
    """For each pair, whether it shares a band, and how many signature values differ."""
    tasks = np.array_split(np.stack([a, b]), len(a) // _PAIRS_AT_ONCE + 1, axis=1)
    same_band, different = np.hstack(list(corpus.map(partial(_compare, banding), tasks)))
    return same_band.astype(bool), different


def _compare(banding: Banding, corpus: Corpus, pairs: AnyIntegers) -> Integers:
    documents, (a, b) = renumber(pairs)
    signatures = corpus.signatures(documents)
    keys = kernel.band_keys(signatures, banding.rows, range(banding.bands))
    return np.stack([(keys[a] == keys[b]).any(axis=1), kernel.differences(signatures, a, b)])
