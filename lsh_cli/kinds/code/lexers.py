"""The lexers: one from a language's table, one for prose, and one through Pygments."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Bytes, Hashes, Integers, Mask, Ragged, concatenate, ranges
from lsh_cli.core.processes import Processes
from lsh_cli.kernel.folding import PLAIN, Rules
from lsh_cli.kernel.shapes import GOLDEN, mix
from lsh_cli.kernel.syntax import NAME, STRING, WORD, Tokens, token_hash
from lsh_cli.kinds.code.languages import CORRECTED, LANGUAGES, PROSE, Imports, Language
from lsh_cli.kinds.words import fold_traced

_SHAPES = mix(np.arange(STRING + 1, dtype=np.uint64) + np.uint64(GOLDEN))

CONTENT, IMPORT, EXEMPT = range(3)
_LONG_STRING = 120  # more than a line holds

_MARK = b"lsh-cli:"
_SWITCH = _MARK + rb" ?(off|on)\b"
# Prose has no comments of its own, so there a switch stands alone in one of a markup language.
_SWITCH_IN_PROSE = (
    rb"(?m)^[ \t]*(?:<!--|\{?/\*|//|\.\.|[#%])[ \t]*" + _SWITCH + rb"[ \t]*(?:-->|\*/\}?)?\s*?$"
)


class Lexed(NamedTuple):
    """The tokens of some texts. The other arrays run beside the data of `hashes`."""

    hashes: Ragged
    kinds: Bytes
    roles: Bytes
    leads: Mask  # whether it is the first on its line
    is_long_string: Mask

    def shapes(self) -> Hashes:
        """The hashes with all names alike, and likewise all numbers and all strings."""
        return np.where(self.kinds < NAME, self.hashes.data, _SHAPES[self.kinds])


class Placed(NamedTuple):
    """The tokens of one text, with the characters that each takes."""

    tokens: Lexed
    starts: Integers
    ends: Integers


class Lexer(ABC):
    @abstractmethod
    def lex(self, texts: Ragged, processes: Processes) -> Lexed: ...

    @abstractmethod
    def place(self, text: str) -> Placed: ...


@cache
def lexer_for(language: str, rules: Rules = PLAIN, corrected: bool = False) -> Lexer:
    """`language` is as `choice.language_of` gives it, and `rules` are for prose.

    `corrected` gives other hashes than stored files hold. It folds letter case in more of the
    languages that ignore it, such as Pascal, and knows more of Ruby's syntax.
    """
    if language == PROSE.name:
        return _ProseLexer(rules)
    if corrected and language in CORRECTED:
        return _TableLexer(CORRECTED[language])
    if language in LANGUAGES:
        return _TableLexer(LANGUAGES[language])
    return _OtherLexer(language, corrected)


def lex(
    texts: Ragged,
    languages: Sequence[str],
    processes: Processes,
    rules: Rules = PLAIN,
    corrected: bool = False,
) -> Lexed:
    """Each text in its own language."""
    parts, first = [], 0
    for language, run in groupby(languages):
        end = first + len(list(run))
        parts.append(lexer_for(language, rules, corrected).lex(texts.rows(first, end), processes))
        first = end
    return joined(parts)


def joined(parts: Sequence[Lexed]) -> Lexed:
    if len(parts) == 1:
        return parts[0]
    return Lexed(
        Ragged.join([part.hashes for part in parts] or [Ragged.of_arrays([])]),
        concatenate([part.kinds for part in parts], np.uint8),
        concatenate([part.roles for part in parts], np.uint8),
        concatenate([part.leads for part in parts], bool),
        concatenate([part.is_long_string for part in parts], bool),
    )


class _TableLexer(Lexer):
    def __init__(self, language: Language) -> None:
        self._syntax, self._imports = language.syntax, language.imports

    def lex(self, texts: Ragged, processes: Processes) -> Lexed:
        tokens = kernel.lex(texts, self._syntax)
        return _lexed(tokens, roles_in_code(texts, tokens, self._imports))

    def place(self, text: str) -> Placed:
        texts = Ragged.of_bytes([text.encode()])
        tokens = kernel.lex(texts, self._syntax)
        roles = roles_in_code(texts, tokens, self._imports)
        return Placed(_lexed(tokens, roles), *in_characters(texts.data, tokens))


class _ProseLexer(Lexer):
    """The tokens are the words, as the word unit has them."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules

    def lex(self, texts: Ragged, processes: Processes) -> Lexed:
        folded = kernel.fold(texts, self._rules)
        tokens = kernel.lex(folded, PROSE.syntax)
        return _lexed(tokens, roles_in_prose(folded, tokens))

    def place(self, text: str) -> Placed:
        if text.isascii() and not self._rules.symbols:  # then folding moves nothing
            folded = kernel.fold(Ragged.of_bytes([text.encode()]), self._rules)
            tokens = kernel.lex(folded, PROSE.syntax)
            lexed = _lexed(tokens, roles_in_prose(folded, tokens))
            return Placed(lexed, tokens.starts, tokens.ends)
        spelled, starts, ends = fold_traced(text, self._rules)
        folded = Ragged.of_bytes([spelled.encode()])
        tokens = kernel.lex(folded, PROSE.syntax)
        firsts, stops = in_characters(folded.data, tokens)
        lexed = _lexed(tokens, roles_in_prose(folded, tokens))
        return Placed(lexed, starts[firsts], ends[stops - 1])


