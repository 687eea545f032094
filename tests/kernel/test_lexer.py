"""The lexer and the loops of the search for repeats, in C and in the twin."""

import random

import numpy as np
import pytest

from lsh_cli.core.arrays import Ragged
from lsh_cli.kernel import twin
from lsh_cli.kinds.code.languages import LANGUAGES, PROSE

PIECES = [
    *" \t\n\r\\,)]}([{:.'\"#<$@/*-+eE19", "\r\n", "if", "IF", "name", "f", "EOT", "\nEOT", "é",
    "中", "\xa0", "\u200b", "\ufeff", "1e-5", "1'0", "\0",
]  # fmt: skip


@pytest.mark.parametrize("language", [*LANGUAGES.values(), PROSE], ids=lambda one: one.name)
def test_any_bytes_give_the_tokens_of_the_twin(native, language):
    rng, syntax = random.Random(language.name), language.syntax
    own = [part for one in syntax.enclosures for part in (one.opener, one.closer, one.inner)]
    pieces = [*(piece.encode() for piece in PIECES), *own * 2, b"\xe2", b"\x80"]
    texts = Ragged.of_bytes(
        [b"".join(rng.choices(pieces, k=rng.randrange(40))) for _ in range(400)]
    )
    for ours, theirs in zip(native.lex(texts, syntax), twin.lex(texts, syntax), strict=True):
        assert ours.tolist() == theirs.tolist()


@pytest.mark.parametrize("opener", ['"\\', "/*", "`${", "=/["])
def test_openers_that_never_close_are_searched_from_once(native, opener):
    """Otherwise this would take hours."""
    texts = Ragged.of_bytes([f"{opener} ".encode() * 300_000])
    assert len(native.lex(texts, LANGUAGES["javascript"].syntax).kinds) >= 150_000


def test_the_loops_of_the_search_agree(native):
    rng = np.random.default_rng(1)
    for size in (0, 1, 2, 7, 500):
        tokens = rng.integers(0, 5, size).astype(np.uint64)
        for width in (1, 2, 3, 7, 600):
            hashes = native.windows(tokens, width)
            assert hashes.tolist() == twin.windows(tokens, width).tolist()
            assert native.first_equal(hashes).tolist() == twin.first_equal(hashes).tolist()
        text = tokens.tolist()
        order = np.array(sorted(range(size), key=lambda at: text[at:]), np.int64)
        arguments = tokens.astype(np.int64), order, np.argsort(order)
        assert (
            native.common_prefixes(*arguments).tolist() == twin.common_prefixes(*arguments).tolist()
        )
