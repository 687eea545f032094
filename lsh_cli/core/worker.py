"""A worker process. It answers calls on its standard input and output, and ends when they close."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import IO, Any

_PR_SET_PDEATHSIG = 1


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with_parent()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not end up among the answers
    calls: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=[calls], daemon=True).start()
    send("ready", answers)
    while True:
        send(_answer(*calls.get()), answers)


def send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _listen(calls: SimpleQueue[Any]) -> None:
    """In a thread of its own, so that it sees the pipe close while a call is under way."""
    try:
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _end_with_parent() -> None:
    """Linux can do that even while a library keeps the listening thread from running."""
    if sys.platform == "linux":
        import ctypes
        import resource

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _answer(function: Any, arguments: tuple[object, ...], memory: int | None) -> object:
    try:
        with _at_most(memory):
            return function(*arguments), None
    except Exception as error:
        return None, error


@contextmanager
def _at_most(memory: int | None) -> Iterator[None]:
    """Within the block, the process can get only so many more bytes. Only Linux enforces that."""
    if memory is None or sys.platform != "linux":
        yield
        return
    import resource

    before = resource.getrlimit(resource.RLIMIT_DATA)
    # It fails if the user has set a lower limit, which then holds.
    with suppress(OSError, ValueError, OverflowError), open("/proc/self/statm", "rb") as sizes:
        in_use = int(sizes.read().split()[5]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_DATA, (in_use + memory, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)
