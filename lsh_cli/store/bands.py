"""The band keys of a corpus. Sorted, they give the search and an index their buckets."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array
from lsh_cli.store.corpus import Corpus

_SIGNATURES_AT_ONCE = 1 << 12


def band_keys(
    corpus: Corpus, rows: int, bands: range, second: bool = False
) -> Iterator[tuple[int, Array]]:
    """Each band and every document's key in it. Only a few bands are in memory at a time.

    `second` gives another hash of the same values.
    """
    n, runtime = len(corpus), corpus.runtime
    step = max(1, runtime.budget.band_keys // (4 * n))
    for at in range(0, len(bands), step):
        some = bands[at : at + step]
        keys = np.empty((len(some), n), np.uint32)
        fill = partial(_fill_keys, corpus, rows, some, second, keys)
        for _ in runtime.map(fill, range(0, n, _SIGNATURES_AT_ONCE)):
            pass
        yield from zip(some, keys, strict=True)


def _fill_keys(corpus: Corpus, rows: int, bands: range, second: bool, keys: Array, at: int) -> None:
    documents = np.arange(at, min(at + _SIGNATURES_AT_ONCE, len(corpus)))
    signatures = corpus.signatures(documents)
    if second:  # flipping some bits of every value keeps equal bands equal, under other keys
        signatures = signatures._replace(packed=signatures.packed ^ np.uint8(0xA5))
    keys[:, at : at + len(documents)] = kernel.band_keys(signatures, rows, bands).T
