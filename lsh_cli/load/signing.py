"""The first three stages: read, shingle and sign."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.account import Account
from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.settings import MEANING, Settings
from lsh_cli.formats.batches import Batch
from lsh_cli.formats.pieces import Numbering, Piece, pieces
from lsh_cli.kinds import unit_for
from lsh_cli.sketch.signing import sign
from lsh_cli.sources.files import File
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store.builder import SegmentBuilder, stays_in_place
from lsh_cli.store.segment import Segment

_SLOW_PIECE = 1 << 16  # Pygments and models are so slow that a little text is worth several tasks
_BYTES_PER_HASH = 8  # while a signature is made, whatever its bits
_BYTES_PER_DOCUMENT = 80  # in a batch, beside its text
# The bytes that a piece holds until it is added, per byte of input. Short documents, or compressed
# ones, make that many, so the guess starts high and then follows what is seen.
_FIRST_GROWTH, _LEAST_GROWTH = 16.0, 1.0


class _SignedPiece(NamedTuple):
    input_bytes: int
    held_bytes: int
    batch: Batch
    columns: Iterable[dict[str, Array]]
    kept_sets: Ragged | None


def sign_pieces(
    work: Iterable[Piece],
    settings: Settings,
    runtime: Runtime,
    recipe: str = "",
    for_storage: bool = False,
    total_bytes: int = 0,
    numbering: Numbering | None = None,
) -> Segment:
    """The threads take a piece each through the three stages. Here the results are put in order."""
    builder, numbering = SegmentBuilder(settings, runtime, recipe), numbering or Numbering()
    growth, usual_size = _FIRST_GROWTH, runtime.budget.piece
    results = runtime.map(
        lambda piece: _read_shingle_sign(piece, settings, runtime, for_storage),
        work,
        lambda piece: int(max(piece.size, usual_size) * growth),
    )
    stage = "embedding" if settings.is_semantic else "reading"
    with runtime.progress(stage, total_bytes, "B") as advance:
        for signed in results:
            seen = signed.held_bytes / max(signed.input_bytes, usual_size)
            growth = max(_LEAST_GROWTH, growth / 2, 2 * seen)
            runtime.account.add(numbering.settle(signed.batch).account)
            builder.add(signed.batch, signed.columns, signed.kept_sets)
            advance(signed.input_bytes)
    return builder.finish()


def _read_shingle_sign(
    piece: Piece, settings: Settings, runtime: Runtime, for_storage: bool
) -> _SignedPiece:
    unit = unit_for(settings)
    batch = piece.read()
    sets = unit.sets(batch.texts, batch.paths, runtime.processes)
    signatures, held = _sign_within_budget(sets, settings, runtime)

    # Only a stored text needs its hash, by which a later run knows it again.
    contents = kernel.hash_rows(batch.texts) if for_storage else np.zeros(len(batch), np.uint64)
    of_texts = {"lengths": batch.texts.sizes, "contents": contents}
    if stays_in_place(batch):
        batch.texts = Ragged.blank(len(batch))
    else:
        batch.spans = None
    kept_sets = unit.to_stored(sets) if unit.stores_sets else None
    held += batch.texts.data.nbytes + _BYTES_PER_DOCUMENT * len(batch)
    held += 0 if kept_sets is None else kept_sets.data.nbytes
    return _SignedPiece(piece.size, held, batch, chain([of_texts], signatures), kept_sets)


def _sign_within_budget(
    sets: Ragged, settings: Settings, runtime: Runtime
) -> tuple[Iterable[dict[str, Array]], int]:
    """The signed columns, and the bytes that they hold. Very many are made as they are taken."""
    at_once = max(1, runtime.budget.signing // (_BYTES_PER_HASH * settings.hashes))
    if len(sets) <= at_once:
        columns = sign(sets, settings)
        return [columns], sum(column.nbytes for column in columns.values())
    runs = np.array_split(np.arange(len(sets)), len(sets) // at_once + 1)
    return (sign(sets.take(rows), settings) for rows in runs), sets.data.nbytes


def piece_bytes(settings: Settings, runtime: Runtime) -> int:
    return _SLOW_PIECE if settings.unit in ("code", MEANING) else runtime.budget.piece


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
        from lsh_cli.formats.vectors import pieces as vectors

        return vectors.pieces(files, options, size)
    if matrix := next((file for file in files if file.path.endswith(".npy")), None):
        account.note(f"{matrix.path} is a NumPy file. To compare its rows, add --vectors.")
    return pieces(files, options, account, runtime.processes, size, check_fields=check_fields)
