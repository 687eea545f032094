import numpy as np
import pytest

from lsh_cli.kernel import twin


def edited_copies(rng):
    """A row of few kinds of token, in which lines recur with small changes, and seeds in it."""
    lines = [rng.integers(1, 5, rng.integers(1, 9)).tolist() for _ in range(12)]
    row = []
    for _ in range(3):
        row += [line if rng.random() < 0.8 else lines[rng.integers(12)] for line in lines]
        row += [[0]] * rng.integers(2)
    row.append([0])
    tokens = np.array([token for line in row for token in line], np.uint32)
    leads = np.array([at == 0 for line in row for at in range(len(line))])
    seeds = [
        (a, b, 6)
        for a in range(0, len(tokens) - 12, 3)
        for b in range(a + 6, len(tokens) - 6)
        if tokens[a : a + 6].all() and (tokens[a : a + 6] == tokens[b : b + 6]).all()
    ]
    return tokens, leads, np.array(seeds, np.int64).reshape(-1, 3)


@pytest.mark.parametrize("seed", range(30))
def test_copies_grow_apart_and_within_their_documents(native, seed):
    tokens, leads, seeds = edited_copies(np.random.default_rng(seed))
    grown = twin.across_gaps(tokens, leads, seeds, seed % 4)
    assert grown.any()
    for start_a, end_a, start_b, end_b, equal in grown[grown.any(axis=1)].tolist():
        assert start_a < end_a <= start_b < end_b
        assert tokens[start_a:end_a].all() and tokens[start_b:end_b].all()
        assert equal <= min(end_a - start_a, end_b - start_b)
    assert native.across_gaps(tokens, leads, seeds, seed % 4).tolist() == grown.tolist()


def test_brackets_without_a_partner_enclose_nothing(native):
    closers, innermost = twin.brackets(np.frombuffer(b")(x{[x]x}", np.uint8))
    assert closers.tolist() == [0, 0, 0, 8, 6, 0, 0, 0, 0]
    assert innermost.tobytes() == b"\0\0\0\0{[[{{"
    rng = np.random.default_rng(1)
    for size in range(60):
        signs = rng.choice(np.frombuffer(b"([{}])\0;", np.uint8), size)
        assert np.array_equal(native.brackets(signs), twin.brackets(signs))
