"""The part that each token plays: content, an import, or a block that a comment exempts."""

import re
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from lsh_cli.core.arrays import Array, Ragged, ranges
from lsh_cli.kernel.syntax import WORD, Tokens, token_hash
from lsh_cli.kinds.code.languages import Imports

CONTENT, IMPORT, EXEMPT = range(3)

_MARK = b"lsh-cli:"
_SWITCH = _MARK + rb" ?(off|on)\b"
# Prose has no comments of its own, so there a switch stands alone in one of a markup language.
_SWITCH_IN_PROSE = (
    rb"(?m)^[ \t]*(?:<!--|\{?/\*|//|\.\.|[#%])[ \t]*" + _SWITCH + rb"[ \t]*(?:-->|\*/\}?)?\s*?$"
)


def roles_in_code(texts: Ragged, tokens: Tokens, imports: Imports | None) -> Array:
    roles, data = np.zeros(len(tokens.kinds), np.uint8), texts.data.tobytes()
    if imports:
        roles[_tokens_in(_imports(texts, data, tokens, imports), tokens)] = IMPORT
    if _MARK in data:
        for start, end in pairwise(texts.offsets.tolist()):
            found = re.compile(_SWITCH).finditer(data, start, end)
            in_comments = (one for one in found if not _is_in_token(one.start(), tokens))
            roles[_tokens_in(_switched_off(in_comments, end), tokens)] = EXEMPT
    return roles


def roles_in_prose(texts: Ragged, tokens: Tokens) -> Array:
    roles, data = np.zeros(len(tokens.kinds), np.uint8), texts.data.tobytes()
    if _MARK in data:
        for start, end in pairwise(texts.offsets.tolist()):
            blocks = _switched_off(re.finditer(_SWITCH_IN_PROSE, data[start:end]), end - start)
            roles[_tokens_in([(start + a, start + b) for a, b in blocks], tokens)] = EXEMPT
    return roles


def _imports(texts: Ragged, data: bytes, tokens: Tokens, imports: Imports) -> list[tuple[int, int]]:
    leaders = np.flatnonzero(tokens.leads)
    hashes, may_import = tokens.hashes[leaders], np.zeros(len(leaders), bool)
    for word in imports.first_tokens.split():
        may_import |= hashes == token_hash(word.encode(), WORD)
    starts = tokens.starts[leaders[may_import]]
    ends = texts.offsets[texts.offsets.searchsorted(starts, "right")]
    match = re.compile(imports.pattern).match
    found = map(match, [data] * len(starts), starts.tolist(), ends.tolist())
    return [statement.span() for statement in found if statement]


def _switched_off(switches: Iterable[re.Match[bytes]], end: int) -> list[tuple[int, int]]:
    """A block that is never switched on again lasts to the end of its text."""
    blocks, start = [], None
    for switch in switches:
        if switch[1] == b"off" and start is None:
            start = switch.start()
        elif switch[1] == b"on" and start is not None:
            blocks.append((start, switch.end()))
            start = None
    return blocks if start is None else [*blocks, (start, end)]


def _is_in_token(position: int, tokens: Tokens) -> bool:
    following = tokens.ends.searchsorted(position, "right")
    return bool(following < len(tokens.ends) and tokens.starts[following] <= position)


def _tokens_in(spans: list[tuple[int, int]], tokens: Tokens) -> Array:
    firsts, ends = tokens.starts.searchsorted(np.array(spans, np.int64).reshape(-1, 2).T)
    return ranges(firsts, ends)
