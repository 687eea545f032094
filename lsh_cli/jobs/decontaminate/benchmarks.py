"""Counts the leaks of each benchmark, and of each file in it."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Integers, Mask, concatenate, distinct
from lsh_cli.core.wording import counted
from lsh_cli.formats.batches import Place
from lsh_cli.search.ranking import Ranking
from lsh_cli.store.corpus import Corpus

_MOST_NAMED = 20


class Tally(NamedTuple):
    leaked: int
    items: int
    too_plain: int  # items that could not be looked for
    records: int  # that hold one of its items

    def __str__(self) -> str:
        plain = f", {self.too_plain:,} too plain to look for" if self.too_plain else ""
        return f"{self.leaked:,} of {counted(self.items, 'item')} leaked{plain}"


@dataclass(frozen=True)
class Benchmarks:
    """Each --against is a benchmark. If there is just one folder, each entry in it is."""

    totals: Mapping[str, Tally]
    files: Mapping[str, Mapping[str, Tally]]  # of each benchmark

    @classmethod
    def of(cls, items: Corpus, is_looked_for: Mask, ranking: Ranking, sources: int) -> Benchmarks:
        """The items are the last documents of the ranking's corpus."""
        places = items.places(np.arange(len(items)))
        benchmark_of = {place.path: _benchmark(place, sources == 1) for place in set(places)}
        paths = [place.path for place in places]
        totals = _tallies([benchmark_of[path] for path in paths], is_looked_for, ranking)
        files: dict[str, dict[str, Tally]] = defaultdict(dict)
        for path, tally in _tallies(paths, is_looked_for, ranking).items():
            files[benchmark_of[path]][path] = tally
        return cls(totals, files)

    def facts(self) -> dict[str, object]:
        by_file = {
            path: {"leaked": tally.leaked, "items": tally.items}
            for files in self.files.values()
            for path, tally in files.items()
        }
        by_benchmark = {name: tally._asdict() for name, tally in self.totals.items()}
        return {"leaked_by_file": by_file, "leaked_by_benchmark": by_benchmark}

    def lines(self) -> Iterator[str]:
        for name, total in _worth_naming(self.totals):
            yield f"{name}: {total}"
            if list(self.files[name]) != [name]:
                yield from (f"  {path}: {one}" for path, one in _worth_naming(self.files[name]))


def _worth_naming(tallies: Mapping[str, Tally]) -> list[tuple[str, Tally]]:
    """Of very many, only those that leaked."""
    return [
        (name, one) for name, one in tallies.items() if one.leaked or len(tallies) <= _MOST_NAMED
    ]


def _benchmark(place: Place, is_only_source: bool) -> str:
    """The path of a file, or that of a folder with "/" at its end."""
    file = place.file
    inside = file.real.replace(os.sep, "/").removeprefix(file.root.replace(os.sep, "/")).lstrip("/")
    if file.is_stream or not inside or not f"/{file.path}".endswith(f"/{inside}"):
        return file.path
    folder = file.path.removesuffix(inside)
    return folder + "".join(inside.partition("/")[:2]) if is_only_source else folder or "./"


def _tallies(names: Sequence[str], is_looked_for: Mask, ranking: Ranking) -> dict[str, Tally]:
    """For the items that have each name."""
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    groups = np.array([numbers[name] for name in names], np.int64)
    is_leaked, holders = np.zeros(len(names), bool), []
    for pairs in ranking.arrays():
        items = ranking.documents[pairs["b"]] - (len(ranking.corpus) - len(names))
        is_leaked[items] = True
        holders.append(distinct(groups[items] << 32 | pairs["a"].astype(np.int64)))

    def count(some: Integers) -> list[int]:
        return list(np.bincount(some, minlength=len(numbers)).tolist())

    records = distinct(concatenate(holders)) >> 32
    columns = map(count, (groups[is_leaked], groups, groups[~is_looked_for], records))
    return dict(zip(numbers, map(Tally, *columns), strict=True))
