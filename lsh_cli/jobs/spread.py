"""Signing on a cluster: split by files and byte ranges, with a segment file from each task."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import BinaryIO, NamedTuple

import numpy as np

from lsh_cli.arrays import Array, slices
from lsh_cli.cluster.driver import Cluster
from lsh_cli.errors import UsageError
from lsh_cli.jobs.reading import describe, piece_bytes, pieces_of, sign_pieces
from lsh_cli.read.documents import File
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.pieces import Numbering, Piece, ranges, splittable
from lsh_cli.read.survey import MissingFields
from lsh_cli.store.builder import Builder
from lsh_cli.store.corpus import Corpus, Part
from lsh_cli.store.segment import Segment
from lsh_cli.store.segment_file import SegmentFile, Tables, write_segment
from lsh_cli.tally import Problem, Tally

_LEAST_TASK, _LARGEST_TASK = 1 << 20, 1 << 30  # bytes of input
_FILE_COST = 4096
_BLOCK = 1 << 22


class _Share(NamedTuple):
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
    shares = list(_shares(cluster, empty, files, options, total))
    segments, complaints = [], []
    with runtime.progress("reading", total, "B") as advance:
        for share, (path, report) in zip(shares, cluster.write(_sign, empty, shares), strict=True):
            checksum, complaint, tally = _decode(report)
            runtime.tally.add(tally)
            complaints.append(complaint)
            if checksum is not None:
                segments.append(SegmentFile(path, checksum, empty.settings).segment)
            advance(share.end - share.start or sum(file.size for file in share.files))
    for field in options.text_field if check_fields and complaints else ():
        if all(field in complaint for complaint in complaints):
            raise UsageError(complaints[0][field])
    return segments


def _shares(
    cluster: Cluster, empty: Corpus, files: Sequence[File], options: ReadOptions, total: int
) -> Iterator[_Share]:
    # The size does not depend on the cluster's, so that a run can resume with other workers.
    step = min(max(_LEAST_TASK, 1 << (total // 64).bit_length()), _LARGEST_TASK)
    text, reading = empty.settings.unit != "vector", describe(options)
    for split, group in groupby(files, lambda f: text and f.size > step and splittable(f, options)):
        some = list(group)
        if not split:
            weights = np.array([file.size + _FILE_COST for file in some])
            yield from (
                _Share(tuple(some[part]), options, reading) for part in slices(weights, step)
            )
            continue
        for file in some:
            spans = [(at, min(at + step, file.size)) for at in range(0, file.size, step)]
            lines = 0
            counts = cluster.map(_count_lines, empty, [(file, *span) for span in spans])
            for span, count in zip(spans, counts, strict=True):
                yield _Share((file,), options, reading, *span, lines)
                lines += int(count)


def _count_lines(empty: Corpus, item: tuple[File, int, int]) -> Array:
    """How many lines start in a range of bytes: the first line, and one after each newline."""
    file, start, end = item
    count = int(start == 0)
    with open(file.real, "rb") as stream:
        stream.seek(max(0, start - 1))
        while block := stream.read(min(_BLOCK, end - 1 - stream.tell())):
            count += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    return np.array(count)


def _sign(empty: Corpus, share: _Share, file: BinaryIO) -> Array:
    settings, runtime = empty.settings, empty.runtime
    complaint: dict[
        str, str
    ] = {}  # for each --text-field that these files lack; others may have it

    def work() -> Iterator[Piece]:
        if share.end:
            size = piece_bytes(settings, runtime)
            yield from ranges(share.files[0], share.options, share.start, share.end, size)
            return
        try:
            yield from pieces_of(share.files, share.options, settings, runtime, runtime.tally, True)
        except MissingFields as error:
            complaint.update(dict.fromkeys(error.fields, str(error)))

    builder = Builder(settings, runtime, share.reading, lasting=True)
    numbering = Numbering(share.files[0], share.lines_before) if share.end else None
    corpus = Corpus([Part(sign_pieces(builder, work(), runtime, 0, numbering))], settings, runtime)
    checksum = write_segment(file, corpus, Tables()) if len(corpus) else None
    tally = runtime.tally
    account = [tally.counts, tally.skipped, tally.skipped_names, tally.problems, tally.notes]
    return np.array(json.dumps([checksum, complaint, *account]))


def _decode(report: Array) -> tuple[int | None, dict[str, str], Tally]:
    checksum, complaint, counts, skipped, names, problems, notes = json.loads(report.item())
    named = [(path, reason) for path, reason in names]
    failures = [Problem(*problem) for problem in problems]
    tally = Tally(Counter(counts), Counter(skipped), named, problems=failures, notes=notes)
    return checksum, complaint, tally
