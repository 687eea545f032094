"""Groups and a plan whose rows lie in a cluster's work folder.

This process has only counts for each file. A worker makes ordinary groups of one range of rows, and
shows them through the ordinary views.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsh_cli.cluster.keys import Interval, entries_in
from lsh_cli.cluster.merging import NO_ROWS, Range
from lsh_cli.cluster.parts import Parts
from lsh_cli.core.account import Account
from lsh_cli.core.arrays import Integers, Mask, run_starts
from lsh_cli.jobs.cluster_view import ClusterView
from lsh_cli.jobs.dedup.cautions import NAMES, count_cautions
from lsh_cli.jobs.dedup.groups import Groups
from lsh_cli.jobs.dedup.ledger import Ledger
from lsh_cli.jobs.dedup.plan import Drops, Plan
from lsh_cli.jobs.dedup.result import PlanResult
from lsh_cli.jobs.dedup.view import GroupsView
from lsh_cli.load.sides import Side
from lsh_cli.options.table import Options
from lsh_cli.report.view import View
from lsh_cli.sources.files import File
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store.container import Container, ContainerWriter
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.stored_numbers import StoredNumbers


def no_side() -> Side:
    return Side((), [], Account(), False, ReadOptions())


def in_order(counts: Iterable[Mapping[str, int]]) -> dict[str, int]:
    """The sums of several results of `count_cautions`, as one such result."""
    sums: Counter[str] = Counter()
    for some in counts:
        sums.update(some)
    return {name: sums[name] for name in NAMES[-1] if sums[name]}


class GroupsInParts(NamedTuple):
    parts: Parts
    paths: Sequence[str]  # of the file that each part wrote
    ranges: Sequence[Range]
    result: PlanResult

    def view(self) -> View:
        return ClusterView(self.parts, self.ranges, _view_of_groups)


class _Records(Corpus):
    """For groups that have only records, so that a view need not look each one up."""

    def are_whole_files(self, documents: Integers) -> Mask:
        return np.zeros(len(documents), bool)


class _SomeGroups(Groups):
    """Those of one range of rows, without the drops of the `staying` documents."""

    def __init__(self, corpus: Corpus, some: Range, staying: Sequence[Interval] = ()) -> None:
        _, names, numbers = some.merged("document", "member", "score", "cautions")
        kept = numbers["member"] == numbers["document"]
        stays = np.searchsorted(np.ravel(sorted(staying)), numbers["member"], "right") % 2 == 1
        rows = np.flatnonzero(kept | ~stays)
        self.corpus = _Records(corpus.selections, corpus.settings, corpus.runtime)
        self.inputs, self.has_lone_files = len(corpus), False
        self.side, self.holdings = no_side(), {}
        self.documents, self.keepers = numbers["member"][rows], numbers["document"][rows]
        self.kept, self.names = kept[rows], names.take(rows)
        self.scores = numbers["score"][rows].view(np.float64)
        self.cautions = numbers["cautions"][rows].astype(np.uint8)
        self.numbers = sum(some.last_before("group")) + np.cumsum(self.kept)
        self.result = PlanResult(
            groups=len(self),
            dropped=len(rows) - len(self),
            cautions=count_cautions(self.cautions),
            spared=None,
            spared_cautions={},
        )


def _view_of_groups(corpus: Corpus, some: Range) -> View:
    return GroupsView(_SomeGroups(corpus, some), Options({}))


def _view_of_drops(
    view_of: Callable[[Plan], View], staying: Sequence[Interval], corpus: Corpus, some: Range
) -> View:
    return view_of(Plan(_SomeGroups(corpus, some, staying)))


@dataclass
class _DropsOfFile:
    first: int  # document
    end: int = 0  # after the last
    stretches: list[tuple[str, int, int]] = field(default_factory=list)
    cautions: Counter[str] = field(default_factory=Counter)

    def stored(self, name: str) -> StoredNumbers:
        return StoredNumbers(name, self.stretches)


class PlanInParts(Plan):
    """It can be shown, and written with -o. What lists all its documents is not for this plan."""

    def __init__(self, groups: GroupsInParts, side: Side, ledger: Ledger | None) -> None:
        parts = groups.parts
        super().__init__(_SomeGroups(parts.corpus, NO_ROWS), ledger)
        self.corpus, self.side, self._whole = parts.corpus, side, groups
        self._staying: list[Interval] = []
        self._by_file: dict[str, _DropsOfFile] = {}
        items = [(groups.paths, some) for some in parts.runs]
        for path, report in zip(*parts.stage("listing", _list_drops, items), strict=True):
            for real, start, end, first, last, cautions in json.loads(report.item()):
                drops = self._by_file.setdefault(real, _DropsOfFile(first))
                drops.end = last + 1
                drops.stretches.append((path, start, end))
                drops.cautions.update(cautions)

    def _rows(self) -> Integers:
        raise NotImplementedError("The rows of this plan are on the cluster.")

    def __len__(self) -> int:
        return sum(len(drops.stored("documents")) for drops in self._by_file.values())

    def columns(self) -> Iterator[Drops]:
        for some in self._whole.ranges:
            yield from Plan(_SomeGroups(self.corpus, some, self._staying)).columns()

    def view_by_workers(self, view_of: Callable[[Plan], View]) -> View:
        whole = self._whole
        return ClusterView(
            whole.parts, whole.ranges, partial(_view_of_drops, view_of, self._staying)
        )

    def first_drop_of_each_file(self) -> Integers:
        return np.array([drops.first for drops in self._by_file.values()], np.int64)

    def files(self, documents: Integers | None = None) -> list[File]:
        return list(self.side.files) if documents is None else super().files(documents)

    def files_with_groups(self) -> list[File]:
        assert self.ledger
        return list(filter(self.ledger.has_records, self.side.files))

    def enter_in_ledger(self) -> None:
        assert self.ledger
        for real, drops in self._by_file.items():
            self.ledger.drop_records(real, drops.stored("documents"), drops.stored("numbers"))

    def leave_file(self, file: File, cause: str) -> None:
        drops = self._by_file.pop(file.real)
        self._staying.append((drops.first, drops.end))
        self._tell_of_leaving(file.path, cause, len(drops.stored("documents")))

    def result(self) -> PlanResult:
        cautions = in_order(drops.cautions for drops in self._by_file.values())
        result = self._whole.result
        return replace(result, dropped=len(self), cautions=cautions, left=self._shortfalls)


def _list_drops(
    corpus: Corpus, item: tuple[Sequence[str], Interval], file: BinaryIO
) -> NDArray[np.str_]:
    """Write the dropped documents of a run and their numbers, and tell where each file's are."""
    paths, run = item
    drops = np.sort(entries_in(list(map(Container, paths)), "drops", run))
    documents, cautions = (drops >> 32).astype(np.int64), drops.astype(np.uint8)
    out = ContainerWriter(file)
    out.add_array("documents", documents)
    out.add_array("numbers", corpus.numbers(documents))
    out.finish()
    starts = np.flatnonzero(run_starts(corpus.origins(documents)[:, 0]))
    stretches = pairwise([*starts.tolist(), len(documents)])
    told = []
    for place, (start, end) in zip(corpus.places(documents[starts]), stretches, strict=True):
        first, last = documents[[start, end - 1]].tolist()
        told.append((place.file.real, start, end, first, last, count_cautions(cautions[start:end])))
    return np.array(json.dumps(told))
