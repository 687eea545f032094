"""An input file as the walk found it, and what its name says about its content."""

from __future__ import annotations

import os
from collections.abc import Container

from lsh_cli.core.quick import NamedTuple
from lsh_cli.sources.addresses import is_address

# A file that changed more recently could change again and keep its stamp, on the coarsest clocks.
SETTLED_NS = 2_000_000_000

COMPRESSED = {
    ".gz": "gzip",
    ".bgz": "gzip",
    ".tgz": "gzip",
    ".bz2": "bzip2",
    ".tbz": "bzip2",
    ".tbz2": "bzip2",
    ".xz": "xz",
    ".txz": "xz",
    ".zst": "zstd",
    ".zstd": "zstd",
    ".tzst": "zstd",
    ".lz4": "LZ4",
    ".br": "Brotli",
}
_SHORT_FOR_TAR = (".tgz", ".tbz", ".tbz2", ".txz", ".tzst")


class Stamp(NamedTuple):
    """What tells, without reading a file, that it has changed."""

    size: int = 0
    mtime_ns: int = 0
    ctime_ns: int = 0
    inode: int = 0

    @classmethod
    def of(cls, status: os.stat_result) -> Stamp:
        return cls(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)

    def stored(self) -> Stamp:
        """As a segment keeps it: without sign bits."""
        if min(self) >= 0 and max(self) < 2**63:
            return self
        return Stamp(*(field % 2**63 for field in self))

    def same_size_and_time(self, other: Stamp) -> bool:
        """The test that a file still passes after it was moved or renamed."""
        return self.size == other.size and self.mtime_ns == other.mtime_ns


class File(NamedTuple):
    """A file on disk or a stream, as the walk found it."""

    path: str  # as reached from the argument, with "/"
    real: str  # absolute, links resolved; for a stream, a name that no other run has
    root: str  # the real location of the argument that led here; "" for a stream
    stamp: Stamp = Stamp()

    @property
    def size(self) -> int:
        return self.stamp.size

    @property
    def is_stream(self) -> bool:
        """Standard input or a pipe, which can be read only once."""
        return not self.root

    @property
    def is_remote(self) -> bool:
        return is_address(self.real)

    @property
    def is_named(self) -> bool:
        """Given as an argument, and not just met in a walk."""
        return self.is_stream or self.root == self.real


def is_within(path: str, folders: Container[str]) -> bool:
    """Whether the path is one of these, or inside one."""
    while path not in folders:
        parent = os.path.dirname(path)
        if parent == path:
            return False
        path = parent
    return True


def last_suffix(path: str) -> str:
    """In lower case, with its dot; "" if there is none."""
    suffix = path[path.rfind(".") :]
    return suffix.lower() if suffix.startswith(".") and "/" not in suffix else ""


def content_suffix(path: str) -> str:
    """The suffix under that of any compression: ".jsonl" for "a.jsonl.gz"."""
    suffix = last_suffix(path)
    if suffix in _SHORT_FOR_TAR:
        return ".tar"
    if suffix in COMPRESSED:
        return content_suffix(path[: -len(suffix)])
    return suffix
