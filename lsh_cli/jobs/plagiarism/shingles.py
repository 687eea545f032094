"""Shingles of code, which stay the same when things are renamed or statements are put between."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Hashes, Integers, Mask, concatenate, offsets_of
from lsh_cli.kernel.shapes import GOLDEN, mix

WIDTH = 8  # tokens in a shingle
_MOST_SKIPPED = 3  # statements in a row, or lines. `if (false) { a++; }` is three.
_MOST_JUMPS = 2  # in one shingle
_FIRSTS_AT_ONCE = 1 << 14


class Tokens(NamedTuple):
    """Each array has an element for each token of one or more files."""

    shapes: Hashes  # all names are alike, and likewise all numbers and all strings
    names: Hashes  # 0 for a token that is no name
    starts_statement: Mask
    ends_file: Mask

    @classmethod
    def join(cls, parts: Sequence[Tokens]) -> Tokens:
        return cls(
            concatenate([part.shapes for part in parts], np.uint64),
            concatenate([part.names for part in parts], np.uint64),
            concatenate([part.starts_statement for part in parts], bool),
            concatenate([part.ends_file for part in parts], bool),
        )


def runs_by_length(tokens: Tokens) -> Iterator[Hashes]:
    """For each length from 1 to `WIDTH`, the hash of the run that each token starts.

    It is 0 where the file ends too soon. The last of these arrays has the shingles.
    """
    count = len(tokens.shapes)
    shapes, names = np.pad(tokens.shapes, (0, WIDTH)), np.pad(tokens.names, (0, WIDTH))
    ends_file = np.pad(tokens.ends_file, (0, WIDTH))
    columns = [slice(offset, offset + count) for offset in range(WIDTH)]
    is_cut_short = np.zeros(count, bool)
    for column, sums in zip(columns, _growing_sums(shapes, names, columns), strict=True):
        hashes = _hashes_of(sums)
        hashes[is_cut_short] = 0
        yield hashes
        is_cut_short |= ends_file[column]


def shingles_of(tokens: Tokens) -> Hashes:
    """The shingle that each token starts, or 0."""
    [shingles] = deque(runs_by_length(tokens), maxlen=1)
    return shingles


def skipping_shingles(tokens: Tokens) -> Iterator[tuple[Integers, Hashes]]:
    """The shingles that the code would have if some of its statements were taken out.

    They come in batches, each with the tokens that they start with. Nothing decides which
    statements are padding, so it does not matter what the padding says.
    """
    followers = _followers(tokens)
    count = len(tokens.shapes)
    for start in range(0, count, _FIRSTS_AT_ONCE):
        firsts = np.arange(start, min(start + _FIRSTS_AT_ONCE, count))
        columns = _paths_with_jumps(firsts, followers)
        *_, sums = _growing_sums(tokens.shapes, tokens.names, columns)
        yield columns[0], _hashes_of(sums)


def _hashes_of(sums: Hashes) -> Hashes:
    return mix(sums) | np.uint64(1)  # never 0, which stands for none


def _growing_sums(
    shapes: Hashes, names: Hashes, columns: Sequence[slice | Integers]
) -> Iterator[Hashes]:
    """Of the tokens of the first column, then of the first two, and so on.

    A sum knows which of its names are the same, and no more (Baker, 1993). So `a = a + b` matches
    `x = x + y`, but not `x = y + z`.
    """
    sums = np.zeros_like(shapes[columns[0]])
    earlier_names: list[Hashes] = []
    for column in columns:
        name = names[column]
        steps_back = np.zeros(len(name), np.uint8)  # to where this name last stood
        for position, earlier in enumerate(earlier_names):
            np.putmask(steps_back, earlier == name, len(earlier_names) - position)
        steps_back *= name != 0
        earlier_names.append(name)
        sums = sums * np.uint64(GOLDEN) + mix(shapes[column] + steps_back)
        yield sums


def _followers(tokens: Tokens) -> Integers:
    """Row n has the token that follows each token if n statements are skipped there, or -1."""
    count = len(tokens.shapes)
    followers = np.full((_MOST_SKIPPED + 1, count), -1)
    followers[0] = np.where(tokens.ends_file, -1, np.arange(1, count + 1))
    file_of = offsets_of(tokens.ends_file)
    statements = np.flatnonzero(tokens.starts_statement[1:]) + 1
    for skipped in range(1, _MOST_SKIPPED + 1):
        before, after = statements[:-skipped] - 1, statements[skipped:]
        followers[skipped, before] = np.where(file_of[before] == file_of[after], after, -1)
    return followers


def _paths_with_jumps(firsts: Integers, followers: Integers) -> list[Integers]:
    """`WIDTH` columns. A row is one way to go on from a first token that skips something."""
    columns, jumps = [firsts], np.zeros(len(firsts), np.int64)
    while len(columns) < WIDTH:
        choices = followers[:, columns[-1]]
        choices[1:, jumps == _MOST_JUMPS] = -1
        skipped, paths = np.nonzero(choices >= 0)
        columns = [*(column[paths] for column in columns), choices[skipped, paths]]
        jumps = jumps[paths] + (skipped > 0)
    return [column[jumps > 0] for column in columns]
