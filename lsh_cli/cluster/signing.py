"""Signing on a cluster: how the files are cut into tasks, each of which writes a segment."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import asdict
from itertools import groupby
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsh_cli.cluster.driver import Driver
from lsh_cli.cluster.tasks import Shared
from lsh_cli.core.account import Account, Disguise, Problem, Tally, Textless
from lsh_cli.core.arrays import Integers, Mask, slices
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.formats.contents import Sections
from lsh_cli.formats.pieces import (
    Narrowing,
    Numbering,
    Piece,
    pieces,
    prepared,
    ranges,
    section_sizes,
    splittable,
)
from lsh_cli.formats.recipe import recipe_of
from lsh_cli.formats.records.fields import MissingFields
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.load.signing import sign_pieces
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import current_stamp, open_bytes, remember_listing
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import cause_of
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment
from lsh_cli.store.segment_file import SegmentFile, Tables, write_segment

_LEAST_TASK, _LARGEST_TASK = 1 << 20, 1 << 30  # bytes of input
_TASKS_WANTED = 64
_COUNTING_TASKS = 12
_TASKS_TO_READ_TWICE = 4  # a remote file of lines is split only if it gives more tasks
_FILE_COST = 4096  # what opening a file costs, as so many bytes of input
_BLOCK = 1 << 22  # bytes that are read at a time to count lines


class _SigningTask(NamedTuple):
    """Whole files, or a part of one: some sections, or the lines that start in a range of bytes."""

    files: tuple[File, ...]
    options: ReadOptions
    recipe: str
    size: int  # in bytes
    sections: tuple[int, int] | None = None
    span: tuple[int, int] | None = None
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

    The work is split by files, sections and byte ranges, and each task writes a segment file.
    """
    runtime, total = driver.runtime, sum(file.size for file in files)
    empty = Corpus([], settings, runtime)
    shared = driver.share(narrowed) if narrowed else None
    tasks = [
        one._replace(narrowed=shared)
        for one in _signing_tasks(driver, empty, files, options, total)
    ]
    segments, complaints = [], []
    damaged: set[File] = set()  # as on one machine, nothing after the fault counts
    with runtime.progress("reading", total, "B") as advance:
        written = driver.write(_sign_task, empty, tasks)
        for task, (path, report) in zip(tasks, written, strict=True):
            advance(task.size)
            if task.files[0] in damaged:
                continue
            checksum, complaint, is_cut_short, account = _decode_report(report)
            if is_cut_short:
                damaged.add(task.files[0])
            runtime.account.add(account)
            complaints.append(complaint)
            if checksum is not None:
                segments.append(SegmentFile(path, checksum, settings).segment)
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
    large = [file for file in files if file.size > step] if empty.kind.has_text else []
    ways = driver.map(_way_to_split, empty, [(file, options) for file in large]) if large else ()
    sections_of, have_lines = {}, set()
    for file, (sizes, has_lines) in zip(large, ways, strict=True):
        if len(sizes) > 1:
            sections_of[file] = sizes
        elif has_lines and (not file.is_remote or file.size > _TASKS_TO_READ_TWICE * step):
            have_lines.add(file)

    for is_split, group in groupby(files, lambda file: file in sections_of or file in have_lines):
        some = list(group)
        if not is_split:
            weights = np.array([file.size + _FILE_COST for file in some])
            for part in slices(weights, step):
                size = sum(file.size for file in some[part])
                yield _SigningTask(tuple(some[part]), options, recipe, size)
            continue
        for file in some:
            whole = _SigningTask((file,), options, recipe, file.size)
            if file in sections_of:
                yield from _by_sections(whole, sections_of[file], step)
            else:
                yield from _by_ranges(driver, empty, whole, step)


def _way_to_split(empty: Corpus, item: tuple[File, ReadOptions]) -> tuple[Integers, Mask]:
    """The sizes of the file's sections, and whether its lines can be read in ranges."""
    file, options = item
    remember_listing([file])
    sizes = section_sizes(file, options)
    return np.array(sizes, np.int64), np.array(not sizes and splittable(file, options))


