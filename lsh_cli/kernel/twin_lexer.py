"""The definition of the lexer, which c/lexer.c follows step by step."""

import re
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from lsh_cli.core.arrays import ByteRows
from lsh_cli.kernel.syntax import (
    COMMENT,
    NAME,
    NUMBER,
    SIGN,
    STRING,
    TOKEN_TYPES,
    WORD,
    Enclosure,
    How,
    Syntax,
    Tokens,
    token_hash,
)

# The spaces and invisible characters that come with code pasted from a web page.
_WIDE_BLANK = (
    rb"\xc2[\xa0\xad]|\xe2\x80[\x80-\x8f\xa8-\xaf]|\xe2\x81[\xa0-\xa9]|\xe3\x80\x80|\xef\xbb\xbf"
)
_BLANKS = re.compile(rb"(?:[\0- \\\x7f]+|%s)*" % _WIDE_BLANK)
_NUMBER = re.compile(rb"(?:[eE][-+]\d|\w|[.']\d)+")
_LINE_END = re.compile(rb"[\r\n]|\Z")
_ONE_CHARACTER = re.compile(rb"\\|.[\x80-\xbf]*'", re.DOTALL)
_TAG = re.compile(rb"\w{0,16}")
_HERE_TAG = re.compile(rb"[\"']?([A-Za-z_]\w*)")
_CLOSING = {ord("("): ord(")"), ord("["): ord("]"), ord("{"): ord("}")}
_LONGEST_PREFIX = 3
_BACKSLASH = ord("\\")

_hash = lru_cache(maxsize=1 << 14)(token_hash)
_Token = tuple[int, int, int, int, bool]  # hash, kind, start, end, leads
_NO_TOKEN: _Token = (0, WORD, 0, 0, True)


def lex(texts: ByteRows, syntax: Syntax) -> Tokens:
    """Any bytes give tokens, in linear time. An opener that is never closed is read as signs.

    Each sign is a token of its own, and a comma before a closing bracket is left out.
    """
    found: list[_Token] = []
    offsets, data = [0], texts.data.tobytes()
    for start, end in pairwise(texts.offsets.tolist()):
        tokens = _Lexer(data[start:end], syntax).tokens()
        found += [(value, kind, a + start, b + start, lead) for value, kind, a, b, lead in tokens]
        offsets.append(len(found))
    columns = [np.array([token[i] for token in found], kind) for i, kind in enumerate(TOKEN_TYPES)]
    return Tokens._make([*columns, np.array(offsets, np.int64)])


@cache
def _name_pattern(name_signs: str) -> re.Pattern[bytes]:
    return re.compile(
        rb"(?:[\w%s]+|(?!%s)[\x80-\xff])+" % (re.escape(name_signs.encode()), _WIDE_BLANK)
    )


def _end_of(pattern: re.Pattern[bytes], text: bytes, at: int) -> int:
    return found.end() if (found := pattern.match(text, at)) else at


