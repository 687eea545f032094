"""Bytes that are read once, in order, with look-ahead."""

from __future__ import annotations

import io
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from lsh_cli.read.faults import Unreadable, cause_of, too_large

# Streams are always cut the same way, so that nothing found in them depends on a setting.
BLOCK = 1 << 18


class Stream:
    """A source of bytes. A read error is raised only after all that came before it was taken."""

    def __init__(
        self, parts: Iterable[bytes], file: IO[bytes] | None = None, size: int = 0
    ) -> None:
        self._size = size  # if it is known beforehand
        self.file = file  # set if these are the very bytes of a file that can seek
        self._parts = iter(parts)
        self._ahead: deque[bytes | memoryview] = deque()
        self._held = 0
        self._error: Unreadable | None = None

    @classmethod
    def of(cls, file: IO[bytes], seekable: bool = False, size: int = 0) -> Stream:
        # `read` loops in C until it has enough, and may miss Ctrl-C while a pipe is silent.
        read = file.read if seekable else getattr(file, "read1", file.read)
        return cls(blocks_from(read), file if seekable else None, size)

    def _fill(self, size: int) -> None:
        try:
            while self._held < size and (part := next(self._parts, None)) is not None:
                self._ahead.append(memoryview(part))
                self._held += len(part)
        except Unreadable as error:
            self._error = error
        except OSError as error:
            self._error = Unreadable(cause_of(error))

    def peek(self, size: int) -> bytes:
        self._fill(size)
        parts = []
        for part in self._ahead:
            if size <= 0:
                break
            parts.append(part[:size])
            size -= len(part)
        return b"".join(parts)

    def read(self, size: int) -> bytes:
        """`size` bytes, or fewer at the end."""
        data = self.peek(size)
        if size and not data and self._error:
            raise self._error
        left = len(data)
        self._held -= left
        while left:
            part = self._ahead.popleft()
            if len(part) > left:
                self._ahead.appendleft(part[left:])
                break
            left -= len(part)
        return data

    def unread(self, parts: list[bytes]) -> None:
        self._ahead.extendleft(map(memoryview, reversed(parts)))
        self._held += sum(map(len, parts))

    def blocks(self) -> Iterator[bytes]:
        while block := self.read(BLOCK):
            yield block

    def whole(self, limit: int) -> bytes:
        """All that is left, if it is no more than `limit` bytes."""
        if self._size > limit:
            raise too_large(limit)
        data = io.BytesIO()  # grows in place, where joining blocks would hold them twice
        for block in self.blocks():
            data.write(block)
            if data.tell() > limit:
                raise too_large(limit)
        return data.getvalue()

    @contextmanager
    def preview(self, limit: int) -> Iterator[Stream]:
        """A view of up to about `limit` bytes. What is read from it can be read here again."""
        taken: list[bytes] = []

        def parts() -> Iterator[bytes]:
            for block in self.blocks():
                taken.append(block)
                yield block
                if len(taken) * BLOCK > limit:
                    return

        try:
            yield Stream(parts())
        finally:
            self.unread(taken)


def blocks_from(read: Callable[[int], bytes]) -> Iterator[bytes]:
    while part := read(BLOCK):
        yield part
