"""Cuts the files into pieces that threads read at the same time, and keeps their order."""

from __future__ import annotations

import re
from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import field
from functools import lru_cache
from typing import Protocol

import numpy as np

from lsh_cli.core.account import Account
from lsh_cli.core.errors import LshError
from lsh_cli.core.processes import Processes
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.formats.batches import Batch, BatchBuilder, Place, with_tallies
from lsh_cli.formats.contents import EXTRACTION_COST, FileCutter, Sections, Task, open_content
from lsh_cli.formats.format import TEXT
from lsh_cli.formats.identify import LFS_POINTER, SUSPECT_FIRST_BYTES, by_content, may_hide_records
from lsh_cli.formats.readers import BinaryRecordFormat, DocumentFormat
from lsh_cli.formats.records.fields import Survey
from lsh_cli.formats.records.lines import LineFile
from lsh_cli.formats.registry import BY_SUFFIX
from lsh_cli.sources.addresses import is_address
from lsh_cli.sources.decode import HEAD, check_encoding
from lsh_cli.sources.files import COMPRESSED, File, last_suffix
from lsh_cli.sources.opening import can_read_parts, open_stream, read_plain_texts
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import Unreadable

PIECE_BYTES = 2 << 20
_FILE_COST = 256  # what a file weighs beyond its bytes
_WORTH_A_RANGE = 1 << 16
_SUSPECT = np.zeros(256, bool)
_SUSPECT[list(SUSPECT_FIRST_BYTES)] = True


class Piece(Protocol):
    @property
    def size(self) -> int:
        """The bytes on disk that this piece accounts for."""

    def read(self) -> Batch:
        """Bad input is put on record in the batch's account, and raises nothing."""


class _ChangedPiece(NamedTuple):
    """A piece whose batch goes through a function, on the thread that reads it."""

    piece: Piece
    change: Callable[[Batch], Batch]

    @property
    def size(self) -> int:
        return self.piece.size

    def read(self) -> Batch:
        return self.change(self.piece.read())


class Pause(NamedTuple):
    """An empty piece. With `ReadOptions.is_prompt`, it says that a pipe has no more for now."""

    size: int = 0

    def read(self) -> Batch:
        return BatchBuilder().batch()


Narrowing = Callable[[Batch], Batch]  # it takes documents out of a batch


def prepared(
    work: Iterable[Piece], options: ReadOptions, narrowed: Narrowing | None
) -> Iterable[Piece]:
    """The pieces, tallied if the run keeps a ledger, and only then narrowed."""
    if options.keeps_ledger:
        work = (_ChangedPiece(piece, with_tallies) for piece in work)
    if narrowed:
        work = (_ChangedPiece(piece, narrowed) for piece in work)
    return work


def pieces(
    files: Sequence[File],
    options: ReadOptions,
    account: Account,
    processes: Processes,
    piece_bytes: int = PIECE_BYTES,
    *,
    check_fields: bool = True,
    sections: Sections | None = None,
) -> Iterator[Piece]:
    """The documents of the files, in order. Pass each batch, in order, through `Numbering`.

    With `check_fields`, a --text-field that no file has raises UsageError at the end.
    """
    check_encoding(options.encoding)
    cutter = FileCutter(
        options, processes, split_above=min(piece_bytes, _WORTH_A_RANGE), sections=sections
    )
    # Where any file may hold records, the survey of fields must see them all.
    survey_all = bool(options.text_field or sections) or options.input_format not in (
        None,
        TEXT.name,
    )
    group = _Group(options, processes)
    for file in _in_turn(files):
        suffix = last_suffix(file.path)
        format = BY_SUFFIX.get(suffix)
        is_document = isinstance(format, DocumentFormat) if format else suffix not in COMPRESSED
        # A spooled pipe has no name to go by.
        on_disk = file.root and file.path != "-" and not file.is_remote
        if is_document and on_disk and (size := file.size) < piece_bytes and not survey_all:
            is_plain = not format and not (options.takes_shingles and file.is_named)
            group.add(file, size, size * EXTRACTION_COST if format else size, is_plain)
        else:
            done = 0
            for task in cutter.tasks(file):
                if isinstance(task, LineFile):
                    if group.items:
                        yield group
                        group = _Group(options, processes)
                    yield from task.ranges(options, 0, file.size, piece_bytes)
                    done = file.size
                    continue
                if group.weight >= piece_bytes:
                    yield group
                    group = _Group(options, processes)
                advance = max(min(task.position, file.size) - done, 0)
                group.add(task, advance, task.weight)
                done += advance
                if task.is_before_pause:
                    yield from (group, Pause())
                    group = _Group(options, processes)
            group.size += file.size - done
        if group.weight >= piece_bytes:
            yield group
            group = _Group(options, processes)
    for warning in cutter.warnings:
        account.note(warning)
    if group.items or group.size:
        yield group
    if check_fields:
        cutter.survey.check()


def _in_turn(files: Sequence[File]) -> Iterable[File]:
    if not any(is_address(root) for root in {file.root for file in files}):
        return files
    from lsh_cli.sources.remote.objects import fetching_ahead

    return fetching_ahead(files)


