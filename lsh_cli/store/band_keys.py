"""Band keys, and a run's signatures where it keeps only their keys."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Bytes, Integers, UInt32s, ranges
from lsh_cli.core.runtime import Runtime
from lsh_cli.store.columns import Column, Spool
from lsh_cli.store.corpus import Corpus, Selection

_SIGNATURES_AT_ONCE = 1 << 12
# A stored band is read whole, which is not worth it for less than one in so many of its rows.
_SPARSEST = 16
_NOT_KEPT = -1


class KeyedSignatures(Column[np.uint8]):
    """The keys of every signature in one banding, and only some of the signatures themselves.

    That of a short text is larger than its set, and is sooner made again than read from a disk.
    """

    def __init__(self, runtime: Runtime, width: int, bands: int, rows: int) -> None:
        self.bands, self.rows = bands, rows
        self.sign_again: Callable[[Integers], Bytes]  # set once the texts can be read
        self._runtime, self._width = runtime, width
        self._kept = Spool(runtime, runtime.budget.signatures, np.uint8, (width,))
        self._keys = Spool(runtime, runtime.budget.signatures, np.uint32)  # by run, then by band
        self._run_starts = [0]
        self._kept_starts: list[int] = []  # where the signatures of each run are, if anywhere

    def __len__(self) -> int:
        return self._run_starts[-1]

    def append(self, keys: UInt32s, signatures: Bytes | None) -> None:
        """A run of documents. `keys` has a row for each band."""
        self._run_starts.append(len(self) + keys.shape[1])
        self._keys.append(keys.ravel())
        self._kept_starts.append(_NOT_KEPT if signatures is None else len(self._kept))
        if signatures is not None:
            self._kept.append(signatures)

    @property
    def keeps_none(self) -> bool:
        return not len(self._kept)

    def keep_all(self) -> None:
        """Make the missing signatures now, once."""
        runs = [run for run, start in enumerate(self._kept_starts) if start == _NOT_KEPT]
        rows = (np.arange(*self._run_starts[run : run + 2]) for run in runs)
        made = self._runtime.map(self.sign_again, rows, lambda some: len(some) * self._width)
        for run, signatures in zip(runs, made, strict=True):
            self._kept_starts[run] = len(self._kept)
            self._kept.append(signatures)

    def keys(self, band: int) -> UInt32s:
        offsets = np.array(self._run_starts)
        sizes = np.diff(offsets)
        starts = offsets[:-1] * self.bands + band * sizes
        return self._keys.gather(starts, starts + sizes)

    def gather(self, starts: Integers, ends: Integers) -> Bytes:
        return self.take(ranges(starts, ends))

    def take(self, rows: Integers) -> Bytes:
        """The rows rise."""
        offsets = np.array(self._run_starts)
        runs = np.repeat(np.arange(len(offsets) - 1), np.diff(np.searchsorted(rows, offsets)))
        kept_starts = np.array(self._kept_starts, np.int64)[runs]
        is_kept = kept_starts != _NOT_KEPT
        kept = self._kept.take((kept_starts + rows - offsets[runs])[is_kept])
        if len(kept) == len(rows):
            return kept
        made = self.sign_again(rows[~is_kept])
        if not len(kept):
            return made
        signatures = np.empty((len(rows), self._width), np.uint8)
        signatures[is_kept], signatures[~is_kept] = kept, made
        return signatures


def is_signed_again(corpus: Corpus) -> bool:
    """Whether all of its signatures have to be made again when they are needed."""
    columns = (segment.columns["signatures"] for segment, _ in corpus.selections)
    return all(isinstance(one, KeyedSignatures) and one.keeps_none for one in columns)


def expect_signing(corpus: Corpus, shingles: int) -> None:
    """Signatures of so many shingles will be asked for. If that is more than all, keep them."""
    keyed = [
        (column, segment)
        for segment, _ in corpus.selections
        if isinstance(column := segment.columns["signatures"], KeyedSignatures)
    ]
    if shingles > sum(int(segment.sizes.all().sum()) for _, segment in keyed):
        for column, _ in keyed:
            column.keep_all()


def band_keys(corpus: Corpus, rows: int, bands: range) -> Iterator[tuple[int, UInt32s]]:
    """Each band and every document's key in it. Only a few bands are in memory at a time.

    Sorted, the keys give the search and an index their buckets.
    """

    def has_keys(selection: Selection) -> bool:
        column = selection.segment.columns["signatures"]
        if not isinstance(column, KeyedSignatures):
            return False
        is_dense = _SPARSEST * selection.size >= len(column)
        return is_dense and column.rows == rows and column.bands >= bands.stop

    parts: list[Iterator[UInt32s]] = []
    for are_stored, selections in groupby(corpus.selections, has_keys):
        if are_stored:
            parts += (_stored_keys(selection, bands) for selection in selections)
        else:
            some = corpus.with_selections(list(selections))
            parts.append(_computed_keys(some, rows, bands))
    for band, *keys in zip(bands, *parts, strict=True):
        yield band, keys[0] if len(keys) == 1 else np.concatenate(keys)


def _stored_keys(selection: Selection, bands: range) -> Iterator[UInt32s]:
    column = selection.segment.columns["signatures"]
    assert isinstance(column, KeyedSignatures)
    for keys in map(column.keys, bands):
        rows = selection.rows
        yield keys if rows is None or len(rows) == len(keys) else keys.take(rows)


def _computed_keys(corpus: Corpus, rows: int, bands: range) -> Iterator[UInt32s]:
    n, runtime = len(corpus), corpus.runtime
    step = max(1, runtime.budget.band_keys // (4 * n))
    for at in range(0, len(bands), step):
        some = bands[at : at + step]
        keys = np.empty((len(some), n), np.uint32)
        fill = partial(_fill_keys, corpus, rows, some, keys)
        for _ in runtime.map(fill, range(0, n, _SIGNATURES_AT_ONCE)):
            pass
        yield from keys


def _fill_keys(corpus: Corpus, rows: int, bands: range, keys: UInt32s, at: int) -> None:
    documents = np.arange(at, min(at + _SIGNATURES_AT_ONCE, len(corpus)))
    signatures = corpus.signatures(documents)
    keys[:, at : at + len(documents)] = kernel.band_keys(signatures, rows, bands).T
