"""The first three stages: read, shingle and sign. Stored documents can be signed again."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Bytes, Integers, Ragged
from lsh_cli.core.quick import NamedTuple
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.batches import Batch
from lsh_cli.formats.pieces import Numbering, Piece
from lsh_cli.kernel.shapes import Signatures
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.search.banding import banding_for
from lsh_cli.sketch import sign, sketch_for
from lsh_cli.store.band_keys import KeyedSignatures
from lsh_cli.store.builder import BAND_KEYS, SegmentBuilder, can_stay_in_place, has_short_texts
from lsh_cli.store.columns import RaggedSpool, Spool
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment, layout

_BYTES_PER_HASH = 8  # while a signature is made, whatever its bits
_VALUES_IN_CACHE = 1 << 18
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
    keyed = None if for_storage else _keyed_signatures(settings, runtime)
    builder = SegmentBuilder(settings, runtime, recipe, keyed)
    numbering = numbering or Numbering()
    growth, usual_size = _FIRST_GROWTH, runtime.budget.piece
    results = runtime.map(
        lambda piece: _read_shingle_sign(piece, settings, runtime, for_storage, keyed),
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
    segment = builder.finish()
    if keyed is not None:
        keyed.sign_again = partial(_sign_again, segment, settings, runtime)
        return replace(segment, columns=segment.columns | {"signatures": keyed})
    return segment


def _keyed_signatures(settings: Settings, runtime: Runtime) -> KeyedSignatures | None:
    """For a run that needs its signatures only to find candidates, and can soon make them again."""
    kind, banding = kind_for(settings), banding_for(settings)
    if settings.no_verify or not kind.makes_sets or kind.is_slow or kind.stores_sets:
        return None
    bands, rows = (banding.bands, banding.rows) if banding else (0, 1)
    return KeyedSignatures(runtime, sketch_for(settings).width, bands, rows)


def _sign_again(segment: Segment, settings: Settings, runtime: Runtime, rows: Integers) -> Bytes:
    corpus, sketch = Corpus([Selection(segment)], settings, runtime), sketch_for(settings)
    signatures, at = np.empty((len(rows), sketch.width), np.uint8), 0
    for chunk in corpus.chunks(rows):
        signatures[at : at + len(chunk)] = sketch.sign(corpus.sets(chunk))
        at += len(chunk)
    return signatures


def _read_shingle_sign(
    piece: Piece,
    settings: Settings,
    runtime: Runtime,
    for_storage: bool,
    keyed: KeyedSignatures | None,
) -> _SignedPiece:
    kind = kind_for(settings)
    batch = piece.read()
    batch.account.has_read_text = kind.has_text and bool(batch.places)
    if for_storage and any(place.format.holds_shingles for place in batch.places):
        sets = _sets_with_listed_shingles(batch, settings, runtime)
    else:
        sets = kind.sets(batch.texts, batch.paths, runtime.processes)
    signer = _plain_signer(settings) if keyed is None else _key_signer(settings, keyed, sets)
    signatures, held = _sign_within_budget(sets, signer, runtime)

    # Only a stored text needs its hash, by which a later run knows it again.
    contents = kernel.hash_rows(batch.texts) if for_storage else np.zeros(len(batch), np.uint64)
    of_texts = {"lengths": batch.texts.sizes, "contents": contents}
    if not can_stay_in_place(batch):
        batch.spans = None
    elif not has_short_texts(batch):
        batch.texts = Ragged.blank(len(batch))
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


class _Signer(NamedTuple):
    sign: Callable[[Ragged], dict[str, Array]]
    bytes_per_document: int  # while it works


def _sign_within_budget(
    sets: Ragged, signer: _Signer, runtime: Runtime
) -> tuple[Iterable[dict[str, Array]], int]:
    """The signed columns, and the bytes that they hold. Very many are made as they are taken."""
    at_once = max(1, runtime.budget.signing // signer.bytes_per_document)
    if len(sets) <= at_once:
        columns = signer.sign(sets)
        return [columns], sum(column.nbytes for column in columns.values())
    runs = np.array_split(np.arange(len(sets)), len(sets) // at_once + 1)
    return (signer.sign(sets.take(rows)) for rows in runs), sets.data.nbytes


def _plain_signer(settings: Settings) -> _Signer:
    return _Signer(partial(sign, settings=settings), _BYTES_PER_HASH * settings.hashes)


def _key_signer(settings: Settings, keyed: KeyedSignatures, of_piece: Ragged) -> _Signer:
    """It gives band keys, and signatures only of large sets. The exact join needs neither."""
    sketch, bands = sketch_for(settings), range(keyed.bands)
    keeps_signatures = of_piece.data.nbytes > sketch.width * len(of_piece)
    step = max(1, _VALUES_IN_CACHE // settings.hashes)

    def sign_for_keys(sets: Ragged) -> dict[str, Array]:
        keys, kept = np.empty((len(bands), len(sets)), np.uint32), []
        for at in range(0, len(sets) if bands else 0, step):
            signatures = Signatures(sketch.sign(sets.rows(at, at + step)), settings.bits)
            keys[:, at : at + step] = kernel.band_keys(signatures, keyed.rows, bands).T
            if keeps_signatures:
                kept.append(signatures.packed)
        columns: dict[str, Array] = {BAND_KEYS: keys, "sizes": sets.sizes}
        columns["digests"] = kind_for(settings).digests(sets)
        if kept:
            columns["signatures"] = kept[0] if len(kept) == 1 else np.concatenate(kept)
        return columns

    return _Signer(sign_for_keys, _BYTES_PER_DOCUMENT + 4 * len(bands))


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
