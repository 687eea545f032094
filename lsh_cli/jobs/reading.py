"""Runs the first three stages: read, shingle and sign."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from lsh_cli.account import Account
from lsh_cli.arrays import Ragged
from lsh_cli.errors import UsageError
from lsh_cli.read.documents import Batch, Place
from lsh_cli.read.files import File, current_stamp
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.pieces import Numbering, Piece, pieces
from lsh_cli.runtime import Runtime
from lsh_cli.settings import Settings
from lsh_cli.store.builder import SegmentBuilder
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment, encode, number_repeated_ids

# The options that decide what the documents in a file are. They are stored with each document.
DEFINING = (
    "lines", "text_field", "id_field", "input_format", "encoding", "raw", "archives", "per_record",
    "vector_field", "ids",
)  # fmt: skip
_LEAST_GROWTH = 1.0


def describe(options: ReadOptions) -> str:
    """The defining options that are set, as JSON; "" if none is."""
    chosen = {name: value for name in DEFINING if (value := getattr(options, name))}
    if options.ids:
        chosen["ids"] = os.path.abspath(options.ids)
        with suppress(OSError):  # other ids make other documents of the same matrix
            stamp = current_stamp(options.ids)
            chosen["ids_stamp"] = stamp.size, stamp.mtime_ns
    return json.dumps(chosen) if chosen else ""


def restore(options: ReadOptions, described: str) -> ReadOptions:
    """`options`, with the defining ones as `describe` gave them."""
    values: dict[str, Any] = {name: getattr(ReadOptions, name) for name in DEFINING}
    values |= json.loads(described or "{}")
    values.pop("ids_stamp", None)
    values["text_field"] = tuple(values["text_field"])
    return replace(options, **values)


def piece_bytes(settings: Settings, runtime: Runtime) -> int:
    # Lexing is so slow that a small folder of code is worth spreading over the cores.
    return 1 << 16 if settings.unit == "code" else runtime.budget.piece


def pieces_of(
    files: Sequence[File],
    options: ReadOptions,
    settings: Settings,
    runtime: Runtime,
    account: Account,
    check_fields: bool = False,
) -> Iterator[Piece]:
    """The pieces of files of text, or of vectors if the settings say so."""
    size = piece_bytes(settings, runtime)
    if settings.reads_vectors:
        from lsh_cli.read.vectors import pieces as vectors

        return vectors.pieces(files, options, size)
    if matrix := next((file for file in files if file.path.endswith(".npy")), None):
        account.note(f"{matrix.path} is a NumPy file. To compare its rows, add --vectors.")
    return pieces(files, options, account, runtime.processes, size, check_fields=check_fields)


def sign_pieces(
    builder: SegmentBuilder,
    work: Iterable[Piece],
    runtime: Runtime,
    total: int = 0,
    numbering: Numbering | None = None,
) -> Segment:
    numbering, usual = numbering or Numbering(), runtime.budget.piece
    # The bytes that a piece holds until it is added, per byte of input. Short documents, or
    # compressed ones, make that many, so it starts high and then follows what is seen.
    growth = 16.0
    signing = runtime.map(
        lambda piece: (piece.size, builder.sign(piece.read())),
        work,
        lambda piece: int(max(piece.size, usual) * growth),
    )
    with runtime.progress("reading", total, "B") as advance:
        for size, signed in signing:
            growth = max(_LEAST_GROWTH, growth / 2, 2 * signed.size / max(size, usual))
            runtime.account.add(numbering.settle(signed.batch).account)
            builder.add(signed)
            advance(size)
    return builder.finish()


def _is_piped(file: File) -> bool:
    """Whether only this process can read it."""
    return file.is_stream or file.path == "-"


def sign_files(
    files: Sequence[File],
    options: ReadOptions,
    settings: Settings,
    runtime: Runtime,
    for_storage: bool = False,
    check_fields: bool = True,
) -> Corpus:
    segments: list[Segment] = []
    for remote, group in groupby(files, lambda file: bool(runtime.cluster) and not _is_piped(file)):
        some = list(group)
        check = check_fields and len(some) == len(files)
        if remote and runtime.cluster:
            from lsh_cli.jobs.spread import sign_on

            segments += sign_on(
                runtime.cluster, Corpus([], settings, runtime), some, options, check
            )
            continue
        work = pieces_of(some, options, settings, runtime, runtime.account, check)
        total = 0 if any(file.is_stream for file in some) else sum(file.size for file in some)
        builder = SegmentBuilder(settings, runtime, describe(options), for_storage)
        segments.append(sign_pieces(builder, work, runtime, total))
    corpus = Corpus(list(map(Selection, number_repeated_ids(segments))), settings, runtime)
    if settings.reads_vectors:
        from lsh_cli.jobs.vectors import check_vectors

        check_vectors(corpus)
    return corpus


@dataclass(frozen=True)
class InMemoryDocuments:
    """Documents that a caller gives as (id, text). Within one `origin`, an id is an identity."""

    documents: Iterable[tuple[object, str | None]]
    origin: str = "<documents>"

    def pieces(self, size: int) -> Iterator[Piece]:
        place = Place(File(self.origin, self.origin, ""), format="given")
        ids: list[bytes] = []
        texts: list[bytes] = []
        first, held = 1, 0
        for item in self.documents:
            if not (
                isinstance(item, tuple | list)
                and len(item) == 2
                and isinstance(item[1], str | None)
            ):
                raise UsageError(
                    f"Document {first + len(ids)} is not a pair of an id and a string."
                )
            ids.append(encode(str(item[0])))
            texts.append((item[1] or "").encode(errors="replace"))
            held += len(texts[-1]) + 256
            if held >= size:
                yield _Ready(place, first, ids, texts, held)
                first, ids, texts, held = first + len(ids), [], [], 0
        yield _Ready(place, first, ids, texts, held)


@dataclass(frozen=True)
class _Ready:
    place: Place
    first: int
    ids: list[bytes]
    texts: list[bytes]
    size: int

    def read(self) -> Batch:
        n, texts, ids = len(self.ids), Ragged.of_bytes(self.texts), Ragged.of_bytes(self.ids)
        return Batch(texts, [self.place], np.zeros(n, np.int32), self.first + np.arange(n), ids)
