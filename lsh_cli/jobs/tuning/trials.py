"""Tries each scheme on pairs whose exact scores are known."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Floats, Hashes, Mask, Ragged, distinct
from lsh_cli.kernel.shapes import Signatures, mix
from lsh_cli.kinds.choosing import resolve
from lsh_cli.kinds.settings import MOST_HASHES, SCHEMES, Choices, Settings
from lsh_cli.search.banding import banding_for
from lsh_cli.search.measure import ScoredPairs
from lsh_cli.sketch import sketch_for
from lsh_cli.store.corpus import Corpus

_TIMINGS = 3


class Trial(NamedTuple):
    scheme: str
    bytes: int  # of one signature
    error: float  # of the estimates: the root of the mean square
    bias: float
    recall: float | None  # None if there is no true pair, or no search with this scheme
    documents_per_second: int  # of signing alone, on one thread


def alternatives(settings: Settings) -> dict[str, Settings]:
    """The sketches that could do the job, by the flags that choose them."""
    free = replace(settings, bands=None, rows=None)
    if settings.scheme not in SCHEMES:
        counts = (min(max(1, settings.hashes * n // 4), MOST_HASHES) for n in (1, 2, 4, 8))
        return {f"{settings.scheme} --hashes {n}": replace(free, hashes=n) for n in counts}
    free = replace(free, densify="rehash")
    found = {scheme: replace(free, scheme=scheme) for scheme in SCHEMES}
    found["oph --densify rotation"] = replace(free, scheme="oph", densify="rotation")
    for bits in (32, 8, 4, 1):
        if bits != settings.bits:
            hashes = resolve(Choices(bits=bits)).hashes
            found[f"minhash --bits {bits}"] = replace(
                free, scheme="minhash", bits=bits, hashes=hashes
            )
    return found


def try_schemes(corpus: Corpus, pairs: ScoredPairs, true: Mask) -> list[Trial]:
    settings, schemes = corpus.settings, alternatives(corpus.settings)
    documents = distinct(np.append(pairs["a"], pairs["b"])).astype(np.int64)
    a, b = np.searchsorted(documents, pairs["a"]), np.searchsorted(documents, pairs["b"])
    signers = {name: _Timed(sketch_for(scheme).sign) for name, scheme in schemes.items()}
    sampler = _Timed(lambda sets: _sampled(sets, settings.hashes, settings.seed))
    baseline = settings.measure == "jaccard"
    timed = [*signers.values(), sampler] if baseline else list(signers.values())
    for chunk in corpus.chunks(documents):
        sets = corpus.sets(chunk)
        for signer in timed:
            signer.run(sets)

    def trial(name: str, width: int, estimates: Floats, found: Mask | None, timed: _Timed) -> Trial:
        errors = estimates - pairs["score"]
        recall = float(found[true].mean()) if found is not None and true.any() else None
        error, speed = float(np.sqrt((errors**2).mean())), len(documents) / timed.seconds
        return Trial(name, width, error, float(errors.mean()), recall, round(speed))

    trials, sizes = [], corpus.sizes[documents]
    for name, scheme in schemes.items():
        sketch, signatures = sketch_for(scheme), Signatures(signers[name].rows(), scheme.bits)
        different, found = kernel.differences(signatures, a, b), np.ones(len(a), bool)
        if banding := banding_for(scheme):
            keys = kernel.band_keys(signatures, banding.rows, range(banding.bands))
            found = (keys[a] == keys[b]).any(axis=1) & (different <= banding.most_different)
            found |= np.minimum(sizes[a], sizes[b]) < sketch.least_size
        estimates = sketch.estimate(1 - different / scheme.hashes)
        trials.append(trial(name, sketch.width, estimates, found, signers[name]))
    if baseline:
        kept = Ragged.of_arrays([row[row > 0] for row in sampler.rows()])
        shared = kernel.overlap(kept, a, b)
        estimates = shared / (kept.sizes[a] + kept.sizes[b] - shared)
        trials.append(trial("random sampling", 8 * settings.hashes, estimates, None, sampler))
    return trials


class _Timed:
    def __init__(self, sign: Callable[[Ragged], Array]) -> None:
        self._sign = sign
        self._parts: list[Array] = []
        self.seconds = 1e-9

    def run(self, sets: Ragged) -> None:
        """The first time builds the scheme's tables and warms the cache, so the best counts."""
        times = []
        for _ in range(_TIMINGS):
            began = time.perf_counter()
            signatures = self._sign(sets)
            times.append(time.perf_counter() - began)
        self._parts.append(signatures)
        self.seconds += min(times)

    def rows(self) -> Array:
        return np.concatenate(self._parts)


def _sampled(sets: Ragged, count: int, seed: int) -> Hashes:
    """Random shingles of each set, then zeros. Unlike with MinHash, each set draws on its own."""
    salts = kernel.digests(sets)[:, 0] + np.uint64(seed)
    lots = Ragged(mix(sets.data + np.repeat(salts, sets.sizes)), sets.offsets)
    out = np.zeros((len(sets), count), np.uint64)
    for row, size in enumerate(sets.sizes.clip(max=count).tolist()):
        out[row, :size] = sets[row][np.argpartition(lots[row], size - 1)[:size]]
    return out
