"""Likeness of wording, by words, characters or lines."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import ByteRows, Bytes, Hashes, HashRows, Integers, Ragged, ranges
from lsh_cli.core.processes import Processes
from lsh_cli.core.quick import regex
from lsh_cli.kernel.folding import STRICT, Rules, narrow_symbols
from lsh_cli.kernel.shapes import GOLDEN, mix
from lsh_cli.kinds.kind import CountingKind, Documents, Located, Paths

if TYPE_CHECKING:
    from lsh_cli.kernel.spellings import Spelling

# Digits, small letters, _ and all that is not ASCII. Written so, it compiles faster.
_WORD = regex(r"[^\x00-/:-^`{-\x7f]+")
# By code point. The last entry stands for all that are not ASCII.
_IS_IN_WORD = np.array([bool(_WORD.match(chr(code))) for code in range(129)])
_LINE = regex(r"[^\r\n]+")


def _spans(pattern: re.Pattern[str], text: str) -> Integers:
    return np.array([match.span() for match in pattern.finditer(text)], np.int64).reshape(-1, 2)


@cache
def _folding_of_characters(rules: Rules) -> Callable[[str], str]:
    return lru_cache(maxsize=1 << 14)(rules.fold)


def word_spans(folded: str) -> Integers:
    """The start and end of each word."""
    codes = np.frombuffer(folded.encode("utf-32-le", "surrogatepass"), np.uint32)
    is_in_word = np.zeros(len(codes) + 2, bool)
    is_in_word[1:-1] = _IS_IN_WORD.take(codes, mode="clip")
    return np.flatnonzero(is_in_word[1:] != is_in_word[:-1]).reshape(-1, 2)


def fold_traced(text: str, rules: Rules) -> tuple[str, Integers, Integers]:
    """The folded text, and for each of its characters the start and end of what it came from."""
    folded = rules.fold(text)
    if text.isascii() and not rules.symbols:
        return folded, np.arange(len(text)), np.arange(1, len(text) + 1)
    fold_alone = _folding_of_characters(rules)
    alone = {character: fold_alone(character) for character in set(text)}
    is_one_for_one = len(folded) == len(text) and all(len(one) == 1 for one in alone.values())
    if is_one_for_one and rules.normalise(text) == text:
        return folded, np.arange(len(text)), np.arange(1, len(text) + 1)
    if text.translate(str.maketrans(alone)) == folded:
        lengths = np.ones(ord(max(alone, default="\0")) + 1, np.int8)
        lengths[list(map(ord, alone))] = list(map(len, alone.values()))
        codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)
        starts = np.repeat(np.arange(len(text)), lengths[codes])
        return folded, starts, starts + 1
    # Some neighbours join when they are normalised. That never happens across white space.
    pieces: list[str] = []  # of the text
    parts: list[str] = []  # what each piece folds to
    for run in re.findall(r"\s|\S+", text):
        whole, each = rules.fold(run), [alone[character] for character in run]
        if "".join(each) == whole:
            pieces.extend(run)
            parts.extend(each)
        else:
            pieces.append(run)
            parts.append(whole)
    sizes = np.fromiter(map(len, pieces), np.int64, len(pieces))
    repeats = np.fromiter(map(len, parts), np.int64, len(parts))
    ends = sizes.cumsum()
    return folded, np.repeat(ends - sizes, repeats), np.repeat(ends, repeats)


class _Text(CountingKind):
    format_version = 1
    own_options = ("any_number",)
    _joiner = " "
    _shortest_strict_shingle: int  # whatever -k is, the second look must see order

    @abstractmethod
    def _tokens(self, folded: str) -> list[str]: ...

    @abstractmethod
    def _token_spans(self, folded: str) -> Integers:
        """The start and end of each token in the folded text."""

    @abstractmethod
    def _strict_tokens(self, folded: ByteRows) -> Hashes:
        """The hash of each token of one text, with its symbols."""

    def sets(self, texts: ByteRows, names: Paths, processes: Processes) -> HashRows:
        folded = kernel.fold(texts, self.rules)
        if self.settings.any_number:
            from lsh_cli.kinds.numbers_alike import with_numbers_alike

            folded = with_numbers_alike(folded)
        return kernel.shingle(folded, self.settings.unit, self.settings.k, self.counts_shingles)

    def spell(self, text: str, name: str) -> list[str]:
        folded = kernel.fold(Ragged.of_bytes([text.encode()]), self.rules)
        tokens = self._tokens(folded.data.tobytes().lower().decode())
        if self.rules.symbols:
            tokens = list(map(narrow_symbols, tokens))
        if not tokens:
            return []
        k = min(self.settings.k, len(tokens))
        return [self._joiner.join(tokens[i : i + k]) for i in range(len(tokens) - k + 1)]

    def spelling(self) -> Spelling:
        from lsh_cli.kernel.spellings import SPELLINGS

        return SPELLINGS[self.settings.unit](self.settings.k, self.rules)

    def locate(self, text: str, name: str) -> Located:
        from lsh_cli.kernel import twin

        folded, starts, ends = fold_traced(text, self.rules)
        hashes = twin.combine(twin.tokens(folded.encode(), self.settings.unit), self.settings.k)
        spans = self._token_spans(folded)
        firsts = spans[: len(hashes), 0]
        lasts = spans[len(spans) - len(hashes) :, 1] - 1
        return Located(hashes, starts[firsts], ends[lasts])

    def cautions_of(self, texts: ByteRows, lost: Integers, kept: Integers) -> Bytes:
        from lsh_cli.kinds.strict import what_differs

        return what_differs(texts, lost, kept)

    def second_look(self, corpus: Documents, dropped: int, keeper: int) -> Fraction:
        texts = [corpus.texts(np.array([document])) for document in (dropped, keeper)]
        if np.array_equal(texts[0].data, texts[1].data):
            return Fraction(1)
        lost, kept = (self._strict_tokens(kernel.fold(text, STRICT)) for text in texts)
        from lsh_cli.kinds.strict import share_of_tokens

        return share_of_tokens(lost, kept, max(self.settings.k, self._shortest_strict_shingle))


class Words(_Text):
    _shortest_strict_shingle = 3

    def _tokens(self, folded: str) -> list[str]:
        return _WORD.findall(folded)

    def _token_spans(self, folded: str) -> Integers:
        return word_spans(folded)

    def _strict_tokens(self, folded: ByteRows) -> Hashes:
        return kernel.strict_tokens(folded).hashes.data

    def _looser_shingles(self) -> list[str]:
        if self.settings.measure == "containment":
            return super()._looser_shingles()
        return ["--preset prose for partial copies", "--preset short for one-liners"]


class Characters(_Text):
    _joiner = ""
    _shortest_strict_shingle = 5

    def _tokens(self, folded: str) -> list[str]:
        return list(" ".join(_WORD.findall(folded)))

    def _token_spans(self, folded: str) -> Integers:
        words = word_spans(folded)
        starts = ranges(words[:, 0], words[:, 1] + 1)[:-1]  # with the space after each word
        return np.stack([starts, starts + 1], axis=1)

    def _strict_tokens(self, folded: ByteRows) -> Hashes:
        characters = b"".join(folded.data.tobytes().lower().replace(b"'", b'"').split()).decode()
        return mix(np.frombuffer(characters.encode("utf-32-le"), "<u4").astype(np.uint64))


class Lines(_Text):
    defaults: ClassVar = {"k": 1}
    _joiner = "\n"
    _shortest_strict_shingle = 2

    def _tokens(self, folded: str) -> list[str]:
        lines = map(_WORD.findall, _LINE.findall(folded))
        return [" ".join(words) for words in lines if words]

    def _token_spans(self, folded: str) -> Integers:
        lines = _spans(_LINE, folded)
        worded = [_WORD.search(folded, start, end) is not None for start, end in lines.tolist()]
        return lines[np.array(worded, bool)]  # type: ignore[no-any-return]

    def _strict_tokens(self, folded: ByteRows) -> Hashes:
        lines = kernel.strict_tokens(Ragged.of_bytes(folded.data.tobytes().splitlines())).hashes
        places = ranges(np.zeros(len(lines), np.int64), lines.sizes).astype(np.uint64)
        placed = mix(lines.data + places * np.uint64(GOLDEN))
        if not len(placed):
            return placed
        return np.add.reduceat(placed, lines.offsets[:-1][lines.sizes > 0])
