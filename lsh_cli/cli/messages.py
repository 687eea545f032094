"""What a command tells besides its results: messages, progress and exit codes."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from lsh_cli.report.escape import printable

MATCHED, NOT_DONE, INCOMPLETE = 1, 2, 3

_QUIET_START = 0.4  # a stage that ends sooner never pays for loading tqdm


def say(message: str, prefix: str = "lsh-cli: ") -> None:
    with suppress(OSError, AttributeError):
        sys.stderr.write(f"{prefix}{printable(message)}\n")


@contextmanager
def progress_bar(stage: str, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    began, done = time.monotonic(), 0
    bar: Any = None

    def advance(amount: int) -> None:
        nonlocal bar, done
        done += amount
        if bar is not None:
            bar.update(amount)
        elif time.monotonic() - began > _QUIET_START:
            import threading

            from tqdm import tqdm

            tqdm.set_lock(threading.RLock())  # its own would start a process to track a semaphore
            bar = tqdm(
                desc=stage,
                total=total or None,
                initial=done,
                unit=unit,
                unit_scale=True,
                leave=False,
            )

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()
