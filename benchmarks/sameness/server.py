"""Runs one command at a time for client.py, each in a fork that has the libraries loaded.

    python server.py SOCKET

Each fork imports `lsh_cli` for itself, so a wrong or circular import fails as it would for a user.
"""

from __future__ import annotations

import gc
import io
import marshal
import os
import runpy
import signal
import socket
import sys
from contextlib import suppress
from importlib import import_module

_LIBRARIES = """
    bz2 chardet click concurrent.futures.thread csv ctypes dataclasses difflib email.parser
    filelock fractions hashlib importlib.metadata jinja2 json lzma mmh3 numpy numpy.ma numpy.random
    orjson pyarrow pyarrow.compute pyarrow.parquet pygments.lexer pygments.lexers rich.console
    rich.table subprocess tarfile tempfile tomllib warcio yaml zipfile zlib_ng.zlib_ng zstandard
"""
_LONGEST_RUN = 900  # seconds


def _serve(address: str) -> socket.socket:
    """Returns only in a fork, with the connection that it is to answer."""
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(address)
    listener.listen()
    os.write(1, b"ready\n")
    while True:
        connection, _ = listener.accept()
        if not (child := os.fork()):
            listener.close()
            return connection
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        with connection, suppress(OSError):
            connection.sendall(b"%d" % (code if code >= 0 else 128 - code))


def _take_over(connection: socket.socket) -> list[str]:
    """Adopt the client's streams, folder and environment, and return its arguments."""
    _, streams, _, _ = socket.recv_fds(connection, 1, 3)
    with connection, connection.makefile("rb") as request:
        arguments, folder, environment = marshal.loads(request.read())
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    sys.stdin = sys.__stdin__ = _text_stream(0, "r", "surrogateescape")
    sys.stdout = sys.__stdout__ = _text_stream(1, "w", "surrogateescape")
    sys.stderr = sys.__stderr__ = _text_stream(2, "w", "backslashreplace")
    os.chdir(folder)
    os.environb.clear()
    os.environb.update(environment)
    return arguments


def _text_stream(number: int, mode: str, errors: str) -> io.TextIOWrapper:
    by_line = number == 2 or os.isatty(number)
    return open(number, mode, 1 if by_line else -1, "utf-8", errors, "\n", closefd=False)


def main() -> None:
    del sys.path[0]  # this file's neighbours must not hide other modules
    for library in _LIBRARIES.split():
        with suppress(ImportError):
            import_module(library)
    gc.freeze()
    kind, *arguments = _take_over(_serve(sys.argv[1]))
    signal.alarm(_LONGEST_RUN)
    if kind == "api":
        runpy.run_path(os.path.join(os.path.dirname(__file__), "api_calls.py"))["run"](arguments)
    else:
        sys.argv[1:] = arguments
        runpy.run_module("lsh_cli", run_name="__main__")


if __name__ == "__main__":
    main()
