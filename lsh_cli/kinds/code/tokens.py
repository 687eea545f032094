"""The token unit: the shingles that frozen.py describes, from the fast lexer's tokens."""

from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Hashes, Integers, Ragged, offsets_of
from lsh_cli.core.processes import Processes
from lsh_cli.kernel.shapes import GOLDEN
from lsh_cli.kernel.syntax import NAME, NUMBER, STRING
from lsh_cli.kinds.code.choice import language_of
from lsh_cli.kinds.code.kind import Code
from lsh_cli.kinds.code.lexers import Lexed, Placed, lex, lexer_for
from lsh_cli.kinds.kind import Located, Paths

_LITERAL_WIDTHS = (1, 2, 3)
_BLANKS = {NAME: "<name>", NUMBER: "<number>", STRING: "<string>"}


class _Layer(NamedTuple):
    """Shingles of one kind."""

    hashes: Hashes
    firsts: Integers  # the token that each starts with
    width: int
    is_spelled: bool  # whether literals count as they are written


class CodeTokens(Code):
    own_options = ("language",)

    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        given = self.settings.language
        languages = [given or language_of(name, texts[i].data) for i, name in enumerate(names())]
        lexed = lex(texts, languages, processes, self.rules)
        rows = np.repeat(np.arange(len(texts)), lexed.hashes.sizes)
        layers = _layers(lexed, self.settings.k)
        hashes = np.concatenate([layer.hashes for layer in layers])
        owners = rows[np.concatenate([layer.firsts for layer in layers])]
        # With its text's number in the key, a shingle equals only its repeats in the same text.
        firsts = kernel.first_equal(hashes + owners.astype(np.uint64) * np.uint64(GOLDEN))
        kept = np.flatnonzero(firsts == np.arange(len(firsts)))
        kept = kept[np.argsort(owners[kept], kind="stable")]
        counts = np.bincount(firsts)[kept].astype(np.uint32) if self.counts_shingles else None
        offsets = offsets_of(np.bincount(owners[kept], minlength=len(texts)))
        return Ragged(hashes[kept], offsets, counts)

    def spell(self, text: str, name: str) -> list[str]:
        placed = self._place(text, name)
        places = zip(placed.starts.tolist(), placed.ends.tolist(), strict=True)
        written = [text[start:end] for start, end in places]
        pairs = list(zip(placed.tokens.kinds.tolist(), written, strict=True))
        shapes = [_BLANKS.get(kind, token) for kind, token in pairs]
        values = [_BLANKS[NAME] if kind == NAME else token for kind, token in pairs]
        shingles = [
            (first, " ".join((values if is_spelled else shapes)[first : first + width]))
            for _, firsts, width, is_spelled in _layers(placed.tokens, self.settings.k)
            for first in firsts.tolist()
        ]
        return [shingle for _, shingle in sorted(shingles, key=lambda shingle: shingle[0])]

    def locate(self, text: str, name: str) -> Located:
        placed = self._place(text, name)
        layers = _layers(placed.tokens, self.settings.k)
        hashes = np.concatenate([layer.hashes for layer in layers])
        firsts = np.concatenate([layer.firsts for layer in layers])
        lasts = np.concatenate([layer.firsts + layer.width - 1 for layer in layers])
        order = np.argsort(firsts, kind="stable")
        return Located(hashes[order], placed.starts[firsts[order]], placed.ends[lasts[order]])

    def _place(self, text: str, name: str) -> Placed:
        language = self.settings.language or language_of(name, text.encode())
        return lexer_for(language, self.rules).place(text)


def _layers(lexed: Lexed, k: int) -> list[_Layer]:
    sizes, offsets, shapes = lexed.hashes.sizes, lexed.hashes.offsets, lexed.shapes()
    is_literal = lexed.kinds > NAME
    values = np.where(is_literal, lexed.hashes.data, shapes)
    tokens_left = np.repeat(offsets[1:], sizes) - np.arange(len(shapes))  # in the same text

    def layer(tokens: Hashes, firsts: Integers, width: int) -> _Layer:
        return _Layer(kernel.windows(tokens, width)[firsts], firsts, width, tokens is values)

    layers = [layer(shapes, np.flatnonzero(tokens_left >= k), k)]
    is_in_long_text = np.repeat(sizes >= k, sizes)
    holds_literal = np.zeros(len(shapes), bool)  # of the run of `width` that each token starts
    for width in _LITERAL_WIDTHS[:k]:
        lasts = is_literal[width - 1 :]
        holds_literal[: len(lasts)] |= lasts
        is_first = holds_literal & is_in_long_text & (tokens_left >= width)
        layers.append(layer(values, np.flatnonzero(is_first), width))
    # A text of fewer than k tokens has one shingle: all of it.
    for size in np.unique(sizes[(sizes > 0) & (sizes < k)]).tolist():
        layers.append(layer(values, offsets[:-1][sizes == size], size))
    return layers
