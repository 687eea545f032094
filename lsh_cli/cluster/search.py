"""Cuts banding and the exact join into tasks for a cluster."""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement, pairwise, product
from typing import BinaryIO

import numpy as np

from lsh_cli import kernel
from lsh_cli.cluster.driver import Driver
from lsh_cli.core.arrays import Array, distinct, member_of, run_starts, slices
from lsh_cli.search.buckets import buckets_of
from lsh_cli.search.measure import measure_for
from lsh_cli.store.bands import band_keys
from lsh_cli.store.container import Container, ContainerWriter
from lsh_cli.store.corpus import Corpus

_DOCUMENTS_PER_TASK = 1 << 22
_SHINGLES_PER_SIDE = 1 << 27
_MOST_PAIRS = 1 << 20  # from one task of the join

Interval = tuple[int, int]


def _intervals(count: int, parts: int) -> list[Interval]:
    return list(pairwise(count * i // parts for i in range(parts + 1)))


def buckets(
    driver: Driver, corpus: Corpus, split: int, bands: int, rows: int
) -> Iterator[tuple[Array, ...]]:
    """Workers sort the keys of a run of documents each, then merge a band's key range each."""
    parts = math.ceil(len(corpus) / _DOCUMENTS_PER_TASK)
    runs = _intervals(len(corpus), min(max(parts, driver.width), len(corpus)))
    sorting = ((bands, rows, run) for run in runs)
    files = [path for path, _ in driver.write(_sort_keys, corpus, sorting)]
    # Where a band is small, a task takes several.
    band_intervals = _intervals(bands, min(bands, max(driver.width, bands * parts // 8)))
    items = (
        (files, split, some, keys) for some in band_intervals for keys in _intervals(1 << 32, parts)
    )
    return driver.map(_find_buckets, corpus, items)


def _sort_keys(corpus: Corpus, item: tuple[int, int, Interval], file: BinaryIO) -> Array:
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
) -> tuple[Array, ...]:
    paths, split, bands, (low, high) = item
    bounds = np.array([low << 32, (high << 32) - 1], np.uint64)
    files = list(map(Container, paths))
    found = []
    for band in range(*bands):
        runs, second_keys = [], []
        for file in files:
            column = file.column(str(band))
            cuts = file.search(str(band), 0, len(column), bounds)
            runs.append(column.gather(cuts[:1], cuts[1:]))
            second_keys.append(file.column(f"{band} second").gather(cuts[:1], cuts[1:]))
        entries = _without_accidents(np.concatenate(runs), np.concatenate(second_keys))
        found.append(buckets_of(band, entries, split))
    return tuple(map(np.concatenate, zip(*found, strict=True)))


def _without_accidents(entries: Array, second_keys: Array) -> Array:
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


def join(driver: Driver, corpus: Corpus, split: int) -> Iterator[Array]:
    """A task joins two runs of documents, or one with itself."""

    def runs(start: int, end: int) -> list[Interval]:
        parts = slices(corpus.sizes[start:end], _SHINGLES_PER_SIDE)
        return [(start + part.start, start + part.stop) for part in parts]

    if split:
        return _join(driver, corpus, list(product(runs(0, split), runs(split, len(corpus)))))
    return _join(driver, corpus, list(combinations_with_replacement(runs(0, len(corpus)), 2)))


def _join(
    driver: Driver, corpus: Corpus, tiles: list[tuple[Interval, Interval]]
) -> Iterator[Array]:
    results = driver.map(_join_tile, corpus, tiles)
    for (left, right), (pairs, are_all) in zip(tiles, results, strict=True):
        if are_all:
            yield pairs
        elif left == right:
            yield from _join(driver, corpus, list(combinations_with_replacement(_halves(left), 2)))
        else:
            yield from _join(driver, corpus, list(product(_halves(left), _halves(right))))


def _halves(interval: Interval) -> list[Interval]:
    start, end = interval
    middle = (start + end) // 2
    return [(start, middle), (middle, end)] if start < middle else [interval]


def _join_tile(corpus: Corpus, tile: tuple[Interval, Interval]) -> tuple[Array, Array]:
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
