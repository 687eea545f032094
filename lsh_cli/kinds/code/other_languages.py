"""The languages that have no table: Pygments reads them, and its tokens become ours."""

import re
from functools import cache

import numpy as np
from pygments.lexer import Lexer
from pygments.lexers import find_lexer_class_by_name

from lsh_cli.kernel.syntax import NAME, NUMBER, SIGN, STRING, WORD, Tokens, token_hash
from lsh_cli.kinds.code import pygments_tokens
from lsh_cli.kinds.code.languages import Imports

IMPORTS = Imports(
    "# import include use uses using require open", rb"(?:# ?i(?:nclude|mport)|\w+)[ \t]+[\w\"'<].*"
)

# These languages ignore letter case, although their lexers in Pygments do not say so.
_IGNORE_CASE = frozenset({"delphi", "qbasic", "autoit", "autohotkey", "eiffel", "openedge"})

_KINDS = {
    pygments_tokens.NAME: NAME,
    pygments_tokens.NUMBER: NUMBER,
    pygments_tokens.STRING: STRING,
}


@cache
def _lexer(language: str) -> Lexer:
    return find_lexer_class_by_name(language)()


def tokens_of(text: str, language: str, any_case: bool = False) -> Tokens:
    """The starts and ends of these tokens count characters, and not bytes."""
    lexer = _lexer(language)
    found = pygments_tokens.tokenize(text, lexer)
    folds_case = bool(getattr(lexer, "flags", 0) & re.IGNORECASE)
    folds_case |= any_case and language in _IGNORE_CASE
    hash_of = cache(token_hash)
    hashes, kinds = [], []
    for shape, value, start, end in zip(*found, strict=True):
        kind = _KINDS.get(shape, WORD if shape[0].isalnum() else SIGN)
        spelling = value[1:-1] if kind == STRING else text[start:end].strip()
        if kind == NUMBER or (folds_case and kind != STRING):
            spelling = spelling.lower()
        hashes.append(hash_of(spelling.encode(), kind))
        kinds.append(kind)
    line_ends = np.array([end.start() for end in re.finditer("\n", text)], np.int64)
    leads = np.diff(line_ends.searchsorted(found.starts), prepend=-1) > 0
    offsets = np.array([0, len(hashes)], np.int64)
    return Tokens(
        np.array(hashes, np.uint64),
        np.array(kinds, np.uint8),
        found.starts,
        found.ends,
        leads,
        offsets,
    )
