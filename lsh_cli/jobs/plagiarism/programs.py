"""A student's code as one row of tokens, and the passages that two such rows share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    Bytes,
    Hashes,
    Int32s,
    Integers,
    Mask,
    concatenate,
    distinct,
    member_of,
    offsets_of,
    run_starts,
)
from lsh_cli.evidence.spans import Span
from lsh_cli.jobs.plagiarism.calls import used_tokens
from lsh_cli.jobs.plagiarism.model import Work
from lsh_cli.jobs.plagiarism.shingles import WIDTH, Tokens, shingles_of, skipping_shingles
from lsh_cli.kernel.syntax import NAME, SIGN, token_hash
from lsh_cli.kinds.code.lexers import IMPORT, lexer_for

_OPEN, _CLOSE, _BEGIN, _END, _END_OF_LIST, _SEMICOLON, _COMMA = (
    np.uint64(token_hash(sign.encode(), SIGN)) for sign in "(){}];,"
)
_CLOSERS = np.array([_CLOSE, _END, _END_OF_LIST])
_NEED_SEMICOLONS = ("c", "cpp", "objective-c", "csharp", "java", "rust", "php")
_SHORTEST_RUN = 2  # shingles
_SHORTEST_PASSAGE = 16
_WIDEST_GAP = 5 * WIDTH


class _File(NamedTuple):
    """Each array has an element for each token."""

    tokens: Tokens
    hashes: Hashes
    kinds: Bytes
    starts: Int32s
    ends: Int32s


class Program:
    """Each token has the shingle that starts with it, or 0 if there is none or it was given."""

    def __init__(self, works: Sequence[Work], given: Hashes) -> None:
        files = list(map(_lex, works))
        self.works = works
        self.offsets = offsets_of([len(file.hashes) for file in files])
        self.tokens = Tokens.join([file.tokens for file in files])
        self.starts = concatenate([file.starts for file in files], np.int32)
        self._ends = concatenate([file.ends for file in files], np.int32)
        self.shingles = shingles_of(self.tokens)
        self.shingles[member_of(self.shingles, given)] = 0
        self._skipping = np.empty(0, np.int32), np.empty(0, np.uint64)  # first tokens, and shingles
        self.is_used = used_tokens(
            concatenate([file.hashes for file in files], np.uint64),
            concatenate([file.kinds for file in files], np.uint8),
        )

    def find_by_skipping(self, vocabulary: Hashes) -> Hashes:
        """The shingles of the class that it has only by skipping statements. It remembers them."""
        firsts, found, written = [], [], distinct(self.shingles)
        for some_firsts, shingles in skipping_shingles(self.tokens):
            order = np.argsort(shingles)  # a sorted batch is looked up several times as fast
            known = order[member_of(shingles[order], vocabulary)]
            known = np.sort(known[~member_of(shingles[known], written)])
            firsts.append(some_firsts[known].astype(np.int32))
            found.append(shingles[known])
        self._skipping = concatenate(firsts, np.int32), concatenate(found, np.uint64)
        return self._skipping[1]

    def shingles_beside(self, other: Program) -> Hashes:
        """As `shingles`, but one that skips statements stands in where `other` has only that."""
        shingles, wanted = self.shingles.copy(), distinct(other.shingles)
        firsts, skipping = self._skipping
        stands_in = ~member_of(shingles, wanted)[firsts] & member_of(skipping, wanted)
        firsts, choices = np.unique(firsts[stands_in], return_index=True)
        shingles[firsts] = skipping[stands_in][choices]
        return shingles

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
    statements = np.cumsum(_statement_starts(work, lexed.hashes.data, starts))
    kept = (lexed.roles != IMPORT) & ~_is_optional(lexed.hashes.data, work.language)
    hashes, kinds = lexed.hashes.data[kept], lexed.kinds[kept]
    starts, ends = starts[kept].astype(np.int32), ends[kept].astype(np.int32)
    tokens = Tokens(
        shapes=lexed.shapes()[kept],
        names=np.where(kinds == NAME, hashes, np.uint64(0)),
        starts_statement=run_starts(statements[kept]),
        ends_file=np.arange(len(hashes)) == len(hashes) - 1,
    )
    return _File(tokens, hashes, kinds, starts, ends)


def _is_optional(hashes: Hashes, language: str) -> Mask:
    """The signs that a formatter adds or takes away."""
    is_optional: Mask = (hashes == _COMMA) & np.isin(np.roll(hashes, -1), _CLOSERS)
    if language not in _NEED_SEMICOLONS:
        is_optional |= hashes == _SEMICOLON
    return is_optional


def _statement_starts(work: Work, hashes: Hashes, starts: Integers) -> Mask:
    """In any language, a statement may start on a new line, or after a brace or a semicolon."""
    is_start = run_starts(np.searchsorted(work.line_starts, starts, "right"))
    is_in_brackets = np.cumsum(hashes == _OPEN) > np.cumsum(hashes == _CLOSE)  # as in for (;;)
    is_end = (hashes == _BEGIN) | (hashes == _END) | ((hashes == _SEMICOLON) & ~is_in_brackets)
    is_start[1:] |= is_end[:-1]
    return is_start


@dataclass
class Stretch:
    """Shingles of two programs."""

    first_a: int
    end_a: int
    first_b: int
    end_b: int
    shared: list[int]  # the shingles that both have


def shared_stretches(a: Program, b: Program) -> list[Stretch]:
    """Equal runs, joined where they follow each other closely in both programs."""
    shingles_a, shingles_b = a.shingles_beside(b), b.shingles_beside(a)
    stretches: list[Stretch] = []
    tiles = kernel.tiles(shingles_a, shingles_b, _SHORTEST_RUN).tolist()
    for first_a, first_b, count in sorted(tiles):
        shared = shingles_a[first_a : first_a + count].tolist()
        run = Stretch(first_a, first_a + count, first_b, first_b + count, shared)
        for position in reversed(range(len(stretches))):
            earlier = stretches[position]
            if first_a - earlier.end_a > _WIDEST_GAP:
                stretches.append(run)
                break
            if _continues(earlier, run, a, b):
                earlier.end_a, earlier.end_b = run.end_a, run.end_b
                earlier.shared += shared
                del stretches[position + 1 :]  # these lie in the gap
                break
        else:
            stretches.append(run)
    return [one for one in stretches if len(one.shared) >= _SHORTEST_PASSAGE] or stretches


def _continues(earlier: Stretch, run: Stretch, a: Program, b: Program) -> bool:
    return (
        0 <= run.first_b - earlier.end_b <= _WIDEST_GAP
        and a.file_of(earlier.first_a) == a.file_of(run.first_a)
        and b.file_of(earlier.first_b) == b.file_of(run.first_b)
    )
