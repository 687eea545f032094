"""Loads the C library and calls it. ctypes releases the GIL for the length of each call."""

from __future__ import annotations

import ctypes
import importlib.util
import os
from functools import cache
from itertools import starmap
from typing import Any

_NO_MEMORY = -1
NO_ROOM = -2

# The parameters of each C function lsh_NAME. A test holds this table to the C source.
PARAMETERS = {
    "across_gaps": "u32* u8* i64 i64* i64 i64 i64*",
    "band_keys": "u8* i64 i64 i64 i64 i64 i64 u32*",
    "brackets": "u8* i64 i64* u8*",
    "claims": "u32* u32* i64 u8* u8*",
    "close_signatures": "u8* i64 u8* i64 i64 i64 i64 i64*",
    "common_prefixes": "i64* i64* i64* i64 i64*",
    "count_hashes": "u64* i64 u16* u64",
    "count_lines": "u8* i64",
    "differences": "u8* i64 i64 i64* i64* i64 i64*",
    "digests": "u64* i64* i64 u64*",
    "first_equal": "u64* i64 i64*",
    "fold": "u8* i64* i64 u8* u8* u8* u8* u8* u8* i64 i64*",
    "gather": "u8* i64 i64* i64* i64 u8*",
    "has_byte": "u8* i64 i64",
    "hash_rows": "u8* i64* i64 u64*",
    "hyperplanes": "u64* u32* i64* i64 i8* u64 i64 u8*",
    "is_ascii": "u8* i64",
    "json_records": "u8* i64 i64 u8* u8* u8* i64* u8* i64* i64* i64* u8*",
    "json_strings": "u8* i64* i64* i64 u8* i64*",
    "lex": "u8* i64* i64 u8* i64 u64* i64 u8* i64 u64* u8* i64* i64* u8* i64 i64*",
    "list_folders": "u8* i64 i64 u8* i64 u8* i64* i64 i64* u8*",
    "marks": "u64* i64* i64 i64 u64*",
    "minhash": "u64* i64* i64 u32* i64 u32* u32*",
    "new_buckets": "u32* i64* i64* i64 i64* u8*",
    "order_rows": "u8* i64* i64 i64*",
    "overlap": "u64* u32* i64* i64* i64* i64 i64*",
    "prefixes": "u64* u32* i64* i64 u16* u64 u8* i64* u8* i64*",
    "probe": "u64* i64* i64 i64* u64* u32* i64 i64 i64* i64* f64* f64* i64* i64* u64* "
    "u64* i64 i64 i64* i64",
    "read_files": "u8* i64* i64 u8* i64* u8*",
    "read_ranges": "i64 i64* i64* i64 u8*",
    "read_starts": "u8* i64* i64 u8* u8*",
    "screen": "u8* i64 i64 i64 i64 u32* i64* i64* u8* f64 i64 i64* i64* i64* i64* i64* i64 i64*",
    "shared_keys": "u32* i64 u8* u64 u64* u64*",
    "shingle": "u8* i64* i64 i64 i64 u64* u32* i64 i64*",
    "sieve_close": "u64",
    "sieve_open": "i64* u64*",
    "sieve_sift": "u64 u64* i64* u32* i64* i64 i64*",
    "snappy_run": "u8* i64 i64 i64*",
    "sort_keys": "u32* i64 u64* u64*",
    "strict_differences": "u64* u8* i64* i64* i64* i64 u8*",
    "strict_tokens": "u8* i64* i64 u64* u8* i64*",
    "throw": "u64* i64* i64 u64 i64 i64 u64*",
    "tiles": "u64* i64 u64* i64 i64 i64*",
    "use_avx2": "i64",
    "use_avx512": "i64",
    "widen_symbols": "u8* i64* i64 u8* i64*",
    "windows": "u64* i64 i64 u64*",
}
# The arrays that each kind of pointer takes, by NumPy's name for their type.
_ARRAY_TYPES = {
    "i8*": ("|i1",),
    "u8*": ("|u1", "|b1"),
    "u16*": ("<u2",),
    "u32*": ("<u4",),
    "u64*": ("<u8",),
    "i64*": ("<i8",),
    "f64*": ("<f8",),
}
_NUMBER_TYPES: dict[str, Any] = {
    "i64": ctypes.c_int64,
    "u64": ctypes.c_uint64,
    "f64": ctypes.c_double,
}


def _load() -> Any:
    spec = importlib.util.find_spec("lsh_cli.kernel._native")
    try:
        return ctypes.CDLL(spec.origin) if spec and spec.origin else None
    except OSError:
        return None


def _convert(parameter: str, argument: Any) -> object:
    if parameter in _NUMBER_TYPES:
        return _NUMBER_TYPES[parameter](argument)
    if argument is None or (parameter == "u8*" and isinstance(argument, bytes)):
        return argument
    array = argument.__array_interface__
    if array["typestr"] not in _ARRAY_TYPES[parameter]:
        raise TypeError(f"the kernel needs {parameter}, and got an array of {argument.dtype}")
    if not argument.flags.c_contiguous:
        raise ValueError("the kernel needs contiguous arrays")
    address, _ = array["data"]
    return ctypes.c_void_p(address)


@cache
def _function(name: str) -> tuple[Any, list[str]]:
    function = getattr(_library, f"lsh_{name}")
    function.restype = ctypes.c_int64
    return function, PARAMETERS[name].split()


def call(name: str, *arguments: object) -> int:
    """Call `lsh_NAME`, if the arguments have its types. None is a null pointer."""
    function, parameters = _function(name)
    result: int = function(*starmap(_convert, zip(parameters, arguments, strict=True)))
    if result == _NO_MEMORY:
        raise MemoryError
    return result


def use(path: str) -> str:
    """Ask for `avx512`, `avx2`, `portable` or `numpy`; returns the best that is no faster."""
    if _library is None or path == "numpy":
        return "numpy"
    has_avx2 = call("use_avx2", path != "portable")
    if call("use_avx512", path != "avx2"):
        return "avx512"
    return "avx2" if has_avx2 else "portable"


_library = _load()
BUILT = _library is not None
INSTRUCTIONS = use(os.environ.get("LSH_CLI_KERNEL", "avx512"))
# AVX-512 only widens a few loops of the AVX2 kernel, and scripts know that by its name.
PATH = "avx2" if INSTRUCTIONS == "avx512" else INSTRUCTIONS
