"""Make users' text safe to show: nothing in it can steer a terminal or reorder a line."""

from __future__ import annotations

import re

from lsh_cli.core.quick import regex

# Controls other than tab and line ends, directional marks, overrides and isolates, the line and
# paragraph separators, and lone surrogates. Joiners stay: Persian, Hindi and emoji need them.
_UNSAFE = (
    r"\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff"
)
_IN_A_LINE = regex(rf"[\t\n\r{_UNSAFE}]")
_IN_A_TEXT = regex(rf"[{_UNSAFE}]")
_NAMED = {"\t": r"\t", "\n": r"\n", "\r": r"\r"}


def printable(text: str) -> str:
    """The text on one line, with each unsafe character written as a backslash escape."""
    return text if text.isprintable() else _IN_A_LINE.sub(_escape, text)


def masked(text: str) -> str:
    """A document's text with a visible sign for each unsafe character, so offsets still hold."""
    return _IN_A_TEXT.sub(_mask, text)


def _mask(match: re.Match[str]) -> str:
    code = ord(match[0])
    return chr(0x2400 + code) if code < 0x20 else "\ufffd"  # U+2400 starts the control pictures


def _escape(match: re.Match[str]) -> str:
    code = ord(match[0])
    if 0xDC80 <= code <= 0xDCFF:  # how Python carries a byte of a file name that is not UTF-8
        code -= 0xDC00
    return _NAMED.get(match[0]) or (rf"\x{code:02x}" if code < 0x100 else rf"\u{code:04x}")
