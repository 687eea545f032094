"""Finds each stretch of tokens that has occurred before, in linear time and bounded memory.

A window is a fixed number of tokens in a row, and is known by a hash. The hashes are dealt into
parts by their first bits, so that equal ones meet in a part that fits in memory.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Bytes, Hashes, Integers, Ragged, concatenate, offsets_of
from lsh_cli.core.runtime import Runtime
from lsh_cli.store.columns import RaggedSpool
from lsh_cli.store.sorting import Dealt, Part, Partitions

_PART_BITS = 8
_BYTES_PER_WINDOW = 96  # while a thread works on it
_RUN = 1 << 17  # windows whose hash table stays in the processor's cache


class Copies(NamedTuple):
    """The `counts[i]` windows from `starts[i]` on first occurred from `sources[i]` on."""

    starts: Integers  # rising
    sources: Integers
    counts: Integers

    @classmethod
    def joined(cls, parts: Sequence["Copies"]) -> "Copies":
        """All in one, where each copy is as long as it can be."""
        starts = concatenate([part.starts for part in parts])
        sources = concatenate([part.sources for part in parts])
        counts = concatenate([part.counts for part in parts])
        begins = np.ones(len(starts), bool)
        begins[1:] = (np.diff(starts) != counts[:-1]) | (np.diff(sources) != counts[:-1])
        firsts = np.flatnonzero(begins)
        totals = np.diff(offsets_of(counts)[np.append(firsts, len(starts))])
        return cls(starts[firsts], sources[firsts], totals)


def later_copies(windows: Iterable[Hashes], runtime: Runtime) -> Iterator[Copies]:
    """`windows` are numbered through all the arrays, and 0 stands for none.

    Nothing is given before all have been taken.
    """
    by_hash = Partitions(runtime, 1 << _PART_BITS)
    within_runs = RaggedSpool(runtime, runtime.budget.spool, np.int64)  # a row for each run
    run_starts = [0]

    def runs() -> Iterator[tuple[int, Hashes]]:
        for some in windows:
            for at in range(0, len(some), _RUN):
                run = some[at : at + _RUN]
                run_starts.append(run_starts[-1] + len(run))
                yield run_starts[-2], run

    def split(numbered: tuple[int, Hashes]) -> tuple[Dealt, Integers]:
        """A run's first window of each kind, and each of the others with that one."""
        start, hashes = numbered
        firsts, exists = kernel.first_equal(hashes), hashes != 0
        is_first = firsts == np.arange(len(hashes))
        own, later = np.flatnonzero(exists & is_first), np.flatnonzero(exists & ~is_first)
        rows = np.stack([hashes[own], (own + start).astype(np.uint64)], axis=1)
        return by_hash.deal(rows, _part_of(rows, 1)), np.concatenate([later, firsts[later]])

    for dealt, within_run in runtime.map(split, runs(), lambda run: _weight(len(run[1]))):
        by_hash.add(dealt)
        within_runs.append(Ragged.of_arrays([within_run], np.int64))
    if len(run_starts) == 1:
        return
    bounds = np.array(run_starts, np.uint64)
    by_run = Partitions(runtime, len(run_starts) - 1)

    def match(part: Hashes) -> Dealt:
        """Each window that occurs in an earlier run, with its first occurrence."""
        hashes, numbers = part.T
        firsts = kernel.first_equal(hashes)
        later = np.flatnonzero(firsts != np.arange(len(firsts)))
        rows = np.stack([numbers[later], numbers[firsts[later]]], axis=1)
        return by_run.deal(rows, bounds.searchsorted(rows[:, 0], "right") - 1)

    for dealt in runtime.map(match, _small_parts(by_hash, 1, runtime), lambda p: _weight(len(p))):
        by_run.add(dealt)

    def assemble(numbered: tuple[int, Part]) -> Copies:
        number, part = numbered
        within_run = within_runs.take(np.array([number])).data.reshape(2, -1)
        return _copies_in_run(run_starts[number], run_starts[number + 1], part.rows(), within_run)

    yield from runtime.map(assemble, enumerate(by_run.parts()), lambda _: _weight(_RUN))
    by_run.close()


def _weight(windows: int) -> int:
    return windows * _BYTES_PER_WINDOW // 4


def _part_of(rows: Hashes, depth: int) -> Bytes:
    return (rows[:, 0] >> np.uint64(64 - depth * _PART_BITS)).astype(np.uint8)


def _small_parts(partitions: Partitions, depth: int, runtime: Runtime) -> Iterator[Hashes]:
    """The rows of each part. One that is too large is dealt again, by its hashes' next bits."""
    most = runtime.budget.windows // _BYTES_PER_WINDOW
    for part in partitions.parts():
        if len(part) > most and depth * _PART_BITS < 64:
            finer = Partitions(runtime, 1 << _PART_BITS)
            for rows in part.runs(most):
                finer.add(finer.deal(rows, _part_of(rows, depth + 1)))
            yield from _small_parts(finer, depth + 1, runtime)
        elif len(part):
            yield part.rows()
    partitions.close()


def _copies_in_run(start: int, end: int, from_earlier_runs: Hashes, within_run: Integers) -> Copies:
    numbers, firsts = from_earlier_runs.astype(np.int64).T
    sources = np.arange(start, end)
    sources[numbers - start] = firsts
    later, own = within_run
    sources[later] = sources[own]
    copied = np.flatnonzero(sources != np.arange(start, end))
    return Copies.joined([Copies(copied + start, sources[copied], np.ones(len(copied), np.int64))])
