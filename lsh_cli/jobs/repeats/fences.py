"""The code blocks of a Markdown text that say which language they are in."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lsh_cli.kinds.code.choice import language_of_block

FENCES = (b"```", b"~~~")  # a text without these has no block

# A block may stand in a list or in a quotation. Its language may be written as {r} or {.python}.
_OPENING = re.compile(
    r"(?:\A\ufeff?|(?<=[\r\n]))(?P<margin>[ \t>]*)(?:(?:[-*+]|\d{1,9}[.)])[ \t]+)?"
    r"(?P<fence>`{3,}(?![^\r\n]*`)|~{3,})[ \t{.]*(?P<language>[\w+#-]*)[^\r\n]*"
)
_QUOTATION_MARKS = re.compile(r"(?<=[\r\n])[ \t]*>[ \t>]*")


class CodeBlock(NamedTuple):
    start: int  # of its first fence
    end: int  # of its last
    language: str
    code: str
    code_start: int


def code_blocks(text: str) -> Iterator[CodeBlock]:
    """A block that is never closed stays prose, and so does one in no language that is known."""
    position = 0
    while opening := _OPENING.search(text, position):
        fence = opening["fence"]
        last_line = rf"(?<=[\r\n])[ \t>]*{fence}{fence[0]}*[ \t]*(?=[\r\n]|\Z)"
        closing = re.compile(last_line).search(text, opening.end())
        if closing is None:
            return
        position = closing.end()
        if language := language_of_block(opening["language"]):
            code = text[opening.end() : closing.start()]
            if ">" in opening["margin"]:
                code = _QUOTATION_MARKS.sub(lambda marks: " " * len(marks[0]), code)
            yield CodeBlock(opening.start(), position, language, code, opening.end())
