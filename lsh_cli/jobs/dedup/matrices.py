"""Writes a .npy matrix again, without some of its rows."""

from __future__ import annotations

from functools import partial
from typing import BinaryIO

import numpy as np

from lsh_cli.core.arrays import Array, member_of
from lsh_cli.core.errors import LshError
from lsh_cli.formats.vectors.matrix import MAGIC, Matrix
from lsh_cli.sources.compression import compressing
from lsh_cli.sources.faults import Unreadable
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_bytes, open_stream

_BYTES_AT_ONCE = 1 << 22


def is_matrix(file: File) -> bool:
    with open_bytes(file.real) as stream:
        return stream.read(len(MAGIC)) == MAGIC


def copy_rows(file: File, dropped: Array, out: BinaryIO, out_name: str) -> None:
    """Write all rows but those with these numbers, which count from 1, in their own type."""
    try:
        with open_stream(file) as stream:
            matrix = Matrix.of(stream)
        shape = (matrix.rows - len(dropped), matrix.dimensions)
        step = 1 + _BYTES_AT_ONCE // (matrix.dimensions * matrix.dtype.itemsize)
        with compressing(out, out_name) as writer:
            header = {"descr": matrix.dtype.str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(writer, header)
            for first in range(0, matrix.rows, step):
                rows = range(first, min(first + step, matrix.rows))
                values = matrix.read(partial(open_bytes, file.real), matrix.start, rows)
                writer.write(values[~member_of(np.array(rows) + 1, dropped)].tobytes())
    except Unreadable as error:
        raise LshError(f"{file.path} cannot be copied: {error}.") from error
