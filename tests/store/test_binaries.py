"""An index that keeps files without text, and one that tells of an unreadable file once."""

import json
import os
import random
import shutil
from pathlib import Path

import pytest

import lsh_cli
from lsh_cli.sources import identical
from tests.store.support import contents, facts, full_disks, settle
from tests.support import prose, write_files

UPDATE = ("index", "data", "-o", "idx", "--prune")
CUT_PDF = b"%PDF-1.4\n"


def photo(seed, size=3000):
    return b"\x89PNG\r\n\x1a\n\0" + random.Random(seed).randbytes(size)


@pytest.fixture
def data(cli):
    files = {"a.png": photo(0), "a (1).png": photo(0), "b.png": photo(1), "t.txt": prose(0)}
    write_files(Path("data"), files | {"empty": "", "signs.txt": "!?", "signs (1).txt": "!?"})
    settle()
    return Path("data")


@pytest.fixture
def opened(monkeypatch):
    """The names of the files that are read, for their text or for their bytes."""
    from lsh_cli.jobs.index import update

    names, load, open_bytes = set(), update.load, identical.open_bytes

    def loading(run, side, **more):
        names.update(os.path.basename(file.real) for file in side.files)
        return load(run, side, **more)

    monkeypatch.setattr(update, "load", loading)
    monkeypatch.setattr(identical, "open_bytes", lambda p: names.add(Path(p).name) or open_bytes(p))
    return names


def test_an_index_answers_as_its_folder_does_after_any_changes(cli, data):
    rng = random.Random(0)
    cli(*UPDATE, "--binaries")
    for _ in range(15):
        for _ in range(4):
            path = data / f"f{rng.randrange(8)}"
            content = rng.choice([photo(rng.randrange(3)), prose(rng.randrange(2)), "", "!?", None])
            path.unlink(missing_ok=True)
            if content is not None:
                write_files(data, {path.name: content})
        count = len(os.listdir(data))
        assert f"{count} in the index" in cli(*UPDATE).err
        assert facts(cli)["documents"] == count
        for command in ("pairs", "groups", "dedup"):
            for flags in (["--binaries"], []):
                assert cli(command, "idx", *flags).out == cli(command, "data", *flags).out


def test_only_changed_files_are_read(cli, data, opened):
    cli(*UPDATE, "--binaries")
    table, _ = list(Path("idx").glob("*.binaries")), opened.clear()
    assert "0 added, 0 changed, 0 removed" in cli(*UPDATE).err
    assert len(cli("pairs", "idx", "--binaries").rows) == 2
    assert not opened and list(Path("idx").glob("*.binaries")) == table
    write_files(data, {"b.png": photo(0), "c.png": photo(2)})
    os.utime(data / "a.png")
    assert "1 added, 1 changed" in cli(*UPDATE).err
    assert opened == {"a.png", "b.png", "c.png"}
    new = cli("pairs", "idx", "--binaries", "--new").pairs
    assert new == {("data/a (1).png", "data/b.png"), ("data/a.png", "data/b.png")}


@pytest.mark.parametrize("source", ["idx", "data"])
def test_a_plan_of_photos_and_texts_is_acted_on(cli, data, source):
    write_files(data, {"t (1).txt": prose(0)})
    cli(*UPDATE, "--binaries")
    Path("plan.jsonl").write_text(cli("dedup", source, "--binaries", "--format", "jsonl").out)
    act = ("dedup", "--from-plan", "plan.jsonl", "--move-to", "q")
    assert "3 moved" in cli(*act).err
    cli("restore", "q", "data")
    assert "3 kept as restored" in cli(*act).err


def test_an_action_compares_the_bytes(cli, data):
    cli(*UPDATE, "--binaries")
    write_files(data, {"a.png": photo(9)})
    assert "bytes are no longer" in cli("dedup", "idx", "--binaries", "--delete", code=3).err
    assert (data / "a (1).png").exists()


@pytest.mark.parametrize("more", [[], ["--max-share", "1"]])
def test_against_on_either_side(cli, data, more):
    cli(*UPDATE, "--binaries")
    write_files(Path("new"), {"x.png": photo(1), "y.png": photo(5)})
    for source, against in ("new", "idx"), ("idx", "new"):
        found = cli("pairs", source, "--against", against, "--only-against", "--binaries", *more)
        assert found.pairs == {("data/b.png", "new/x.png")}
    assert len(cli("pairs", "data", "idx", "--against", "idx", "--binaries").rows) == 2
    assert "1 moved" in cli("dedup", "new", "--against", "idx", "--binaries", "--move-to", "q").err


def test_remove_and_prune(cli, data):
    cli(*UPDATE, "--binaries")
    cli("remove", "idx", "data/a.png", "nothing", code=2)
    assert "2 removed, 5 in the index" in cli("remove", "idx", "data/a.png", "data/signs.txt").err
    assert not cli("pairs", "idx", "--binaries").out
    assert "2 added" in cli(*UPDATE).err
    (data / "a.png").unlink()
    cli("index", "data", "-o", "idx")
    assert facts(cli)["binaries"] == 6
    assert "1 removed" in cli(*UPDATE).err


