"""The command line. Only this package knows click, and it loads NumPy only to do work."""

import atexit
import gc
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

from lsh_cli.cli import signals

_NOT_DONE, _INTERRUPTED = 2, 130


def run() -> NoReturn:
    """The entry point of the process."""
    # Our own threads call BLAS; its threads would only compete, and slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and walks make many objects and no cycles.
    gc.set_threshold(1_000_000, 20, 100)
    signals.install()
    code = _NOT_DONE
    # Exit handlers run in reverse order, so this one comes after those of the libraries.
    atexit.register(lambda: _leave(code))
    try:
        from lsh_cli.cli.main import main

        code = main(sys.argv[1:])
    except KeyboardInterrupt:
        code = _INTERRUPTED
    except signals.Stopped as stop:
        code = stop.args[0]
    if code >= _INTERRUPTED:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(code)


def _leave(code: int) -> NoReturn:
    """Exit without waiting for threads that are still in the kernel, or for Python's teardown."""
    with suppress(OSError, ValueError, AttributeError):
        sys.stderr.flush()
    if code < _INTERRUPTED:
        with suppress(OSError, ValueError, AttributeError):
            sys.stdout.flush()
    os._exit(code)
