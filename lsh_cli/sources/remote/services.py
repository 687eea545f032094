"""The few things that we ask of a storage service."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from datetime import datetime
from typing import IO, Any

from lsh_cli.core.errors import LshError
from lsh_cli.sources.addresses import fixed_part, with_secrets
from lsh_cli.sources.files import Stamp

_VERSION_FIELDS = ("ETag", "generation", "blob_id")
_LEAST_PART = 16 << 20  # of an upload
_MOST_PARTS = 9000  # a service takes 10,000


def stamp_of(size: int, seconds: float, version: str) -> Stamp:
    """A hash of the service's name for the content, such as an ETag, stands for the inode.

    Times are whole seconds, because a listing can be more exact than a question about one object.
    """
    digest = int.from_bytes(hashlib.sha256(version.encode()).digest()[:7], "little")
    return Stamp(size, int(seconds) * 10**9, 0, digest if version else 0)


class Service:
    """Its methods raise whatever the client does."""

    def __init__(self, client: Any) -> None:
        self.client = client

    def stamp(self, address: str) -> Stamp | None:
        """None for a prefix or a folder."""
        info = self.client.info(with_secrets(address))
        return self._stamp(info) if info["type"] == "file" else None

    def objects(self, address: str) -> Iterator[tuple[str, Stamp]]:
        """All below a prefix, or all that match a glob."""
        search = self.client.find if fixed_part(address) == address else self.client.glob
        scheme = address.partition("://")[0]
        for name, info in search(with_secrets(address), detail=True).items():
            if info["type"] == "file" and not name.endswith("/"):
                yield f"{scheme}://{name}", self._stamp(info)

    def read(self, address: str, start: int, end: int) -> bytes:
        data: bytes = self.client.cat_file(with_secrets(address), start=start, end=end)
        return data

    def has_ranges(self, address: str) -> bool:
        return True

    def whole_copy(self, address: str) -> IO[bytes] | None:
        """For an object that cannot be read in ranges."""
        return None

    def upload(self, source: IO[bytes], address: str) -> None:
        """The object appears only when all of it has arrived."""
        part = max(_LEAST_PART, source.seek(0, os.SEEK_END) // _MOST_PARTS)
        source.seek(0)
        target = self.client.open(with_secrets(address), "wb", block_size=part, autocommit=False)
        try:
            while block := source.read(part):
                target.write(block)
            target.close()
            target.commit()
        except BaseException:
            target.closed = True  # or it would send its buffer when it is collected
            target.discard()
            raise

    def require_bucket(self, address: str) -> None:
        bucket = "/".join(address.split("/")[:3])
        if not self.client.exists(bucket):
            raise LshError(f"Cannot write {address}: there is no bucket {bucket}. Create it first.")

    def remove(self, address: str) -> None:
        self.client.rm_file(with_secrets(address))

    @staticmethod
    def _stamp(info: dict[str, Any]) -> Stamp:
        time = info.get("LastModified") or info.get("mtime")
        version = next((str(info[name]) for name in _VERSION_FIELDS if info.get(name)), "")
        seconds = time.timestamp() if isinstance(time, datetime) else 0
        return stamp_of(info["size"], seconds, version)
