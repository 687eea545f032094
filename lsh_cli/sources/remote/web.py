"""Web servers. fsspec's own reader trusts that a server honours ranges, and many do not."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from email.utils import parsedate_to_datetime
from functools import partial
from typing import IO, Any
from urllib.parse import urljoin

import aiohttp
from fsspec.asyn import sync
from fsspec.implementations.http import HTTPFileSystem
from yarl import URL

from lsh_cli.sources.addresses import fixed_part, with_secrets
from lsh_cli.sources.backlog import spill_file
from lsh_cli.sources.files import Stamp
from lsh_cli.sources.remote.services import Service, retried, stamp_of
from lsh_cli.sources.streams import BLOCK

_PARTIAL, _NO_SUCH_RANGE = 206, 416
_TIMEOUT = aiohttp.ClientTimeout(total=None, sock_connect=30, sock_read=60)
_LARGEST_INDEX = 1 << 26
_AS_STORED = {"Accept-Encoding": "identity"}


class WebService(Service):
    def __init__(self, options: dict[str, Any]) -> None:
        session = {"trust_env": True, "timeout": _TIMEOUT}  # proxies and .netrc
        super().__init__(HTTPFileSystem(simple_links=False, client_kwargs=session, **options))
        self._has_ranges: dict[str, bool] = {}

    def stamp(self, address: str) -> Stamp | None:
        if address.endswith("/"):
            return None
        status, headers, _ = self._get(address, "bytes=0-0", wants_body=False)
        total = headers.get("Content-Range", "").rpartition("/")[2]
        self._has_ranges[address] = status == _PARTIAL and total.isdecimal()
        if self._has_ranges[address]:
            size = int(total)
        elif status == _NO_SUCH_RANGE:
            size = 0
        elif (
            status != _PARTIAL and "Content-Length" in headers and "Content-Encoding" not in headers
        ):
            size = int(headers["Content-Length"])
        else:
            with self._download(address) as copy:
                size = copy.tell()
        seconds = 0.0
        with suppress(KeyError, ValueError):
            seconds = parsedate_to_datetime(headers["Last-Modified"]).timestamp()
        return stamp_of(size, seconds, headers.get("ETag", ""))

    def objects(self, address: str) -> Iterator[tuple[str, Stamp]]:
        """The links of the server's index pages. None that leads out of the folder is followed."""
        from fsspec.utils import glob_translate

        folder = fixed_part(address)
        any_depth = "**" in address or folder == address
        pattern = re.compile(glob_translate(address if folder != address else f"{folder}**"))
        waiting, seen = [folder], {folder}
        while waiting:
            page = waiting.pop()
            for link in self._links(page):
                if not link.startswith(page) or link in seen:
                    continue
                seen.add(link)
                if link.endswith("/"):
                    if any_depth or link.count("/") <= address.count("/"):
                        waiting.append(link)
                elif pattern.fullmatch(link) and (stamp := retried(partial(self.stamp, link))):
                    yield link, stamp

    def _links(self, page: str) -> list[str]:
        from selectolax.lexbor import LexborHTMLParser

        with self._download(page) as copy:
            copy.seek(0)
            anchors = LexborHTMLParser(copy.read(_LARGEST_INDEX)).css("a[href]")
        links = (urljoin(page, anchor.attributes["href"] or "") for anchor in anchors)
        return [link for link in links if not re.search(r"[?#]|%2[ef]", link, re.IGNORECASE)]

    def read(self, address: str, start: int, end: int) -> bytes:
        status, headers, body = self._get(address, f"bytes={start}-{end - 1}", wants_body=True)
        if status != _PARTIAL or not headers.get("Content-Range", "").startswith(f"bytes {start}-"):
            raise ValueError("the server sent another part than was asked for")
        return body

    def has_ranges(self, address: str) -> bool:
        return self._has_ranges.get(address, False)

    def whole_copy(self, address: str) -> IO[bytes] | None:
        if address not in self._has_ranges:
            self.stamp(address)
        return None if self.has_ranges(address) else self._download(address)

    def _get(self, address: str, part: str, wants_body: bool) -> tuple[int, Any, bytes]:
        async def get() -> tuple[int, Any, bytes]:
            async with await self._request(address, {"Range": part}) as response:
                if response.status != _NO_SUCH_RANGE:
                    response.raise_for_status()
                has_part = wants_body and response.status == _PARTIAL
                return response.status, response.headers, await response.read() if has_part else b""

        found: tuple[int, Any, bytes] = sync(self.client.loop, get)
        return found

    def _download(self, address: str) -> IO[bytes]:
        async def download() -> None:
            async with await self._request(address, {}) as response:
                response.raise_for_status()
                async for block in response.content.iter_chunked(BLOCK):
                    copy.write(block)

        copy = spill_file(None)
        try:
            sync(self.client.loop, download)
        except BaseException:
            copy.close()
            raise
        return copy

    async def _request(self, address: str, headers: dict[str, str]) -> Any:
        url = with_secrets(address)
        # A signed address must go out exactly as it was given.
        exact = URL(url, encoded=url.isascii() and " " not in url)
        session = await self.client.set_session()
        return await session.get(exact, headers=_AS_STORED | headers)
