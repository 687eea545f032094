"""The tokens that `repeats` compares, where they are more than a language's lexer gives.

Most texts need nothing more, so all are lexed together first. Those in which a quick look finds a
marker, a code block, a long string or a Rust test are then read again, one by one.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Mask, Ragged, ranges
from lsh_cli.core.processes import Processes
from lsh_cli.jobs.repeats import markers, testing
from lsh_cli.jobs.repeats.fences import FENCES, code_blocks
from lsh_cli.kernel.syntax import SIGN, STRING, Syntax
from lsh_cli.kinds.code.languages import LANGUAGES, PROSE
from lsh_cli.kinds.code.lexers import (
    EXEMPT,
    IMPORT,
    Lexed,
    Placed,
    in_characters,
    joined,
    lex,
    lexer_for,
)

_WORDS_AND_SIGNS = Syntax()
_IN_STRING = np.uint64(0x5851F42D4C957F2D)  # so that a bracket in a string is not one of the code
_OPENING = re.compile(r"""<<[<~-]?[^\r\n]*|[\w@$#]{0,6}["'`]+""")
# It follows no backslash, and is no hexadecimal number.
_WORD = re.compile(r"(?<![\w\\])(?![\da-fA-F]+\b)[^\W\d]\w{0,29}\b")
LEAST_WORDS_IN_STRING = 16
_LONGEST_RUN = 30  # between blanks, on average; base64 and the like have longer ones


class _Part(NamedTuple):
    """Tokens that take the place of those between two characters."""

    start: int
    end: int
    placed: Placed


class Lexing(NamedTuple):
    reads_code_blocks: bool
    splits_strings: bool
    skips_tests: bool
    as_in_1_1: bool  # then only the tests of Rust are looked for

    def lex(
        self, texts: Ragged, languages: Sequence[str], processes: Processes
    ) -> tuple[Lexed, list[tuple[int, markers.Unclosed]]]:
        """Also gives each marker that is not closed, after the number of its text."""
        lexed = lex(texts, languages, processes, corrected=not self.as_in_1_1)
        long_strings = np.flatnonzero(lexed.is_long_string)
        with_long_string = set(
            (lexed.hashes.offsets.searchsorted(long_strings, "right") - 1).tolist()
        )
        parts, unclosed, done = [], [], 0
        for number, (data, language) in enumerate(zip(texts.to_bytes(), languages, strict=True)):
            if self._needs_more(data, language, number in with_long_string):
                text = data.decode()
                placed, left_open = self._refined(text, language, self._plain(text, language))
                parts += [_texts_of(lexed, done, number), placed.tokens]
                unclosed += [(number, one) for one in left_open]
                done = number + 1
        return joined([*parts, _texts_of(lexed, done, len(texts))]), unclosed

    def place(self, text: str, language: str) -> Placed:
        placed = self._plain(text, language)
        if self._needs_more(text.encode(), language, bool(placed.tokens.is_long_string.any())):
            return self._refined(text, language, placed)[0]
        return placed

    def _plain(self, text: str, language: str) -> Placed:
        return lexer_for(language, corrected=not self.as_in_1_1).place(text)

    def _needs_more(self, data: bytes, language: str, has_long_string: bool) -> bool:
        if language == "rust" and self.skips_tests and _has_any(data, testing.RUST_CLUES):
            return True
        if self.as_in_1_1:
            return False
        clues = markers.clues(language)
        if language == PROSE.name and self.reads_code_blocks:
            clues += FENCES
        return (has_long_string and self._splits(language)) or _has_any(data, clues)

    def _splits(self, language: str) -> bool:
        """A string in JSON, markup or settings is data, however long it is."""
        is_program = language not in LANGUAGES or LANGUAGES[language].is_for_programs
        return self.splits_strings and is_program

    def _refined(
        self, text: str, language: str, placed: Placed
    ) -> tuple[Placed, list[markers.Unclosed]]:
        if language == "rust" and self.skips_tests:
            _exempt(placed, testing.rust_tests(text, placed))
        if self.as_in_1_1:
            return placed, []
        exempt, unclosed = markers.exempt_blocks(text, language, placed)
        if language == PROSE.name and self.reads_code_blocks:
            placed = _with_parts(placed, list(self._code_blocks(text)))
        elif self._splits(language):
            placed = _with_parts(placed, list(_split_strings(text, placed)))
        _exempt(placed, exempt)
        return placed, unclosed

    def _code_blocks(self, text: str) -> Iterator[_Part]:
        for block in code_blocks(text):
            tokens, starts, ends = self.place(block.code, block.language)
            moved = Placed(tokens, starts + block.code_start, ends + block.code_start)
            yield _Part(block.start, block.end, moved)


def _has_any(data: bytes, clues: Sequence[bytes]) -> bool:
    return any(clue in data for clue in clues)


def _exempt(placed: Placed, spans: list[markers.Span]) -> None:
    firsts, ends = placed.starts.searchsorted(np.array(spans, np.int64).reshape(-1, 2).T)
    placed.tokens.roles[ranges(firsts, ends)] = EXEMPT


def _split_strings(text: str, placed: Placed) -> Iterator[_Part]:
    """The words and signs of each long string that somebody wrote, such as a query."""
    is_split = placed.tokens.is_long_string & (placed.tokens.roles != IMPORT)
    for token in np.flatnonzero(is_split).tolist():
        start, end = int(placed.starts[token]), int(placed.ends[token])
        opening = _OPENING.match(text, start, end)
        first = opening.end() if opening else start
        content = text[first:end].rstrip("#").rstrip("\"'`")
        if _is_written(content):
            yield _Part(start, end, _pieces(content, first, int(placed.tokens.roles[token])))


def _is_written(content: str) -> bool:
    """Whether a string is mostly words, and not numbers, escapes, a drawing or encoded bytes."""
    runs, words = content.split(), _WORD.findall(content)
    visible = sum(map(len, runs))
    has_words = len(words) >= LEAST_WORDS_IN_STRING and 2 * sum(map(len, words)) > visible
    return has_words and visible < _LONGEST_RUN * len(runs)


def _pieces(content: str, offset: int, role: int) -> Placed:
    """A run of one sign, such as a rule of dashes, counts once."""
    texts = Ragged.of_bytes([content.encode()])
    tokens = kernel.lex(texts, _WORDS_AND_SIGNS)
    starts, ends = in_characters(texts.data, tokens)
    kept: Mask = np.append(True, tokens.hashes[1:] != tokens.hashes[:-1]) | (tokens.kinds != SIGN)
    count = int(kept.sum())
    leads = tokens.leads[kept]
    leads[0] = any(end in content[: starts[0]] for end in "\r\n")
    pieces = Lexed(
        Ragged.of_arrays([tokens.hashes[kept] ^ _IN_STRING]),
        np.full(count, STRING, np.uint8),
        np.full(count, role, np.uint8),
        leads,
        np.zeros(count, bool),
    )
    return Placed(pieces, starts[kept] + offset, ends[kept] + offset)


def _with_parts(placed: Placed, parts: Sequence[_Part]) -> Placed:
    if not parts:
        return placed
    runs, done = [], 0
    for part in parts:
        first, end = placed.starts.searchsorted([part.start, part.end]).tolist()
        runs += [_run_of(placed, done, first), part.placed]
        done = end
    runs.append(_run_of(placed, done, len(placed.starts)))
    tokens = joined([run.tokens for run in runs])
    return Placed(
        tokens._replace(hashes=Ragged.of_arrays([tokens.hashes.data])),
        np.concatenate([run.starts for run in runs]),
        np.concatenate([run.ends for run in runs]),
    )


def _run_of(placed: Placed, first: int, end: int) -> Placed:
    hashes = Ragged.of_arrays([placed.tokens.hashes.data[first:end]])
    tokens = _beside(hashes, placed.tokens, slice(first, end))
    return Placed(tokens, placed.starts[first:end], placed.ends[first:end])


def _texts_of(lexed: Lexed, first: int, end: int) -> Lexed:
    offsets = lexed.hashes.offsets
    return _beside(lexed.hashes.rows(first, end), lexed, slice(offsets[first], offsets[end]))


def _beside(hashes: Ragged, lexed: Lexed, part: slice) -> Lexed:
    return Lexed(
        hashes, lexed.kinds[part], lexed.roles[part], lexed.leads[part], lexed.is_long_string[part]
    )
