"""The command line. Only this package knows click, and it loads NumPy only to do work."""

import atexit
import gc
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

_NOT_DONE, _INTERRUPTED = 2, 130


class _Terminated(BaseException):
    """SIGTERM or SIGHUP, as an exception, so that temporary files are removed."""


def _terminate(number: int, frame: object) -> NoReturn:
    raise _Terminated(128 + number)


def run() -> NoReturn:
    """The entry point of the process."""
    # Our own threads call BLAS; its threads would only compete, and slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and walks make many objects and no cycles.
    gc.set_threshold(200_000, 20, 100)
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _terminate)
    code = _NOT_DONE
    # Exit handlers run in reverse order, so this one comes after those of the libraries.
    atexit.register(lambda: _leave(code))
    try:
        from lsh_cli.cli.main import main

        code = main(sys.argv[1:])
    except KeyboardInterrupt:
        code = _INTERRUPTED
    except _Terminated as stop:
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
