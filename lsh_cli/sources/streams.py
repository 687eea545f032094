"""Bytes that are read once, in order, with look-ahead."""

from __future__ import annotations

import gc
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from itertools import chain
from typing import IO

from lsh_cli.sources.backlog import Backlog, spill_file
from lsh_cli.sources.unreadable import BrokenStream, Unreadable, cause_of, too_large

# Streams are cut the same way whatever the settings, so that nothing found in them depends on one.
BLOCK = 1 << 18
_PREVIEW_IN_MEMORY = 1 << 22
# Among the parts of a prompt stream: a line has ended, and nothing more has arrived yet.
PAUSE = b""


class Stream:
    """A source of bytes. A read error is raised only after all that came before it was taken.

    While it `is_prompt`, `peek` and `blocks` give what has arrived, and do not wait out a `PAUSE`.
    """

    def __init__(
        self, parts: Iterable[bytes], file: IO[bytes] | None = None, size: int = 0
    ) -> None:
        self._size = size  # if it is known beforehand
        self.file = file  # set if these are the very bytes of a file that can seek
        self.codec = ""  # of the file that these were decompressed from
        self.is_prompt = False
        self._has_paused = False
        self._parts = iter(parts)
        self._ahead: deque[bytes | memoryview] = deque()
        self._held = 0
        self._error: Unreadable | None = None

    @classmethod
    def of(cls, file: IO[bytes], seekable: bool = False, size: int = 0) -> Stream:
        if hasattr(file, "blocks"):  # a remote object, which reads ahead
            return cls(file.blocks(), file, size)
        # `read` loops in C until it has enough, and may miss Ctrl-C while a pipe is silent.
        read = file.read if seekable else getattr(file, "read1", file.read)
        return cls(blocks_from(read), file if seekable else None, size)

    @classmethod
    def prompt(cls, parts: Iterable[bytes]) -> Stream:
        stream = cls(parts)
        stream.is_prompt = True
        return stream

    @property
    def is_idle(self) -> bool:
        """Whether all that has arrived was taken, so that reading on would have to wait."""
        return self.is_prompt and not self.peek(1) and self._has_paused

    def wait_for_start(self, is_enough: Callable[[bytes], bool], size: int) -> None:
        """Waits until the first `size` bytes have arrived, or fewer that are enough.

        Only in the second case does the stream stay prompt.
        """
        while self.is_prompt and not is_enough(start := self.peek(size)):
            self._fill(len(start) + 1, waits=True)
            self.is_prompt = len(start) < min(self._held, size)

    def _fill(self, size: int, waits: bool) -> None:
        try:
            while self._held < size and (waits or not self._has_paused):
                part = next(self._parts, None)
                self._has_paused = part == PAUSE
                if part is None:
                    break
                if part:
                    self._ahead.append(memoryview(part))
                    self._held += len(part)
        except Unreadable as error:
            self._error, self._has_paused = error, False
        except OSError as error:
            self._error, self._has_paused = BrokenStream(cause_of(error)), False

    def peek(self, size: int) -> bytes:
        self._fill(size, waits=not self.is_prompt)
        parts = []
        for part in self._ahead:
            if size <= 0:
                break
            parts.append(part[:size])
            size -= len(part)
        return b"".join(parts)

    def read(self, size: int) -> bytes:
        """`size` bytes, or fewer at the end."""
        self._fill(size, waits=True)
        return self._take(size)

    def _take(self, size: int) -> bytes:
        data = self.peek(size)
        if size and not data and self._error:
            raise copy(self._error)  # or its traceback would keep all that the reader holds
        left = len(data)
        self._held -= left
        while left:
            part = self._ahead.popleft()
            if len(part) > left:
                self._ahead.appendleft(part[left:])
                break
            left -= len(part)
        return data

    def check_end(self) -> None:
        """Call this when all is read. If an error is the reason for the end, it is raised."""
        self.read(1)

    def unread(self, parts: list[bytes]) -> None:
        self._ahead.extendleft(map(memoryview, reversed(parts)))
        self._held += sum(map(len, parts))

    def blocks(self) -> Iterator[bytes]:
        while True:
            self._fill(1, waits=True)
            if not (block := self._take(BLOCK)):
                return
            yield block

    def whole(self, limit: int, tmp_dir: str | None) -> bytes:
        """All that is left, if it is no more than `limit` bytes."""
        if self._size > limit:
            raise too_large(limit)
        data = Backlog(tmp_dir, expected=self._size)
        for block in self.blocks():
            data.add(block)
            if data.size > limit:
                raise too_large(limit)
        return data.take()

    @contextmanager
    def preview(self, limit: int, tmp_dir: str | None) -> Iterator[Stream]:
        """A view of up to about `limit` bytes. What is read from it can be read here again."""
        taken: list[bytes] = []
        spilled: IO[bytes] | None = None

        def parts() -> Iterator[bytes]:
            nonlocal spilled
            before = 0
            for block in self.blocks():
                if before < _PREVIEW_IN_MEMORY:
                    taken.append(block)
                else:
                    spilled = spilled or spill_file(tmp_dir)
                    spilled.write(block)
                yield block
                if before > limit:
                    raise too_large(limit)
                before += len(block)
                if self.is_idle:
                    yield PAUSE

        try:
            yield Stream.prompt(parts()) if self.is_prompt else Stream(parts())
        finally:
            if spilled:
                self._parts = chain(_read_back(spilled), self._rest())
                self._ahead, self._held, self._error = deque(), 0, None
                self.is_prompt = False
                gc.collect()  # an error's traceback may still hold all that was viewed
            self.unread(taken)

    def _rest(self) -> Iterator[bytes]:
        """All that is still to come, as a source that no longer depends on this stream."""
        return copy(self).blocks()


def _read_back(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        yield from blocks_from(file.read)


def blocks_from(read: Callable[[int], bytes]) -> Iterator[bytes]:
    while part := read(BLOCK):
        yield part
