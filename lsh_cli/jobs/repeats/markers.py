"""The comments that exempt a block: our own, and those of jscpd, CPD and pylint."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from lsh_cli.kinds.code.languages import PROSE
from lsh_cli.kinds.code.lexers import Placed

Span = tuple[int, int]  # of characters


class _Switch(NamedTuple):
    off: str
    on: str
    clue: str  # a text without it has no block; the longer it is, the quicker the search


_COMMENTS = (
    _Switch("lsh-cli: off", "lsh-cli: on", "lsh-cli:"),
    _Switch("jscpd:ignore-start", "jscpd:ignore-end", "jscpd:ignore-start"),
    _Switch("CPD-OFF", "CPD-ON", "CPD-OFF"),
)
_ANNOTATIONS = _Switch(
    '@SuppressWarnings("CPD-START")', '@SuppressWarnings("CPD-END")', '("CPD-START")'
)

# Prose has no comments of its own, so there a switch stands alone in one of a markup language.
_ALONE_IN_COMMENT = r"(?m)^[ \t]*(?:<!--|\{?/\*|//|\.\.|[#%%])[ \t]*%s[ \t]*(?:-->|\*/\}?)?\s*?$"
_PYLINT = re.compile(r"#[^\r\n]*?\bpylint:([^#\r\n]*)")
_PYLINT_ORDER = re.compile(
    r"skip-file|(disable-next|disable|enable)\s*=\s*([\w-]+(?:\s*,\s*[\w-]+)*)"
)
_PYLINT_NAMES = frozenset({"duplicate-code", "r0801", "similarities", "r", "all"})
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n|\Z)")


class Unclosed(NamedTuple):
    """A switch that is never turned on again, and so exempts the rest of its text."""

    line: int
    off: str
    on: str

    def warning(self, name: str) -> str:
        return (
            f"{name}:{self.line}: '{self.off}' is never closed, so the rest of the file is not "
            f"checked. Add '{self.on}' where the block ends."
        )


def _switches(language: str) -> tuple[_Switch, ...]:
    return (*_COMMENTS, _ANNOTATIONS) if language == "java" else _COMMENTS


@cache
def clues(language: str) -> tuple[bytes, ...]:
    """A text without any of these has no exempt block."""
    found = tuple(switch.clue.encode() for switch in _switches(language))
    return (*found, b"pylint:") if language == "python" else found


def exempt_blocks(text: str, language: str, placed: Placed) -> tuple[list[Span], list[Unclosed]]:
    spans = _disabled_for_pylint(text, placed) if language == "python" else []
    code, unclosed = None if language == PROSE.name else placed, []
    for switch in _switches(language):
        if switch.clue not in text:
            continue
        start = None
        for found in _uses(switch, text, code):
            if found["off"] and start is None:
                start = found.start()
            elif not found["off"] and start is not None:
                spans.append((start, found.end()))
                start = None
        if start is not None:
            spans.append((start, len(text)))
            line = len(re.findall(r"\r\n?|\n", text[:start])) + 1
            unclosed.append(Unclosed(line, switch.off, switch.on))
    return spans, unclosed


def _uses(switch: _Switch, text: str, code: Placed | None) -> Iterator[re.Match[str]]:
    off, on = (re.escape(marker).replace(r"\ ", " ?") for marker in (switch.off, switch.on))
    either = rf"(?:(?P<off>{off})|{on})(?!\w)"
    if code is None:
        return re.finditer(_ALONE_IN_COMMENT % either, text)
    found = re.finditer(either, text)
    if switch is _ANNOTATIONS:
        return (one for one in found if one.start() in code.starts)
    return (one for one in found if _is_in_comment(one.start(), code))


def _is_in_comment(position: int, code: Placed) -> bool:
    following = code.ends.searchsorted(position, "right")
    return bool(following == len(code.ends) or code.starts[following] > position)


def _disabled_for_pylint(text: str, code: Placed) -> list[Span]:
    """Where pylint would report no duplicate code. Its blocks need no closing."""
    spans: list[Span] = []
    for comment in _PYLINT.finditer(text):
        if not _is_in_comment(comment.start(1), code):
            continue
        for order in _PYLINT_ORDER.finditer(comment[1]):
            if order[0] == "skip-file":
                return [(0, len(text))]
            if _PYLINT_NAMES.isdisjoint(re.split(r"[\s,]+", order[2].lower())):
                continue
            at = comment.start(1)
            if order[1] == "enable":
                spans = [(start, min(end, at)) for start, end in spans]
            elif order[1] == "disable-next":
                spans.append((comment.end(), _end_of_line(text, _end_of_line(text, at))))
            else:
                spans.append(_scope(text, at, code))
    return spans


def _scope(text: str, comment: int, code: Placed) -> Span:
    """Alone on its line, a comment covers the rest of its block. After code, it covers that line
    and the block that the line opens.
    """
    line_start = _start_of_line(text, comment)
    first, following = code.starts.searchsorted([line_start, comment])
    line = text[line_start:comment]
    least_indent = len(line) - len(line.lstrip()) + int(first < following)
    if not least_indent:
        return line_start, len(text)
    depth = 0  # of brackets, inside which an indent means nothing
    previous_end = comment
    for start, end in zip(code.starts[following:], code.ends[following:], strict=True):
        before = re.split(r"[\r\n]", text[previous_end:start])
        is_closer = text[start] in ")]}"
        if len(before) > 1 and len(before[-1]) < least_indent and depth <= 0 and not is_closer:
            return line_start, int(start)
        depth = max(depth + (text[start] in "([{") - is_closer, 0)
        previous_end = end
    return line_start, len(text)


def _start_of_line(text: str, position: int) -> int:
    after_feed = text.rfind("\n", 0, position) + 1
    return max(after_feed, text.rfind("\r", after_feed, position) + 1)


def _end_of_line(text: str, position: int) -> int:
    line = _LINE.match(text, position)
    return line.end() if line else len(text)
