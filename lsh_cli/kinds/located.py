"""A document's shingles with their places in its text, which is what evidence is made from."""

from __future__ import annotations

from typing import NamedTuple

from lsh_cli.core.arrays import Array


class Located(NamedTuple):
    """Shingles in text order, repeats included. The document's set is the distinct hashes.

    Shingle i covers `text[starts[i]:ends[i]]`, and `starts` never falls.
    """

    hashes: Array  # uint64, well mixed, never 0
    starts: Array  # int64, in characters
    ends: Array  # int64, in characters
