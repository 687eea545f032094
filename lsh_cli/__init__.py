"""Find near-duplicate documents. The names here are the public API; all else is private.

>>> import lsh_cli
>>> lsh_cli.find_pairs({"a": "The same words.", "b": "the SAME words"})[0].score
1.0
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from lsh_cli.core.errors import LshError
from lsh_cli.version import VERSION as __version__

if TYPE_CHECKING:
    from lsh_cli.api import (
        Excerpt,
        Found,
        Group,
        Incomplete,
        Index,
        Occurrence,
        Pair,
        Repeat,
        SharedPassage,
        StudentPair,
        Summary,
        find_groups,
        find_leaks,
        find_pairs,
        find_plagiarism,
        find_repeats,
        rows_to_keep,
        uniq,
    )

__all__ = [
    "Excerpt",
    "Found",
    "Group",
    "Incomplete",
    "Index",
    "LshError",
    "Occurrence",
    "Pair",
    "Repeat",
    "SharedPassage",
    "StudentPair",
    "Summary",
    "__version__",
    "find_groups",
    "find_leaks",
    "find_pairs",
    "find_plagiarism",
    "find_repeats",
    "rows_to_keep",
    "uniq",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        """Loads the API on first use, so that `lsh-cli --help` does not wait for NumPy."""
        if name not in __all__:
            raise AttributeError(f"module 'lsh_cli' has no attribute {name!r}")
        from lsh_cli import api

        return getattr(api, name)

    def __dir__():
        return __all__
