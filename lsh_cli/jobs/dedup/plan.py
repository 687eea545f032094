"""The plan: each document to drop and its keeper, and the actions that can carry it out."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import BinaryIO, ClassVar, Protocol

import numpy as np

from lsh_cli.core.arrays import Bytes, Floats, Integers
from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.jobs.dedup.cautions import NAMES, count_cautions
from lsh_cli.jobs.dedup.groups import Groups
from lsh_cli.jobs.dedup.ledger import Ledger
from lsh_cli.jobs.dedup.result import PlanResult
from lsh_cli.report.view import View
from lsh_cli.sources.addresses import is_address
from lsh_cli.sources.files import File
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import NameList
from lsh_cli.store.stored_numbers import all_of

_AT_ONCE = 1 << 16

# Opens a file to write, or standard output for "-".
Opener = Callable[[str], AbstractContextManager[BinaryIO]]


class Drop(NamedTuple):
    group: int
    score: float
    id: str
    kept: str  # the id of its keeper
    document: int  # in the plan's corpus
    keeper: int
    cautions: Sequence[str]


class Drops(NamedTuple):
    """Many of `Drop`, as columns."""

    groups: Integers
    scores: Floats
    ids: NameList
    kept: NameList
    documents: Integers
    keepers: Integers
    cautions: Bytes


class Plan:
    """An action takes out of the plan what it leaves alone. What remains is what was done."""

    def __init__(self, groups: Groups, ledger: Ledger | None = None) -> None:
        self.ledger = ledger  # under -o
        self.corpus, self.inputs = groups.corpus, groups.inputs
        self.has_lone_files = groups.has_lone_files
        self.side, self.holdings = groups.side, groups.holdings
        self._groups = groups
        self._left = np.zeros(len(self.corpus), bool)
        self._shortfalls, self._restored = groups.result.left, 0

    def _rows(self) -> Integers:
        return np.flatnonzero(~self._groups.kept & ~self._left[self._groups.documents])

    def __len__(self) -> int:
        return len(self._rows())

    def __iter__(self) -> Iterator[Drop]:
        return (drop for batch in self.batches() for drop in batch)

    def batches(self) -> Iterator[list[Drop]]:
        for some in self.columns():
            yield list(
                map(
                    Drop,
                    some.groups.tolist(),
                    some.scores.tolist(),
                    some.ids,
                    some.kept,
                    some.documents.tolist(),
                    some.keepers.tolist(),
                    [NAMES[flags] for flags in some.cautions.tolist()],
                )
            )

    def columns(self) -> Iterator[Drops]:
        groups, rows = self._groups, self._rows()
        heads = np.flatnonzero(groups.kept)
        for at in range(0, len(rows), _AT_ONCE):
            some = rows[at : at + _AT_ONCE]
            numbers = groups.numbers[some]
            yield Drops(
                numbers,
                groups.scores[some],
                groups.names.take(some),
                groups.names.take(heads[numbers - groups.numbers[0]]),
                groups.documents[some],
                groups.keepers[some],
                groups.cautions[some],
            )

    def dropped(self) -> Integers:
        return np.sort(self._groups.documents[self._rows()])

    def first_drop_of_each_file(self) -> Integers:
        return self.corpus.first_of_each_file(self.dropped())

    def enter_in_ledger(self) -> None:
        assert self.ledger
        self.ledger.drop(self.corpus, self.dropped())

    def view_by_workers(self, view_of: Callable[[Plan], View]) -> View | None:
        """If a cluster has the rows, a view of them all. Its workers call `view_of` on a few."""
        return None

    def protected_and_kept(self) -> tuple[Corpus, Corpus]:
        """The documents of the sources that stay: those of --protect, and the others."""
        is_protected = self._groups.is_protected[: self.inputs]
        stays = np.ones(self.inputs, bool)
        stays[self.dropped()] = False
        protected, others = np.flatnonzero(is_protected), np.flatnonzero(stays & ~is_protected)
        return self.corpus.select(protected), self.corpus.select(others)

    def grouped(self) -> Integers:
        """The dropped documents and their keepers."""
        return np.sort(self._groups.documents)

    def files(self, documents: Integers | None = None) -> list[File]:
        """The files that hold these documents, or any of the corpus."""
        documents = np.arange(len(self.corpus)) if documents is None else documents
        return [p.file for p in self.corpus.places(self.corpus.first_of_each_file(documents))]

    def files_with_groups(self) -> list[File]:
        """Those of the sources that may hold a dropped document or a keeper."""
        grouped = self.grouped()
        return self.files(grouped[grouped < self.inputs])

    def leave(self, documents: Integers | list[int], name: str, cause: str) -> None:
        """Keep documents that were to be dropped, and say why."""
        self._left[documents] = True
        self._tell_of_leaving(name, cause, len(documents))

    def leave_file(self, file: File, cause: str) -> None:
        """As `leave`, for all that the ledger would drop from a file."""
        assert self.ledger
        self.leave(all_of(self.ledger.dropped_documents(file)), file.path, cause)

    def _tell_of_leaving(self, name: str, cause: str, count: int) -> None:
        self.fall_short(f"{name} was left as it is: {cause}.", count)

    def set_aside(self, documents: Integers, message: str) -> None:
        """Keep documents that are not for this action. That is no failure."""
        self._left[documents] = True
        self.corpus.runtime.account.note(message)

    def keep_restored(self, documents: Integers) -> None:
        """Keep files that were restored by name. They are counted, and cause no warning."""
        self._left[documents] = True
        self._restored += len(documents)

    def fall_short(self, message: str, count: int = 1) -> None:
        self._shortfalls += count
        self.corpus.runtime.account.note(message)

    def result(self) -> PlanResult:
        cautions, left = count_cautions(self._groups.cautions[self._rows()]), self._shortfalls
        result = replace(self._groups.result, kept_restored=self._restored or None)
        return replace(result, dropped=len(self), cautions=cautions, left=left)


def refuse_inputs(targets: Iterable[str | None], files: Iterable[File]) -> None:
    """Refuse to write over a file that was compared, under whatever name."""
    paths = [path for path in targets if path and path != "-"]
    taken = {_identity(path): path for path in paths if os.path.isfile(path)}
    addresses = set(filter(is_address, paths))
    if not (taken or addresses):
        return
    for file in files:
        if file.real in addresses:
            raise UsageError(f"{file.real} is one of the inputs. Write to another file.")
        if os.path.isfile(file.real) and (path := taken.get(_identity(file.real))):
            raise UsageError(f"{path} is one of the inputs. Write to another file.")


def _identity(path: str) -> object:
    status = os.stat(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


class Action:
    """What is done with the plan. `guards.py` says which checks bind each action."""

    flag: ClassVar[str] = ""


class ShowPlan(Action):
    pass


@dataclass
class MoveTo(Action):
    flag = "--move-to"
    folder: str
    wait: float = 0  # seconds, for another run that has the quarantine


class Delete(Action):
    flag = "--delete"


@dataclass
class ListPaths(Action):
    flag = "-0"
    open_output: Opener


@dataclass
class WriteKept(Action):
    flag = "-o"
    target: str
    open_output: Opener
    cut_repeats: int | None = None  # the least passage to cut, in words


class RemovalLog(Protocol):
    """Is told of each step, so that a run which is stopped still leaves a record."""

    def needs_only_rows(self) -> bool:
        """Whether it shows the plan only in rows that stand alone, or just its first few."""

    def planned(self, plan: Plan) -> None:
        """Nothing has been changed yet."""

    def expect(self, drops: Sequence[Drop]) -> None:
        """These files are about to go. If this raises, none does."""

    def doing(self, drop: Drop) -> AbstractContextManager[None]:
        """The file goes within this context, unless the body raises."""
