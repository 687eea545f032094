"""The hot loops. This module picks the C kernel, or its NumPy twin where that was not built.

Both give the same bits. `LSH_CLI_KERNEL` set to `avx2`, `portable` or `numpy` forces a slower path.

Except for the sieve, the C library works on arrays that Python owns. Its reading functions are
shortcuts: they take the plain cases and leave the rest to Python. The table that folds Unicode is
filled on demand from the running Python's own data.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from lsh_cli.kernel.bridge import PATH

if TYPE_CHECKING:
    from lsh_cli.kernel.twin import (
        Sieve,
        across_gaps,
        band_keys,
        brackets,
        claims,
        close_signatures,
        common_prefixes,
        count_hashes,
        differences,
        digests,
        first_equal,
        fold,
        gather,
        has_byte,
        hash_rows,
        hyperplanes,
        json_records,
        json_strings,
        lex,
        list_folders,
        marks,
        minhash,
        new_buckets,
        order_rows,
        overlap,
        prefixes,
        probe,
        read_files,
        read_ranges,
        read_starts,
        screen,
        shared_keys,
        shingle,
        snappy_run,
        sort_keys,
        strict_differences,
        strict_tokens,
        throw,
        tiles,
        windows,
    )

__all__ = [
    "PATH",
    "Sieve",
    "across_gaps",
    "band_keys",
    "brackets",
    "claims",
    "close_signatures",
    "common_prefixes",
    "count_hashes",
    "differences",
    "digests",
    "first_equal",
    "fold",
    "gather",
    "has_byte",
    "hash_rows",
    "hyperplanes",
    "json_records",
    "json_strings",
    "lex",
    "list_folders",
    "marks",
    "minhash",
    "new_buckets",
    "order_rows",
    "overlap",
    "prefixes",
    "probe",
    "read_files",
    "read_ranges",
    "read_starts",
    "screen",
    "shared_keys",
    "shingle",
    "snappy_run",
    "sort_keys",
    "strict_differences",
    "strict_tokens",
    "throw",
    "tiles",
    "windows",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        """Loads the functions on first use, so that `bridge` can be had without NumPy."""
        if name not in __all__:
            raise AttributeError(f"module 'lsh_cli.kernel' has no attribute {name!r}")
        active = import_module(f"lsh_cli.kernel.{'twin' if PATH == 'numpy' else 'native'}")
        globals()[name] = getattr(active, name)
        return globals()[name]
