"""The `Cluster` that the stages know: how signing, banding and the join are cut into tasks."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations_with_replacement, product
from typing import BinaryIO

import numpy as np

from lsh_cli.cluster import signing
from lsh_cli.cluster.driver import Driver
from lsh_cli.cluster.keys import (
    ALL_KEYS,
    DOCUMENTS_PER_TASK,
    Interval,
    intervals,
    shared_keys,
    wide_band_keys,
    write_keys,
)
from lsh_cli.core.arrays import (
    AnyIntegers,
    Integers,
    Mask,
    slices,
)
from lsh_cli.formats.pieces import Narrowing
from lsh_cli.kinds.settings import Settings
from lsh_cli.search.buckets import buckets_of
from lsh_cli.search.measure import Candidates, measure_for
from lsh_cli.sources.files import File
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store.container import Container, ContainerWriter
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import Segment

_SHINGLES_PER_SIDE = 1 << 27
_MOST_PAIRS = 1 << 20  # from one task of the join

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
        parts = math.ceil(len(corpus) / DOCUMENTS_PER_TASK)
        runs = intervals(len(corpus), min(max(parts, self.width), len(corpus)))
        sorting = ((bands, rows, run) for run in runs)
        files = [path for path, _ in self.write(_sort_keys, corpus, sorting)]
        # Where a band is small, a task takes several.
        band_intervals = intervals(bands, min(bands, max(self.width, bands * parts // 8)))
        items = (
            (files, split, some, keys)
            for some in band_intervals
            for keys in intervals(ALL_KEYS, parts)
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
    bands, rows, run = item
    out, documents = ContainerWriter(file), np.arange(*run)
    for band, keys in enumerate(wide_band_keys(corpus, documents, bands, rows)):
        write_keys(out, str(band), documents, keys)
    return np.array(out.finish())


def _find_buckets(
    corpus: Corpus, item: tuple[list[str], int, Interval, Interval]
) -> tuple[AnyIntegers, ...]:
    paths, split, bands, keys = item
    files = list(map(Container, paths))
    found = [buckets_of(band, shared_keys(files, str(band), keys), split) for band in range(*bands)]
    return tuple(map(np.concatenate, zip(*found, strict=True)))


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


def _halves(interval: Interval) -> list[Interval]:
    start, end = interval
    middle = (start + end) // 2
    return [(start, middle), (middle, end)] if start < middle else [interval]