class _Lexer:
    def __init__(self, text: bytes, syntax: Syntax) -> None:
        self._text, self._syntax = text, syntax
        self._name = _name_pattern(syntax.name_signs)
        self._openers = {enclosure.opener[0] for enclosure in syntax.enclosures}
        # A search for a closer that failed is not made again over the same text.
        self._hopeless_until = dict.fromkeys(syntax.enclosures, 0)
        self._found: list[_Token] = []
        self._leads = True

    def tokens(self) -> list[_Token]:
        text, at = self._text, 0
        while (start := _end_of(_BLANKS, text, at)) < len(text):
            self._leads = self._leads or b"\n" in text[at:start] or b"\r" in text[at:start]
            end = self._enclosure(start) if text[start] in self._openers else 0
            at = end or self._plain(start)
        return self._found

    def _add(self, spelling: bytes, kind: int, start: int, end: int) -> None:
        self._found.append((_hash(spelling, kind), kind, start, end, self._leads))
        self._leads = False

    def _last(self) -> _Token:
        return self._found[-1] if self._found else _NO_TOKEN

    def _last_sign(self) -> bytes:
        _, kind, start, end, _ = self._last()
        return self._text[start:end] if kind == SIGN else b""

    def _plain(self, start: int) -> int:
        text, syntax = self._text, self._syntax
        first = text[start : start + 1]
        if first.isdigit() and not syntax.only_words:
            end = _end_of(_NUMBER, text, start)
            self._add(text[start:end].lower(), NUMBER, start, end)
        elif (end := _end_of(self._name, text, start)) > start:
            word = text[start:end]
            if syntax.folds_case and first != b"$":
                word = word.lower()
            is_word = syntax.keywords is None or word.decode("latin-1") in syntax.keywords
            self._add(word, WORD if is_word else NAME, start, end)
        elif not syntax.only_words:
            if first in b")]}" and self._last_sign() == b",":
                self._found.pop()
            self._add(first, SIGN, start, start + 1)
        return max(end, start + 1)

    def _enclosure(self, start: int) -> int:
        """Take the comment or string that starts here, and give its end; or 0 if there is none."""
        for enclosure in self._syntax.enclosures:
            if not (
                self._text.startswith(enclosure.opener, start) and self._fits(enclosure, start)
            ):
                continue
            inside = start + len(enclosure.opener)
            if enclosure.how & How.HERE_DOCUMENT:
                closer = self._close_here_document(enclosure, inside)
            else:
                closer = self._close(enclosure, inside)
            if closer is None:
                continue
            closer_start, end = closer
            if enclosure.kind != COMMENT:
                _, kind, first, last, leads = self._last()
                if kind == NAME and last == start and last - first <= _LONGEST_PREFIX:
                    self._found.pop()  # such as the f of f"..."
                    start, self._leads = first, leads
                self._add(self._text[inside:closer_start], STRING, start, end)
            return end
        return 0

    def _fits(self, enclosure: Enclosure, start: int) -> bool:
        how, text, sign = enclosure.how, self._text, self._last_sign()
        if start < self._hopeless_until[enclosure]:
            return False
        _, kind, _, end, _ = self._last()
        closes = sign in (b")", b"]", b"}")
        is_value = closes or kind in (NAME, NUMBER, STRING)
        return not (
            (how & How.ONE_CHARACTER and not _ONE_CHARACTER.match(text, start + 1))
            or (how & How.NOT_AFTER_VALUE and (is_value or sign == b"<"))
            or (
                how & How.NOT_TOUCHING_VALUE and end == start and (is_value or sign in (b".", b"'"))
            )
            or (how & How.AFTER_BLANK and start and text[start - 1] > ord(" "))
            or (how & (How.STARTS_LINE | How.STARTS_STATEMENT) and not self._leads)
            or (how & How.STARTS_STATEMENT and sign and not closes and sign != b":")
        )

    def _close(self, enclosure: Enclosure, at: int) -> tuple[int, int] | None:
        """Where the closer starts and ends."""
        text = self._text
        _, opener, closer, how, inner = enclosure
        if not closer:
            end = _end_of_line(text, at)
            return end, end
        if how & How.TAGGED:
            closer = closer[:-1] + text[at : _end_of(_TAG, text, at)] + closer[-1:]
        escapes, one_line, nests = (bool(how & h) for h in (How.ESCAPES, How.ONE_LINE, How.NESTS))
        nested = brackets = 0
        while at < len(text) and not (one_line and text[at] in b"\r\n"):
            step = 1
            if inner and not brackets and text.startswith(inner, at):
                brackets, step = 1, len(inner)
            elif escapes and text[at] == _BACKSLASH:
                step = 3 if text.startswith(b"\r\n", at + 1) else 2
            elif brackets:
                if text[at] == inner[-1]:
                    brackets += 1
                elif text[at] == _CLOSING[inner[-1]]:
                    brackets -= 1
            elif text.startswith(closer, at):
                if not nested:
                    return at, at + len(closer)
                nested, step = nested - 1, len(closer)
            elif nests and text.startswith(opener, at):
                nested, step = nested + 1, len(opener)
            at += step
        self._hopeless_until[enclosure] = at
        return None

    def _close_here_document(self, enclosure: Enclosure, at: int) -> tuple[int, int] | None:
        if not (tag := _HERE_TAG.match(self._text, at)):
            return None
        if closer := re.compile(rb"\n[ \t]*%s\b" % tag[1]).search(self._text, tag.end()):
            return closer.span()
        self._hopeless_until[enclosure] = len(self._text)
        return None


def _end_of_line(text: bytes, at: int) -> int:
    return found.start() if (found := _LINE_END.search(text, at)) else len(text)