def test_a_folder_of_photos_alone_and_its_empty_mount_point(cli):
    write_files(Path("data"), {"a.png": photo(0), "b.png": photo(0)})
    cli(*UPDATE, "--binaries")
    (Path("data") / "b.png").rename("data/c.png")
    assert "1 added, 0 changed, 1 removed" in cli(*UPDATE).err
    assert cli("pairs", "idx", "--binaries").pairs == {("data/a.png", "data/c.png")}
    shutil.rmtree("data")
    os.mkdir("data")
    assert "no documents now" in cli(*UPDATE, code=2).err
    assert "2 removed" in cli(*UPDATE, "--force").err


def test_an_index_that_lacks_them_refuses(cli, data, monkeypatch):
    write_files(Path("other"), {"o.txt": prose(3), "o.png": photo(1)})
    cli("index", "data", "other", "-o", "idx")
    cli("sign", "data", "-o", "sigs.npy")
    assert facts(cli)["format_version"] == 1
    for sources in (["idx"], ["sigs.npy"], ["data", "--against", "idx"]):
        assert "--binaries cannot apply" in cli("dedup", *sources, "--binaries", code=2).err
    with pytest.raises(lsh_cli.LshError, match="binaries=True"):
        lsh_cli.find_pairs("idx", binaries=True)
    cli(*UPDATE, "--binaries")
    assert facts(cli)["format_version"] == 3
    assert os.path.realpath("other") in cli("dedup", "idx", "--binaries", code=2).err
    cli("index", "other", "-o", "idx")
    cli("index", "idx", "-o", "copy")
    assert ("data/b.png", "other/o.png") in cli("pairs", "copy", "--binaries").pairs


def test_a_setting_does_not_stop_an_index_that_cannot_have_them(cli, monkeypatch):
    Path("v.jsonl").write_text('{"v": [1, 2]}\n')
    update = ("index", "v.jsonl", "--vectors", "--vector-field", "v", "-o", "idx")
    cli(*update, "--binaries", code=2)
    monkeypatch.setenv("LSH_CLI_BINARIES", "1")
    cli(*update)
    assert "binaries" not in facts(cli)


def test_through_the_api(cli, data):
    index = lsh_cli.Index("idx", binaries=True, hidden=True)
    index.update("data")
    assert len(index.pairs()) == 2 and len(index.query({"q": prose(0)})) == 1


def test_a_failed_update_leaves_the_old_or_the_new(cli, data):
    cli(*UPDATE, "--binaries")
    before = contents("idx")
    write_files(data, {"c.png": photo(1)})
    for fault in full_disks():
        shutil.rmtree("idx")
        write_files(Path("idx"), before)
        with fault:
            cli(*UPDATE, code=None)
        assert len(cli("pairs", "idx", "--binaries").rows) in (2, 3)


def test_damage_is_found(cli, data):
    cli(*UPDATE, "--binaries")
    [table] = Path("idx").glob("*.binaries")
    sound = table.read_bytes()
    for at in range(0, len(sound), 97):
        table.write_bytes(sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :])
        assert table.name in cli("pairs", "idx", "--binaries", code=2).err


@pytest.mark.parametrize("flags", [[], ["--binaries"]])
@pytest.mark.parametrize(
    ("name", "content"), [("cut.pdf", CUT_PDF), ("r.jsonl", b'{"text": "a"}\n{"text": \n')]
)
def test_an_unreadable_file_is_told_once(cli, data, flags, name, content):
    write_files(data, {name: content})
    update = (*UPDATE, *flags)
    assert cli(*update, "-q", code=3).err.count(name) == 1
    assert cli(*update, "-q", "--stats", "stats.json").err == ""
    assert json.loads(Path("stats.json").read_text())["unreadable"] == 1
    assert "1 unreadable, 1 of them told before" in cli(*update).err
    assert name in cli(*update, "-v").err and name in facts(cli)["unreadable"][0]
    assert facts(cli)["format_version"] == (3 if flags else 1)
    with pytest.raises(lsh_cli.Incomplete):
        lsh_cli.Index("idx").update("data")

    cli("index", write_files(Path("other"), {"o.txt": prose(3)}), "-o", "idx")
    write_files(data, {"new.pdf": CUT_PDF})
    told = cli(*update, "-q", code=3).err
    assert "new.pdf" in told and name not in told and "more records" not in told
    write_files(data, {name: content + b"\n"})
    assert name in cli(*update, "-q", code=3).err
    for gone in (name, "new.pdf"):
        (data / gone).unlink()
    cli(*update)
    assert "unreadable" not in facts(cli)
