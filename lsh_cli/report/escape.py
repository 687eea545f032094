"""Make users' text safe to show: nothing in it can steer a terminal or reorder a line."""

from __future__ import annotations

import re

# Controls other than tab and newline, directional marks, overrides and isolates, the line and
# paragraph separators, and lone surrogates. Joiners stay: Persian, Hindi and emoji need them.
_UNSAFE = r"\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff"
_IN_A_LINE = re.compile(rf"[\t\n{_UNSAFE}]")
_IN_A_TEXT = re.compile(rf"[{_UNSAFE}]")
_NAMED = {"\t": r"\t", "\n": r"\n", "\r": r"\r"}


def printable(text: str) -> str:
    """The text on one line, with each unsafe character written as a backslash escape."""
    return _IN_A_LINE.sub(_escape, text)


def printable_lines(text: str) -> str:
    """Like `printable`, but tabs stay and every line ending becomes a newline."""
    return _IN_A_TEXT.sub(_escape, text.replace("\r\n", "\n").replace("\r", "\n"))


def _escape(match: re.Match[str]) -> str:
    code = ord(match[0])
    if 0xDC80 <= code <= 0xDCFF:  # how Python carries a byte of a file name that is not UTF-8
        code -= 0xDC00
    return _NAMED.get(match[0]) or (rf"\x{code:02x}" if code < 0x100 else rf"\u{code:04x}")
