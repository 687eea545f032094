"""The shuffle that brings equal keys together.

One task sorts the 64-bit keys of a run of documents into a file. Another reads one range of keys
from all those files. Among a billion documents a fifth would meet another in a 32-bit key by
accident, in each band, and their signatures would all have to be read.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Hashes, Integers, concatenate, run_starts
from lsh_cli.store.columns import Spool
from lsh_cli.store.container import Container, ContainerWriter
from lsh_cli.store.corpus import Corpus

DOCUMENTS_PER_TASK = 1 << 22
ALL_KEYS = 1 << 32  # ranges of keys are told by their high halves
_SIGNATURES_AT_ONCE = 1 << 12

Interval = tuple[int, int]


def intervals(count: int, parts: int) -> list[Interval]:
    return list(pairwise(count * i // parts for i in range(parts + 1)))


def wide_band_keys(corpus: Corpus, documents: Integers, bands: int, rows: int) -> Iterator[Hashes]:
    """The keys of these documents in each band. The signatures are read once."""
    runtime = corpus.runtime
    spools = [Spool(runtime, runtime.budget.band_keys // bands, np.uint64) for _ in range(bands)]
    for at in range(0, len(documents), _SIGNATURES_AT_ONCE):
        signatures = corpus.signatures(documents[at : at + _SIGNATURES_AT_ONCE])
        # Flipping some bits of every value keeps equal bands equal, under other keys.
        flipped = signatures._replace(packed=signatures.packed ^ np.uint8(0xA5))
        high, low = (kernel.band_keys(one, rows, range(bands)) for one in (signatures, flipped))
        keys = high.astype(np.uint64) << np.uint64(32) | low
        for spool, of_band in zip(spools, keys.T, strict=True):
            spool.append(of_band)
    for spool in spools:
        yield spool.all()
        spool.close()


def write_keys(out: ContainerWriter, name: str, documents: Integers, keys: Hashes) -> None:
    order = (kernel.sort_keys(keys >> np.uint64(32)) & np.uint64(0xFFFFFFFF)).astype(np.int64)
    ordered = keys[order]
    out.add_array(name, ordered >> 32 << 32 | documents[order].astype(np.uint64))
    out.add_array(f"{name} low halves", ordered.astype(np.uint32))


def positions_of(file: Container, name: str, high_halves: Interval) -> tuple[int, int]:
    """Where those entries of a sorted array begin and end whose high halves are in an interval."""
    low, high = high_halves
    # No entry has all its low bits set.
    bounds = np.array([[low << 32, max(high << 32, 1) - 1]], np.uint64)
    [(start, end)] = file.search(name, len(file.column(name)), 0, bounds).tolist()
    return start, end


def entries_in(files: Sequence[Container], name: str, high_halves: Interval) -> Hashes:
    """From a sorted array in each of the files."""
    found = [file.column(name).between(*positions_of(file, name, high_halves)) for file in files]
    return concatenate(found, np.uint64)


def shared_keys(files: Sequence[Container], name: str, high_halves: Interval) -> Hashes:
    """`bucket << 32 | document`, sorted, for each document that has the key of another.

    The buckets are numbered in the order of their keys.
    """
    found, low_halves = [], []
    for file in files:
        positions = positions_of(file, name, high_halves)
        found.append(file.column(name).between(*positions))
        low_halves.append(file.column(f"{name} low halves").between(*positions))
    entries = np.concatenate(found)
    keys = entries >> 32 << 32 | np.concatenate(low_halves)
    order = np.argsort(keys)
    starts = run_starts(keys[order])
    meets = ~starts
    meets[:-1] |= meets[1:]
    buckets = np.cumsum(starts[meets]).astype(np.uint64)
    return np.sort(buckets << 32 | entries[order[meets]] & 0xFFFFFFFF)
