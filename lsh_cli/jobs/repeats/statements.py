"""Where the statements of a document start and end, and which of them say anything.

It goes by brackets, semicolons and lines alone, so it works in any language, and on code that does
not compile.
"""

import re
from bisect import bisect_left, bisect_right
from functools import cached_property

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import AnyIntegers, Bytes, Mask, offsets_of
from lsh_cli.jobs.repeats.lexing import LEAST_WORDS_IN_STRING
from lsh_cli.jobs.repeats.stream import PlacedTokens
from lsh_cli.kernel.syntax import SIGN, STRING

# A word is any token but a sign. A passage needs one for so many of its tokens, and one outside of
# declarations for so many of --min-length.
_TOKENS_PER_WORD = 5
_LONG = 3  # times --min-length; so long a part of one statement is cut at lines instead
_LONG_LINE = 40  # tokens
_LOOKED_AT = 400  # characters of a statement, to tell whether it only declares

_MODIFIERS = (
    r"(?:(?:pub(?:\([\w ]+\))?|export|default|declare|public|private|protected|internal|static"
    r"|abstract|final|override|open|async|unsafe|const|extern|readonly|suspend)\s+)*"
)
_ACTIONS = (
    r"(?:return|if|elif|else|for|foreach|while|switch|match|catch|with|new|await|throw|raise"
    r"|yield|defer|go|assert|del|not|case|print|echo|let|var|loop|in|and|or)\b"
)
_DECLARATION = re.compile(
    "|".join(
        (
            r"@[\w.:]+(?:\(|$)|#!?\[",  # decorators and attributes
            _MODIFIERS + r"(?:def|class|func?|fn|function|trait|impl|package|module)[\s<*(]",
            rf"(?!{_ACTIONS})(?:[\w:<>,\[\]*&?]+\s+)+[*&]*[\w:~]+\s*\(",  # a type before a name
            rf"(?!{_ACTIONS}){_MODIFIERS}[\w$#]*\??(?:<.*>)?\([^;]*\)\s*(?::\s*\S|\{{$)",  # methods
            r"\w+ extends |(?:pass|\.\.\.|where)$",  # parameters of a type, and empty bodies
            r"<[?!]|<(?:html|head|meta|link)\b|(?:<[^>]*)?\bxmlns\b",  # the preamble of markup
        )
    ),
    re.DOTALL,
)
# Each ends with the bracket that opens it. One pattern for all would search far more slowly.
_DECORATOR = re.compile(r"@[\w.]+\(")
_TYPES = {  # in other languages, the methods of an interface can have bodies
    "typescript": (
        re.compile(r"interface \w[^;(){}]{0,300}\{"),
        re.compile(r"type \w+(?:<[^;(){}]{0,300}>)? = \{"),
    ),
    "go": (re.compile(r"type \w+ interface \{"),),
}
_BODY = re.compile(r"\)\s*(?:=>|\{\s*\w)")  # on the line of its signature
_GOES_ON = re.compile(r"(?:else|elif|elsif|catch|except|finally|end)\b")


def _among(signs: Bytes, wanted: str) -> Mask:
    table = np.zeros(256, bool)
    table[list(wanted.encode())] = True
    return table.take(signs)


