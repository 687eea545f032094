"""The `Cluster` that the stages know: how signing, banding and the join are cut into tasks."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from itertools import combinations_with_replacement, groupby, pairwise, product
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsh_cli import kernel
from lsh_cli.cluster.driver import Driver
from lsh_cli.cluster.tasks import Shared
from lsh_cli.core.account import Account, Disguise, Problem, Tally, Textless
from lsh_cli.core.arrays import (
    AnyIntegers,
    Hashes,
    Integers,
    Mask,
    UInt32s,
    distinct,
    member_of,
    run_starts,
    slices,
)
from lsh_cli.core.errors import UsageError
from lsh_cli.formats.pieces import Narrowing, Numbering, Piece, prepared, ranges, splittable
from lsh_cli.formats.recipe import recipe_of
from lsh_cli.formats.records.fields import MissingFields
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.load.signing import sign_pieces
from lsh_cli.search.buckets import buckets_of
from lsh_cli.search.measure import Candidates, measure_for
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_bytes, remember_listing
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store.container import Container, ContainerWriter
from lsh_cli.store.corpus import Corpus, Selection, band_keys
from lsh_cli.store.segment import Segment
from lsh_cli.store.segment_file import SegmentFile, Tables, write_segment

_LEAST_TASK, _LARGEST_TASK = 1 << 20, 1 << 30  # bytes of input
_TASKS_WANTED = 64
_FILE_COST = 4096  # what opening a file costs, as so many bytes of input
_BLOCK = 1 << 22  # bytes that are read at a time to count lines

_DOCUMENTS_PER_TASK = 1 << 22
_SHINGLES_PER_SIDE = 1 << 27
_MOST_PAIRS = 1 << 20  # from one task of the join

Interval = tuple[int, int]
Tile = tuple[Interval, Interval]  # two runs of documents to join


class _SigningTask(NamedTuple):
    """Whole files, or the lines of one that start in a range of bytes."""

    files: tuple[File, ...]
    options: ReadOptions
    recipe: str
    start: int = 0
    end: int = 0  # 0 for whole files
    lines_before: int = 0
    narrowed: Shared[Narrowing] | None = None


class DaskCluster(Driver):
    """The methods run in this process, and hand the functions below to the workers."""

    def sign(
        self,
        files: Sequence[File],
        options: ReadOptions,
        settings: Settings,
        check_fields: bool,
        narrowed: Narrowing | None = None,
    ) -> list[Segment]:
        """Segments with the documents of files that are not streams, in order.

        The work is split by files and byte ranges, and each task writes a segment file.
        """
        runtime, total = self.runtime, sum(file.size for file in files)
        empty = Corpus([], settings, runtime)
        shared = self.share(narrowed) if narrowed else None
        tasks = [
            one._replace(narrowed=shared)
            for one in self._signing_tasks(empty, files, options, total)
        ]
        segments, complaints = [], []
        with runtime.progress("reading", total, "B") as advance:
            written = self.write(_sign_task, empty, tasks)
            for task, (path, report) in zip(tasks, written, strict=True):
                checksum, complaint, account = _decode_report(report)
                runtime.account.add(account)
                complaints.append(complaint)
                if checksum is not None:
                    segments.append(SegmentFile(path, checksum, settings).segment)
                advance(task.end - task.start or sum(file.size for file in task.files))
        if check_fields and complaints:
            for field in options.text_field:
                if all(field in complaint for complaint in complaints):
                    raise UsageError(complaints[0][field])
        return segments

    def _signing_tasks(
        self, empty: Corpus, files: Sequence[File], options: ReadOptions, total: int
    ) -> Iterator[_SigningTask]:
        # The size does not depend on the cluster's, so that a run can resume with other workers.
        step = min(max(_LEAST_TASK, 1 << (total // _TASKS_WANTED).bit_length()), _LARGEST_TASK)
        recipe = recipe_of(options)
        is_text = empty.kind.has_text

        def is_to_be_split(file: File) -> bool:
            return is_text and file.size > step and splittable(file, options)

        for split, group in groupby(files, is_to_be_split):
            some = list(group)
            if not split:
                weights = np.array([file.size + _FILE_COST for file in some])
                for part in slices(weights, step):
                    yield _SigningTask(tuple(some[part]), options, recipe)
                continue
            for file in some:
                spans = [(at, min(at + step, file.size)) for at in range(0, file.size, step)]
                lines = 0
                counts = self.map(_count_lines, empty, [(file, *span) for span in spans])
                for span, count in zip(spans, counts, strict=True):
                    yield _SigningTask((file,), options, recipe, *span, lines)
                    lines += int(count)

    def buckets(
        self, corpus: Corpus, split: int, bands: int, rows: int
    ) -> Iterator[tuple[AnyIntegers, ...]]:
        """Workers sort the keys of a run of documents each, then merge a band's key range each."""
        parts = math.ceil(len(corpus) / _DOCUMENTS_PER_TASK)
        runs = _intervals(len(corpus), min(max(parts, self.width), len(corpus)))
        sorting = ((bands, rows, run) for run in runs)
        files = [path for path, _ in self.write(_sort_keys, corpus, sorting)]
        # Where a band is small, a task takes several.
        band_intervals = _intervals(bands, min(bands, max(self.width, bands * parts // 8)))
        items = (
            (files, split, some, keys)
            for some in band_intervals
            for keys in _intervals(1 << 32, parts)
        )
        return self.map(_find_buckets, corpus, items)

    def join(self, corpus: Corpus, split: int) -> Iterator[Candidates]:
        """A task joins two runs of documents, or one with itself."""

        def runs(start: int, end: int) -> list[Interval]:
            parts = slices(corpus.sizes[start:end], _SHINGLES_PER_SIDE)
            return [(start + part.start, start + part.stop) for part in parts]

        if split:
            return self._join_tiles(corpus, product(runs(0, split), runs(split, len(corpus))))
        return self._join_tiles(corpus, combinations_with_replacement(runs(0, len(corpus)), 2))

    def _join_tiles(self, corpus: Corpus, tiles: Iterable[Tile]) -> Iterator[Candidates]:
        tiles = list(tiles)
        results = self.map(_join_tile, corpus, tiles)
        for (left, right), (pairs, are_all) in zip(tiles, results, strict=True):
            if are_all:
                yield pairs
            elif left == right:
                yield from self._join_tiles(corpus, combinations_with_replacement(_halves(left), 2))
            else:
                yield from self._join_tiles(corpus, product(_halves(left), _halves(right)))


def _count_lines(empty: Corpus, item: tuple[File, int, int]) -> Integers:
    """How many lines start in a range of bytes: the first line, and one after each newline."""
    file, start, end = item
    count = int(start == 0)
    with open_bytes(file.real) as stream:
        stream.seek(max(0, start - 1))
        while block := stream.read(min(_BLOCK, end - 1 - stream.tell())):
            count += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    return np.array(count)


def _sign_task(empty: Corpus, task: _SigningTask, file: BinaryIO) -> NDArray[np.str_]:
    settings, runtime = empty.settings, empty.runtime
    remember_listing(task.files)
    complaint: dict[str, str] = {}  # for each --text-field that these files lack

    def work() -> Iterator[Piece]:
        if task.end:
            size = kind_for(settings).piece_size(runtime)
            yield from ranges(task.files[0], task.options, task.start, task.end, size)
            return
        try:
            yield from kind_for(settings).pieces(
                task.files, task.options, runtime, runtime.account, True
            )
        except MissingFields as error:
            complaint.update(dict.fromkeys(error.fields, str(error)))

    numbering = Numbering(task.files[0], task.lines_before) if task.end else Numbering()
    pieces = prepared(work(), task.options, task.narrowed.value() if task.narrowed else None)
    segment = sign_pieces(pieces, settings, runtime, task.recipe, True, numbering=numbering)
    corpus = empty.with_selections([Selection(segment)])
    checksum = write_segment(file, corpus, Tables()) if len(corpus) else None
    return np.array(json.dumps([checksum, complaint, vars(runtime.account)], default=asdict))


def _decode_report(report: NDArray[np.str_]) -> tuple[int | None, dict[str, str], Account]:
    checksum, complaint, fields = json.loads(report.item())
    account = Account(**fields)
    account.skipped = Counter(account.skipped)
    account.skipped_names = [(path, reason) for path, reason in account.skipped_names]
    account.problems = [Problem(*problem) for problem in account.problems]
    account.textless = [Textless(*file) for file in account.textless]
    account.disguises = [Disguise(*found) for found in account.disguises]
    account.tallies = {real: Tally(**tally) for real, tally in fields["tallies"].items()}
    return checksum, complaint, account


def _sort_keys(corpus: Corpus, item: tuple[int, int, Interval], file: BinaryIO) -> Integers:
    bands, rows, (start, end) = item
    out = ContainerWriter(file)
    some = corpus.select(np.arange(start, end))
    both = zip(
        band_keys(some, rows, range(bands)),
        band_keys(some, rows, range(bands), second=True),
        strict=True,
    )
    for (band, keys), (_, second_keys) in both:
        entries = kernel.sort_keys(keys)
        out.add_array(str(band), entries + np.uint64(start))
        out.add_array(f"{band} second", second_keys[entries & 0xFFFFFFFF])
    return np.array(out.finish())


def _find_buckets(
    corpus: Corpus, item: tuple[list[str], int, Interval, Interval]
) -> tuple[AnyIntegers, ...]:
    paths, split, bands, (low, high) = item
    bounds = np.array([low << 32, (high << 32) - 1], np.uint64)
    files = list(map(Container, paths))
    found = []
    for band in range(*bands):
        runs, second_keys = [], []
        for file in files:
            column = file.column(str(band))
            [cuts] = file.search(str(band), len(column), 0, bounds[None])
            runs.append(column.gather(cuts[:1], cuts[1:]))
            second_keys.append(file.column(f"{band} second").gather(cuts[:1], cuts[1:]))
        entries = _without_accidents(np.concatenate(runs), np.concatenate(second_keys))
        found.append(buckets_of(band, entries, split))
    return tuple(map(np.concatenate, zip(*found, strict=True)))


def _without_accidents(entries: Hashes, second_keys: UInt32s) -> Hashes:
    """The sorted entries of the documents that meet another under both keys, keyed by bucket.

    Among a billion documents a fifth meet another in a 32-bit key by accident, in each band, and
    their signatures would all have to be read.
    """
    wide_keys = entries >> 32 << 32 | second_keys
    ordered = np.sort(wide_keys)
    shared = distinct(ordered[~run_starts(ordered)])
    meets = np.flatnonzero(member_of(wide_keys, shared))
    buckets = shared.searchsorted(wide_keys[meets]).astype(np.uint64)
    return np.sort(buckets << 32 | entries[meets] & 0xFFFFFFFF)


def _join_tile(corpus: Corpus, tile: Tile) -> tuple[Candidates, Mask]:
    """The candidates, and whether those are all. A tile that has too many is to be cut up."""
    left, right = tile
    documents = np.arange(*left)
    split = 0
    if left != right:
        split = len(documents)
        documents = np.append(documents, np.arange(*right))
    no_pairs = np.empty((0, 2), np.int64)
    found = [no_pairs]
    count = 0
    for pairs in measure_for(corpus.settings).join(corpus.select(documents), split):
        found.append(pairs)
        count += len(pairs)
        if count > _MOST_PAIRS:
            return no_pairs, np.array(False)
    return documents[np.concatenate(found)], np.array(True)


def _intervals(count: int, parts: int) -> list[Interval]:
    return list(pairwise(count * i // parts for i in range(parts + 1)))


def _halves(interval: Interval) -> list[Interval]:
    start, end = interval
    middle = (start + end) // 2
    return [(start, middle), (middle, end)] if start < middle else [interval]
