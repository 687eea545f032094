"""The first three stages: read, shingle and sign. Stored documents can be signed again."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Integers, Ragged
from lsh_cli.core.quick import NamedTuple
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.batches import Batch
from lsh_cli.formats.pieces import Numbering, Piece
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.sketch import sign
from lsh_cli.store.builder import SegmentBuilder, stays_in_place
from lsh_cli.store.columns import RaggedSpool, Spool
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment, layout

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
    with runtime.progress(kind_for(settings).stage, total_bytes, "B") as advance:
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
    kind = kind_for(settings)
    batch = piece.read()
    batch.account.has_read_text = kind.has_text and bool(batch.places)
    if for_storage and any(place.format.holds_shingles for place in batch.places):
        sets = _sets_with_listed_shingles(batch, settings, runtime)
    else:
        sets = kind.sets(batch.texts, batch.paths, runtime.processes)
    signatures, held = _sign_within_budget(sets, settings, runtime)

    # Only a stored text needs its hash, by which a later run knows it again.
    contents = kernel.hash_rows(batch.texts) if for_storage else np.zeros(len(batch), np.uint64)
    of_texts = {"lengths": batch.texts.sizes, "contents": contents}
    if stays_in_place(batch):
        batch.texts = Ragged.blank(len(batch))
    else:
        batch.spans = None
    kept_sets = kind.to_stored(sets) if kind.stores_sets else None
    held += batch.texts.data.nbytes + _BYTES_PER_DOCUMENT * len(batch)
    held += 0 if kept_sets is None else kept_sets.data.nbytes
    return _SignedPiece(piece.size, held, batch, chain([of_texts], signatures), kept_sets)


def _sets_with_listed_shingles(batch: Batch, settings: Settings, runtime: Runtime) -> Ragged:
    """For a batch in which some documents are the output of `shingle`."""
    from lsh_cli.formats.shingles.reader import sets_of_listed

    kind = kind_for(settings)
    spelling = kind.spelling()
    assert spelling is not None
    are_listed = np.array([place.format.holds_shingles for place in batch.places])[batch.place]
    listed, others = np.flatnonzero(are_listed), np.flatnonzero(~are_listed)
    texts = batch.take(others)
    sets = [
        sets_of_listed(batch.texts.take(listed), spelling),
        kind.sets(texts.texts, texts.paths, runtime.processes),
    ]
    return Ragged.join(sets).take(np.argsort(np.append(listed, others)))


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


def resign(corpus: Corpus, change: Callable[[Ragged], Ragged] | None = None) -> Corpus:
    """The same documents, signed under the corpus's settings, after `change` to their sets."""
    return corpus.with_selections(
        [Selection(_resign(corpus, segment, change), rows) for segment, rows in corpus.selections]
    )


def _resign(corpus: Corpus, segment: Segment, change: Callable[[Ragged], Ragged] | None) -> Segment:
    settings, runtime = corpus.settings, corpus.runtime
    whole = Corpus([Selection(segment)], settings, runtime)
    shapes, limit = layout(settings), runtime.budget.spool // len(corpus.selections)
    columns = {
        name: Spool(runtime, limit, *shapes[name]) for name in ("sizes", "digests", "signatures")
    }
    kept = RaggedSpool(runtime, limit, np.uint64) if change or segment.sets is not None else None

    def work(documents: Integers) -> tuple[Ragged, dict[str, Integers]]:
        sets = whole.sets(documents)
        sets = change(sets) if change else sets
        return sets, sign(sets, settings)

    for sets, signed in runtime.map(work, whole.chunks(), lambda chunk: runtime.budget.chunk_sets):
        for name, rows in signed.items():
            columns[name].append(rows)
        if kept is not None:
            kept.append(kind_for(settings).to_stored(sets))
    return replace(segment, columns=segment.columns | columns, sets=kept)
