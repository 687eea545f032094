"""The search against plain Python sets, along each of its routes."""

import json
from fractions import Fraction

import numpy as np
import pytest

from lsh_cli.core.machine import Budget
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.in_memory import InMemoryDocuments
from lsh_cli.jobs.pairs.job import pairs, query
from lsh_cli.search import buckets
from lsh_cli.sketch.minhash import MinHash
from lsh_cli.store import sorting
from tests.support import edited, families, opened, prose, true_rows


def found(texts, queries=None, **options):
    with opened(options) as (asked, runtime):
        corpus = [InMemoryDocuments(texts.items())]
        if queries is None:
            ranking = pairs(asked, runtime, corpus).ranking
        else:
            ranking = query(
                asked, runtime, corpus, [InMemoryDocuments(queries.items(), "queries")]
            ).ranking
        return [(f"{pair.score:.6f}", pair.a, pair.b) for pair in ranking]


@pytest.fixture
def little_memory(monkeypatch):
    """Every buffer is tiny, so that small inputs spill, merge and go in blocks."""
    monkeypatch.setattr(
        "lsh_cli.core.runtime.Budget", lambda memory, threads: Budget(200_000, threads)
    )
    monkeypatch.setattr(sorting, "_LEAST_BLOCK", 7)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("threshold", ["0", "0.05", "1/3", "0.5", "0.7", "0.8", "0.95", "1"])
@pytest.mark.parametrize(("unit", "k"), [("word", 2), ("char", 6)])
def test_pairs_are_those_of_python_sets(unit, k, threshold, exact):
    texts = families(seed=k)
    expected = true_rows(texts, threshold, unit, k)
    assert expected
    assert found(texts, threshold=threshold, exact=exact, unit=unit, k=k) == expected


@pytest.mark.parametrize("measure", ["jaccard", "containment", "cosine"])
@pytest.mark.parametrize("threshold", ["0", "0.4", "0.8"])
@pytest.mark.parametrize("jobs", [1, 3])
def test_spilling_changes_nothing(little_memory, measure, threshold, jobs):
    texts = families(seed=3)
    expected = true_rows(texts, threshold, k=2, measure=measure)
    assert found(texts, threshold=threshold, k=2, measure=measure, jobs=jobs) == expected


@pytest.mark.parametrize("measure", ["jaccard", "containment"])
@pytest.mark.parametrize("threshold", ["0", "0.5", "0.8"])
@pytest.mark.parametrize("top", [None, 2])
def test_queries_are_the_pairs_across(little_memory, measure, threshold, top):
    texts = families(seed=4)
    queries = {name: texts[name] for name in list(texts)[::3]}
    corpus = {name: text for name, text in texts.items() if name not in queries}
    rows = true_rows(texts, threshold, k=2, measure=measure)
    expected = []
    for asked in sorted(queries):
        both_ways = [(s, *ends) for s, a, b in rows for ends in ((a, b), (b, a))]
        mine = [row for row in both_ways if row[1] == asked and row[2] in corpus]
        expected += sorted(mine, key=lambda row: (-float(row[0]), row[2]))[:top]
    assert found(corpus, queries, top=top, threshold=threshold, k=2, measure=measure) == expected


def at_threshold(count, shared, own):
    """Unrelated pairs whose Jaccard similarity of words is shared / (shared + 2 * own)."""
    texts = {}
    for i in range(count):
        for side in "ab":
            words = [f"s{i}_{j}" for j in range(shared)] + [f"{side}{i}_{j}" for j in range(own)]
            texts[f"{side}{i}"] = " ".join(words)
    return texts


@pytest.mark.parametrize(("shared", "own"), [(8, 1), (40, 20), (18, 1)])
def test_recall_holds_at_the_threshold(shared, own):
    threshold = Fraction(shared, shared + 2 * own)
    assert len(found(at_threshold(5000, shared, own), k=1, threshold=threshold)) >= 4995


def test_the_threshold_is_an_exact_fraction():
    texts = at_threshold(1, 8, 1)
    assert len(found(texts, k=1, threshold="0.8")) == 1
    assert not found(texts, k=1, threshold="0.8000000000000000000000001")


