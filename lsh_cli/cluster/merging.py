"""Merges the sorted rows of all parts. Each task takes one range of keys from every part's file.

A row has two names and some numbers. Its key is its number `rank`, its first name, and its number
`document`. Rows with the same key come from one part, and stay in their order.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lsh_cli.cluster.parts import Parts
from lsh_cli.core.arrays import Array, ByteRows, Bytes, Integers, Ragged, concatenate, offsets_of
from lsh_cli.core.runtime import Runtime
from lsh_cli.store.columns import Spool
from lsh_cli.store.container import Container, ContainerWriter
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import NameList

_ROWS_PER_TASK = 1 << 19
_SAMPLES_PER_TASK = 32
_AT_ONCE = 1 << 16

Key = tuple[int, bytes, int]  # names sort by their UTF-8 as they do by their characters
Bounds = tuple[Integers, Bytes, Integers, Integers]  # keys as arrays: the names take the middle two
Numbers = Mapping[str, Array]  # columns of 64-bit integers, by their names


class SortedRows(NamedTuple):
    """Some rows of a part. The first two fields are positions among its names."""

    first: Integers
    second: Integers
    numbers: Numbers

    def in_batches(self) -> Iterator[SortedRows]:
        for start, end in _steps(len(self.first)):
            numbers = {name: values[start:end] for name, values in self.numbers.items()}
            yield SortedRows(self.first[start:end], self.second[start:end], numbers)


def write_rows(
    out: ContainerWriter, runtime: Runtime, names: NameList, batches: Iterable[SortedRows]
) -> None:
    columns: dict[str, Spool[np.int64]] = {}

    def names_of_rows() -> Iterator[Bytes]:
        size = 0
        for first, second, numbers in batches:
            both = names.take(np.stack([first, second], axis=1).ravel().astype(np.int64)).encoded
            offsets = size + both.offsets
            where = {"start": offsets[:-1:2], "middle": offsets[1::2], "end": offsets[2::2]}
            for name, values in (where | dict(numbers)).items():
                if name not in columns:
                    columns[name] = Spool(runtime, runtime.budget.column, np.int64)
                columns[name].append(values)
            size += len(both.data)
            yield both.data

    out.add("names", names_of_rows(), np.uint8)
    for name, column in columns.items():
        out.add(name, (column.between(*step) for step in _steps(len(column))), np.int64)


def _steps(count: int) -> Iterator[tuple[int, int]]:
    return ((at, min(at + _AT_ONCE, count)) for at in range(0, count, _AT_ONCE))


def _numbers(file: Container, name: str, start: int, end: int) -> Integers:
    return file.column(name, np.int64).between(start, end)


def _names(file: Container, start: int, end: int) -> ByteRows:
    """The first and the second name of each of one or more rows, in turns."""
    starts, middles, ends = (_numbers(file, one, start, end) for one in ("start", "middle", "end"))
    data = file.column("names", np.uint8).between(starts[0], ends[-1])
    offsets = np.append(np.stack([starts, middles], axis=1), ends[-1])
    return Ragged(data, offsets - starts[0])


def _keys(file: Container, start: int, end: int) -> list[Key]:
    ranks, documents = (_numbers(file, name, start, end).tolist() for name in ("rank", "document"))
    return list(zip(ranks, _names(file, start, end).to_bytes()[::2], documents, strict=True))


class Range(NamedTuple):
    """The rows with some keys. It has a stretch of each part's file."""

    paths: Sequence[str]
    starts: Sequence[int]
    ends: Sequence[int]

    def merged(self, *wanted: str) -> tuple[NameList, NameList, Numbers]:
        """The first names, the second names, and the wanted numbers."""
        found_names = [Ragged.blank(0)]
        found: dict[str, list[Integers]] = {name: [] for name in ("rank", "document", *wanted)}
        for path, start, end in zip(*self, strict=True):
            if start < end:
                file = Container(path)
                found_names.append(_names(file, start, end))
                for name, pieces in found.items():
                    pieces.append(_numbers(file, name, start, end))
        names = NameList(Ragged.join(found_names))
        numbers = {name: concatenate(pieces) for name, pieces in found.items()}
        # Each of these sorts is stable, so the last counts first.
        order = np.argsort(numbers["document"], kind="stable")
        order = order[names.take(2 * order).order()]
        order = order[np.argsort(numbers["rank"][order], kind="stable")]
        first, second = names.take(2 * order), names.take(2 * order + 1)
        return first, second, {name: numbers[name][order] for name in wanted}

    def last_before(self, name: str) -> list[int]:
        """That number of the row just before the range, in each part that has such a row."""
        return [
            int(_numbers(Container(path), name, start - 1, start)[0])
            for path, start in zip(self.paths, self.starts, strict=True)
            if start
        ]


NO_ROWS = Range((), (), ())


def ranges_of(parts: Parts, paths: Sequence[str], rows: Sequence[int]) -> list[Range]:
    """One or more ranges that have all rows, in order. `rows` says how many each file has.

    The first range is short, for a caller that wants only a few rows.
    """
    paths, rows = [p for p, n in zip(paths, rows, strict=True) if n], list(filter(None, rows))
    if not rows:
        return [NO_ROWS]
    tasks = parts.tasks_for(sum(rows), _ROWS_PER_TASK)
    [bounds] = parts.driver.map(_choose_bounds, parts.corpus, [(paths, rows, tasks)])
    cuts = list(parts.driver.map(_cut, parts.corpus, [(path, bounds) for path in paths]))
    edges = np.vstack([np.zeros(len(rows), np.int64), np.array(cuts).T, rows]).tolist()
    return [Range(paths, edges[i], edges[i + 1]) for i in range(tasks + 1)]


def _choose_bounds(_: Corpus, item: tuple[list[str], list[int], int]) -> Bounds:
    """So many keys, evenly spaced in a random sample, and starting with its least."""
    paths, rows, count = item
    chosen = np.random.default_rng(0).integers(sum(rows), size=count * _SAMPLES_PER_TASK)
    starts, sample = offsets_of(rows), []
    for path, start, end in zip(paths, starts[:-1], starts[1:], strict=True):
        file = Container(path)
        for row in (chosen[(start <= chosen) & (chosen < end)] - start).tolist():
            sample += _keys(file, row, row + 1)
    ranks, names, documents = zip(*sorted(sample)[::_SAMPLES_PER_TASK], strict=True)
    packed = Ragged.of_bytes(names)
    return np.array(ranks), packed.data, packed.offsets, np.array(documents)


def _cut(_: Corpus, item: tuple[str, Bounds]) -> Integers:
    """How many rows of a file come before each of the keys."""
    path, (ranks, data, offsets, documents) = item
    bounds = list(
        zip(ranks.tolist(), Ragged(data, offsets).to_bytes(), documents.tolist(), strict=True)
    )
    file, counts = Container(path), np.zeros(len(bounds), np.int64)
    for step in _steps(len(file.column("rank"))):
        keys = _keys(file, *step)
        counts += [bisect_left(keys, bound) for bound in bounds]
    return counts
