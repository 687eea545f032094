import json
from collections import Counter, defaultdict

import numpy as np
import pytest

from tests.support import edited, prose, true_rows, write_jsonl


def twins(count, length=150):
    texts = {f"{n}a": prose(n, length) for n in range(count)}
    return texts | {f"{n}b": edited(texts[f"{n}a"], 1 + n % 12, n) for n in range(count)}


def evaluate(lsh, *arguments):
    tables = defaultdict(dict)
    for row in map(json.loads, lsh("evaluate", *arguments, "--format", "jsonl").out.splitlines()):
        row.pop("documents_per_second", None)
        table, key, *_ = row.values()
        tables[table][key] = row
    return tables


def test_a_small_corpus_is_counted_exactly(lsh, tmp_path):
    write_jsonl(tmp_path / "d.jsonl", texts := twins(40))
    found = evaluate(lsh, "d.jsonl")
    expected = Counter(int(float(row[0]) * 20 + 1e-9) for row in true_rows(texts, "0"))
    expected[0] += 80 * 79 // 2 - expected.total()
    assert [row["pairs"] for row in found["histogram"].values()] == [expected[n] for n in range(20)]
    assert sum(row["best_matches"] for row in found["histogram"].values()) == 80
    assert found["search"]["true pairs"]["measured"] == len(true_rows(texts))
    assert found["search"]["recall"]["measured"] == 1


def test_a_sample_keeps_pairs_whatever_the_order_and_meets_the_theory(lsh, tmp_path):
    texts = list(twins(1000).items())
    write_jsonl(tmp_path / "d.jsonl", texts)
    write_jsonl(tmp_path / "r.jsonl", texts[::-1])
    flags = "--sample", 400, "-t", 0.6, "--bands", 4, "--rows", 5
    found = evaluate(lsh, "d.jsonl", *flags)
    assert found == evaluate(lsh, "r.jsonl", *flags, "-j", 1)
    search = found["search"]
    assert search["true pairs"]["measured"] > 150
    assert search["recall"]["theory"] < 0.8
    for name in ("recall", "share a band", "candidates"):
        assert search[name]["measured"] == pytest.approx(search[name]["theory"], rel=0.15)
    counted = sum(row["pairs"] for row in found["histogram"].values())
    assert counted == pytest.approx(search["their pairs"]["measured"], rel=0.01)


def test_every_scheme_beats_random_sampling(lsh, tmp_path):
    write_jsonl(tmp_path / "d.jsonl", twins(30, 600))
    schemes = evaluate(lsh, "d.jsonl")["schemes"]
    assert schemes.pop("random sampling")["error"] > 0.5
    assert {"minhash", "minmax", "oph", "minhash --bits 1"} <= schemes.keys()
    assert all(0 < row["error"] < 0.05 and row["recall"] == 1 for row in schemes.values())
    assert (schemes["minhash"]["bytes"], schemes["minhash --bits 8"]["bytes"]) == (512, 128)


@pytest.mark.parametrize("question", [("-t", 0.95), ("--radius", 1)])
def test_vectors(lsh, tmp_path, question):
    base = np.random.default_rng(0).standard_normal((200, 32))
    np.save(tmp_path / "m.npy", np.vstack([base, base[:50] + 0.1]))
    found = evaluate(lsh, "m.npy", "--vectors", *question)
    assert found["search"]["found pairs"]["measured"] == 50
    errors = [row["error"] for row in found["schemes"].values()]
    assert errors[0] > errors[-1] > 0


@pytest.mark.parametrize("flags", ["--format table", "--preset prose", "--measure cosine -t 0"])
@pytest.mark.parametrize("stdin", ["\n", "one text\n", "one text\nanother\n"])
def test_too_few_documents_give_a_warning(lsh, stdin, flags):
    found = lsh("evaluate", "-", "--lines", *flags.split(), stdin=stdin)
    assert "recall cannot be measured" in found.err
    assert "true pairs" in found.out
