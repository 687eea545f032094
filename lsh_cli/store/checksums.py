"""CRC-32 checks: of a binary file block by block, and of a JSON file whole."""

from __future__ import annotations

import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, BinaryIO, TypeVar

import numpy as np

from lsh_cli.core.arrays import Array, Bytes, Integers, UInt32s, distinct, ranges
from lsh_cli.core.errors import DamagedError, LshError
from lsh_cli.core.quick import regex
from lsh_cli.store.columns import RangeReader, one_range
from lsh_cli.version import VERSION

Sizes = TypeVar("Sizes", int, Integers)

BLOCK = 1 << 15
_BLOCKS_AT_ONCE = 64
_BETWEEN = b",\n"  # each field of a JSON file has its own line
_SEAL = regex(rb'"checksum":"([0-9a-f]{8})"}\n')

# Each format version, and the first release that reads it. Older ones name that when they refuse.
_FIRST_READER = {1: "1.0.0", 2: "1.1.0", 3: "1.2.0"}
_NEWEST_VERSION = {"index": 3, "signatures": 2, "quarantine": 3}


def blocks_for(size: Sizes) -> Sizes:
    """How many blocks so many bytes take."""
    return -(-size // BLOCK)


class SummingWriter:
    """Writes to a file, and keeps the checksum of each block."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.size = 0
        self.sums: list[int] = []

    def write(self, data: bytes | Array) -> None:
        if isinstance(data, np.ndarray):
            data = np.ascontiguousarray(data).reshape(-1).view(np.uint8)
        view = memoryview(data)  # type: ignore[arg-type]
        self._file.write(view)
        while view:
            if not self.size % BLOCK:
                self.sums.append(0)
            part = view[: BLOCK - self.size % BLOCK]
            self.sums[-1] = zlib.crc32(part, self.sums[-1])
            self.size += len(part)
            view = view[len(part) :]


class CheckedRangeReader(RangeReader):
    """Checks each block of the first `size` bytes when it is first read from."""

    def __init__(self, file: IO[bytes], path: str, size: int, sums: UInt32s) -> None:
        super().__init__(file, path)
        if len(sums) != blocks_for(size):
            raise DamagedError(path, "its size does not match its checksums")
        self._size = size
        self._sums = sums
        self._checked = np.zeros(len(sums), bool)

    def read(self, starts: Integers, ends: Integers) -> Bytes:
        self.check(starts, ends)
        return super().read(starts, ends)

    def check(self, starts: Integers, ends: Integers) -> None:
        if ((starts < 0) | (ends < starts) | (ends > self._size)).any():
            raise DamagedError(self.path, "it points outside itself")
        blocks = ranges(starts // BLOCK, blocks_for(ends))
        blocks = distinct(blocks[~self._checked[blocks]])
        for at in range(0, len(blocks), _BLOCKS_AT_ONCE):
            some = blocks[at : at + _BLOCKS_AT_ONCE]
            data = super().read(some * BLOCK, np.minimum((some + 1) * BLOCK, self._size)).data
            sums = [zlib.crc32(data[i : i + BLOCK]) for i in range(0, len(data), BLOCK)]
            if len(wrong := some[self._sums[some] != sums]):
                raise DamagedError(self.path, f"the checksum at byte {wrong[0] * BLOCK:,} is wrong")
            self._checked[some] = True

    def check_all(self) -> None:
        self.check(*one_range(0, self._size))


class SealedWriter:
    """Writes a JSON object that opens with its format and ends with the checksum of the rest."""

    def __init__(self, file: BinaryIO, kind: str, version: int) -> None:
        self._file = file
        self._sum = 0
        fields = identity(kind, version)
        self.raw(f'{{"format":"{fields.pop("format")}"')
        self.add(**fields)

    def raw(self, text: str) -> None:
        data = text.encode()
        self._sum = zlib.crc32(data, self._sum)
        self._file.write(data)

    def add(self, **fields: object) -> None:
        for name, value in fields.items():
            self.raw(f',\n"{name}":{json.dumps(value)}')

    def seal(self) -> None:
        self._file.write(b',\n"checksum":"%08x"}\n' % self._sum)


def identity(kind: str, version: int = 1) -> dict[str, Any]:
    """The fields that every JSON file of ours opens with."""
    return {
        "format": f"lsh-cli {kind}",
        "version": version,
        "needs": _FIRST_READER[version],
        "written_by": VERSION,
    }


def require_readable(fields: dict[str, Any], path: str, kind: str) -> None:
    """Refuse a newer format. Fields that are no `identity` raise as bad JSON does."""
    if fields["format"] != f"lsh-cli {kind}":
        raise ValueError
    if fields["version"] > _NEWEST_VERSION[kind]:
        needs = fields.get("needs")
        is_known = needs is None or needs in _FIRST_READER.values()
        release = "a later lsh-cli" if is_known else f"lsh-cli {needs} or later"
        raise LshError(
            f"{path} has format version {fields['version']}, and lsh-cli {VERSION} reads up to "
            f"version {_NEWEST_VERSION[kind]}. It needs {release}: upgrade to open it."
        )


def unseal(
    file: IO[bytes], path: str, kind: str, compact: Callable[[str, Any], Any] = lambda name, v: v
) -> dict[str, Any]:
    """Parse what a `SealedWriter` wrote, a field at a time. `compact` sees each name and value."""
    fields: dict[str, Any] = {}
    checksum = 0
    with suppress(
        ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError
    ):
        for line in file:
            if seal := _SEAL.fullmatch(line):
                require_readable(fields, path, kind)
                if int(seal[1], 16) == checksum and not file.read(1):
                    return fields
                break
            if not line.endswith(_BETWEEN):
                break
            field = memoryview(line)[: -len(_BETWEEN)]
            opening = b""  # the first line has its own
            if fields:
                opening = b"{"
                checksum = zlib.crc32(_BETWEEN, checksum)
            checksum = zlib.crc32(field, checksum)
            [(name, value)] = json.loads(b"".join([opening, field, b"}"])).items()
            fields[name] = compact(name, value)
    file.seek(0)  # a later format may be laid out in another way
    try:
        require_readable(json.load(file), path, kind)
    except (ValueError, LookupError, TypeError, RecursionError):
        raise DamagedError(path, f"it is not the JSON of lsh-cli {kind}") from None
    raise DamagedError(path, "its checksum is wrong")
