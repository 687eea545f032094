"""Lists and dicts as Python prints them, which is how pandas writes them into a cell of CSV."""

import json
import re

from lsh_cli.core.quick import regex

STRING = r"""(?:'[^'\\\n]*(?:\\.[^'\\\n]*)*'|"[^"\\\n]*(?:\\.[^"\\\n]*)*")"""
_START = regex(r"[\s\[]*\{'")
# NumPy puts a new line between the items of an array, and no comma.
_TOKEN = regex(STRING + r"|None|True|False|\}\n(?= *\{)|['\"].*")
_IN_JSON = {"None": "null", "True": "true", "False": "false", "}\n": "},"}
_KEY_OR_VALUE = regex(rf"{STRING}(\s*:)?")
_ESCAPE = regex(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|U00(?:0[0-9a-f]|10)[0-9a-f]{4}|.)")
_LETTERS = {"n": "\n", "r": "\r", "t": "\t", "\\": "\\", "'": "'", '"': '"'}


def is_literal(text: str) -> bool:
    return bool(_START.match(text))


def unescaped(inside: str) -> str:
    """What stands between the quotes of a string, as it is meant."""

    def meant(escape: re.Match[str]) -> str:
        code = escape[1]
        return chr(int(code[1:], 16)) if len(code) > 1 else _LETTERS.get(code, escape[0])

    return _ESCAPE.sub(meant, inside)


def as_json(text: str) -> str:
    """A literal in JSON's spelling. Any other text stays as it is."""

    def respelled(token: re.Match[str]) -> str:
        if re.fullmatch(STRING, token[0]):
            return json.dumps(unescaped(token[0][1:-1]))
        return _IN_JSON.get(token[0], token[0])

    return _TOKEN.sub(respelled, text) if is_literal(text) else text


def spans_of_strings(literal: str) -> list[tuple[int, int]]:
    """Where each string stands that is no key."""
    return [found.span() for found in _KEY_OR_VALUE.finditer(literal) if not found[1]]
