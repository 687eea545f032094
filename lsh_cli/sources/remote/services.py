"""The few things that we ask of a storage service, and how a request that fails is tried again."""

from __future__ import annotations

import errno
import hashlib
import os
import re
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import IO, Any, TypeVar

from lsh_cli.core.errors import LshError
from lsh_cli.sources.addresses import fixed_part, with_secrets, without_secrets
from lsh_cli.sources.files import Stamp
from lsh_cli.sources.unreadable import BrokenStream, cause_of

_VERSION_FIELDS = ("ETag", "generation", "blob_id")
_LEAST_PART = 16 << 20  # of an upload
_MOST_PARTS = 9000  # a service takes 10,000

T = TypeVar("T")
Listing = dict[str, dict[str, Any]]  # by name, what a client knows of each object

_PAUSES = (0.1, 0.3, 1, 3)  # seconds before each further try
_WORTH_RETRYING = (408, 429)  # of the HTTP statuses below 500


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
        scheme = address.partition("://")[0]
        for name, info in self._listing(with_secrets(address)).items():
            if info["type"] == "file" and not name.endswith("/"):
                yield f"{scheme}://{name}", self._stamp(info)

    def _listing(self, address: str) -> Listing:
        search = self.client.find if fixed_part(address) == address else self.client.glob
        found: Listing = search(address, detail=True)
        return found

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
        """Raises PermissionError where the rights do not tell. `exists` would then say no."""
        bucket = "/".join(address.split("/")[:3])
        try:
            self.client.info(bucket)
        except FileNotFoundError:
            raise LshError(
                f"Cannot write {address}: there is no bucket {bucket}. Create it first."
            ) from None

    def remove(self, address: str) -> None:
        self.client.rm_file(with_secrets(address))

    @staticmethod
    def _stamp(info: dict[str, Any]) -> Stamp:
        time = info.get("LastModified") or info.get("mtime")
        version = next((str(info[name]) for name in _VERSION_FIELDS if info.get(name)), "")
        seconds = time.timestamp() if isinstance(time, datetime) else 0
        return stamp_of(info["size"], seconds, version)


class S3Service(Service):
    """It asks for nothing outside the prefix, since rights often end there.

    s3fs on its own also asks for an object with the name of the folder, and in a glob through
    several folders it passes over those that it cannot list.
    """

    def _listing(self, address: str) -> Listing:
        from fsspec.utils import glob_translate

        folder = fixed_part(address)
        pattern = address.removeprefix(folder)
        if pattern and "/" not in pattern and "**" not in pattern:
            return dict(self.client.glob(address, detail=True, withdirs=False))
        bucket, _, prefix = (folder.rstrip("/") + "/").removeprefix("s3://").partition("/")
        stem = re.split(r"[*?[]", pattern)[0]
        found = self.client.find(bucket, prefix=prefix + stem, detail=True)
        matches, below = re.compile(glob_translate(pattern or "**")).match, f"{bucket}/{prefix}"
        return {name: info for name, info in found.items() if matches(name.removeprefix(below))}


class TransferError(BrokenStream, OSError):
    """To readers it is an input that is cut short, and to all others a failure of the system."""


class Changed(TransferError):
    def __init__(self, *_: object) -> None:
        super().__init__("it changed while it was being read; run the command again")


def retried(attempt: Callable[[], T]) -> T:
    """Raises FileNotFoundError, PermissionError or TransferError."""
    pauses = iter(_PAUSES)
    while True:
        try:
            return attempt()
        except (LshError, Changed):
            raise
        except Exception as error:  # each client has its own
            status, cause = _status(error), without_secrets(cause_of(error))
            if isinstance(error, FileNotFoundError) or status in (404, 410):
                raise FileNotFoundError(errno.ENOENT, "there is no such object") from None
            if isinstance(error, PermissionError) or status in (401, 403):
                raise PermissionError(errno.EACCES, f"access is denied ({cause})") from None
            is_final = 400 <= status < 500 and status not in _WORTH_RETRYING
            if is_final or (pause := next(pauses, None)) is None:
                raise TransferError(f"the transfer failed ({cause})") from None
            time.sleep(pause)


def _status(error: Exception) -> int:
    if isinstance(error, OSError) and str(error).startswith("Forbidden"):  # all that gcsfs says
        return 403
    response = getattr(error, "response", None)
    found = (getattr(error, "status", None), getattr(response, "status_code", None))
    return next((status for status in found if isinstance(status, int)), 0)
