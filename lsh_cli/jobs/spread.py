"""Signing on a cluster: split by files and byte ranges, with a segment file from each task."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import BinaryIO, NamedTuple

import numpy as np

from lsh_cli.account import Account, Problem
from lsh_cli.arrays import Array, slices
from lsh_cli.cluster.driver import Cluster
from lsh_cli.errors import UsageError
from lsh_cli.jobs.reading import describe, piece_bytes, pieces_of, sign_pieces
from lsh_cli.read.files import File, open_bytes
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.pieces import Numbering, Piece, ranges, splittable
from lsh_cli.read.survey import MissingFields
from lsh_cli.store.builder import SegmentBuilder
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment
from lsh_cli.store.segment_file import SegmentFile, Tables, write_segment

_LEAST_TASK, _LARGEST_TASK = 1 << 20, 1 << 30  # bytes of input
_FILE_COST = 4096
_BLOCK = 1 << 22


class _Slice(NamedTuple):
    """Whole files, or the lines of one that start in a range of bytes."""

    files: tuple[File, ...]
    options: ReadOptions
    reading: str
    start: int = 0
    end: int = 0  # 0 for whole files
    lines_before: int = 0


def sign_on(
    cluster: Cluster, empty: Corpus, files: Sequence[File], options: ReadOptions, check_fields: bool
) -> list[Segment]:
    """Segments with the documents of files that are not streams, in order."""
    runtime, total = empty.runtime, sum(file.size for file in files)
    slices_of_work = list(_slices(cluster, empty, files, options, total))
    segments, complaints = [], []
    with runtime.progress("reading", total, "B") as advance:
        for piece_of_work, (path, report) in zip(
            slices_of_work, cluster.write(_sign, empty, slices_of_work), strict=True
        ):
            checksum, complaint, account = _decode(report)
            runtime.account.add(account)
            complaints.append(complaint)
            if checksum is not None:
                segments.append(SegmentFile(path, checksum, empty.settings).segment)
            advance(
                piece_of_work.end - piece_of_work.start
                or sum(file.size for file in piece_of_work.files)
            )
    for field in options.text_field if check_fields and complaints else ():
        if all(field in complaint for complaint in complaints):
            raise UsageError(complaints[0][field])
    return segments


def _slices(
    cluster: Cluster, empty: Corpus, files: Sequence[File], options: ReadOptions, total: int
) -> Iterator[_Slice]:
    # The size does not depend on the cluster's, so that a run can resume with other workers.
    step = min(max(_LEAST_TASK, 1 << (total // 64).bit_length()), _LARGEST_TASK)
    text, reading = not empty.settings.reads_vectors, describe(options)
    for split, group in groupby(files, lambda f: text and f.size > step and splittable(f, options)):
        some = list(group)
        if not split:
            weights = np.array([file.size + _FILE_COST for file in some])
            yield from (
                _Slice(tuple(some[part]), options, reading) for part in slices(weights, step)
            )
            continue
        for file in some:
            spans = [(at, min(at + step, file.size)) for at in range(0, file.size, step)]
            lines = 0
            counts = cluster.map(_count_lines, empty, [(file, *span) for span in spans])
            for span, count in zip(spans, counts, strict=True):
                yield _Slice((file,), options, reading, *span, lines)
                lines += int(count)


def _count_lines(empty: Corpus, item: tuple[File, int, int]) -> Array:
    """How many lines start in a range of bytes: the first line, and one after each newline."""
    file, start, end = item
    count = int(start == 0)
    with open_bytes(file.real) as stream:
        stream.seek(max(0, start - 1))
        while block := stream.read(min(_BLOCK, end - 1 - stream.tell())):
            count += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    return np.array(count)


def _sign(empty: Corpus, piece_of_work: _Slice, file: BinaryIO) -> Array:
    settings, runtime = empty.settings, empty.runtime
    complaint: dict[
        str, str
    ] = {}  # for each --text-field that these files lack; others may have it

    def work() -> Iterator[Piece]:
        if piece_of_work.end:
            size = piece_bytes(settings, runtime)
            yield from ranges(
                piece_of_work.files[0],
                piece_of_work.options,
                piece_of_work.start,
                piece_of_work.end,
                size,
            )
            return
        try:
            yield from pieces_of(
                piece_of_work.files, piece_of_work.options, settings, runtime, runtime.account, True
            )
        except MissingFields as error:
            complaint.update(dict.fromkeys(error.fields, str(error)))

    builder = SegmentBuilder(settings, runtime, piece_of_work.reading, for_storage=True)
    numbering = (
        Numbering(piece_of_work.files[0], piece_of_work.lines_before) if piece_of_work.end else None
    )
    corpus = Corpus(
        [Selection(sign_pieces(builder, work(), runtime, 0, numbering))], settings, runtime
    )
    checksum = write_segment(file, corpus, Tables()) if len(corpus) else None
    account = runtime.account
    fields = [
        account.counts,
        account.skipped,
        account.skipped_names,
        account.problems,
        account.notes,
    ]
    return np.array(json.dumps([checksum, complaint, *fields]))


def _decode(report: Array) -> tuple[int | None, dict[str, str], Account]:
    checksum, complaint, counts, skipped, names, problems, notes = json.loads(report.item())
    named = [(path, reason) for path, reason in names]
    failures = [Problem(*problem) for problem in problems]
    account = Account(Counter(counts), Counter(skipped), named, problems=failures, notes=notes)
    return checksum, complaint, account
