"""Hides what differs between two runs of the same code: speeds, inodes and the present time."""

from __future__ import annotations

import json
import re
import struct

import numpy as np

from benchmarks.sameness.script import is_sample_time

_SPEEDS = re.compile(
    rb'(?<=; )\d+\.\d\d(?= s\b)|(?<="seconds": )[\d.]+'
    rb'|(?<=documents_per_second[\t,])\d+|(?<="documents_per_second": )\d+'
)
_SPEED_TABLE = re.compile(rb"(?s)signed/s.*?\r?\n\r?\n")
_LAST_COLUMN = re.compile(rb"(?m) +(?:\x1b\[\d+m)?[\d,]+(?:\x1b\[0m)?\r?$")

_STORED = b'{"format":"lsh-cli '
# The checksums are those of content with stamps in it.
_STAMPS = re.compile(rb'("(?:ctime_ns|inode|checksum|[\d-]+\.(?:segment|changes))": ?)"?\w+"?')
_MODIFIED = re.compile(rb'("mtime_ns": ?)(\d+)')

_CONTAINER = b"LSH-CLI\n"
_FOOTER = struct.Struct("<QQI")
_MTIME, _CTIME, _INODE = 1, 2, 3  # columns of an index's stamps


def masked(data: bytes) -> bytes:
    if data.startswith(_CONTAINER):
        try:
            return _index_file(data)
        except (ValueError, LookupError, struct.error):  # some scripts damage one
            return b"a damaged index file of %d bytes" % len(data)
    if data.startswith(_STORED):
        return _MODIFIED.sub(_unless_of_a_sample, _STAMPS.sub(rb"\1_", data))
    return _SPEED_TABLE.sub(
        lambda table: _LAST_COLUMN.sub(b" _", table[0]), _SPEEDS.sub(b"_", data)
    )


def _unless_of_a_sample(time: re.Match[bytes]) -> bytes:
    return time[0] if is_sample_time(int(time[2])) else time[1] + b"_"


def _index_file(data: bytes) -> bytes:
    """Its table of contents, and then each array on a line."""
    end = len(data) - _FOOTER.size
    contents = data[end - _FOOTER.unpack_from(data, end)[1] : end]
    lines = [data[:16].hex(), contents.decode()]
    for name, (offset, dtype, shape) in json.loads(contents)["arrays"].items():
        array = np.frombuffer(data, dtype, np.prod(shape), offset).reshape(shape).copy()
        if name == "stamps":
            array[:, [_CTIME, _INODE]] = 0
            array[[not is_sample_time(time) for time in array[:, _MTIME].tolist()], _MTIME] = 0
        lines.append(f"{name}: {array.tobytes().hex()}")
    return "\n".join(lines).encode()
