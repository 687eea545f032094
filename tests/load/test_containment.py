import json

import pytest

from lsh_cli.kinds.registry import PRESETS
from tests.support import SAMPLES, edited, families, prose, true_rows, write_files, write_jsonl

BOOK = prose("book", 200_000).split()


def excerpt(start, length):
    return " ".join(BOOK[start : start + length])


@pytest.fixture(scope="module")
def texts():
    """From 3 words to 40,000."""
    cuts = {f"cut{n}": edited(excerpt(n * 900, n * n), n // 2, n) for n in range(3, 30, 2)}
    return families(10) | cuts | {"book": excerpt(0, 40_000), "half": excerpt(30_000, 20_000)}


@pytest.mark.parametrize("threshold", ["0.1", "0.5", "0.9"])
def test_pairs_are_those_of_plain_sets_at_any_ratio_of_sizes(cli, tmp_path, texts, threshold):
    write_jsonl(tmp_path / "all.jsonl", texts)
    expected = true_rows(texts, threshold, measure="containment")
    assert any(a == "book" for _, a, _ in expected)
    options = ("--measure", "containment", "-t", threshold)
    assert cli("pairs", "all.jsonl", *options).rows == expected
    cli("index", "all.jsonl", "-o", "all.idx", *options)
    assert cli("pairs", "all.idx").rows == expected


@pytest.mark.parametrize("small_ones_ask", [True, False])
def test_an_index_answers_queries_from_either_side(cli, tmp_path, texts, small_ones_ask):
    asking = {name for name in texts if name.startswith("cut") == small_ones_ask}
    write_jsonl(tmp_path / "asking.jsonl", {n: t for n, t in texts.items() if n in asking})
    write_jsonl(tmp_path / "held.jsonl", {n: t for n, t in texts.items() if n not in asking})
    expected = {
        (score, a, b) if a in asking else (score, b, a)
        for score, a, b in true_rows(texts, "0.5", measure="containment")
        if (a in asking) != (b in asking)
    }
    assert len(expected) > 10
    options = ("--measure", "containment", "-t", "0.5")
    cli("index", "held.jsonl", "-o", "held.idx", *options)
    assert set(cli("query", "held.idx", "asking.jsonl").rows) == expected
    assert set(cli("query", "held.jsonl", "asking.jsonl", *options).rows) == expected


def test_a_paragraph_in_a_book_is_found_with_its_lines(cli, tmp_path):
    book = "\n".join(excerpt(at, 10) for at in range(0, len(BOOK), 10))
    write_files(tmp_path, {"book.txt": book, "essay.txt": "\n" + excerpt(123_450, 200)})
    found = json.loads(cli("query", "book.txt", "essay.txt", "--preset", "prose", "--passages").out)
    (passage,) = found["passages"]
    assert found["score"] == 1
    assert (passage["a"]["start_line"], passage["a"]["end_line"]) == (2, 2)
    assert (passage["b"]["start_line"], passage["b"]["end_line"]) == (12_346, 12_365)


def test_a_stock_phrase_is_not_contained_everywhere_but_equals_its_copy(cli, tmp_path):
    write_files(tmp_path, {"book": excerpt(0, 500), "a": excerpt(9, 6), "b": excerpt(9, 6)})
    assert cli("pairs", ".", "--preset", "prose").rows == [("1.000000", "a", "b")]


@pytest.mark.parametrize("preset", PRESETS)
def test_an_identical_copy_scores_one_under_every_preset(cli, tmp_path, preset):
    text = "ACGGTCATTGACCTAGGATCCAGT\n" + (SAMPLES / "homework/starter.py").read_text()
    text = text[:25] if preset == "dna" else text
    write_files(tmp_path, {"a.py": text, "b.py": text})
    assert cli("pairs", ".", "--preset", preset).rows == [("1.000000", "a.py", "b.py")]
