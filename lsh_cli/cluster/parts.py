"""Cuts a corpus into parts with no pair between them, so that workers can search each by itself.

Whether a pair is found depends only on its two documents, so the parts together give the answer of
the whole. All that is known of single documents stays in files, and the driver holds their names.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, BinaryIO, NamedTuple, TypeVar

import numpy as np

from lsh_cli.cluster import keys, linking
from lsh_cli.cluster.driver import Driver
from lsh_cli.cluster.keys import Interval, intervals
from lsh_cli.core.account import DocumentCounts
from lsh_cli.core.arrays import Array, Integers, UInt32s, concatenate, member_of, renumber
from lsh_cli.load.inputs import MOST_EMPTY_NAMED, advise_on_short_lines
from lsh_cli.load.roles import require_roles
from lsh_cli.load.run import Run
from lsh_cli.options import table
from lsh_cli.options.declaration import Option
from lsh_cli.options.table import Options
from lsh_cli.search.banding import banding_for
from lsh_cli.sketch import sketch_for
from lsh_cli.store.columns import RaggedSpool, Spool
from lsh_cli.store.container import Container
from lsh_cli.store.corpus import Corpus, Selection, Whole
from lsh_cli.store.names import warning_of_clashes
from lsh_cli.store.segment import STAMP_FIELDS, Segment, layout
from lsh_cli.store.segment_file import SegmentFile, Tables, write_segment

T = TypeVar("T")

_TASKS_PER_THREAD = 2
_LINKS_PER_TASK = 1 << 23
# These say how to read or how to judge two documents. None of them looks at a third.
_GROUPS_THAT_SUIT = (
    *(table.MATCHING, table.SHINGLES, table.SKETCH, table.BANDS),
    *(*table.INPUT, *table.RUNNING, table.CLUSTER, table.SETTINGS_FILE),
)
_OUTPUTS = (Options.format, Options.output, Options.report, Options.fail_on_match)


def can_be_cut(run: Run, *own_options: Option[Any]) -> bool:
    """`own_options` are those that the job can honour part by part. Any other needs the whole."""
    suitable = [one for group in _GROUPS_THAT_SUIT for one in group.options]
    keywords = {option.keyword for option in (*suitable, *_OUTPUTS, *own_options)}
    given = {name for name, value in run.options.given.items() if value is not False}
    return (
        given <= keywords
        and not (run.stored or run.matches_bytes)
        and run.kind.makes_sets
        and banding_for(run.settings) is not None
        and not sketch_for(run.settings).least_size  # smaller sets are found without a bucket
    )


class Part(NamedTuple):
    corpus: Corpus  # its `whole` is set
    documents: Integers  # the number of each in the whole corpus


# Searches a part, writes what it finds to the file, and returns some counts.
Search = Callable[[Part, T, BinaryIO], Array]


class Parts:
    """Making it cuts the corpus, which has two or more documents."""

    run: Run
    corpus: Corpus
    driver: Driver
    runs: list[Interval]  # of documents, one for each task
    assigned: str  # the file that has each document's part
    _counted: list[tuple[Integers, Integers]]  # by `linking.sort_keys`
    _met: list[str]  # the files of `linking.meet`
    _clashing_ids: Integers  # how many each of those found, and a document with the first
    _first_clashes: Integers
    _sizes: Integers  # of the parts

    def __init__(self, run: Run, corpus: Corpus) -> None:
        assert isinstance(run.cluster, Driver)
        self.run, self.corpus, self.driver = run, corpus, run.cluster
        self.runs = intervals(len(corpus), self.tasks_for(len(corpus), keys.DOCUMENTS_PER_TASK))
        banding = banding_for(run.settings)

        sorting = [(banding, some) for some in self.runs]
        key_files, self._counted = self.stage("banding", linking.sort_keys, sorting)

        meeting = [(banding, key_files, some) for some in intervals(keys.ALL_KEYS, len(self.runs))]
        self._met, found = self.stage("finding buckets", linking.meet, meeting)
        links, self._clashing_ids, self._first_clashes = np.array(found).T

        tasks = max(len(self.runs), math.ceil(links.sum() / _LINKS_PER_TASK))
        screening = [(banding, self._met, some) for some in intervals(len(corpus), tasks)]
        link_files, _ = self.stage("linking", linking.screen, screening)

        assigning = [(link_files, _TASKS_PER_THREAD * self.driver.width)]
        [self.assigned], [self._sizes] = self.stage("cutting", linking.assign_parts, assigning)

    def tasks_for(self, count: int, most_per_task: int) -> int:
        """Enough to keep the workers busy, and none without work unless there is none at all."""
        wanted = max(math.ceil(count / most_per_task), _TASKS_PER_THREAD * self.driver.width)
        return max(1, min(wanted, count))

    def stage(
        self, name: str, function: Callable[[Corpus, T, BinaryIO], Any], items: Sequence[T]
    ) -> tuple[list[str], list[Any]]:
        """The file that each task wrote, and what it returned."""
        results = self.driver.write(function, self.corpus, items)
        done = list(self.run.runtime.with_progress(name, " tasks", results, [1] * len(items)))
        return [path for path, _ in done], [result for _, result in done]

    def count(self) -> DocumentCounts:
        """It also checks and tells what loading the documents as a whole would."""
        require_roles(self.run)
        counts, named = np.zeros(2, np.int64), self.run.account.empty_names
        for of_run, first_empty in self._counted:
            counts += of_run
            named += self.corpus.ids(first_empty[: MOST_EMPTY_NAMED - len(named)])
        empty, with_one_shingle = counts.tolist()
        advise_on_short_lines(self.run, with_one_shingle, len(self.corpus))
        return DocumentCounts(documents=len(self.corpus), empty=empty)

    def warn_of_clashes(self) -> None:
        if count := int(self._clashing_ids.sum()):
            [first] = self.corpus.ids(self._first_clashes[self._clashing_ids > 0][:1])
            self.run.account.note(warning_of_clashes(first, count))

    def search(self, function: Search[T], item: T) -> tuple[list[str], list[Array]]:
        """Call the function on each part. Returns the file and the counts of each.

        The crowd is too large for one task. So it is searched from here, as a corpus that is not
        cut: this process holds its documents' sizes and pairs, and the workers do the rest.
        """
        dealing = [(self.assigned, self._met, len(self._sizes), some) for some in self.runs]
        paths, checksums = self.stage("dealing", _deal, dealing)
        dealt = [(path, int(*one)) for path, one in zip(paths, checksums, strict=True) if len(one)]
        numbers = [number for number in np.flatnonzero(self._sizes) if number > linking.CROWD]
        tasks = [(function, item, dealt, int(number)) for number in numbers]
        paths, results = self.stage("searching", _search, tasks)
        self.run.account.candidates += sum(int(candidates) for _, candidates in results)
        counts = [counts for counts, _ in results]
        if self._sizes[linking.CROWD]:
            with self.driver.new_file() as (path, file):
                counts.append(function(_part(self.corpus, dealt, linking.CROWD), item, file))
            paths.append(path)
        return paths, counts


def linked_in(assigned: str, run: Interval) -> tuple[Integers, UInt32s]:
    """The documents of a run that are in a part, and their parts."""
    parts = Container(assigned).column("parts", np.uint32).between(*run)
    linked = np.flatnonzero(parts != linking.NO_PART)
    return run[0] + linked, parts[linked]


def _deal(corpus: Corpus, item: tuple[str, list[str], int, Interval], file: BinaryIO) -> Integers:
    """Write the linked documents of a run as a segment, in the order of their parts.

    So each part reads one stretch of it. Returns its checksum, or nothing if there are none.
    """
    assigned, met, part_count, run = item
    documents, parts = linked_in(assigned, run)
    if not len(documents):
        return np.empty(0, np.int64)
    order = np.argsort(parts, kind="stable")
    clashes = np.sort(keys.entries_in(list(map(Container, met)), "clashes", run) >> 32)
    beside: dict[str, Array] = {
        "part starts": parts[order].searchsorted(np.arange(part_count + 1)),
        "documents": documents[order],
        "clashes": member_of(documents[order], clashes.astype(np.int64)).astype(np.uint8),
    }
    by_part = corpus.with_selections([Selection(_copied(corpus.select(documents)), order)])
    return np.array([write_segment(file, by_part, Tables(), beside)])


def _part(corpus: Corpus, dealt: Sequence[tuple[str, int]], number: int) -> Part:
    selections, documents, clashes = [], [], []
    for path, checksum in dealt:
        file = SegmentFile(path, checksum, corpus.settings)
        start, end = file.container.column("part starts").between(number, number + 2).tolist()
        selections.append(Selection(file.segment, np.arange(start, end)))
        documents.append(file.container.column("documents").between(start, end))
        clashes.append(file.container.column("clashes").between(start, end))
    own = corpus.with_selections(selections)
    own.whole = Whole(clashes=np.flatnonzero(np.concatenate(clashes)))
    return Part(own, concatenate(documents))


def _search(
    corpus: Corpus, item: tuple[Search[T], T, list[tuple[str, int]], int], file: BinaryIO
) -> tuple[Array, Integers]:
    function, own_item, dealt, number = item
    part = _part(corpus, dealt, number)
    at_hand = corpus.with_selections([Selection(_copied(part.corpus))])
    at_hand.whole = part.corpus.whole
    counts = function(part._replace(corpus=at_hand), own_item, file)
    return counts, np.array(corpus.runtime.account.candidates)


def _copied(corpus: Corpus) -> Segment:
    """The documents in a segment whose rows are cheap to take in any order.

    A segment file would decompress a whole frame for each text.
    """
    runtime, budget = corpus.runtime, corpus.runtime.budget
    columns: dict[str, Spool] = {
        name: Spool(runtime, budget.signatures if name == "signatures" else budget.column, *shape)
        for name, shape in layout(corpus.settings).items()
    }
    ids, places = (RaggedSpool(runtime, budget.column, np.uint8) for _ in range(2))
    texts = RaggedSpool(runtime, budget.signatures, np.uint8)
    sets = RaggedSpool(runtime, budget.column, np.uint64)
    stamps = Spool(runtime, budget.column, np.int64, (STAMP_FIELDS,))
    for segment, rows in (found for chunk in corpus.chunks() for found in corpus.split(chunk)):
        used, place = renumber(segment.place_rows.take(rows))
        for name, column in columns.items():
            column.append(
                place + len(places) if name == "place" else segment.columns[name].take(rows)
            )
        places.append(segment.places.take(used))
        stamps.append(segment.stamps.take(used))
        ids.append(segment.ids.take(rows))
        texts.append(segment.texts.take(rows))
        if segment.sets is not None:
            sets.append(segment.sets.take(rows))
    return Segment(dict(columns), ids, texts, sets if len(sets) else None, places, stamps)
