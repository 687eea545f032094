"""Work that holds the GIL (PDF extraction, lexing) goes to other processes."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")

# Starting workers takes about this long, so a small job is done sooner without them.
_WORTH_STARTING = 0.3


# Shared by all runs in a process, since PDFium must never be entered by two threads.
_lock = threading.RLock()


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class Processes:
    """Runs calls in this process, one at a time, until they have cost enough to start workers."""

    def __init__(self, jobs: int = 1) -> None:
        self._jobs = jobs
        self._spent = 0.0
        self._executor: Any = None

    def call(self, function: Callable[..., T], *args: object) -> T:
        """`function(*args)`, from any thread. Both must pickle."""
        with _lock:
            if self._jobs == 1 or self._spent < _WORTH_STARTING:
                began = time.perf_counter()
                try:
                    return function(*args)
                finally:
                    self._spent += time.perf_counter() - began
            if self._executor is None:
                # Unlike multiprocessing, loky does not run the caller's main script again.
                from loky import ProcessPoolExecutor

                self._executor = ProcessPoolExecutor(self._jobs, initializer=_ignore_interrupts)
        result: T = self._executor.submit(function, *args).result()
        return result

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None
