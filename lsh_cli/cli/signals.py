"""Ctrl-C, SIGTERM and SIGHUP arrive as exceptions, so that a stopped run cleans up."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

_waiting: list[int] | None = None  # the signals that came while they were held back


class Stopped(BaseException):
    """Its argument is the exit code."""


def install() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
            signal.signal(number, _stop)


def _stop(number: int, frame: object) -> None:
    if _waiting is None or len(_waiting) > 0:  # not held back, or the second one
        raise Stopped(128 + number)
    _waiting.append(number)


@contextmanager
def held_back() -> Iterator[None]:
    """A signal waits until the end of the block, unless a second one comes."""
    global _waiting
    came = _waiting = []
    try:
        yield
    finally:
        _waiting = None
        if came:
            raise Stopped(128 + came[0])