@pytest.mark.parametrize("query", [False, True])
def test_hot_buckets_give_what_plain_banding_gives(monkeypatch, query):
    boilerplate = prose("licence", 90)
    texts = {f"d{i}": f"{boilerplate} {prose(i, 30)}" for i in range(500)}
    texts |= {f"e{i}": edited(texts[f"d{i}"], 2, i) for i in range(200)}
    queries = {name: texts.pop(name) for name in list(texts)[-300:]} if query else None
    options = {"bands": 4, "rows": 5}  # so few that pairs are missed, and both must miss the same
    marked, collect = [], buckets.BucketSearch._collect
    monkeypatch.setattr(
        buckets.BucketSearch,
        "_collect",
        lambda self: (collect(self), marked.append(self.hot.sum())),
    )
    plain = found(texts, queries, **options)
    monkeypatch.setattr(buckets, "_FEW_TESTS", 10)
    monkeypatch.setattr(buckets, "_JOIN_START", -(10**9))
    monkeypatch.setattr("lsh_cli.search.set_measures._TESTS_PER_SHINGLE", 0)
    assert found(texts, queries, **options) == plain
    assert marked[0] == 0 < marked[1] < 700
    assert 100 < len(plain) < len(found(texts, queries, exact=True))


def test_equal_documents_are_searched_once():
    texts = {f"c{i}": prose(1) for i in range(300)} | {"near": edited(prose(1), 1)}
    with opened({}) as (asked, runtime):
        ranking = pairs(asked, runtime, [InMemoryDocuments(texts.items())]).ranking
        assert len(ranking) == 301 * 300 // 2
        assert runtime.account.candidates == 1


def test_sorting_on_disk(little_memory):
    values = np.random.default_rng(5).integers(0, 500, 20_000, np.uint64)
    with Runtime() as runtime:
        chunks = list(sorting.sort(np.array_split(values, 90), runtime))
    assert len(chunks) > 10
    assert np.concatenate(chunks).tolist() == sorted(values)


@pytest.mark.parametrize("flags", [["-t", "0.6"], ["-t", "0.6", "--exact"], ["--memory", "64M"]])
def test_short_and_long_records_give_what_their_index_gives(cli, tmp_path, flags):
    """An index stores every signature. A run on files keeps only those of long texts."""
    short = {f"s{n}": edited(prose(n // 4, 30), n % 2, n) for n in range(6000)}
    long = {f"l {n}=": edited(prose(f"long {n // 3}", 300), n % 3, n) for n in range(900)}
    for name, texts in (("a.jsonl", short), ("b.jsonl", long)):
        records = (json.dumps({"id": id, "text": text}) + "\n" for id, text in texts.items())
        (tmp_path / name).write_text("".join(records))
    for sources in (["a.jsonl"], ["a.jsonl", "b.jsonl"]):
        cli("index", *sources, "-o", "all.idx")
        for command in ("pairs", "groups"):
            printed = cli(command, *sources, *flags)
            assert printed.stdout == cli(command, "all.idx", *flags).stdout
            assert len(printed.rows) > 1000
    as_json = map(json.loads, cli("pairs", "all.idx", *flags, "--format", "jsonl").out.splitlines())
    rows = [(f"{one['score']:.6f}", one["a"], one["b"]) for one in as_json]
    assert cli("pairs", "a.jsonl", "b.jsonl", *flags).rows == rows


def test_short_texts_that_meet_in_many_buckets_are_signed_again_only_once(
    cli, tmp_path, monkeypatch
):
    texts = {f"t{n}": prose(n, 9, vocabulary=30) for n in range(3000)}
    records = (json.dumps({"id": id, "text": text}) + "\n" for id, text in texts.items())
    (tmp_path / "a.jsonl").write_text("".join(records))
    cli("index", "a.jsonl", "--preset", "short", "-o", "a.idx")
    expected, signed, sign = cli("pairs", "a.idx").stdout, [], MinHash.sign
    monkeypatch.setattr(
        MinHash, "sign", lambda own, rows: signed.append(len(rows)) or sign(own, rows)
    )
    assert cli("pairs", "a.jsonl", "--preset", "short").stdout == expected != b""
    assert sum(signed) == 2 * len(texts)
