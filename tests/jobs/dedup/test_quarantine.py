import errno
import json
import os
import shutil
from pathlib import Path

import pytest

from lsh_cli.jobs.dedup.quarantine import opened
from tests.store.support import contents, full_disks, snapshots, tree, watching
from tests.support import edited, prose, write_files

TEXT = prose(0)
TEXTS = {"a.txt": TEXT + " and more", "b.txt": TEXT, "sub/deep/c.txt": edited(TEXT, 1)}
JOURNAL = Path("q/lsh-quarantine.jsonl")


@pytest.fixture
def data(cli):
    return write_files(Path("data"), TEXTS)


@pytest.fixture(params=["one file system", "two file systems", "no hard links"])
def disks(request):
    """With two, nothing can be renamed or linked across the border of the folder q."""

    def before(call, paths):
        inside = {"q" in Path(path).resolve().parts for path in paths}
        if request.param == "two file systems" and len(inside) == 2:
            raise OSError(errno.EXDEV, os.strerror(errno.EXDEV))
        if request.param == "no hard links" and call == "link":
            raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    with watching(before, ["rename", "link"]):
        yield


def held(folder="q"):
    return {name: data for name, data in contents(folder).items() if "lsh-quarantine" not in name}


@pytest.mark.parametrize("folder", ["q", "data/q", "data/new/q"])
def test_move_and_restore_give_back_the_identical_tree(cli, data, disks, folder):
    (data / "b.txt").chmod(0o640)
    (data / "sub").chmod(0o750)
    for time, path in enumerate([data, *data.rglob("*")]):
        os.utime(path, (time, time))
    before = tree(data)
    assert "2 moved" in cli("dedup", "data", "--move-to", folder).err
    assert held(folder).keys() == {"data/b.txt", "data/sub/deep/c.txt"}
    assert "0 moved" in cli("dedup", "data", "--move-to", folder).err
    assert "2 restored" in cli("restore", folder).err
    assert tree(data) == before
    assert os.listdir() == ["data"]
    assert "nothing to restore" in cli("restore", folder, code=2).err


def test_restore_works_from_anywhere_and_makes_missing_folders(lsh, tmp_path):
    name = os.fsdecode(b"sub/odd \xff\n.txt")
    data = write_files(tmp_path / "data", TEXTS | {name: TEXT})
    (data / "sub").chmod(0o750)
    before = tree(data)
    lsh("dedup", "data", "--move-to", "q")
    shutil.rmtree(data / "sub")
    (tmp_path / "q").rename(tmp_path / "renamed")
    lsh("restore", "../renamed", cwd=data)
    assert tree(data) == before


@pytest.mark.parametrize("absolute", [False, True])
def test_nothing_lands_outside(cli, data, tmp_path, monkeypatch, absolute):
    os.mkdir("here")
    monkeypatch.chdir("here")
    cli("dedup", tmp_path / "data" if absolute else "../data", "--move-to", "q")
    assert held().keys() == {"data/b.txt", "data/sub/deep/c.txt"}
    assert os.listdir() == ["q"]


@pytest.mark.parametrize("planted", ["data", "data/b.txt", "data/sub"])
def test_a_link_in_the_quarantine_is_not_followed(cli, data, tmp_path, planted):
    os.mkdir("outside")
    Path("q", planted).parent.mkdir(parents=True)
    Path("q", planted).symlink_to(tmp_path / ("outside/new" if "." in planted else "outside"))
    before = contents(data)
    assert "2 moved" in cli("dedup", "data", "--move-to", "q").err
    assert os.listdir("outside") == []
    cli("restore", "q")
    assert contents(data) == before


@pytest.mark.parametrize("name", [JOURNAL.name, ".lsh-quarantine.lock"])
def test_a_link_in_place_of_the_journal_or_lock_is_refused(cli, data, name):
    os.mkdir("q")
    Path("q", name).symlink_to("../data/a.txt")
    before = contents(data)
    cli("dedup", "data", "--move-to", "q", code=2)
    assert contents(data) == before


