"""Loads the C library and calls it. ctypes releases the GIL for the length of each call."""

from __future__ import annotations

import ctypes
import importlib.util
import os
from typing import Any

import numpy as np

_NO_MEMORY = -1
NO_ROOM = -2


def _load() -> Any:
    spec = importlib.util.find_spec("lsh_cli.kernel._native")
    try:
        return ctypes.CDLL(spec.origin) if spec and spec.origin else None
    except OSError:
        return None


def _convert(argument: object) -> object:
    if isinstance(argument, np.ndarray):
        if not argument.flags.c_contiguous:
            raise ValueError("the kernel needs contiguous arrays")
        return ctypes.c_void_p(argument.__array_interface__["data"][0])
    if isinstance(argument, float):
        return ctypes.c_double(argument)
    if isinstance(argument, int | np.integer):
        return ctypes.c_int64(int(argument))
    return argument


def call(name: str, *arguments: object) -> int:
    """Call `lsh_NAME`. Arrays, bytes and None go as pointers, integers as 64 bits."""
    function = getattr(_library, f"lsh_{name}")
    function.restype = ctypes.c_int64
    result: int = function(*map(_convert, arguments))
    if result == _NO_MEMORY:
        raise MemoryError
    return result


def use(path: str) -> str:
    """Ask for `avx2`, `portable` or `numpy`; returns the best available that is no faster."""
    if _library is None or path == "numpy":
        return "numpy"
    return "avx2" if call("use_avx2", path != "portable") else "portable"


_library = _load()
BUILT = _library is not None
PATH = use(os.environ.get("LSH_CLI_KERNEL", "avx2"))
