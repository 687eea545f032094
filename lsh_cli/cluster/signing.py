"""Signing on a cluster: how the files are cut into tasks, each of which writes a segment."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsh_cli.cluster.driver import Driver
from lsh_cli.cluster.tasks import Shared
from lsh_cli.core.account import Account, Disguise, Problem, Tally, Textless
from lsh_cli.core.arrays import Integers, slices
from lsh_cli.core.errors import UsageError
from lsh_cli.formats.pieces import Narrowing, Numbering, Piece, prepared, ranges, splittable
from lsh_cli.formats.recipe import recipe_of
from lsh_cli.formats.records.fields import MissingFields
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.load.signing import sign_pieces
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_bytes, remember_listing
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment
from lsh_cli.store.segment_file import SegmentFile, Tables, write_segment

_LEAST_TASK, _LARGEST_TASK = 1 << 20, 1 << 30  # bytes of input
_TASKS_WANTED = 64
_FILE_COST = 4096  # what opening a file costs, as so many bytes of input
_BLOCK = 1 << 22  # bytes that are read at a time to count lines


class _SigningTask(NamedTuple):
    """Whole files, or the lines of one that start in a range of bytes."""

    files: tuple[File, ...]
    options: ReadOptions
    recipe: str
    start: int = 0
    end: int = 0  # 0 for whole files
    lines_before: int = 0
    narrowed: Shared[Narrowing] | None = None


def sign(
    driver: Driver,
    files: Sequence[File],
    options: ReadOptions,
    settings: Settings,
    check_fields: bool,
    narrowed: Narrowing | None = None,
) -> list[Segment]:
    """Segments with the documents of files that are not streams, in order.

    The work is split by files and byte ranges, and each task writes a segment file.
    """
    runtime, total = driver.runtime, sum(file.size for file in files)
    empty = Corpus([], settings, runtime)
    shared = driver.share(narrowed) if narrowed else None
    tasks = [
        one._replace(narrowed=shared)
        for one in _signing_tasks(driver, empty, files, options, total)
    ]
    segments, complaints = [], []
    with runtime.progress("reading", total, "B") as advance:
        written = driver.write(_sign_task, empty, tasks)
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
    driver: Driver, empty: Corpus, files: Sequence[File], options: ReadOptions, total: int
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
            counts = driver.map(_count_lines, empty, [(file, *span) for span in spans])
            for span, count in zip(spans, counts, strict=True):
                yield _SigningTask((file,), options, recipe, *span, lines)
                lines += int(count)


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
