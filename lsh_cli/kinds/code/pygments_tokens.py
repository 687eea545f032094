"""Source code as tokens, without comments and layout, and with every name alike."""

from __future__ import annotations

import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

import numpy as np
from pygments import token
from pygments.lexer import Lexer

from lsh_cli.core.arrays import Integers

NAME, STRING, NUMBER = "<name>", "<string>", "<number>"

# What lexers trip over: the CR of CRLF, a byte-order mark, and invisible format characters.
_NOISE = re.compile(r"(\r(?=\n)|[\xad\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]+)")
# Many lexers take quadratic time in a run of words, blanks and the signs within a type's name, so
# they see only its two ends.
_IN_RUN = r"[\w\s.$<>\[\]]"
_LONG_RUN = re.compile(rf"(?<!{_IN_RUN}){_IN_RUN}{{250}}({_IN_RUN}+){_IN_RUN}{{250}}")
# Without a closer ahead, each opener of a comment makes a lexer scan to the end of the text.
_CLOSERS = "\n*/ -->\n"
_PIECE = re.compile(r"(?P<word>\w+)|[^\s\\]")
_DIRECTIVE_PIECE = re.compile(r'("[^"\n]*")|(\d\w*)|(\w+)|[^\s\\]')
_DIRECTIVE_SHAPES: dict[int | None, str] = {1: STRING, 2: NUMBER, 3: NAME}  # by the group
_QUOTE = re.compile(r"""\\?["'`]""")


class Tokens(NamedTuple):
    shapes: list[str]  # a keyword or sign as written, else NAME, STRING or NUMBER
    values: list[str]  # the same, but strings and numbers as written, whatever their quotes
    starts: Integers
    ends: Integers


class _Role(Enum):
    DROPPED = auto()
    NAME = auto()
    STRING = auto()
    NUMBER = auto()
    DIRECTIVE = auto()  # a preprocessor line, which lexers do not take apart
    UNKNOWN = auto()  # what the lexer could not read, such as a name that is not ASCII
    VERBATIM = auto()


# The first match counts, so a subtype stands before its parent.
_ROLES = (
    (token.Comment.Preproc, _Role.DIRECTIVE),
    (token.Comment.PreprocFile, _Role.STRING),
    (token.Comment, _Role.DROPPED),
    (token.String.Doc, _Role.DROPPED),
    (token.String.Affix, _Role.DROPPED),
    (token.String.Symbol, _Role.NAME),
    (token.Number, _Role.NUMBER),
    (token.Literal, _Role.STRING),
    (token.Name.Tag, _Role.VERBATIM),
    (token.Name, _Role.NAME),
    (token.Error, _Role.UNKNOWN),
)


def tokenize(text: str, lexer: Lexer) -> Tokens:
    clean, origin = _without(_NOISE, text)
    clean = clean.replace("\r", "\n")
    shapes: list[str] = []
    starts: list[int] = []
    ends: list[int] = []
    for shape, start, end in _pieces(clean, lexer):
        last = shapes[-1] if shapes else ""
        if shape == last and (shape == STRING or (shape == NAME and start == ends[-1])):
            ends[-1] = end
            continue
        if last == "," and shape in (")", "]", "}"):  # formatters add and remove trailing commas
            del shapes[-1], starts[-1], ends[-1]
        shapes.append(shape)
        starts.append(start)
        ends.append(end)
    values = []
    for shape, start, end in zip(shapes, starts, ends, strict=True):
        if shape == STRING:
            values.append(f'"{_QUOTE.sub("", clean[start:end])}"')
        elif shape == NUMBER:
            values.append(clean[start:end])
        else:
            values.append(shape)
    return Tokens(shapes, values, origin[starts], origin[np.array(ends, np.int64) - 1] + 1)


def _pieces(text: str, lexer: Lexer) -> Iterator[tuple[str, int, int]]:
    """The shape, start and end of each token. Signs come singly, as lexers group them by layout."""
    for role, start, end in _spans(text, lexer):
        if role is _Role.NAME:
            yield NAME, start, end
        elif role is _Role.STRING:
            yield STRING, start, end
        elif role is _Role.NUMBER:
            yield NUMBER, start, end
        elif role is _Role.DIRECTIVE:
            for piece in _DIRECTIVE_PIECE.finditer(text, start, end):
                yield _DIRECTIVE_SHAPES.get(piece.lastindex, piece[0]), *piece.span()
        else:
            for piece in _PIECE.finditer(text, start, end):
                is_name = role is _Role.UNKNOWN and piece["word"]
                yield NAME if is_name else piece[0], *piece.span()


def _spans(text: str, lexer: Lexer) -> Iterator[tuple[_Role, int, int]]:
    """The lexer's tokens that count. What it is not shown belongs to the token before."""
    shown, positions = _without(_LONG_RUN, text)
    origin = positions.data
    done = 0
    # Lengths are summed because lexers that delegate to others report positions of their own.
    for _, kind, value in lexer.get_tokens_unprocessed(shown + _CLOSERS):
        start, done = done, min(done + len(value), len(shown))
        if start < done and (role := _role(kind)) is not _Role.DROPPED:
            yield role, origin[start], origin[done]


@cache
def _role(kind: token._TokenType) -> _Role:
    return next(
        (role for parent, role in _ROLES if token.is_token_subtype(kind, parent)), _Role.VERBATIM
    )


def _without(pattern: re.Pattern[str], text: str) -> tuple[str, Integers]:
    """The text less each match's first group, and where each character and the end were before."""
    kept = np.ones(len(text) + 1, bool)
    pieces, done = [], 0
    for match in pattern.finditer(text):
        start, end = match.span(1)
        kept[start:end] = False
        pieces.append(text[done:start])
        done = end
    return "".join(pieces) + text[done:], np.flatnonzero(kept)
