"""The C kernel, its twin and plain Python agree on text."""

import random
import sys
import unicodedata

import mmh3
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from lsh_cli.core.arrays import Ragged
from lsh_cli.kernel import twin
from lsh_cli.kernel.folding import STRICT, Rules
from tests import support

# Characters that fold, join, reorder, expand or vanish, among plain ones.
TRICKY = (
    "abAB_19 \n\r\t.,=<\x00ßİſÅÅéΣςﬁ½™ﷺ㌀中ｶﾞกำ가\u1100\u1161\u11a8কো\u09c7\u09be\u0928\u093c"
    "\u0301\u0316\u0338\u0344\u0345\u0f73\u200b\u00ad\ufeff\u00a0\u2028\ufe0f\u034f𝐀😀𠀀аΝν"
)
texts = st.one_of(
    st.text(TRICKY, max_size=40), st.text(max_size=200), st.text("ab c\n", max_size=300)
)
units = st.sampled_from(["word", "char", "line"])


def ragged(strings):
    return Ragged.of_bytes([text.encode() for text in strings])


def sets_by(kernel, strings, unit, k, lookalikes=False, symbols=False):
    sets = kernel.shingle(kernel.fold(ragged(strings), Rules(lookalikes, symbols)), unit, k, True)
    return sets.data.tolist(), sets.offsets.tolist(), sets.counts.tolist()


@given(st.lists(texts, max_size=6), units, st.integers(1, 6), st.booleans())
@example(
    ["e\u0301 e\u200b\u0301", "=\u0338 a", "a\u0345\u0301", "\u1100\u1161\u11a8"], "word", 1, False
)
def test_kernel_and_twin_give_the_same_sets(native, strings, unit, k, lookalikes):
    expected = sets_by(twin, strings, unit, k, lookalikes)
    assert sets_by(native, strings, unit, k, lookalikes) == expected


@given(st.lists(texts, max_size=6), units, st.integers(1, 6), st.booleans())
def test_with_symbols_too(native, strings, unit, k, lookalikes):
    expected = sets_by(twin, strings, unit, k, lookalikes, symbols=True)
    assert sets_by(native, strings, unit, k, lookalikes, symbols=True) == expected


def strict_tokens_by(kernel, strings):
    return kernel.strict_tokens(kernel.fold(ragged(strings), STRICT))


@given(st.lists(texts | st.text("a1²٥+-'“«€—\ufdd1 ", max_size=30), max_size=6))
def test_kernel_and_twin_give_the_same_strict_tokens(native, strings):
    ours, theirs = strict_tokens_by(native, strings), strict_tokens_by(twin, strings)
    assert ours.hashes.data.tolist() == theirs.hashes.data.tolist()
    assert ours.hashes.offsets.tolist() == theirs.hashes.offsets.tolist()
    assert ours.kinds.tolist() == theirs.kinds.tolist()


def test_kernel_and_twin_find_the_same_strict_differences(native):
    rng, strings = random.Random(3), []
    for _ in range(3000):
        tokens = rng.choices("aabbc12+,.", k=rng.randrange(12))
        changed = tokens.copy()
        for _ in range(rng.randrange(3)):
            at = rng.randrange(len(changed) + 1)
            changed[at : at + rng.randrange(2)] = rng.choices("ab1+,", k=rng.randrange(2))
        strings += [" ".join(tokens), " ".join(changed)]
    tokens, lost = strict_tokens_by(native, strings), np.arange(0, len(strings), 2)
    expected = twin.strict_differences(tokens, lost, lost + 1).tolist()
    assert native.strict_differences(tokens, lost, lost + 1).tolist() == expected
    assert set(expected) == {0, 1, 2, 3}


@given(texts, texts, units, st.integers(1, 6))
def test_hashed_sets_behave_as_python_sets(native, a, b, unit, k):
    plain = [support.shingles(text, unit, k) for text in (a, a + b)]
    for kernel in (native, twin):
        sets = kernel.shingle(kernel.fold(ragged([a, a + b])), unit, k)
        assert sets.sizes.tolist() == [len(counts) for counts in plain]
        shared = kernel.overlap(sets, np.array([0]), np.array([1]))
        assert shared[0] == len(plain[0].keys() & plain[1].keys())
        counted = kernel.shingle(kernel.fold(ragged([a])), unit, k, True)
        assert counted.counts.tolist() == list(plain[0].values())


@given(
    st.lists(st.sampled_from([*TRICKY, "Привет мир " * 7, "中文，" * 20, "a" * 60]), max_size=30)
)
def test_long_runs_of_other_scripts_fold_alike(native, parts):
    assert words_by(native, ["".join(parts)]) == words_by(twin, ["".join(parts)])


def words_by(kernel, strings):
    return [twin.WORD.findall(text.lower()) for text in kernel.fold(ragged(strings)).to_bytes()]


def test_every_assigned_character_folds_as_defined(native):
    everything = map(chr, range(sys.maxunicode + 1))
    assigned = [c for c in everything if unicodedata.category(c) not in ("Cn", "Co", "Cs")]
    strings = [" x".join(assigned[at : at + 64]) for at in range(0, len(assigned), 64)]
    assert words_by(native, strings) == [[w.encode() for w in support.words(s)] for s in strings]


def test_marks_join_and_reorder_as_normalisation_says(native):
    rng = random.Random(1)
    composed = [c for c in map(chr, range(0x1E000)) if unicodedata.normalize("NFD", c) != c]
    composed = [c for c in composed if not "\uac40" < c < "\ud7a0"]
    marks = [c for c in map(chr, range(0x1E000)) if unicodedata.combining(c)]
    strings = [unicodedata.normalize("NFD", c) for c in composed]
    strings += [rng.choice(composed) + "".join(rng.choices(marks, k=2)) for _ in range(3000)]
    assert words_by(native, strings) == words_by(twin, strings)


@pytest.mark.parametrize("unit", ["word", "char", "line"])
def test_long_documents_cross_windows_and_grow_the_table(native, unit):
    rng = random.Random(2)
    words = ["é" * rng.randrange(40) + f"W{rng.randrange(10**5)}" for _ in range(90_000)]
    long = "".join(word + rng.choice(" \n") for word in words)
    strings = [
        "short",
        " " * 9000 + long,
        "x" * 20_000 + " y " + "z" * 9000,
        "a b " * 9000,
        "a" * 4096,
    ]
    for k in (1, 5, 40):
        assert sets_by(native, strings, unit, k) == sets_by(twin, strings, unit, k)


@given(st.lists(st.text("ACGTacguN \n>", max_size=80), max_size=5), st.integers(1, 40))
@example(["ACGT" * 3000 + "N" + "GATTACA" * 900], 256)
def test_kmers_agree(native, strings, k):
    assert sets_by(native, strings, "dna", k) == sets_by(twin, strings, "dna", k)


@given(st.lists(st.binary(max_size=70), max_size=8))
def test_rows_hash_as_murmur3(native, rows):
    expected = [mmh3.hash64(row, signed=False)[0] for row in rows]
    for kernel in (native, twin):
        assert kernel.hash_rows(Ragged.of_bytes(rows)).tolist() == expected


@given(
    st.lists(st.binary(max_size=200), max_size=4), st.sampled_from(["word", "char", "line", "dna"])
)
def test_malformed_bytes_stay_within_bounds(native, rows, unit):
    for given_rows in (Ragged.of_bytes(rows), native.fold(Ragged.of_bytes(rows))):
        assert (native.shingle(given_rows, unit, 2).sizes <= given_rows.sizes).all()
