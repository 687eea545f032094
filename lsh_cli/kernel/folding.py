"""The rules that turn text into words, and the same rules as a table for the C kernel.

Folded text is normalised and case-folded, and whatever is not part of a word is ASCII. Its words
are therefore the runs of ASCII letters, digits and `_`, and of all other bytes.
"""

from __future__ import annotations

import threading
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Literal

import numpy as np

from lsh_cli.core.quick import dataclass

# Scripts written without spaces, where each character is a word.
UNSPACED = (
    (0x0E00, 0x0EFF), (0x1000, 0x109F), (0x1780, 0x17FF), (0x3040, 0x30FF),
    (0x3400, 0x4DBF), (0x4E00, 0x9FFF), (0xF900, 0xFAFF), (0x20000, 0x323AF),
)  # fmt: skip

QUOTES = frozenset("\"'«»‹›‘’‚‛“”„‟「」『』〝〞＂＇")
_EMOJI_STYLES = "\ufe0e\ufe0f"
# An ASCII symbol becomes a word as its full-width form, which NFKC has taken out of the text.
_FULL_WIDTH = 0xFEE0
_ASCII_SYMBOLS = r"""!"#$%&'()*+,-./:;<=>?@[\]^`{|}~"""
_WIDENED = {ord(c): f" {chr(ord(c) + _FULL_WIDTH)} " for c in _ASCII_SYMBOLS}
_NARROWED = {code + _FULL_WIDTH: code for code in _WIDENED}
_UNNARROWED = {code: code + _FULL_WIDTH for code in _WIDENED}
# Noncharacters that tell c/strict.c what the next character is.
_NUMERAL, _PUNCTUATION, _SIGN = "\ufdd1\ufdd2\ufdd3"

# Characters that disguise a copy without changing how it looks.
#
# Each Latin letter, and the Cyrillic, Greek, Armenian and other letters that pass for it in one
# case or the other. Capitals are listed only where they pass for another letter than their small
# form does; the others get here by case folding.
_IMITATIONS = {
    "a": "аαɑ",
    "b": "вβ",
    "c": "сᴄ",
    "d": "ԁ",
    "e": "еε",
    "g": "ɡց",
    "h": "нһηհ",
    "i": "іιıɩӀ",
    "j": "јϳ",
    "k": "кκ",
    "l": "ӏǀ",
    "m": "мμ",
    "n": "Νո",
    "o": "оοօᴏ",
    "p": "рρ",
    "q": "ԛ",
    "s": "ѕꜱ",
    "t": "тτ",
    "u": "υս",
    "v": "νѵᴠ",
    "w": "ԝѡᴡ",
    "x": "хχ",
    "y": "уүΥγ",
    "z": "ζᴢ",
    "ë": "ё",
    "ï": "ї",
}

LOOKALIKES = {other: latin for latin, others in _IMITATIONS.items() for other in others}

# Unicode's default-ignorable letters and marks. Those of category Cf are always dropped.
INVISIBLE = frozenset(
    chr(code)
    for low, high in (
        (0x034F, 0x034F), (0x115F, 0x1160), (0x17B4, 0x17B5), (0x180B, 0x180F),
        (0x3164, 0x3164), (0xFE00, 0xFE0F), (0xFFA0, 0xFFA0), (0xE0100, 0xE01EF),
    )
    for code in range(low, high + 1)
)  # fmt: skip

# These mirror c/fold.c.
_PAGE = 128
# An entry has the folded bytes, their number, its first and last combining class, and flags.
_ENTRY = 16
_LONGEST = 12
_DROPPED = 1
_JOINS_BACK = 2
_HAS_STARTER = 4
_JOINS_FORWARD = 8
_TOO_LONG = 16
_PLAIN = 32

_CODE_POINTS = 0x110000


def _is_unspaced(code: int) -> bool:
    return any(low <= code <= high for low, high in UNSPACED)