class Statements:
    """Tokens are known by their positions in the document. An edge lies before a token."""

    def __init__(
        self, text: str, language: str, characters: AnyIntegers, tokens: PlacedTokens
    ) -> None:
        self._text, self._language, self._tokens = text, language, tokens
        is_sign = tokens.kinds == SIGN
        initials = np.minimum(characters.take(tokens.starts), 255).astype(np.uint8)
        self._signs: Bytes = initials * is_sign  # 0 for any other token
        self._words_before = offsets_of(~is_sign)
        self._closers, self._innermost = kernel.brackets(self._signs)
        self._declares: dict[tuple[int, int], bool] = {}

    def words(self, first: int, end: int) -> int:
        return self._words_before.item(end) - self._words_before.item(first)

    def whole(self, first: int, end: int, width: int) -> tuple[int, int] | None:
        """The whole statements among these tokens, if those are a passage worth reporting."""
        if self.words(first, end) == end - first:  # it is prose
            return first, end
        found = self._between(self._edges, first, end)
        if found[1] - found[0] < width and end - first >= _LONG * width:
            found = self._between(self._line_edges, first, end)
        first, end = found
        is_enough = width <= end - first <= _TOKENS_PER_WORD * self.words(first, end)
        return found if is_enough and self._does_something(first, end, width) else None

    def _between(self, edges: list[int], first: int, end: int) -> tuple[int, int]:
        low, high = bisect_left(edges, first), bisect_right(edges, end) - 1
        while low < high and not self._can_start(edges[low]):
            low += 1
        while low < high and not self._can_end(edges[high - 1], edges[high]):
            high -= 1
        return (edges[low], edges[high]) if low < high else (first, first)

    def _can_start(self, token: int) -> bool:
        start = self._tokens.starts.item(token)
        return self._text[start] not in ")]},;" and not _GOES_ON.match(self._text, start)

    def _can_end(self, first: int, end: int) -> bool:
        """Not with a statement that only opens what follows."""
        return chr(self._signs.item(end - 1)) not in "([{:" and not self._only_declares(first, end)

    def _does_something(self, first: int, end: int, width: int) -> bool:
        edges, words = self._edges, 0
        position = bisect_right(edges, first)
        while first < end and _TOKENS_PER_WORD * words < width:
            stop = min(edges[position], end)
            if not self._only_declares(first, stop):
                words += self.words(first, stop)
            first, position = stop, position + 1
        return _TOKENS_PER_WORD * words >= width

    def _only_declares(self, first: int, end: int) -> bool:
        if (first, end) not in self._declares:  # many stretches overlap
            self._declares[first, end] = self._is_declaration(first, end)
        return self._declares[first, end]

    def _is_declaration(self, first: int, end: int) -> bool:
        if self._is_in_declaring_block.item(first):
            return True
        if self._tokens.kinds.item(first) == STRING:  # whatever its words look like
            return False
        start, stop = self._tokens.starts.item(first), self._tokens.ends.item(end - 1)
        statement = self._text[start : min(stop, start + _LOOKED_AT)]
        if not _DECLARATION.match(statement):
            return False
        return not (statement.endswith((";", "}")) and _BODY.search(statement))

    @cached_property
    def _is_in_declaring_block(self) -> Mask:
        """Interfaces, aliases and the arguments of decorators have lines, but no statements."""
        starts, inside = self._tokens.starts, np.zeros(len(self._signs), bool)
        for pattern in (_DECORATOR, *_TYPES.get(self._language, ())):
            for head in pattern.finditer(self._text):
                first, opener = starts.searchsorted([head.start(), head.end() - 1]).tolist()
                if opener < len(starts) and starts[first] == head.start():  # it is in no comment
                    inside[first : self._closers[opener]] = True
        return inside

    @cached_property
    def _edges(self) -> list[int]:
        """Where statements and the entries of lists meet. It has 0 and the number of tokens."""
        signs, before = self._signs, np.roll(self._signs, 1)
        goes_on = _among(signs, ".,?:|+=>{)]") & (before != ord("}"))
        goes_on |= _among(before, "=&|\\")
        is_edge = self._tokens.leads & ~goes_on
        # On a line of the usual length, a semicolon is within a statement, as in Go's `if a; b`.
        line_lengths = np.diff(np.flatnonzero(np.append(self._tokens.leads, True)))
        if line_lengths.max(initial=0) > _LONG_LINE:
            lengths = np.append(0, line_lengths)[np.cumsum(self._tokens.leads)]
            is_edge |= (before == ord(";")) & (lengths > _LONG_LINE)
        is_edge &= self._innermost != ord("(")  # the body of a callback has statements again
        is_edge |= self._edges_in_strings()
        is_edge[0] = True
        return [*np.flatnonzero(is_edge).tolist(), len(signs)]

    def _edges_in_strings(self) -> Mask:
        """A long string comes as many tokens. It stands for itself, and so do its lines."""
        is_string = self._tokens.kinds == STRING
        bounds = np.flatnonzero(np.diff(is_string, prepend=False, append=False)).reshape(-1, 2)
        is_edge = np.zeros(len(is_string) + 1, bool)
        for first, end in bounds[bounds[:, 1] - bounds[:, 0] >= LEAST_WORDS_IN_STRING].tolist():
            is_edge[first:end] = self._tokens.leads[first:end]
            is_edge[[first, end]] = True
        return is_edge[:-1]

    @cached_property
    def _line_edges(self) -> list[int]:
        return [*np.flatnonzero(self._tokens.leads).tolist(), len(self._signs)]
