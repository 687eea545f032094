"""Lists remote objects and opens them. An open one gives all the bytes listed, or an error."""

from __future__ import annotations

import errno
import io
import logging
import os
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache, partial
from itertools import islice
from typing import IO, Any

from lsh_cli.core.errors import LshError
from lsh_cli.sources.addresses import fixed_part, is_address, is_web, with_secrets
from lsh_cli.sources.files import File, Stamp
from lsh_cli.sources.remote.hub import HubService
from lsh_cli.sources.remote.services import Changed, S3Service, Service, retried
from lsh_cli.sources.streams import BLOCK

_VARIABLES = ("AWS_", "FSSPEC_", "GOOGLE_", "HF_", "STORAGE_EMULATOR_HOST")

_SERVICES = {"s3": S3Service, "hf": HubService}

_services: dict[object, Service] = {}
_lock = threading.Lock()

_LEAST_REQUEST, _LARGEST_REQUEST = 1 << 14, 1 << 22
_REQUESTS_AHEAD = 4  # within one object
_OBJECTS_AHEAD = 16

_listed: dict[str, Stamp] = {}
_first_blocks: dict[str, Future[bytes]] = {}


def service_for(address: str) -> Service:
    """A client reads its variables once, so other values get another client."""
    scheme = "https" if is_web(address) else address.partition("://")[0]
    variables = frozenset(
        (name, value) for name, value in os.environ.items() if name.startswith(_VARIABLES)
    )
    key = (scheme, os.getpid(), variables)
    with _lock:
        if key not in _services:
            try:
                _services[key] = _connect(scheme)
            except ImportError:
                raise LshError(
                    f"{address} needs the remote extra. Install it: pip install 'lsh-cli[remote]'"
                ) from None
        return _services[key]


def _connect(scheme: str) -> Service:
    import fsspec

    for name in ("s3fs", "gcsfs"):  # what goes wrong reaches the user as our own message
        logging.getLogger(name).addHandler(logging.NullHandler())
    options: dict[str, Any] = {"skip_instance_cache": True, "use_listings_cache": False}
    if scheme == "https":
        from lsh_cli.sources.remote.web import WebService

        return WebService(options)
    if scheme == "s3":
        import botocore.session

        options["anon"] = botocore.session.get_session().get_credentials() is None
    if scheme == "gs" and os.environ.get("STORAGE_EMULATOR_HOST"):
        options["token"] = "anon"
    return _SERVICES.get(scheme, Service)(fsspec.filesystem(scheme, **options))


@cache
def _threads(process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads."""
    return ThreadPoolExecutor(_OBJECTS_AHEAD)


def _soon(address: str, start: int, end: int, size: int) -> Future[bytes]:
    return _threads(os.getpid()).submit(_fetch, address, start, end, size)


def remember(address: str, stamp: Stamp) -> None:
    """Opening the object then needs no question to the service."""
    _listed[address] = stamp


def current_stamp(address: str) -> Stamp:
    with_secrets(address)  # raises unless the user named it
    stamp = retried(partial(service_for(address).stamp, address))
    if stamp is None:
        raise FileNotFoundError(errno.ENOENT, "there is no such object")
    return stamp


def has_ranges(address: str) -> bool:
    try:
        current_stamp(address)  # the answer of a web server shows it
    except OSError:
        return False
    return service_for(address).has_ranges(address)


def open_object(address: str, request_size: int = 0) -> IO[bytes]:
    with_secrets(address)  # raises unless the user named it
    stamp = _listed.get(address) or current_stamp(address)
    if copy := retried(partial(service_for(address).whole_copy, address)):
        if copy.tell() != stamp.size:
            copy.close()
            raise Changed
        copy.seek(0)
        return copy
    return RemoteFile(_Ranges(address, stamp), request_size)


def fetching_ahead(files: Sequence[File]) -> Iterator[File]:
    """The files in turn, while the first bytes of the next few are on their way."""
    coming = (file for file in files if is_address(file.real) and file.size)
    started: deque[str] = deque()
    try:
        for file in files:
            for other in islice(coming, _OBJECTS_AHEAD - len(started)):
                started.append(other.real)
                if service_for(other.real).has_ranges(other.real):
                    _first_blocks[other.real] = _soon(other.real, 0, BLOCK, other.size)
            yield file
            if started and started[0] == file.real:
                _first_blocks.pop(started.popleft(), None)
    finally:
        for address in started:
            _first_blocks.pop(address, None)


def _fetch(address: str, start: int, end: int, size: int) -> bytes:
    """At the end it asks for one byte more, to see if the object has grown."""

    def attempt() -> bytes:
        data = service_for(address).read(address, start, size + 1 if end >= size else end)
        if len(data) > min(end, size) - start:
            raise Changed
        if len(data) < min(end, size) - start:
            raise EOFError("it ended too soon")
        return data

    return retried(attempt)


class _Ranges(io.RawIOBase):
    def __init__(self, address: str, stamp: Stamp) -> None:
        self.address, self.stamp, self._position = address, stamp, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self.stamp.size}
        position = origins[whence] + offset
        if position < 0:
            raise OSError(errno.EINVAL, "Invalid argument")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        start, size = self._position, self.stamp.size
        if start >= size:
            return 0
        data = _fetch(self.address, start, start + len(buffer), size)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def readall(self) -> bytes:
        return self.read(max(self.stamp.size - self._position, 0)) or b""


class RemoteFile(io.BufferedReader):
    """`read` fetches little more than it is asked for, such as one column of a table."""

    def __init__(self, ranges: _Ranges, request_size: int) -> None:
        super().__init__(ranges, max(request_size, _LEAST_REQUEST))
        self._address, self._stamp = ranges.address, ranges.stamp

    def blocks(self) -> Iterator[bytes]:
        """All of it in order. Once more than the first block is wanted, it reads ahead."""
        address, size = self._address, self._stamp.size
        if not size:
            return
        first = _first_blocks.pop(address, None)
        yield first.result() if first else _fetch(address, 0, BLOCK, size)
        if size <= BLOCK:
            return
        starts = iter(range(BLOCK, size, _LARGEST_REQUEST))
        pending: deque[Future[bytes]] = deque()
        done = BLOCK
        try:
            while done < size:
                for start in islice(starts, _REQUESTS_AHEAD - len(pending)):
                    pending.append(_soon(address, start, start + _LARGEST_REQUEST, size))
                data = pending.popleft().result()
                done = self.seek(done + len(data))  # for the progress bar
                yield data
        finally:
            for request in pending:
                request.cancel()
        if current_stamp(address) != self._stamp:  # then the parts may be of two versions
            raise Changed


def objects_at(address: str) -> dict[str, Stamp]:
    """Empty if there is nothing. A name is first taken literally, unless it has a star."""
    service = service_for(address)
    try:
        if "*" not in address and not address.endswith("/"):
            try:
                if stamp := retried(partial(service.stamp, address)):
                    return {address: stamp}
            except FileNotFoundError:
                if is_web(address) or fixed_part(address) == address:
                    raise
            except PermissionError:
                # Rights to all below "raw/" do not cover the name "raw".
                if is_web(address) or not (
                    found := retried(lambda: dict(service.objects(address)))
                ):
                    raise
                return found
        return retried(lambda: dict(service.objects(address)))
    except FileNotFoundError:
        return {}