def _by_sections(whole: _SigningTask, sizes: Integers, step: int) -> Iterator[_SigningTask]:
    for part in slices(sizes, step):
        yield whole._replace(size=int(sizes[part].sum()), sections=(part.start, part.stop))


def _by_ranges(
    driver: Driver, empty: Corpus, whole: _SigningTask, step: int
) -> Iterator[_SigningTask]:
    """The lines are counted first, since each record is signed with its number."""
    [file] = whole.files
    spans = [(at, min(at + step, file.size)) for at in range(0, file.size, step)]
    # Counting is quick, so a task takes several small ranges.
    at_once = max(1, min(len(spans) // _COUNTING_TASKS, _LARGEST_TASK // step))
    items = [(file, spans[at : at + at_once]) for at in range(0, len(spans), at_once)]
    counts = np.concatenate(list(driver.map(_count_lines, empty, items)))
    lines = 0
    for (start, end), count in zip(spans, counts, strict=True):
        yield whole._replace(size=end - start, span=(start, end), lines_before=lines)
        lines += int(count)


@contextmanager
def _same_version(file: File) -> Iterator[None]:
    """Parts of two versions of a remote object must never be put together."""
    remember_listing([file])
    try:
        yield
        has_changed = file.is_remote and current_stamp(file.real) != file.stamp
    except OSError as error:
        raise LshError(f"{file.path}: {cause_of(error)}. Run the command again.") from None
    if has_changed:
        raise LshError(f"{file.path} changed while it was read. Run the command again.")


def _count_lines(empty: Corpus, item: tuple[File, list[tuple[int, int]]]) -> Integers:
    file, spans = item
    return np.array([_lines_in(file, start, end) for start, end in spans])


def _lines_in(file: File, start: int, end: int) -> int:
    """How many lines start in a range of bytes: the first line, and one after each newline."""
    count = int(start == 0)
    with _same_version(file), open_bytes(file.real) as stream:
        stream.seek(max(0, start - 1))
        while block := stream.read(min(_BLOCK, end - 1 - stream.tell())):
            count += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    return count


def _sign_task(empty: Corpus, task: _SigningTask, file: BinaryIO) -> NDArray[np.str_]:
    settings, runtime = empty.settings, empty.runtime
    remember_listing(task.files)
    complaint: dict[str, str] = {}  # for each --text-field that these files lack

    sections = Sections(range(*task.sections)) if task.sections else None
    kind, options, account = kind_for(settings), task.options, runtime.account

    def work() -> Iterator[Piece]:
        size = kind.piece_size(runtime)
        try:
            if task.span:
                yield from ranges(task.files[0], options, *task.span, size)
            elif sections:
                yield from pieces(
                    task.files, options, account, runtime.processes, size, sections=sections
                )
            else:
                yield from kind.pieces(task.files, options, runtime, account, True)
        except MissingFields as error:
            complaint.update(dict.fromkeys(error.fields, str(error)))

    numbering = Numbering(task.files[0], task.lines_before) if task.span else Numbering()
    to_sign = prepared(work(), options, task.narrowed.value() if task.narrowed else None)
    with _same_version(task.files[0]) if task.span or sections else nullcontext():
        segment = sign_pieces(to_sign, settings, runtime, task.recipe, True, numbering=numbering)
    is_cut_short = sections is not None and not sections.are_read
    corpus = empty.with_selections([Selection(segment)])
    checksum = write_segment(file, corpus, Tables()) if len(corpus) else None
    return np.array(json.dumps([checksum, complaint, is_cut_short, vars(account)], default=asdict))


def _decode_report(report: NDArray[np.str_]) -> tuple[int | None, dict[str, str], bool, Account]:
    checksum, complaint, is_cut_short, fields = json.loads(report.item())
    account = Account(**fields)
    account.skipped = Counter(account.skipped)
    account.skipped_names = [(path, reason) for path, reason in account.skipped_names]
    account.problems = [Problem(*problem) for problem in account.problems]
    account.textless = [Textless(*file) for file in account.textless]
    account.disguises = [Disguise(*found) for found in account.disguises]
    account.tallies = {real: Tally(**tally) for real, tally in fields["tallies"].items()}
    return checksum, complaint, is_cut_short, account
