"""Reads a pipe as it fills, and says when its writer has paused."""

from __future__ import annotations

import io
import os
import stat
import sys
import threading
import time
from collections.abc import Callable, Iterator
from queue import Empty, Queue
from typing import IO

from lsh_cli.sources.files import File
from lsh_cli.sources.streams import BLOCK, PAUSE

_PARTS_AHEAD = 32
# A writer that has all its input at hand is at least this fast, and is never silent for long.
_BYTES_PER_SECOND = 4 << 20
_SHORTEST_SILENCE, _LONGEST_SILENCE = 0.01, 0.5  # seconds
_LONGEST_RUSH = 256 << 20  # bytes; an endless stream, too, must be answered some time


def may_pause(file: File) -> bool:
    """Whether it is a pipe or a terminal. Standard input may also be a file."""
    if not (file.is_stream and file.path == "-"):
        return file.is_stream
    try:
        return not stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode)
    except (AttributeError, OSError, ValueError):
        return False


class Pipe:
    """A thread drains it, because not every system can tell whether a read would wait.

    If it `is_patient`, there is no pause while the input comes in one rush from its start.
    """

    def __init__(self, file: IO[bytes], is_patient: bool) -> None:
        self._arrived: Queue[bytes | OSError] = Queue(_PARTS_AHEAD)
        self._patience = _SHORTEST_SILENCE if is_patient else 0.0
        self._received = 0
        # A thread that waits in a buffered file holds its lock, and Python could then not end.
        unbuffered = file.raw if isinstance(file, io.BufferedReader) else file
        threading.Thread(target=self._drain, args=[unbuffered.read], daemon=True).start()

    def parts(self) -> Iterator[bytes]:
        """The bytes, with `PAUSE` wherever a line has ended and the next one has not yet."""
        begun = b""  # a line that has not ended
        may_pause_here = False
        while True:
            part = self._next(waits=not may_pause_here)
            if part is None:
                may_pause_here = False
                yield PAUSE
            elif not part:
                break
            elif end := part.rfind(b"\n") + 1:
                yield begun + part[:end]
                begun, may_pause_here = part[end:], True
            elif len(begun) < BLOCK:
                begun += part
            else:
                yield begun
                begun, may_pause_here = part, False
        if begun:
            yield begun

    def _next(self, waits: bool) -> bytes | None:
        """The next part, which is empty at the end. None if it is late, unless this `waits`."""
        began = time.monotonic()
        try:
            part = self._arrived.get(timeout=None if waits else self._patience)
        except Empty:
            self._patience = 0.0
            return None
        if isinstance(part, OSError):
            raise part
        self._received += len(part)
        if self._received > _LONGEST_RUSH:
            self._patience = 0.0
        elif self._patience:
            waited = 0 if waits else time.monotonic() - began
            earned = len(part) / _BYTES_PER_SECOND
            self._patience = min(max(self._patience + earned - waited, 0.0), _LONGEST_SILENCE)
        return part

    def _drain(self, read: Callable[[int], bytes | None]) -> None:
        try:
            while (part := read(BLOCK)) != b"":
                if part is None:  # another program has set the pipe not to block
                    time.sleep(_SHORTEST_SILENCE)
                else:
                    self._arrived.put(part)
            self._arrived.put(b"")
        except OSError as error:
            self._arrived.put(error)
        except ValueError:  # the file was closed, so nobody waits for the rest
            pass
