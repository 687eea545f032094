"""The `Cluster` that the stages know: how signing, banding and the join are cut into tasks."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations_with_replacement, pairwise, product
from typing import BinaryIO

import numpy as np

from lsh_cli import kernel
from lsh_cli.cluster import signing
from lsh_cli.cluster.driver import Driver
from lsh_cli.core.arrays import (
    AnyIntegers,
    Hashes,
    Integers,
    Mask,
    UInt32s,
    distinct,
    member_of,
    run_starts,
    slices,
)
from lsh_cli.formats.pieces import Narrowing
from lsh_cli.kinds.settings import Settings
from lsh_cli.search.buckets import buckets_of
from lsh_cli.search.measure import Candidates, measure_for
from lsh_cli.sources.files import File
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store.band_keys import band_keys
from lsh_cli.store.container import Container, ContainerWriter
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import Segment

_DOCUMENTS_PER_TASK = 1 << 22
_SHINGLES_PER_SIDE = 1 << 27
_MOST_PAIRS = 1 << 20  # from one task of the join

Interval = tuple[int, int]
Tile = tuple[Interval, Interval]  # two runs of documents to join


class DaskCluster(Driver):
    """The methods run in this process, and hand the functions below to the workers."""

    def sign(
        self,
        files: Sequence[File],
        options: ReadOptions,
        settings: Settings,
        check_fields: bool,
        narrowed: Narrowing | None = None,
    ) -> list[Segment]:
        return signing.sign(self, files, options, settings, check_fields, narrowed)

    def buckets(
        self, corpus: Corpus, split: int, bands: int, rows: int
    ) -> Iterator[tuple[AnyIntegers, ...]]:
        """Workers sort the keys of a run of documents each, then merge a band's key range each."""
        parts = math.ceil(len(corpus) / _DOCUMENTS_PER_TASK)
        runs = _intervals(len(corpus), min(max(parts, self.width), len(corpus)))
        sorting = ((bands, rows, run) for run in runs)
        files = [path for path, _ in self.write(_sort_keys, corpus, sorting)]
        # Where a band is small, a task takes several.
        band_intervals = _intervals(bands, min(bands, max(self.width, bands * parts // 8)))
        items = (
            (files, split, some, keys)
            for some in band_intervals
            for keys in _intervals(1 << 32, parts)
        )
        return self.map(_find_buckets, corpus, items)

    def join(self, corpus: Corpus, split: int) -> Iterator[Candidates]:
        """A task joins two runs of documents, or one with itself."""

        def runs(start: int, end: int) -> list[Interval]:
            parts = slices(corpus.sizes[start:end], _SHINGLES_PER_SIDE)
            return [(start + part.start, start + part.stop) for part in parts]

        if split:
            return self._join_tiles(corpus, product(runs(0, split), runs(split, len(corpus))))
        return self._join_tiles(corpus, combinations_with_replacement(runs(0, len(corpus)), 2))

    def _join_tiles(self, corpus: Corpus, tiles: Iterable[Tile]) -> Iterator[Candidates]:
        tiles = list(tiles)
        results = self.map(_join_tile, corpus, tiles)
        for (left, right), (pairs, are_all) in zip(tiles, results, strict=True):
            if are_all:
                yield pairs
            elif left == right:
                yield from self._join_tiles(corpus, combinations_with_replacement(_halves(left), 2))
            else:
                yield from self._join_tiles(corpus, product(_halves(left), _halves(right)))


def _sort_keys(corpus: Corpus, item: tuple[int, int, Interval], file: BinaryIO) -> Integers:
    bands, rows, (start, end) = item
    out = ContainerWriter(file)
    some = corpus.select(np.arange(start, end))
    both = zip(
        band_keys(some, rows, range(bands)),
        band_keys(some, rows, range(bands), second=True),
        strict=True,
    )
    for (band, keys), (_, second_keys) in both:
        entries = kernel.sort_keys(keys)
        out.add_array(str(band), entries + np.uint64(start))
        out.add_array(f"{band} second", second_keys[entries & 0xFFFFFFFF])
    return np.array(out.finish())


def _find_buckets(
    corpus: Corpus, item: tuple[list[str], int, Interval, Interval]
) -> tuple[AnyIntegers, ...]:
    paths, split, bands, (low, high) = item
    bounds = np.array([low << 32, (high << 32) - 1], np.uint64)
    files = list(map(Container, paths))
    found = []
    for band in range(*bands):
        runs, second_keys = [], []
        for file in files:
            column = file.column(str(band))
            [cuts] = file.search(str(band), len(column), 0, bounds[None])
            runs.append(column.gather(cuts[:1], cuts[1:]))
            second_keys.append(file.column(f"{band} second").gather(cuts[:1], cuts[1:]))
        entries = _without_accidents(np.concatenate(runs), np.concatenate(second_keys))
        found.append(buckets_of(band, entries, split))
    return tuple(map(np.concatenate, zip(*found, strict=True)))


def _without_accidents(entries: Hashes, second_keys: UInt32s) -> Hashes:
    """The sorted entries of the documents that meet another under both keys, keyed by bucket.

    Among a billion documents a fifth meet another in a 32-bit key by accident, in each band, and
    their signatures would all have to be read.
    """
    wide_keys = entries >> 32 << 32 | second_keys
    ordered = np.sort(wide_keys)
    shared = distinct(ordered[~run_starts(ordered)])
    meets = np.flatnonzero(member_of(wide_keys, shared))
    buckets = shared.searchsorted(wide_keys[meets]).astype(np.uint64)
    return np.sort(buckets << 32 | entries[meets] & 0xFFFFFFFF)


def _join_tile(corpus: Corpus, tile: Tile) -> tuple[Candidates, Mask]:
    """The candidates, and whether those are all. A tile that has too many is to be cut up."""
    left, right = tile
    documents = np.arange(*left)
    split = 0
    if left != right:
        split = len(documents)
        documents = np.append(documents, np.arange(*right))
    no_pairs = np.empty((0, 2), np.int64)
    found = [no_pairs]
    count = 0
    for pairs in measure_for(corpus.settings).join(corpus.select(documents), split):
        found.append(pairs)
        count += len(pairs)
        if count > _MOST_PAIRS:
            return no_pairs, np.array(False)
    return documents[np.concatenate(found)], np.array(True)


def _intervals(count: int, parts: int) -> list[Interval]:
    return list(pairwise(count * i // parts for i in range(parts + 1)))


def _halves(interval: Interval) -> list[Interval]:
    start, end = interval
    middle = (start + end) // 2
    return [(start, middle), (middle, end)] if start < middle else [interval]
