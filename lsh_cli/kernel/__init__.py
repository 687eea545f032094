"""The hot loops. This module picks the C kernel, or its NumPy twin where that was not built.

Both give the same bits. `LSH_CLI_KERNEL` set to `portable` or `numpy` forces a slower path.

Except for the sieve, the C library works on arrays that Python owns. Its reading functions are
shortcuts: they take the plain cases and leave the rest to Python. The table that folds Unicode is
filled on demand from the running Python's own data.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from lsh_cli.kernel.bridge import PATH

if TYPE_CHECKING or PATH == "numpy":
    from lsh_cli.kernel import twin as _active
else:
    from lsh_cli.kernel import native as _active

read_files = _active.read_files
read_ranges = _active.read_ranges
read_starts = _active.read_starts
snappy_run = _active.snappy_run
json_records = _active.json_records
json_strings = _active.json_strings
fold = _active.fold
shingle = _active.shingle
strict_tokens = _active.strict_tokens
strict_differences = _active.strict_differences
lex = _active.lex
windows = _active.windows
first_equal = _active.first_equal
common_prefixes = _active.common_prefixes
tiles = _active.tiles
brackets = _active.brackets
across_gaps = _active.across_gaps
hash_rows = _active.hash_rows
digests = _active.digests
minhash = _active.minhash
throw = _active.throw
hyperplanes = _active.hyperplanes
band_keys = _active.band_keys
sort_keys = _active.sort_keys
differences = _active.differences
screen = _active.screen
overlap = _active.overlap
count_hashes = _active.count_hashes
prefixes = _active.prefixes
probe = _active.probe
Sieve = _active.Sieve

__all__ = ["PATH"]
