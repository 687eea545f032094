"""Narrows an index to the documents that could match some queries, reading only their buckets.

The ordinary search then runs on those, so an index gives the answer that its sources would.
"""

from __future__ import annotations

import math

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Integers, concatenate, distinct, run_starts
from lsh_cli.kernel.shapes import Signatures
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.search.banding import Banding, banding_for, covers
from lsh_cli.search.measure import measure_for
from lsh_cli.sketch import sketch_for
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.index import Index
from lsh_cli.store.segment import Segment
from lsh_cli.store.segment_file import SegmentFile, Tables

_FEW_QUERIES = 256
_FEW_TESTS = 1 << 16
_FEW_SHINGLES = 1 << 16
_ROWS_PER_LOOKUP = 16  # that one pass gets through in the time of a lookup
_BYTES_PER_HIT = 64


def tables_for(settings: Settings) -> Tables:
    """The tables that answer queries under these settings."""
    banding = banding_for(settings)
    return Tables(banding.rows) if banding else Tables(postings=kind_for(settings).makes_sets)


def narrow(index: Index, queries: Corpus) -> Corpus:
    """The documents that may match, and all that share an id with one of those or with a query."""
    files = [entry.file for entry in index.entries]
    asking = queries.select(np.flatnonzero(queries.sizes))
    found = [_rows(file, asking) if file else None for file in files]

    def corpus() -> Corpus:
        alive = [entry.alive(rows) for entry, rows in zip(index.entries, found, strict=True)]
        return queries.with_selections(alive)

    if any(rows is not None for rows in found):
        names = distinct((corpus() + queries).id_hashes())
        found = [
            rows if rows is None or not file else distinct(np.append(rows, file.named(names)))
            for file, rows in zip(files, found, strict=True)
        ]
    return corpus()


def _rows(file: SegmentFile, queries: Corpus) -> Integers | None:
    """The rows that may match, or None if all must be searched."""
    settings, tables = queries.settings, file.tables
    if not len(queries):
        return np.empty(0, np.int64)
    if tables.postings:
        return _by_postings(file, queries)
    banding = banding_for(settings)
    if not (banding and tables.rows and covers(tables.rows, banding.rows)):
        return None
    if len(queries) > max(_FEW_QUERIES, len(file.segment) // _ROWS_PER_LOOKUP):
        return None  # one pass over the segment is quicker than so many lookups
    if queries.sizes.min() * settings.threshold < sketch_for(settings).least_size:
        return None
    # The stored bands that lie within the values which this search puts in bands.
    covering = math.ceil(banding.bands * banding.rows / tables.rows)
    bands = range(min(settings.hashes // tables.rows, covering))
    signatures = queries.signatures(np.arange(len(queries)))
    keys = kernel.band_keys(signatures, tables.rows, bands).T
    step = len(bands) if len(queries) <= _FEW_QUERIES else 1
    found = [distinct(file.in_buckets(np.sort(keys[at : at + step]), at)) for at in bands[::step]]
    rows = distinct(concatenate(found))
    if len(queries) * len(rows) > _FEW_TESTS:
        return rows
    return _passing_the_tests(file.segment, rows, queries, signatures, banding)


def _passing_the_tests(
    segment: Segment, rows: Integers, queries: Corpus, signatures: Signatures, banding: Banding
) -> Integers:
    """Those that the search could take for a candidate. Only their other columns are then read."""
    ratio, sizes = measure_for(queries.settings).ratio, segment.sizes.take(rows)
    rows = rows[(sizes >= ratio * queries.sizes.min()) & (ratio * sizes <= queries.sizes.max())]
    stored = signatures._replace(packed=segment.columns["signatures"].take(rows))
    close = kernel.close_signatures(stored, signatures, banding.most_different)
    passing: Integers = rows[distinct(close[:, 0])]
    return passing


def _by_postings(file: SegmentFile, queries: Corpus) -> Integers | None:
    settings, found = queries.settings, []
    postings = len(file.container.column("postings"))
    if queries.sizes.sum() > max(_FEW_SHINGLES, postings // _ROWS_PER_LOOKUP):
        return None
    for chunk in queries.chunks():
        sets = queries.sets(chunk)
        hits = file.posted(sets.data, queries.runtime.budget.postings // _BYTES_PER_HIT)
        if hits is None:
            return None
        shingles, holders = hits
        query_of_shingle = np.repeat(np.arange(len(chunk)), sets.sizes)
        met = np.sort(query_of_shingle[shingles] << 32 | holders)
        firsts = np.flatnonzero(run_starts(met))
        query, rows = np.divmod(met[firsts], 1 << 32)
        if not kind_for(settings).counts_shingles:
            # Under Jaccard and containment alike, a pair shares this much of its smaller set.
            smaller = np.minimum(sets.sizes[query], file.segment.sizes.take(rows))
            least = np.floor(smaller * float(settings.threshold))
            rows = rows[np.diff(firsts, append=len(met)) >= least]
        found.append(distinct(rows))
    return distinct(concatenate(found))
