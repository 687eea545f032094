"""The twin's definition of strict tokens, and of what differs between two documents of them."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from lsh_cli.core.arrays import ByteRows, Bytes, Integers, Ragged, offsets_of
from lsh_cli.core.quick import regex
from lsh_cli.kernel.shapes import (
    NUMBER_TOKEN,
    NUMBERS_DIFFER,
    PUNCTUATION_TOKEN,
    SIGN_TOKEN,
    SYMBOLS_DIFFER,
    WORD_TOKEN,
    StrictTokens,
    mix,
)
from lsh_cli.kernel.syntax import fnv1a

_TOKEN = regex(rb"[0-9a-z_\x80-\xff]+|[!-~]")
_KINDS = (  # the first that matches; folding.py has the marks
    (SIGN_TOKEN, re.compile(rb"\xef\xb7\x93|[#$%&*+/<=>@\[\\\]^`{|}~]")),
    (PUNCTUATION_TOKEN, re.compile(rb"\xef\xb7\x92|[!\"(),\-.:;?]")),
    (NUMBER_TOKEN, re.compile(rb"\xef\xb7\x91|[0-9]")),
)

Document = list[tuple[int, int]]  # the hash and the kind of each token


@lru_cache(maxsize=1 << 16)
def _token(token: bytes) -> tuple[int, int]:
    """Its hash, and its kind."""
    return fnv1a(token), next((kind for kind, sign in _KINDS if sign.search(token)), WORD_TOKEN)


def strict_tokens(folded: ByteRows) -> StrictTokens:
    """Of texts that were folded by the strict rules. All quotation marks are one token."""
    rows = [_TOKEN.findall(text.lower().replace(b"'", b'"')) for text in folded.to_bytes()]
    found = np.array([_token(token) for row in rows for token in row], np.uint64).reshape(-1, 2)
    hashes = Ragged(mix(found[:, 0]), offsets_of(list(map(len, rows))))
    return StrictTokens(hashes, found[:, 1].astype(np.uint8))


def strict_differences(tokens: StrictTokens, lost: Integers, kept: Integers) -> Bytes:
    """For each pair of rows, flags for what would be lost if the first were given up."""
    kinds = Ragged(tokens.kinds, tokens.hashes.offsets)
    out = np.zeros(len(lost), np.uint8)
    for i, rows in enumerate(zip(lost, kept, strict=True)):
        one, other = (
            list(zip(tokens.hashes[row].tolist(), kinds[row].tolist(), strict=True)) for row in rows
        )
        if _numbers_differ(one, other):
            out[i] |= NUMBERS_DIFFER
        if _symbols_differ(one, other):
            out[i] |= SYMBOLS_DIFFER
    return out


def _figures(document: Document) -> Iterator[list[int]]:
    """The runs of numbers that no word parts, so that 1,200.50 is one figure."""
    figure: list[int] = []
    for value, kind in [*document, (0, WORD_TOKEN)]:
        if kind == NUMBER_TOKEN:
            figure.append(value)
        elif kind == WORD_TOKEN and figure:
            yield figure
            figure = []


def _numbers_differ(lost: Document, kept: Document) -> bool:
    """Unless the kept one has all the figures, in the same order."""
    still_to_come = _figures(kept)  # each `in` uses it up as far as the figure that it finds
    return not all(figure in still_to_come for figure in _figures(lost))


def _gaps(document: Document) -> Counter[tuple[tuple[int, int], tuple[int, ...]]]:
    """Each two neighbouring words, with the symbols between them."""
    gaps: Counter[tuple[tuple[int, int], tuple[int, ...]]] = Counter()
    before, symbols = 0, []
    for value, kind in [*document, (0, WORD_TOKEN)]:
        if kind in (PUNCTUATION_TOKEN, SIGN_TOKEN):
            symbols.append(value)
        else:
            gaps[(before, value), tuple(symbols)] += 1
            before, symbols = value, []
    return gaps


def _signs(document: Document) -> Counter[int]:
    return Counter(value for value, kind in document if kind == SIGN_TOKEN)


def _symbols_differ(lost: Document, kept: Document) -> bool:
    """If a sign would be lost, or if the same two words have other symbols between them.

    So the punctuation of a sentence that only one of them has is no difference in symbols.
    """
    signs, kept_signs = _signs(lost), _signs(kept)
    gaps, kept_gaps = _gaps(lost), _gaps(kept)
    changed = {words for words, _ in gaps - kept_gaps}
    return bool(signs - kept_signs) or any(words in changed for words, _ in kept_gaps - gaps)