@pytest.mark.parametrize("folder", [".", "data", "data/sub", "data/a.txt"])
def test_a_folder_with_documents_is_no_quarantine(cli, data, tmp_path, folder):
    before = contents(tmp_path)
    cli("dedup", "data", "--move-to", folder, code=2)
    assert contents(tmp_path) == before


def test_a_second_night_overwrites_nothing_and_neither_does_restore(cli, data, disks):
    cli("dedup", "data", "--move-to", "q")
    write_files(data, {"b.txt": TEXT + " and"})
    cli("dedup", "data", "--move-to", "q")
    assert held()["data/b.txt"] != held()["again-2/data/b.txt"]
    assert "b.txt exists" in cli("restore", "q", code=3).err
    assert held() == {"data/b.txt": TEXT.encode()}
    (data / "b.txt").rename(data / "later.txt")
    cli("restore", "q")
    assert contents(data) == {
        n: t.encode() for n, t in (TEXTS | {"later.txt": TEXT + " and"}).items()
    }


def test_a_link_to_the_quarantined_file_is_not_taken_for_a_copy(cli, data):
    cli("dedup", "data", "--move-to", "q")
    (data / "b.txt").symlink_to("../q/data/b.txt")
    cli("restore", "q", code=3)
    assert (data / "b.txt").read_text() == TEXT


def test_a_file_that_is_gone_from_the_quarantine_is_reported(cli, data):
    cli("dedup", "data", "--move-to", "q")
    os.remove("q/data/b.txt")
    assert "b.txt is gone" in cli("restore", "q", code=3).err
    assert contents(data).keys() == {"a.txt", "sub/deep/c.txt"}


def reset(files):
    for name in ("data", "q"):
        shutil.rmtree(name, ignore_errors=True)
    write_files(Path(), files)


def recovers(cli, original):
    cli("restore", "q", code=0 if JOURNAL.exists() else 2)
    assert contents("data") == original


@pytest.mark.parametrize("restoring", [False, True])
def test_a_kill_at_every_step_loses_nothing(cli, data, disks, restoring):
    original = contents(data)
    if restoring:
        cli("dedup", "data", "--move-to", "q")
    with snapshots(".") as seen:
        cli(*(["restore", "q"] if restoring else ["dedup", "data", "--move-to", "q"]))
    assert len(seen) > 3
    for files in seen:
        reset(files)
        recovers(cli, original)


@pytest.mark.parametrize("restoring", [False, True])
def test_a_failure_at_every_step_loses_nothing(cli, data, disks, restoring):
    original = contents(data)
    if restoring:
        cli("dedup", "data", "--move-to", "q")
    start = contents(".")
    for fault in full_disks():
        reset(start)
        with fault:
            cli(
                *(["restore", "q"] if restoring else ["dedup", "data", "--move-to", "q"]), code=None
            )
        recovers(cli, original)


def test_a_torn_last_line_is_dropped(cli, data):
    cli("dedup", "data", "--move-to", "q")
    JOURNAL.write_bytes(JOURNAL.read_bytes() + b'{"origin":"/da')
    write_files(data, {"d.txt": TEXT})
    cli("dedup", "data", "--move-to", "q")
    assert json.loads(JOURNAL.read_text().splitlines()[-1])["id"] == "data/d.txt"
    assert "3 restored" in cli("restore", "q").err


def test_a_damaged_or_newer_journal_moves_nothing(cli, data):
    cli("dedup", "data", "--move-to", "q")
    sound = JOURNAL.read_bytes()
    for at in (*range(0, len(sound), 23), len(sound) - 1):
        JOURNAL.write_bytes(sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :])
        assert JOURNAL.name in cli("restore", "q", code=2).err
    JOURNAL.write_bytes(sound.replace(b'"version":3', b'"version":4'))
    assert "version 4" in cli("restore", "q", code=2).err
    assert len(held()) == 2


def test_one_run_at_a_time(lsh, data):
    with opened("q", 0):
        assert "locked" in lsh("dedup", "data", "--move-to", "q", code=2).err
        assert "locked" in lsh("restore", "q", code=2).err