class _OtherLexer(Lexer):
    """Pygments holds the GIL, so it runs in other processes."""

    def __init__(self, language: str, any_case: bool) -> None:
        self._language, self._any_case = language, any_case

    def lex(self, texts: Ragged, processes: Processes) -> Lexed:
        placed = (processes.call(self.place, text.decode()) for text in texts.to_bytes())
        return joined([one.tokens for one in placed])

    def place(self, text: str) -> Placed:
        from lsh_cli.kinds.code.other_languages import IMPORTS, tokens_of

        tokens = tokens_of(text, self._language, self._any_case)
        texts = Ragged.of_bytes([text.encode()])
        bytes_before = np.append(np.flatnonzero(~_continues(texts.data)), len(texts.data))
        in_bytes = tokens._replace(
            starts=bytes_before[tokens.starts], ends=bytes_before[tokens.ends]
        )
        roles = roles_in_code(texts, in_bytes, IMPORTS)
        return Placed(_lexed(tokens, roles), tokens.starts, tokens.ends)


def _continues(utf8: Bytes) -> Mask:
    """A mask of the bytes that start no character."""
    mask: Mask = (utf8 & 0xC0) == 0x80
    return mask


def in_characters(data: Bytes, tokens: Tokens) -> tuple[Integers, Integers]:
    """The starts and ends of the tokens, counted in characters and not in bytes."""
    following = np.flatnonzero(_continues(data))
    if not len(following):
        return tokens.starts, tokens.ends
    starts, ends = tokens.starts, tokens.ends
    return starts - following.searchsorted(starts), ends - following.searchsorted(ends)


def _lexed(tokens: Tokens, roles: Bytes) -> Lexed:
    is_long_string = tokens.kinds == STRING
    strings = np.flatnonzero(is_long_string)
    is_long_string[strings] = tokens.ends[strings] - tokens.starts[strings] >= _LONG_STRING
    hashes = Ragged(tokens.hashes, tokens.offsets)
    return Lexed(hashes, tokens.kinds, roles, tokens.leads, is_long_string)


def roles_in_code(texts: Ragged, tokens: Tokens, imports: Imports | None) -> Bytes:
    roles, data = np.zeros(len(tokens.kinds), np.uint8), texts.data.tobytes()
    if imports:
        roles[_tokens_in(_imports(texts, data, tokens, imports), tokens)] = IMPORT
    if _MARK in data:
        for start, end in pairwise(texts.offsets.tolist()):
            found = re.compile(_SWITCH).finditer(data, start, end)
            in_comments = (one for one in found if not _is_in_token(one.start(), tokens))
            roles[_tokens_in(_switched_off(in_comments, end), tokens)] = EXEMPT
    return roles


def roles_in_prose(texts: Ragged, tokens: Tokens) -> Bytes:
    roles, data = np.zeros(len(tokens.kinds), np.uint8), texts.data.tobytes()
    if _MARK in data:
        for start, end in pairwise(texts.offsets.tolist()):
            blocks = _switched_off(re.finditer(_SWITCH_IN_PROSE, data[start:end]), end - start)
            roles[_tokens_in([(start + a, start + b) for a, b in blocks], tokens)] = EXEMPT
    return roles


def _imports(texts: Ragged, data: bytes, tokens: Tokens, imports: Imports) -> list[tuple[int, int]]:
    leaders = np.flatnonzero(tokens.leads)
    hashes, may_import = tokens.hashes[leaders], np.zeros(len(leaders), bool)
    for word in imports.first_tokens.split():
        may_import |= hashes == token_hash(word.encode(), WORD)
    starts = tokens.starts[leaders[may_import]]
    ends = texts.offsets[texts.offsets.searchsorted(starts, "right")]
    match = re.compile(imports.pattern).match
    found = map(match, [data] * len(starts), starts.tolist(), ends.tolist())
    return [statement.span() for statement in found if statement]


def _switched_off(switches: Iterable[re.Match[bytes]], end: int) -> list[tuple[int, int]]:
    """A block that is never switched on again lasts to the end of its text."""
    blocks, start = [], None
    for switch in switches:
        if switch[1] == b"off" and start is None:
            start = switch.start()
        elif switch[1] == b"on" and start is not None:
            blocks.append((start, switch.end()))
            start = None
    return blocks if start is None else [*blocks, (start, end)]


def _is_in_token(position: int, tokens: Tokens) -> bool:
    following = tokens.ends.searchsorted(position, "right")
    return bool(following < len(tokens.ends) and tokens.starts[following] <= position)


def _tokens_in(spans: list[tuple[int, int]], tokens: Tokens) -> Integers:
    firsts, ends = tokens.starts.searchsorted(np.array(spans, np.int64).reshape(-1, 2).T)
    return ranges(firsts, ends)