@dataclass(frozen=True)
class Rules:
    """How text is folded. The C kernel's `Table` is filled from these methods."""

    lookalikes: bool = False  # disguises by similar or invisible letters are undone
    symbols: bool = False  # each punctuation mark, sign and emoji is a word
    strict: bool = False  # for strict tokens: NFC, with symbols and numerals marked as such

    @property
    def forms(self) -> tuple[Literal["NFC", "NFKC"], Literal["NFD", "NFKD"]]:
        return ("NFC", "NFD") if self.strict else ("NFKC", "NFKD")

    def is_dropped(self, character: str) -> bool:
        if (self.symbols or self.strict) and character in _EMOJI_STYLES:
            return True
        invisible = self.lookalikes and character in INVISIBLE
        return invisible or unicodedata.category(character) == "Cf"

    def normalise(self, text: str) -> str:
        composed, _ = self.forms
        dropped = dict.fromkeys(map(ord, filter(self.is_dropped, set(text))))
        return unicodedata.normalize(composed, text.translate(dropped) if dropped else text)

    def fold_character(self, normal: str) -> str:
        """What one character of normalised text becomes."""
        if self.lookalikes:
            normal = LOOKALIKES.get(normal) or normal.casefold()
            normal = "".join(LOOKALIKES.get(character, character) for character in normal)
        return "".join(map(self._spaced, normal.casefold()))

    def _spaced(self, character: str) -> str:
        if character.isascii():
            return character
        category = unicodedata.category(character)
        if category[0] in "LMN":
            marked = _NUMERAL + character if self.strict and category[0] == "N" else character
            return f" {marked} " if _is_unspaced(ord(character)) else marked
        if category[0] == "Z" or category in ("Cc", "Cs"):
            return " "
        # What is left includes the characters that this Python does not know, such as new emoji.
        if not self.strict:
            return f" {character} " if self.symbols else " "
        if character in QUOTES:
            return '"'
        return f" {_PUNCTUATION if category[0] == 'P' else _SIGN}{character} "

    def fold(self, text: str) -> str:
        if text.isascii():
            folded = text.lower()
        else:
            text = self.normalise(text)
            folded = text.translate({ord(c): _folded_character(self, c) for c in set(text)})
        return folded.translate(_WIDENED) if self.symbols else folded


PLAIN, STRICT = Rules(), Rules(strict=True)


_folded_character = lru_cache(maxsize=1 << 14)(Rules.fold_character)


def narrow_symbols(folded: str) -> str:
    """Undo what `Rules.symbols` does to the ASCII symbols, for showing a shingle."""
    return folded.translate(_NARROWED)


def widen_symbols(shown: str) -> str:
    """Undo `narrow_symbols`."""
    return shown.translate(_UNNARROWED)


@cache
def _composing() -> tuple[frozenset[str], frozenset[str]]:
    """The characters that can be the first, and the second, of two that NFKC joins."""
    firsts = set(map(chr, range(0x1100, 0x1113)))  # Hangul composes by rule, not by table
    seconds = set(map(chr, range(0x1161, 0x11C3)))
    codes = np.r_[0xC0:0x3100, 0x10000:0x1D000].astype("<u4")
    for parts in filter(None, map(unicodedata.decomposition, codes.tobytes().decode("utf-32-le"))):
        if " " in parts and "<" not in parts:
            first, second = (chr(int(part, 16)) for part in parts.split())
            firsts.add(first)
            seconds.add(second)
    return frozenset(firsts), frozenset(seconds)


class Table:
    """One 16-byte entry per code point, filled a page at a time as texts need them."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self.entries = np.zeros((_CODE_POINTS, _ENTRY), np.uint8)
        self.known = np.zeros(_CODE_POINTS // _PAGE, bool)
        self._lock = threading.Lock()
        self.fill([0])  # the kernel never asks for ASCII's page

    def fill(self, pages: Iterable[int]) -> None:
        with self._lock:
            for page in pages:
                if not self.known[page]:
                    self._fill(range(page * _PAGE, (page + 1) * _PAGE))
                    self.known[page] = True

    def _fill(self, codes: range) -> None:
        entries = self.entries[codes.start : codes.stop]
        if 0x4E00 <= codes.start < 0x9F80 or 0xAC00 <= codes.start < 0xD780:
            # The many pages of plain Han and Hangul, where folding changes no character.
            text = "".join(map(chr, codes))
            spaced = f" {'  '.join(text)} " if _is_unspaced(codes.start) else text
            folded = np.frombuffer(spaced.encode(), np.uint8).reshape(_PAGE, -1)
            entries[:, : folded.shape[1]] = folded
            entries[:, _LONGEST:] = folded.shape[1], 0, 0, _HAS_STARTER | _JOINS_FORWARD | _PLAIN
        else:
            rows = b"".join(self._entry(chr(code)) for code in codes)
            entries[:] = np.frombuffer(rows, np.uint8).reshape(_PAGE, _ENTRY)

    def _entry(self, character: str) -> bytes:
        normal = self._rules.normalise(character)
        if not normal:
            return bytes(_ENTRY - 1) + bytes([_DROPPED])
        firsts, seconds = _composing()
        folded = "".join(map(self._rules.fold_character, normal)).encode()
        _, decomposed = self._rules.forms
        parts = unicodedata.normalize(decomposed, character)
        starters = [c for c in normal if not unicodedata.combining(c)]
        flags = 0
        if parts[0] in seconds or (
            unicodedata.combining(parts[0]) and not seconds.isdisjoint(parts)
        ):
            flags |= _JOINS_BACK
        if starters:
            flags |= _HAS_STARTER
            if starters[-1] in firsts or parts != normal:
                flags |= _JOINS_FORWARD
        if len(folded) > _LONGEST:
            folded, flags = b"", flags | _TOO_LONG
        classes = unicodedata.combining(normal[0]), unicodedata.combining(normal[-1])
        if not (any(classes) or flags & (_JOINS_BACK | _TOO_LONG)):
            flags |= _PLAIN
        return folded.ljust(_LONGEST, b"\0") + bytes([len(folded), *classes, flags])


table = cache(Table)
