import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lsh_cli.evidence.passages import PlacedDocument, shared_passages
from lsh_cli.evidence.spans import Part
from lsh_cli.kinds.code.frozen import code_shingles
from tests.evidence.examples import finding, located


def between(a, b, ignored=None, shingle=located):
    return shared_passages(
        PlacedDocument([Part("a", a)], [shingle(a)], ignored),
        PlacedDocument([Part("b", b)], [shingle(b)], ignored),
    )


def text_of(span):
    return span.part.text[span.start : span.end]


def test_moved_passages_are_maximal_and_in_the_order_of_the_first_document():
    found = between("a b c d x p q r s t", "p q r s t y z a b c d")
    assert [(text_of(one.a), one.b.start) for one in found] == [("a b c d", 14), ("p q r s t", 0)]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_every_kind_of_line_end_counts_once(end):
    (found,) = between(end.join(["x\f\u2028", "", "a b", "c d", "y"]), "a b c d" + end)
    assert (found.a.start_line, found.a.end_line) == (3, 4)
    assert (found.b.start_line, found.b.end_line) == (1, 1)


def test_200_words_are_found_in_200_000_that_repeat_every_phrase():
    rng = random.Random(1)
    lines = [" ".join(rng.choices("abcdefgh", k=10)) for _ in range(20_000)]
    (found,) = between("\n".join(lines), "My essay\n" + " ".join(lines[12_345:12_365]))
    assert (found.a.start_line, found.a.end_line) == (12_346, 12_365)
    assert (found.b.start_line, found.b.end_line) == (2, 2)


def test_one_word_repeated_is_one_passage():
    (found,) = between("la " * 50_000, "la " * 30_000)
    assert text_of(found.a).split() == ["la"] * 30_000


def test_ignored_shingles_are_no_evidence():
    text = "a b c d e f g h"
    found = between(text, text, np.sort(located("a b c d e").hashes))
    assert [text_of(one.a) for one in found] == ["d e f g h"]
    assert between(text, text, np.sort(located(text).hashes)) == []


def test_a_passage_names_its_file_and_never_spans_two():
    first = [Part("s/1", "a b c d"), Part("s/empty", ""), Part("s/2", "\ne f g h")]
    second = [Part("t/1", "a b c d"), Part("t/2", "e f g h")]
    found = finding(first, second, ("s", "t")).passages
    assert [(one.a.part.path, one.a.start_line, one.b.part.path) for one in found] == [
        ("s/1", 1, "t/1"),
        ("s/2", 2, "t/2"),
    ]


def test_nothing_shared_is_no_passage():
    assert (
        between("a b c", "d e f")
        == between("", "a b c")
        == shared_passages(*[PlacedDocument([], [])] * 2)
        == []
    )


def test_code_passages_run_through_changed_literals_and_skip_lone_ones():
    def code(text):
        return code_shingles(text, "a.py", 7)

    loop = "for i in range(9):\n    print('a', i + 1)"
    copy = "for n in range(8):\n    print('b', n + 2)"
    (found,) = between(f"{loop}\nx = 77", f"assert 77\n{copy}", shingle=code)
    assert (text_of(found.a), text_of(found.b)) == (loop, copy)
    (found,) = between("x = [a, b, 77]", "del a, b; assert 77 > c", shingle=code)
    assert text_of(found.a) == text_of(found.b) == "77"


texts = st.lists(st.sampled_from("abc"), max_size=60).map(" ".join)


@settings(derandomize=True, deadline=None)
@given(texts, texts)
def test_passages_are_equal_text_and_at_least_half_as_long_as_the_longest_possible(a, b):
    found = between(a, b)
    assert all(text_of(one.a) == text_of(one.b) for one in found)
    common = (a[i:j] for i in range(0, len(a), 2) for j in range(i + 5, len(a) + 1, 2))
    longest = max((len(text) for text in common if text in b), default=0)
    assert longest / 2 <= max((len(text_of(one.a)) for one in found), default=0) <= longest
