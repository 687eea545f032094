"""Writes a .npy matrix again, without some of its rows."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np

from lsh_cli.arrays import Array
from lsh_cli.errors import LshError
from lsh_cli.read.compression import compressing
from lsh_cli.read.documents import File

_BYTES_AT_ONCE = 1 << 22


def is_matrix(file: File) -> bool:
    with open(file.real, "rb") as stream:
        return stream.read(6) == b"\x93NUMPY"


def copy_rows(file: File, dropped: Array, out: BinaryIO, out_name: str) -> None:
    """Write all rows but those with these numbers, which count from 1, in their own type."""
    try:
        matrix = np.load(file.real, mmap_mode="r")
        kept = np.delete(np.arange(len(matrix)), dropped - 1)
    except (ValueError, TypeError, EOFError) as error:
        raise LshError(f"{file.path} cannot be copied: {error}.") from error
    shape = (len(kept), *matrix.shape[1:])
    step = 1 + _BYTES_AT_ONCE // max(1, matrix[:1].nbytes)
    with compressing(out, out_name) as writer:
        header = {"descr": matrix.dtype.str, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(writer, header)
        for at in range(0, len(kept), step):
            # Mapped anew each time, since mapped pages count against --memory.
            writer.write(np.load(file.real, mmap_mode="r")[kept[at : at + step]].tobytes())
