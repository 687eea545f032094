"""What the shell has connected to standard input and output."""

import os
import select
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from lsh_cli.cli.messages import say

STANDARD_INPUT, STANDARD_OUTPUT = 0, 1
_PATIENCE = 2.0  # seconds


def is_redirected(descriptor: int) -> bool:
    """Whether it is a pipe or a file, and not a terminal or /dev/null."""
    try:
        return not stat.S_ISCHR(os.fstat(descriptor).st_mode)
    except OSError:
        return False


@contextmanager
def saying_if_input_stays_open(message: str) -> Iterator[None]:
    """For a command that prints nothing until its input ends, which `tail -f` never does."""

    def check() -> None:
        if _is_open_pipe(STANDARD_INPUT):
            say(message)

    timer = threading.Timer(_PATIENCE, check)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _is_open_pipe(descriptor: int) -> bool:
    """False also where the system cannot tell."""
    try:
        if not hasattr(select, "poll") or not stat.S_ISFIFO(os.fstat(descriptor).st_mode):
            return False
    except OSError:
        return False
    poll = select.poll()
    poll.register(descriptor, select.POLLHUP)
    return not poll.poll(0)