@lru_cache(maxsize=16)  # each range of a remote file would fetch its start again
def _line_file(file: File, options: ReadOptions) -> tuple[LineFile, list[Task]]:
    """Also the tasks that come before the lines. They give notes."""
    cutter = FileCutter(options, Processes(), split_above=0, splits_remote=True)
    before: list[Task] = []
    for task in cutter.tasks(file):
        if isinstance(task, LineFile):
            return task, before
        if task.weight:
            break
        before.append(task)
    raise LshError(f"{file.path} cannot be read in ranges any more. Run the command again.")


def splittable(file: File, options: ReadOptions) -> bool:
    """Whether `ranges` can read the file: uncompressed JSON Lines with the field, or --lines."""
    if not can_read_parts(file):
        return False
    try:
        _line_file(file, options)
    except LshError:
        return False
    return True


def ranges(
    file: File, options: ReadOptions, start: int, end: int, piece_bytes: int = PIECE_BYTES
) -> list[Piece]:
    """Pieces for the lines that start in bytes [start, end) of a splittable file."""
    line_file, before = _line_file(file, options)
    notes = [_Group(options, Processes(), list(before))] if before and not start else []
    return [*notes, *line_file.ranges(options, start, min(end, file.size), piece_bytes)]


def section_sizes(file: File, options: ReadOptions) -> list[int]:
    """The bytes of each section that `pieces` can read alone. Most files have none."""
    if not can_read_parts(file):
        return []
    with suppress(Unreadable, OSError), open_stream(file) as raw:  # reading it whole reports that
        stream, format = open_content(raw, file.path, options, nameless=False)
        if stream is raw and isinstance(format, BinaryRecordFormat):
            table = format.load()(stream, options)
            if Survey(options).has_text([table.example]):
                return table.section_sizes()
    return []


class Numbering:
    """Makes the line numbers of ranges count from the start of their file."""

    def __init__(self, file: File | None = None, lines: int = 0) -> None:
        """`lines` of `file` come before the first batch."""
        self._file = file
        self._lines = lines

    def settle(self, batch: Batch) -> Batch:
        if batch.lines is None:
            return batch
        if batch.places[0].file != self._file:
            self._file, self._lines = batch.places[0].file, 0
        batch.numbers = batch.numbers + self._lines
        batch.account.problems = [
            problem._replace(number=problem.number + self._lines) if problem.number else problem
            for problem in batch.account.problems
        ]
        self._lines += batch.lines
        return batch


@dataclass
class _Group:
    """Small files and tasks. A list among the items is a run of files likely to be plain text."""

    options: ReadOptions
    processes: Processes
    items: list[Task | File | list[File]] = field(default_factory=list)
    size: int = 0
    weight: int = 0

    def add(self, item: Task | File, size: int, weight: int, plain: bool = False) -> None:
        self.size += size
        self.weight += weight + _FILE_COST
        if not (plain and isinstance(item, File)):
            self.items.append(item)
        elif self.items and isinstance(self.items[-1], list):
            self.items[-1].append(item)
        else:
            self.items.append([item])

    def read(self) -> Batch:
        out = BatchBuilder()
        for item in self.items:
            if isinstance(item, list):
                self._read_plain(item, out)
            elif isinstance(item, File):
                self._read_file(item, out)
            else:
                _run(item, out)
        batch = out.batch()
        if self.options.submissions:
            from lsh_cli.formats.disguises import lookalike_letters

            batch.account.disguises += lookalike_letters(batch)
        return batch

    def _read_file(self, file: File, out: BatchBuilder) -> None:
        for task in FileCutter(self.options, self.processes).tasks(file):
            assert isinstance(task, Task)
            _run(task, out)

    def _read_plain(self, files: list[File], out: BatchBuilder) -> None:
        options = self.options
        if options.lines or options.sequences or options.encoding:
            for file in files:
                self._read_file(file, out)
            return
        texts, good = read_plain_texts(files)
        good = good & (texts.sizes <= options.max_size)
        filled = np.flatnonzero(texts.sizes)
        first = texts.data[texts.offsets[filled]]
        good[filled[first == BOM_UTF8[0]]] = False
        suspects = filled if options.keeps_ledger else filled[_SUSPECT[first]]
        for at in suspects.tolist():
            head = texts[at][: HEAD if options.keeps_ledger else 256].tobytes()
            is_pointer = options.keeps_ledger and re.match(LFS_POINTER, head)
            is_disguised = by_content(head, last_suffix(files[at].path))
            if is_disguised or is_pointer or may_hide_records(head, options):
                good[at] = False
        start = 0
        for end in (*np.flatnonzero(~good).tolist(), len(files)):
            if start < end:
                out.add_files(list(map(Place, files[start:end])), texts.rows(start, end))
            if end < len(files):
                self._read_file(files[end], out)
            start = end + 1


def _run(task: Task, out: BatchBuilder) -> None:
    with out.reading(task.place):
        task.run(out)
