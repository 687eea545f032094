"""A corpus that is cut into parts gives all that one machine gives, and the driver reads little."""

import gzip
import json
import re
import shutil
from typing import NamedTuple

import numpy as np
import pytest

from lsh_cli.cli import plans
from lsh_cli.cluster import linking
from lsh_cli.core.errors import LshError
from lsh_cli.jobs.dedup.ledger import Ledger
from lsh_cli.report.registry import TABLE
from lsh_cli.store import durable
from lsh_cli.store.corpus import Corpus, Selection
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


class Told(NamedTuple):
    stdout: bytes
    stats: dict
    messages: str
    files: dict  # in the folder "out"


def all_that_is_told(cli, tmp_path, arguments, code):
    out = tmp_path / "out"
    out.mkdir()
    done = cli(*arguments, "-v", "--stats", "stats.json", code=code)
    files = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    shutil.rmtree(out)
    stats = json.loads((tmp_path / "stats.json").read_text())
    for name in ("seconds", "tasks", "candidates"):
        stats.pop(name, None)
    messages = [line for line in done.err.splitlines() if not re.search(r"after \d+ s$", line)]
    work = r"[\d.]+ s\b|[\d,]+ candidates|[\d,]+ tasks"
    return Told(done.stdout, stats, re.sub(rf"([;,] )?({work})", "", "\n".join(messages)), files)


@pytest.fixture
def same_in_parts(cli, tmp_path, cluster, monkeypatch):
    """Runs a command both ways. On the cluster, the driver may not read a whole column."""
    column = Corpus.column

    def of_few(corpus, name, documents=None):
        found = column(corpus, name, documents)
        assert len(found) <= 40  # the rows on a terminal, with their keepers
        return found

    def compare(*arguments, is_cut=True, code=0):
        alone = all_that_is_told(cli, tmp_path, arguments, code)
        with monkeypatch.context() as patch:
            if is_cut:
                patch.setattr(Corpus, "column", of_few)
            assert all_that_is_told(cli, tmp_path, [*arguments, *cluster.flags], code) == alone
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
    _, stats, messages, _ = same_in_parts("pairs", "in", *flags)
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


@pytest.mark.parametrize(
    "arguments",
    [
        ["groups", "--format", "jsonl"],
        ["groups", "--format", "csv", "--connected", "--keep", "first"],
        ["groups", "--cautious", "--keep", "shortest"],
        ["dedup", "--format", "jsonl"],
        ["dedup", "-o", "-", "--cautious"],
        ["dedup", "-o", "out.jsonl", "--dry-run"],
    ],
)
def test_groups_and_plans(shards, same_in_parts, arguments):
    stats = same_in_parts(*arguments, "in").stats
    assert stats["groups"] > 50
    assert stats["cautions"] or stats["spared"]


def test_what_is_written(tmp_path, shards, same_in_parts):
    """One shard is cut short, so its records all stay. A file of prose is like no record."""
    more = [{"id": f"m{i}", "text": f"{prose(i % 150, 60)} {i}"} for i in range(4000)]
    packed = gzip.compress("".join(json.dumps(one) + "\n" for one in more).encode())
    (tmp_path / "in/a2.jsonl.gz").write_bytes(packed[:-2000])
    (tmp_path / "in/notes.txt").write_text(prose("notes"))
    flags = ["-o", "out/kept/", "--removed", "out/removed.csv", "--report", "out/plan.jsonl"]
    told = same_in_parts("dedup", "in", *flags, code=3)
    assert "a2.jsonl.gz was left as it is" in told.messages
    assert len(told.files) == 6


@pytest.mark.parametrize(("source", "target"), [("in", "all.jsonl"), ("in/b.jsonl", "b.jsonl.gz")])
def test_one_file_is_written(shards, same_in_parts, source, target):
    told = same_in_parts("dedup", source, "-o", f"out/{target}")
    assert told.stats["dropped"] > 20
    assert told.files


def test_the_template_is_that_of_the_whole_corpus(tmp_path, same_in_parts):
    """What is linked has another template, which is not that of most documents."""
    texts = [f"{prose('common', 10)} {prose(i, 60)}" for i in range(300)]
    texts += [f"{prose('rare', 90)} {prose(f'own {i}', 5)}" for i in range(40)]
    write_records(tmp_path / "rare.jsonl", [{"text": text} for text in texts])
    assert "template" not in same_in_parts("groups", "rare.jsonl").stats["cautions"]
    write_records(tmp_path / "common.jsonl", [{"text": text} for text in texts[270:]])
    assert "template" in same_in_parts("groups", "common.jsonl").stats["cautions"]


def test_one_huge_group_beside_small_ones(tmp_path, same_in_parts):
    texts = [f"{prose('all')} u{i}" for i in range(1500)] + [prose(i % 30) for i in range(60)]
    write_records(tmp_path / "in.jsonl", [{"text": text} for text in texts])
    told = same_in_parts("dedup", "in.jsonl", "-o", "out/kept.jsonl", is_cut=False)
    assert told.stats["groups"] == 31


def test_a_file_that_is_like_a_record_needs_the_whole(tmp_path, shards, same_in_parts):
    (tmp_path / "in/notes.txt").write_text(f"{prose(3, 60)} 3")
    assert b"notes.txt" in same_in_parts("groups", "in", is_cut=False).stdout


def test_a_terminal_gets_the_first_rows(shards, same_in_parts, monkeypatch):
    monkeypatch.setattr(plans, "main_report", lambda *_: TABLE)
    monkeypatch.setattr(durable._NamedFile, "isatty", lambda _: True)
    told = same_in_parts("dedup", "in", "-o", "out/kept.jsonl")
    assert f"and {told.stats['dropped'] - 20} more".encode() in told.stdout


def test_a_run_that_fails_at_its_last_step_resumes(cli, tmp_path, shards, cluster, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    command = ["dedup", "in", "-o", "-", "--stats", "stats.json"]
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Ledger, "close", interrupt)
        cli(*command, *cluster.flags)
    alone = cli(*command).stdout
    assert cli(*command, *cluster.flags).stdout == alone
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert stats["resumed"] == stats["tasks"]


def test_more_documents_than_have_a_number_are_refused():
    half = Selection(None, np.broadcast_to(0, 1 << 31))
    with pytest.raises(LshError, match="4,294,967,295 documents at most"):
        Corpus([half, half], None, None)
