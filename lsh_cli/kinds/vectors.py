"""Vectors. They have no shingles, so a row of a "set" holds the numbers themselves."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Ragged, offsets_of
from lsh_cli.core.errors import UsageError
from lsh_cli.core.processes import Processes
from lsh_cli.formats.vectors.codec import decode, encode
from lsh_cli.kernel.shapes import mix
from lsh_cli.kinds.kind import Paths, Unit


class Vectors(Unit):
    """A row's size is its dimensions. A zero vector has no direction, so no cosine, and size 0."""

    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        matrix = decode(texts)
        sizes = np.full(len(matrix), matrix.shape[1])
        if self.settings.measure == "cosine" and not (directed := matrix.any(axis=1)).all():
            matrix, sizes = matrix[directed], np.where(directed, sizes, 0)
        return Ragged(matrix.reshape(-1), offsets_of(sizes))

    def spell(self, text: str, name: str) -> NoReturn:
        raise UsageError("Vectors have no shingles. Use pairs or query to compare them.")

    locate = spell


def matrix_of(rows: Ragged) -> Array:
    """The rows that are not empty, which all have the same size."""
    return rows.data.reshape(-1, int(rows.sizes.max(initial=1)))


def digests(rows: Ragged) -> Array:
    """128 bits per row, from a hash of each half of its bytes."""
    texts = encode(matrix_of(rows))
    cuts = np.stack([texts.offsets[:-1], texts.offsets[:-1] + texts.sizes // 2], axis=1)
    halves = kernel.hash_rows(Ragged(texts.data, np.append(cuts, len(texts.data)))).reshape(-1, 2)
    halves[:, 0] += mix(halves[:, 1])
    found = np.zeros((len(rows), 2), np.uint64)
    found[rows.sizes > 0] = halves
    return found
