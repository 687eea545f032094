"""The code unit: shingles that survive renaming, reformatting and new comments.

A document has two kinds. Every run of k tokens gives one with names and literals left blank, so
changing literals cannot clear a copy. Every run of one to three tokens that holds a literal gives
one with the literal spelled out, so shared literals raise a score. Each shingle depends on its own
tokens only: a part of a program has a part of its shingles, as containment and `--base` need.
"""

from __future__ import annotations

from typing import NamedTuple

import mmh3
import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.kernel.shapes import mix
from lsh_cli.kinds.code.code_lexers import lexer_for
from lsh_cli.kinds.code.code_tokens import Tokens, tokenize
from lsh_cli.kinds.located import Located

_LITERAL_WIDTHS = (1, 2, 3)


class _Runs(NamedTuple):
    """The tokens `first[i]` to `first[i] + width[i]`, with literals if `spelled[i]`."""

    hashes: Array
    first: Array
    width: Array
    spelled: Array


def code_shingles(text: str, name: str, k: int) -> Located:
    """`name` is a path or a record's id. If it does not tell the language, the text does."""
    tokens = tokenize(text, lexer_for(text, name))
    runs = _runs(tokens, k)
    return Located(runs.hashes, tokens.starts[runs.first], tokens.ends[runs.first + runs.width - 1])


def code_shingle_texts(text: str, name: str, k: int) -> list[str]:
    """What each hash of `code_shingles` stands for. A literal may hold any character."""
    tokens = tokenize(text, lexer_for(text, name))
    _, *columns = _runs(tokens, k)
    return [
        " ".join((tokens.values if spelled else tokens.shapes)[first : first + width])
        for first, width, spelled in zip(*(column.tolist() for column in columns), strict=True)
    ]


def _runs(tokens: Tokens, k: int) -> _Runs:
    shapes, values = _token_hashes(tokens.shapes), _token_hashes(tokens.values)
    if len(shapes) < k:
        layers = [_layer(values, max(len(values), 1), spelled=True)]
    else:
        layers = [_layer(shapes, k, spelled=False)]
        for width in _LITERAL_WIDTHS[:k]:
            layer = _layer(values, width, spelled=True)
            has_literal = layer.hashes != _run_hashes(shapes, width)
            layers.append(_Runs(*(column[has_literal] for column in layer)))
    runs = _Runs(*map(np.concatenate, zip(*layers, strict=True)))
    order = np.argsort(runs.first, kind="stable")
    return _Runs(*(column[order] for column in runs))


def _layer(tokens: Array, width: int, *, spelled: bool) -> _Runs:
    hashes = _run_hashes(tokens, width)
    count = len(hashes)
    return _Runs(hashes, np.arange(count), np.full(count, width), np.full(count, spelled))


def _token_hashes(tokens: list[str]) -> Array:
    known = {
        token: mmh3.hash64(token.encode("utf-8", "surrogatepass"), signed=False)[0]
        for token in set(tokens)
    }
    return np.fromiter(map(known.__getitem__, tokens), np.uint64, len(tokens))


def _run_hashes(tokens: Array, width: int) -> Array:
    """One hash for each run of `width` tokens. None is 0."""
    count = max(len(tokens) - width + 1, 0)
    hashes = np.zeros(count, np.uint64)
    for offset in range(width):
        hashes = mix(hashes + tokens[offset : offset + count])
    return np.maximum(hashes, np.uint64(1))
