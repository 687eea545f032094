"""Builds many rows of bytes from their cells, with no Python object for each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import ByteRows, Integers, Ragged, offsets_of

_POWERS_OF_TEN = 10 ** np.arange(1, 19)


def take_rows(rows: ByteRows, which: Integers) -> ByteRows:
    """As `Ragged.take`, and several times faster."""
    starts, ends = rows.offsets[which], rows.offsets[which + 1]
    return Ragged(kernel.gather(rows.data, starts, ends), offsets_of(ends - starts))


def replace_rows(rows: ByteRows, which: Integers, others: ByteRows) -> ByteRows:
    if not len(which):
        return rows
    source = np.arange(len(rows))
    source[which] = len(rows) + np.arange(len(which))
    return take_rows(Ragged.join([rows, others]), source)


def join_cells(columns: Sequence[ByteRows | bytes], count: int) -> ByteRows:
    """`count` rows, each with its cell of every column. Bytes are the same in all rows."""
    parts = [Ragged.of_bytes([one]) if isinstance(one, bytes) else one for one in columns]
    bases = offsets_of([len(part.data) for part in parts])
    starts, ends = np.empty((2, count, len(parts)), np.int64)
    sizes = np.zeros(count, np.int64)
    for at, part in enumerate(parts):
        starts[:, at], ends[:, at] = bases[at] + part.offsets[:-1], bases[at] + part.offsets[1:]
        sizes += part.sizes
    data = np.concatenate([part.data for part in parts])
    return Ragged(kernel.gather(data, starts.ravel(), ends.ravel()), offsets_of(sizes))


def decimals(numbers: Integers) -> ByteRows:
    """Each number's digits. None is negative."""
    sizes = 1 + np.searchsorted(_POWERS_OF_TEN, numbers, "right")
    width = int(sizes.max(initial=1))
    digits = np.empty((len(numbers), width), np.uint8)
    for place in reversed(range(width)):
        rest = numbers // 10
        digits[:, place] = numbers - 10 * rest + ord("0")
        numbers = rest
    ends = width * np.arange(1, len(sizes) + 1)
    return Ragged(kernel.gather(digits.ravel(), ends - sizes, ends), offsets_of(sizes))
