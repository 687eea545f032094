"""The command line. Only this package knows click, and it loads NumPy only to do work."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import NoReturn

from lsh_cli.cli import signals

_NOT_DONE, _INTERRUPTED = 2, 130
_LARGE_FRAME = 1 << 15  # slots, none of which is touched


def run() -> NoReturn:
    """The entry point of the process."""
    # Our own threads call BLAS; its threads would only compete, and slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # pyarrow's own allocator keeps tens of megabytes that it no longer uses.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Imports and walks make many objects and no cycles.
    gc.set_threshold(1_000_000, 20, 100)
    signals.install()
    code = _NOT_DONE
    # Exit handlers run in reverse order, so this one comes after those of the libraries.
    atexit.register(lambda: _leave(code))
    try:
        code = _with_room_for_calls(_main)()
    except KeyboardInterrupt:
        code = _INTERRUPTED
    except signals.Stopped as stop:
        code = stop.args[0]
    if code >= _INTERRUPTED:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(code)


def _main() -> int:
    from lsh_cli.cli.main import main

    return main(sys.argv[1:])


def _with_room_for_calls(function: Callable[[], int]) -> Callable[[], int]:
    """The function with a large frame, so that all the calls below it fit into one block.

    CPython keeps frames in blocks of 16 kB. It maps a block when a call crosses the end of the last
    one, and unmaps it when that call returns, which nested imports do over a thousand times. The
    block for a large frame is rounded up to a power of two, and its other half serves later calls.
    """
    return FunctionType(function.__code__.replace(co_stacksize=_LARGE_FRAME), globals())


def _leave(code: int) -> NoReturn:
    """Exit without waiting for threads that are still in the kernel, or for Python's teardown."""
    with suppress(OSError, ValueError, AttributeError):
        sys.stderr.flush()
    if code < _INTERRUPTED:
        with suppress(OSError, ValueError, AttributeError):
            sys.stdout.flush()
    os._exit(code)
