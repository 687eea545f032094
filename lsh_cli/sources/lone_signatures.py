"""Recognises one part of a signature file by its bytes, where the other part is not beside it.

A 32-bit MinHash value is a product of two odd numbers, so such a matrix proves what it is. The
other schemes give plain noise. `sign` marks those, which releases up to 1.1 did not.
"""

from __future__ import annotations

import os
import re
from contextlib import suppress

import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.core.quick import NamedTuple
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_bytes
from lsh_cli.sources.our_outputs import SIGNATURES_MAGIC
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import NotText

MARKED_HEADER = 448  # bytes; NumPy pads such a header to 128, and other writers to a power of two

_MATRIX_MAGIC = b"\x93NUMPY\x01\0"
_HEADER = (
    rb"(?s).{10}\{'descr': '(\|u1|<u2|<u4)', 'fortran_order': False, "
    rb"'shape': \(\d+, ([1-9]\d{0,4})\), \} *\n"
)
_SAMPLE = 1 << 18  # bytes
_OF_EMPTY_DOCUMENT = 0xFFFFFFFF
_LEAST_VALUES = 32  # so many are all odd by chance one time in four billion
_LARGE = 1 << 16  # counts and pixels stay below this
_MOST_CHI_SQUARED = 45  # noise in 16 bins exceeds this one time in 10,000


class LoneSignatures(NotText):
    reason = "signature file"
    may_hold_records = False


class _Start(NamedTuple):
    header_size: int
    rows: Array


def lone_part(stream: Stream, path: str) -> str:
    """What this is and what to do, if it is such a part. `path` is "" unless it is on disk."""
    if stream.peek(len(SIGNATURES_MAGIC)) == SIGNATURES_MAGIC:
        suffix = ".npy"
    elif _are_signatures(_start_of(stream)):
        suffix = ".json"
    else:
        return ""
    if path in ("", "-") or stream.codec:
        return "one half of a signature file; save its .npy and .json side by side, and name those"
    other = os.path.splitext(path)[0] + suffix
    fault = "is not the other half" if os.path.exists(other) else "is missing"
    return (
        f"one half of a signature file, and {other} {fault}; put the two files that sign wrote "
        "side by side, or sign the sources again"
    )


def doubt_about(stream: Stream, path: str) -> str:
    """A warning for a matrix that may be signatures, or vectors of random or packed bits."""
    start = _start_of(stream)
    if start is None or not _is_noise(start.rows):
        return ""
    return (
        f"{path} has the look of signatures. If sign wrote it, its rows are no vectors, and "
        f"{os.path.splitext(path)[0]}.json is missing: put it back, or sign the sources again."
    )


def is_matrix_of_signatures(location: str) -> bool:
    with suppress(OSError):
        if os.path.isfile(location):
            with open_bytes(location) as file:
                return _are_signatures(_start_of(Stream.of(file)))
    return False


def lone_part_at(path: str) -> str:
    """As `lone_part`, for a matrix on disk."""
    if not is_matrix_of_signatures(path):
        return ""
    with open_bytes(path) as file:
        return lone_part(Stream.of(file), path)


def holds_signatures(file: File) -> bool:
    return not file.is_stream and is_matrix_of_signatures(file.real)


def _start_of(stream: Stream) -> _Start | None:
    """The first rows of a matrix that has the form in which `sign` writes one."""
    if stream.peek(len(_MATRIX_MAGIC)) != _MATRIX_MAGIC:
        return None
    header = re.match(_HEADER, stream.peek(MARKED_HEADER))
    if header is None:
        return None
    dtype, width = np.dtype(header[1].decode()), int(header[2])
    data = stream.peek(_SAMPLE)[header.end() :]
    count = len(data) // (width * dtype.itemsize)
    return _Start(header.end(), np.frombuffer(data, dtype, count * width).reshape(count, width))


def _are_signatures(start: _Start | None) -> bool:
    if start is None:
        return False
    if start.header_size == MARKED_HEADER:
        return True
    values = np.unique(start.rows[start.rows[:, 0].astype(np.uint32) != _OF_EMPTY_DOCUMENT])
    return len(values) >= _LEAST_VALUES and bool(values.max() >= _LARGE and (values % 2).all())


def _is_noise(rows: Array) -> bool:
    """Whether large values have last bytes that are evenly spread, as measurements do not."""
    # Near-duplicates share most values, so each counts once in its column.
    values = np.concatenate([np.unique(column) for column in rows[:4, :256].T]).astype(np.int64)
    large = min(_LARGE, np.iinfo(rows.dtype).max // 2)
    if len(values) < 2 * _LEAST_VALUES or values.max() < large:
        return False
    counts = np.bincount(values % 256 // 16, minlength=16)
    return bool(((counts - counts.mean()) ** 2).sum() / counts.mean() < _MOST_CHI_SQUARED)
