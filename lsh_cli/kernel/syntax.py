"""What the lexer is told of a language, and the tokens that it gives."""

from __future__ import annotations

import struct
from enum import IntFlag
from functools import cached_property

import numpy as np

from lsh_cli.core.arrays import Bytes, Hashes, Integers, Mask
from lsh_cli.core.quick import NamedTuple, dataclass

# The kinds of token. A word is a keyword, or any word where names cannot be told from others.
WORD, SIGN, NAME, NUMBER, STRING, COMMENT = range(6)

# The types of the arrays in `Tokens`, but for the offsets.
TOKEN_TYPES = (np.uint64, np.uint8, np.int64, np.int64, bool)

_MASK = 2**64 - 1
# The flags of a language in c/lexer.c.
_FOLDS_CASE, _ONLY_WORDS, _ALL_KEYWORDS = 1, 2, 4


class How(IntFlag):
    """Where a comment or a string can start, and how it ends. c/lexer.c has the same values."""

    PLAINLY = 0
    ESCAPES = 1  # a backslash hides the next character
    ONE_LINE = 2  # it must close on its line
    NESTS = 4
    ONE_CHARACTER = 8  # otherwise the quote is a sign, as in Rust's 'a
    NOT_AFTER_VALUE = 16  # otherwise the slash divides
    NOT_TOUCHING_VALUE = 32  # otherwise MATLAB's quote transposes
    AFTER_BLANK = 64  # the shell's $# is no comment
    STARTS_LINE = 128
    STARTS_STATEMENT = 256  # Python's docstrings
    HERE_DOCUMENT = 512  # a tag follows the opener, and a line that starts with it closes
    TAGGED = 1024  # a tag may follow the opener, and then stands before the closer's last byte


class Enclosure(NamedTuple):
    """A comment or a string. With no closer, it ends with its line."""

    kind: int
    opener: bytes
    closer: bytes = b""
    how: int = How.PLAINLY
    inner: bytes = b""  # ends in a bracket; until that is closed, the closer does not count

    def packed(self) -> bytes:
        """As the struct in c/lexer.c."""
        texts = (self.opener, self.closer, self.inner)
        return struct.pack("<I4B8s8s8s", self.how, self.kind, *map(len, texts), *texts)


@dataclass(frozen=True)
class Syntax:
    enclosures: tuple[Enclosure, ...] = ()  # the first that fits is taken
    keywords: frozenset[str] | None = None  # with None, all words count as keywords
    folds_case: bool = False  # but never in a name that starts with $
    name_signs: str = ""  # what a name can hold beside letters, digits and _
    only_words: bool = False  # for prose: signs are passed over, and numbers are words

    @cached_property
    def habits(self) -> int:
        """The flags for c/lexer.c."""
        habits = 0
        if self.folds_case:
            habits |= _FOLDS_CASE
        if self.only_words:
            habits |= _ONLY_WORDS
        if self.keywords is None:
            habits |= _ALL_KEYWORDS
        return habits

    @cached_property
    def packed_enclosures(self) -> Bytes:
        packed = b"".join(enclosure.packed() for enclosure in self.enclosures)
        return np.frombuffer(packed, np.uint8).copy()

    @cached_property
    def keyword_slots(self) -> Hashes:
        """A hash table with linear probing, in which 0 marks a free slot."""
        hashes = sorted(token_hash(word.encode(), WORD) for word in self.keywords or ())
        slots = [0] * (8 << len(hashes).bit_length())
        for one in hashes:
            slot = one % len(slots)
            while slots[slot]:
                slot = (slot + 1) % len(slots)
            slots[slot] = one
        return np.array(slots, np.uint64)


class Tokens(NamedTuple):
    """Those of text i lie from `offsets[i]` to `offsets[i + 1]` in the other arrays."""

    hashes: Hashes  # of what is written; of a string, without its quotes
    kinds: Bytes
    starts: Integers  # counted through all the texts
    ends: Integers
    leads: Mask  # whether it is the first on its line
    offsets: Integers


def fnv1a(text: bytes) -> int:
    """The 64-bit FNV-1a hash."""
    value = 0xCBF29CE484222325
    for byte in text:
        value = (value ^ byte) * 0x100000001B3 & _MASK
    return value


def token_hash(text: bytes, kind: int) -> int:
    """FNV-1a without carriage returns, and then MurmurHash3's finaliser. Stored files hold it."""
    value = fnv1a(text.replace(b"\r", b""))
    if kind == STRING:
        value ^= _MASK
    for multiplier in (0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53):
        value = (value ^ value >> 33) * multiplier & _MASK
    return value ^ value >> 33
