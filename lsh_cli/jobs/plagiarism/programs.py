"""A student's code as one row of shingles, which stay the same when things are renamed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import (
    Bytes,
    Hashes,
    Int32s,
    Mask,
    concatenate,
    distinct,
    member_of,
    offsets_of,
)
from lsh_cli.evidence.spans import Span
from lsh_cli.jobs.plagiarism.model import Work
from lsh_cli.kernel.shapes import GOLDEN, mix
from lsh_cli.kernel.syntax import NAME, SIGN, WORD, token_hash
from lsh_cli.kinds.code.lexers import IMPORT, lexer_for

WIDTH = 8  # tokens in a shingle
_OPEN, _CLOSE, _BEGIN, _END = (token_hash(sign, SIGN) for sign in (b"(", b")", b"{", b"}"))
_MAIN = {token_hash(name, NAME) for name in (b"main", b"Main")}
_CALLED_FROM_OUTSIDE = _MAIN | {token_hash(b"run", NAME)}
_THROWS = token_hash(b"throws", WORD)


class _File(NamedTuple):
    """Each array has an element for each token."""

    hashes: Hashes
    kinds: Bytes
    shingles: Hashes
    starts: Int32s
    ends: Int32s


class Program:
    """Each token has the shingle that starts with it, or 0 if there is none or it was given."""

    def __init__(self, works: Sequence[Work], given: Hashes) -> None:
        files = list(map(_lex, works))
        self.works = works
        self.offsets = offsets_of([len(file.hashes) for file in files])
        self.starts = concatenate([file.starts for file in files], np.int32)
        self._ends = concatenate([file.ends for file in files], np.int32)
        self.shingles = concatenate([file.shingles for file in files], np.uint64)
        self.shingles[member_of(self.shingles, given)] = 0
        self._is_used = used_tokens(
            concatenate([file.hashes for file in files], np.uint64),
            concatenate([file.kinds for file in files], np.uint8),
        )

    def versions(self) -> Iterator[tuple[Hashes, Mask]]:
        """All of the code, and then each attempt alone, so that no attempt dilutes another.

        Each is its sorted set of shingles, and a mask of those in code that is used.
        """
        is_there = self.shingles != 0
        masks = [is_there]
        attempts = np.array([work.attempt for work in self.works])
        if len(set(attempts)) > 1:
            sizes = np.diff(self.offsets)
            masks += [is_there & np.repeat(attempts == one, sizes) for one in sorted(set(attempts))]
        for mask in masks:
            shingles = distinct(self.shingles[mask])
            yield shingles, member_of(shingles, distinct(self.shingles[mask & self._is_used]))

    def file_of(self, token: int) -> int:
        return int(self.offsets.searchsorted(token, "right")) - 1

    def span(self, first: int, end: int) -> Span:
        """What these shingles of one file cover."""
        last_token = end - 1 + WIDTH - 1
        work = self.works[self.file_of(first)]
        return Span(work, int(self.starts[first]), int(self._ends[last_token]))

    def counted(self, work: Work) -> Int32s:
        """Where each token of a file starts, if it is in a shingle."""
        file = self.works.index(work)
        tokens = slice(self.offsets[file], self.offsets[file + 1])
        starts = self.starts[tokens]
        if not len(starts):
            return starts
        shingles_over = np.convolve(self.shingles[tokens] != 0, np.ones(WIDTH))[: len(starts)]
        return starts[shingles_over > 0]


def _lex(work: Work) -> _File:
    """Without imports. A comment with "lsh-cli: off" exempts nothing here."""
    lexed, starts, ends = lexer_for(work.language).place(work.text)
    kept = lexed.roles != IMPORT
    hashes, kinds = lexed.hashes.data[kept], lexed.kinds[kept]
    shingles = _shingles(lexed.shapes()[kept], _distances(hashes, kinds))
    starts, ends = starts[kept].astype(np.int32), ends[kept].astype(np.int32)
    return _File(hashes, kinds, shingles, starts, ends)


def _distances(hashes: Hashes, kinds: Bytes) -> Hashes:
    """For each name, how many tokens back it last stood. Otherwise 0."""
    order = np.argsort(hashes, kind="stable")
    is_repeat = hashes[order[1:]] == hashes[order[:-1]]
    distances = np.zeros(len(hashes), np.uint64)
    distances[order[1:][is_repeat]] = np.diff(order)[is_repeat]
    distances[kinds != NAME] = 0
    return distances


def _shingles(shapes: Hashes, distances: Hashes) -> Hashes:
    """A shingle knows which of its names are the same, and no more (Baker, 1993).

    So `a = a + b` matches `x = x + y`, but not `x = y + z`.
    """
    shingles = np.zeros(len(shapes), np.uint64)
    count = max(len(shapes) - WIDTH + 1, 0)
    sums = np.zeros(count, np.uint64)
    for offset in range(WIDTH):
        window = slice(offset, offset + count)
        within = np.where(distances[window] <= offset, distances[window], np.uint64(0))
        sums = sums * np.uint64(GOLDEN) + mix(shapes[window] + within)
    shingles[:count] = mix(sums) | np.uint64(1)  # never 0, which stands for none
    return shingles


def used_tokens(hashes: Hashes, kinds: Bytes) -> Mask:
    """A mask over the tokens of all files of a program.

    Only `name(...) {...}` is known as a function. Without a main function the code is a library,
    and all of it is used.
    """
    used = np.ones(len(hashes), bool)
    tokens = hashes.tolist()
    if _MAIN.isdisjoint(tokens):
        return used
    bodies: dict[int, list[slice]] = defaultdict(list)
    for body in _functions(tokens, kinds):
        bodies[tokens[body.start]].append(body)
        used[body] = False
    if _MAIN.isdisjoint(bodies):
        return np.ones(len(hashes), bool)
    called = {*_CALLED_FROM_OUTSIDE, *hashes[used].tolist()}
    while called:
        for body in bodies.pop(called.pop(), ()):
            used[body] = True
            called.update(bodies.keys() & tokens[body])
    return used


def _functions(tokens: Sequence[int], kinds: Bytes) -> Iterator[slice]:
    """From the name to the last brace, of those that are not inside another."""
    closers = _closers(tokens)
    position = 0  # the end of the latest function
    for opener in sorted(closers):
        name = opener - 1
        if name < position or tokens[opener] != _OPEN or kinds[name] != NAME:
            continue
        body = closers[opener] + 1
        if tokens[body : body + 1] == [_THROWS]:
            body += 1
            while body < len(tokens) and kinds[body] == NAME:
                body += 1
        if body in closers and tokens[body] == _BEGIN:
            position = closers[body] + 1
            yield slice(name, position)


def _closers(tokens: Sequence[int]) -> dict[int, int]:
    """For each opening bracket, where it is closed."""
    closers, open_ones = {}, []
    for position, token in enumerate(tokens):
        if token in (_OPEN, _BEGIN):
            open_ones.append(position)
        elif token in (_CLOSE, _END) and open_ones:
            closers[open_ones.pop()] = position
    return closers
