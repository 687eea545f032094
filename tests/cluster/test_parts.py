"""A corpus that is cut into parts gives all that one machine gives, and the driver reads little."""

import json
import re

import numpy as np
import pytest

from lsh_cli.cluster import linking
from lsh_cli.store.corpus import Corpus
from tests.support import edited, prose

ODD_IDS = [
    "tab\tbed",
    "line\nbreak",
    "=formula",
    'quo"te,',
    "nul\0",
    "nul",
    "é",
    "\ud800",
    "😀",
    "\r",
]


def write_records(path, records):
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(json.dumps(record) + "\n" for record in records))


@pytest.fixture
def shards(tmp_path):
    """Copies, near-copies and chains in two files, with ids that clash, are odd or are missing."""
    texts = [f"{prose(i, 60)} {i}" for i in range(150)]
    texts += [edited(texts[i % 90], i % 3, i) for i in range(160)]
    texts += [edited(texts[150 + i], 1, i) for i in range(40)]
    texts += [f"{prose(i, 60)} 7777" for i in range(20)] + ["", "...", ""]
    texts = [texts[i] for i in np.random.default_rng(1).permutation(len(texts))]
    ids = [*ODD_IDS, "in/b.jsonl:8", *(f"r{i % 290}" for i in range(len(texts)))]
    records = [
        {"text": text} if i % 9 == 0 else {"id": ids[i], "text": text}
        for i, text in enumerate(texts)
    ]
    write_records(tmp_path / "in/a.jsonl", records[:200])
    write_records(tmp_path / "in/b.jsonl", records[200:])


def all_that_is_told(cli, tmp_path, *arguments):
    done = cli(*arguments, "-v", "--stats", "stats.json")
    stats = json.loads((tmp_path / "stats.json").read_text())
    for name in ("seconds", "tasks", "candidates"):
        stats.pop(name, None)
    messages = [line for line in done.err.splitlines() if not re.search(r"after \d+ s$", line)]
    work = r"[\d.]+ s\b|[\d,]+ candidates|[\d,]+ tasks"
    return done.stdout, stats, re.sub(rf"([;,] )?({work})", "", "\n".join(messages))


@pytest.fixture
def same_in_parts(cli, tmp_path, cluster, monkeypatch):
    """Runs a command both ways. On the cluster, the driver may not read a whole column."""
    column = Corpus.column

    def of_few(corpus, name, documents=None):
        found = column(corpus, name, documents)
        assert len(found) < 300
        return found

    def compare(*arguments, is_cut=True):
        alone = all_that_is_told(cli, tmp_path, *arguments)
        with monkeypatch.context() as patch:
            if is_cut:
                patch.setattr(Corpus, "column", of_few)
            assert all_that_is_told(cli, tmp_path, *arguments, *cluster.flags) == alone
        return alone

    return compare


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--format", "csv", "-t", "0.6"],
        ["--format", "jsonl", "--measure", "cosine", "-t", "0.95"],
        ["--unit", "token", "--language", "python"],
        ["--format", "jsonl", "--no-verify"],
        ["--lines", "--unit", "char", "--bands", "2", "--rows", "5"],
    ],
)
def test_pairs(shards, same_in_parts, flags):
    _, stats, messages = same_in_parts("pairs", "in", *flags)
    assert stats["pairs"] > 50
    assert "--lines" in flags or "to more than one document" in messages


@pytest.mark.parametrize("count", [1, 2, 40])
def test_no_pair_at_all(tmp_path, same_in_parts, count):
    write_records(tmp_path / "in.jsonl", [{"text": prose(i, 30)} for i in range(count)])
    assert same_in_parts("pairs", "in.jsonl", "--format", "csv")[0] == b"score,a,b\n"


def test_a_crowd_beside_small_groups(tmp_path, same_in_parts):
    texts = [f"{prose('all', 80)} {prose(i, 25)}" for i in range(1200)]
    texts += [prose(i % 30, 50) for i in range(60)] + [f"{text} more" for text in texts[:30]]
    write_records(tmp_path / "in.jsonl", [{"id": i % 1250, "text": t} for i, t in enumerate(texts)])
    assert same_in_parts("pairs", "in.jsonl", is_cut=False)[1]["pairs"] >= 60


@pytest.mark.parametrize("seed", range(20))
def test_links_unite_exactly_the_components(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(200, size=(2, 10 * seed + 5))
    parents, expected = np.arange(200, dtype=np.uint32), np.arange(200)
    for some in np.array_split(np.arange(len(a)), 4):
        linking._unite(parents, a[some], b[some])
    for one, other in zip(a, b, strict=True):
        low, high = sorted(expected[[one, other]])
        expected[expected == high] = low
    assert (linking._roots(parents, np.arange(200)) == expected).all()
