"""The bytes of a vector: little-endian float32 if that loses nothing, else float64 and a NUL.

So the length tells the type, and equal vectors have equal bytes whatever they were read from.
"""

from __future__ import annotations

import numpy as np

from lsh_cli.core.arrays import AnyFloats, Array, Integers, Ragged, offsets_of
from lsh_cli.formats.batches import BatchBuilder, Place
from lsh_cli.sources.unreadable import Unreadable

MOST_DIMENSIONS = 1 << 16
_LARGEST = 1e150  # the sum of the squares stays finite


def check_dimensions(count: int) -> None:
    if not 0 < count <= MOST_DIMENSIONS:
        raise Unreadable(f"{count:,} dimensions; a vector has from 1 to {MOST_DIMENSIONS:,}")


def add_vectors(
    out: BatchBuilder, place: Place, matrix: Array, numbers: Integers, ids: Ragged
) -> None:
    """Add each row as a document, or as a problem if it has no finite length."""
    with np.errstate(over="ignore", invalid="ignore"):
        matrix = matrix.astype(np.float32 if np.can_cast(matrix.dtype, "f4") else float, copy=False)
        peaks = np.abs(matrix).max(axis=1).astype(float)
    if not (usable := peaks <= _LARGEST).all():
        for number, peak in zip(numbers[~usable].tolist(), peaks[~usable], strict=True):
            what = "NaN or null" if np.isnan(peak) else f"infinity or a value beyond {_LARGEST:g}"
            out.fail(place, Unreadable(f"the vector holds {what}; compute it again"), number)
        matrix, numbers, ids = matrix[usable], numbers[usable], ids.take(np.flatnonzero(usable))
    out.add_records(place, encode(matrix), numbers, ids)


def encode(matrix: AnyFloats) -> Ragged:
    count, dimensions = matrix.shape
    matrix = np.add(matrix, 0, order="C")  # -0.0 becomes 0.0
    with np.errstate(over="ignore"):
        narrow = matrix.astype("<f4", copy=False)
    fits = np.ones(count, bool) if narrow is matrix else (narrow == matrix).all(axis=1)
    offsets = offsets_of(np.where(fits, 4 * dimensions, 8 * dimensions + 1))
    if fits.all():
        return Ragged(narrow.reshape(-1).view(np.uint8), offsets)
    padded = np.zeros((count, 8 * dimensions + 1), np.uint8)
    padded[:, :-1] = matrix.astype("<f8", copy=False).view(np.uint8)
    padded[fits, : 4 * dimensions] = narrow[fits].view(np.uint8)
    return Ragged(padded[np.arange(padded.shape[1]) < np.diff(offsets)[:, None]], offsets)


def dimensions_of(lengths: Integers) -> Integers:
    """From the lengths of the vectors' bytes."""
    return np.where(lengths % 2, lengths // 8, lengths // 4)


def decode(texts: Ragged) -> AnyFloats:
    """Vectors of equal dimensions as a matrix, which is float32 if they all are."""
    wide = texts.sizes % 2 == 1
    dimensions = int(dimensions_of(texts.sizes).max(initial=1))
    if not wide.any():
        return texts.data.view("<f4").reshape(-1, dimensions)
    matrix = np.empty((len(texts), dimensions))
    matrix[~wide] = texts.take(np.flatnonzero(~wide)).data.view("<f4").reshape(-1, dimensions)
    padded = texts.take(np.flatnonzero(wide)).data.reshape(-1, 8 * dimensions + 1)
    matrix[wide] = padded[:, :-1].copy().view("<f8")
    return matrix
