import os
import random
import shutil
from pathlib import Path

import pytest

from lsh_cli.jobs.index import update
from tests.store.support import contents, facts, settle
from tests.support import edited, prose, true_rows, write_files, write_jsonl

TEXTS = {f"{i}.txt": edited(prose(i // 2), i % 2) for i in range(8)}


@pytest.fixture
def data(tmp_path):
    return write_files(tmp_path / "data", TEXTS)


@pytest.fixture
def read(monkeypatch):
    """The names of the files that updates read."""
    names, real = [], update.load

    def load(run, side, **more):
        names.extend(os.path.basename(file.path) for file in side.files)
        return real(run, side, **more)

    monkeypatch.setattr(update, "load", load)
    return names


def test_only_changed_files_are_read(cli, data, read):
    settle()
    cli("index", "data", "-o", "idx")
    read.clear()
    status = (data / "0.txt").stat()
    write_files(data, {"0.txt": TEXTS["0.txt"].replace("w", "v"), "new.txt": prose("new")})
    os.utime(data / "0.txt", ns=(status.st_atime_ns, status.st_mtime_ns))
    os.utime(data / "2.txt")
    settle()
    assert "1 added, 1 changed" in cli("index", "data", "-o", "idx").err
    assert read == ["0.txt", "2.txt", "new.txt"]
    read.clear()
    cli("index", "data", "-o", "idx", "--prune")
    assert read == []


def test_an_update_leaves_old_segments_alone(cli, data):
    cli("index", "data", "-o", "idx")
    [old] = Path("idx").glob("*.segment")
    before = old.stat().st_mtime_ns
    write_files(data, {"new.txt": TEXTS["0.txt"], "7.txt": prose("other")})
    cli("index", "data", "-o", "idx")
    assert old.stat().st_mtime_ns == before
    assert [facts(cli)[name] for name in ("documents", "new", "dead", "segments")] == [9, 2, 1, 2]


def test_new_pairs_are_those_of_the_latest_update(cli, data):
    cli("index", "data", "-o", "idx")
    write_files(data, {"new.txt": TEXTS["0.txt"], "3.txt": edited(prose(1), 1, seed=5)})
    cli("index", "data", "-o", "idx")
    wanted = [row for row in cli("pairs", "data").rows if {"data/new.txt", "data/3.txt"} & {*row}]
    assert len(wanted) == 3
    assert cli("pairs", "idx", "--new").rows == wanted
    cli("index", "data", "-o", "idx")
    assert cli("pairs", "idx", "--new").rows == []


def _write_files(texts):
    for path in Path("data").glob("*"):
        if path.name not in texts:
            path.unlink()
    old = contents("data")
    write_files(Path("data"), {n: t for n, t in texts.items() if old.get(n) != t.encode()})
    return {f"data/{name}": text for name, text in texts.items()}


def _write_records(texts):
    for shard in range(3):
        part = {name: text for name, text in texts.items() if int(name) % 3 == shard}
        write_jsonl(Path(f"data/{shard}.jsonl"), part)
    return dict(texts)


def _write_lines(texts):
    Path("data/all.txt").write_text("".join(f"{text}\n" for text in texts.values()))
    return {f"data/all.txt:{n}": text for n, text in enumerate(texts.values(), 1)}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("write", [_write_files, _write_records, _write_lines])
def test_any_sequence_of_changes_equals_a_fresh_build(cli, write, seed):
    rng, texts, merged = random.Random(seed), {}, False
    options = ["-t", "0.5", "-j", 1, *["--lines"] * (write is _write_lines)]
    os.mkdir("data")
    Path("ask.txt").write_text(prose(0, 40))
    for _ in range(12):
        for _ in range(rng.choice([1, 2, 12]) + 6 * (not texts)):
            name = str(rng.randrange(40))
            if rng.random() < 0.3 and len(texts) > 4:
                del texts[rng.choice(sorted(texts))]
            else:
                texts[name] = edited(prose(rng.randrange(5), 40), rng.randrange(3), rng.random())
        if rng.random() < 0.2:
            texts = dict(rng.sample(sorted(texts.items()), len(texts)))
        named = write(texts)
        if rng.random() < 0.3:
            settle()
        if rng.random() < 0.3:
            cli("index", "data", "-o", "idx", *options)  # leaves what is gone for the next run
        before = set(Path("idx").glob("*.segment"))
        cli("index", "data", "-o", "idx", "--prune", *options)
        merged |= bool(before - set(Path("idx").glob("*.segment")))
        if rng.random() < 0.3:
            cli("remove", "idx", gone := rng.choice(sorted(named)))
            del named[gone]
        assert cli("pairs", "idx", "--exact").rows == true_rows(named, "0.5")
        assert facts(cli)["documents"] == len(named)
    cli("index", "data", "-o", "idx", "--prune", *options)
    cli("index", "data", "-o", "fresh", *options)
    assert merged
    for command, *rest in (["pairs"], ["groups"], ["query", "ask.txt"]):
        assert cli(command, "idx", *rest).stdout == cli(command, "fresh", *rest).stdout != b""


def test_many_nights_stay_small(cli):
    rng = random.Random(1)
    texts = {f"{i}.txt": prose(i, 40) for i in range(60)}
    write_files(Path("data"), texts)
    most_files = most_bytes = 0
    for night in range(80):
        Path("data", gone := rng.choice(sorted(texts))).unlink()
        del texts[gone]
        changes = {
            f"n{night}.txt": prose(f"n{night}", 40),
            rng.choice(sorted(texts)): prose(-night, 40),
        }
        texts |= changes
        write_files(Path("data"), changes)
        cli("index", "data", "-o", "idx", "--prune", "-j", 1)
        sizes = [entry.stat().st_size for entry in os.scandir("idx")]
        most_files, most_bytes = max(most_files, len(sizes)), max(most_bytes, sum(sizes))
    cli("index", "data", "-o", "fresh")
    assert facts(cli)["documents"] == 60
    assert most_files <= 16
    assert most_bytes < 1.6 * facts(cli, "fresh")["bytes"]


def test_prune_touches_only_its_sources_from_any_folder(cli, data, tmp_path, monkeypatch):
    write_files(tmp_path / "data2", {"a.txt": prose("a"), "b.txt": prose("b")})
    cli("index", "data", "data2", "-o", "idx")
    (data / "0.txt").unlink()
    (tmp_path / "data2/a.txt").unlink()
    cli("index", "data", "-o", "idx")
    assert facts(cli)["documents"] == 10
    monkeypatch.chdir(data)
    assert "1 removed, 9 in the index" in cli("index", ".", "-o", "../idx", "--prune").err
    monkeypatch.chdir(write_files(tmp_path / "elsewhere", {"data/0.txt": prose("c")}))
    assert "0 removed, 10 in the index" in cli("index", "data", "-o", "../idx", "--prune").err


def test_a_missing_or_empty_source_prunes_nothing(cli, data):
    write_files(Path("other"), {"a.txt": prose("a")})
    cli("index", "data", "other", "-o", "idx")
    before = contents("idx")
    shutil.rmtree(data)
    cli("index", "data", "other", "-o", "idx", "--prune", "--force", code=2)
    data.mkdir()
    for more in ([], ["other"], ["--allow-empty"]):
        assert "--force" in cli("index", "data", *more, "-o", "idx", "--prune", code=2).err
    assert contents("idx") == before
    cli("index", "data", "-o", "idx", "--prune", "--force")
    assert facts(cli)["documents"] == 1


@pytest.mark.parametrize("broken", ["data", "sub"])
@pytest.mark.usefixtures("listing_in_python")
def test_an_unreadable_folder_prunes_nothing(cli, data, monkeypatch, broken):
    write_files(data, {"sub/a.txt": prose("a")})
    cli("index", "data", "-o", "idx")
    real = os.scandir

    def scandir(path):
        if os.path.basename(path) == broken:
            raise OSError(5, "Input/output error")
        return real(path)

    monkeypatch.setattr(os, "scandir", scandir)
    assert cli("index", "data", "-o", "idx", "--prune", "--force", code=None).code in (2, 3)
    assert facts(cli)["documents"] == 9


def test_a_broken_record_file_keeps_its_records(cli):
    path = write_jsonl(Path("data/a.jsonl"), TEXTS)
    cli("index", "data", "-o", "idx")
    path.write_bytes(path.read_bytes()[:2000])
    cli("index", "data", "-o", "idx", "--prune", code=3)
    assert facts(cli)["documents"] == 8


def test_remove_takes_all_or_nothing_and_the_next_update_adds_it_again(cli, data):
    settle()
    cli("index", "data", "-o", "idx")
    assert "nope" in cli("remove", "idx", "data/0.txt", "nope", code=2).err
    assert facts(cli)["documents"] == 8
    cli("remove", "idx", "data/0.txt", data / "2.txt")
    assert cli("pairs", "idx").pairs == {("data/4.txt", "data/5.txt"), ("data/6.txt", "data/7.txt")}
    assert "2 added" in cli("index", "data", "-o", "idx").err
    cli("remove", "typo", "x", code=2)
    assert not os.path.exists("typo")


def test_an_index_can_be_emptied_and_filled(cli, data):
    cli("index", "data", "-o", "idx")
    cli("remove", "idx", *(f"data/{name}" for name in TEXTS))
    assert facts(cli)["documents"] == facts(cli)["segments"] == 0
    cli("index", "data", "-o", "idx")
    assert cli("pairs", "idx").rows == cli("pairs", "data").rows


def test_an_id_of_two_records_is_removed_by_its_printed_name(cli):
    for shard in "ab":
        write_jsonl(Path(f"{shard}.jsonl"), {"x": prose(0)})
    cli("index", "a.jsonl", "b.jsonl", "-o", "idx")
    assert "x@a.jsonl:1, x@b.jsonl:1" in cli("remove", "idx", "x", code=2).err
    cli("remove", "idx", "x@b.jsonl:1")
    assert facts(cli)["documents"] == 1


def test_a_folder_that_is_no_index_is_never_written(cli, data):
    before = contents(data)
    for target in ("data", "data/0.txt"):
        assert "not an index" in cli("index", "data", "-o", target, code=2).err
    assert contents(data) == before


def test_a_repeated_reading_option_keeps_the_others(lsh, tmp_path):
    (tmp_path / "in.jsonl").write_text('{"key": "k", "body": "some words"}\n')
    lsh("index", "in.jsonl", "-o", "i", "--text-field", "body", "--id-field", "key")
    assert "0 added" in lsh("index", "in.jsonl", "-o", "i", "--text-field", "body").err


def test_pruning_that_is_withheld_is_reported(lsh, tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", {"a": prose(1), "b": prose(2)})
    lsh("index", "in.jsonl", "-o", "i")
    path.write_text(path.read_text()[:-9])
    error = lsh("index", "in.jsonl", "-o", "i", "--prune", code=3).err
    assert "Nothing of in.jsonl is pruned" in error and "2 in the index" in error
