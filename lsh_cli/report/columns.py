"""For views with millions of rows: TSV and CSV from arrays, with no Python object for a row."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lsh_cli.core.arrays import Array, ByteRows, Ragged, distinct
from lsh_cli.kernel.cells import join_cells, replace_rows, take_rows
from lsh_cli.report.view import Escape
from lsh_cli.store.segment import decode, encode

# No format escapes a text of these characters, unless it starts with the last two.
_PLAIN = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_./: -"


def escaped(texts: ByteRows, escape: Escape) -> ByteRows:
    """Only the few texts that may need it go through `escape`."""
    filled = np.flatnonzero(texts.sizes)
    first = texts.data[texts.offsets[filled]]
    suspects = filled[(first == ord(" ")) | (first == ord("-"))]
    if texts.data.tobytes().translate(None, _PLAIN):
        is_plain = np.zeros(256, bool)
        is_plain[list(_PLAIN)] = True
        holders = np.searchsorted(texts.offsets, np.flatnonzero(~is_plain[texts.data]), "right") - 1
        suspects = distinct(np.append(suspects, holders))
    theirs = take_rows(texts, suspects).to_bytes()
    cells = [encode(escape(decode(text))) for text in theirs]
    return replace_rows(texts, suspects, Ragged.of_bytes(cells))


def spelled(values: Array, spell: Callable[[Any], str]) -> ByteRows:
    """Each distinct value is spelled only once."""
    unique = distinct(values)
    spellings = Ragged.of_bytes([spell(value).encode() for value in unique.tolist()])
    return take_rows(spellings, np.searchsorted(unique, values))


def lines(columns: Sequence[ByteRows], delimiter: str) -> str:
    cells: list[ByteRows | bytes] = []
    for column in columns:
        cells += (column, delimiter.encode())
    cells[-1] = b"\n"
    return str(join_cells(cells, len(columns[0])).data.data, "utf-8", "surrogatepass")
