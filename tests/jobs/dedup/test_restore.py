"""Restoring by name, what is remembered of it, and folders that move whole."""

import errno
import json
import os
import shutil
import time
from datetime import datetime
from pathlib import Path

import pytest

from lsh_cli.jobs.dedup.journal import _seal, _unseal
from lsh_cli.jobs.dedup.quarantine import opened
from lsh_cli.jobs.dedup.recheck import REFUSALS, Unsafe
from lsh_cli.jobs.dedup.wanted import WantedPaths
from tests.store.support import CALLS, contents, full_disks, watching
from tests.support import prose, write_files

TEXT = prose(0)
MOVE = ("dedup", "data", "--move-to", "q")
JOURNAL = Path("q/lsh-quarantine.jsonl")
IS_ROOT = os.geteuid() == 0


@pytest.fixture
def data(cli):
    copies = dict.fromkeys(["a.txt", "b.txt", "sub/c.txt", "sub/d.txt", "subway.txt"], TEXT)
    return write_files(Path("data"), copies)


@pytest.mark.parametrize("name", ["data/b.txt", "./data/../data/b.txt", "q/data/b.txt", "absolute"])
def test_a_file_restored_by_name_stays(cli, data, name):
    cli(*MOVE)
    name = Path("data/b.txt").absolute() if name == "absolute" else name
    assert "1 restored" in cli("restore", "q", name).err
    assert "0 restored" in cli("restore", "q", "data/b.txt").err
    os.utime("data/b.txt")
    for more in ([], ["--dry-run"]):
        result = cli(*MOVE, *more)
        assert not result.out and "1 kept as restored by name" in result.err
    assert cli(*MOVE, "-q").err == ""
    cli("restore", "q")
    assert "3 moved" in cli(*MOVE).err
    assert contents(data).keys() == {"a.txt", "b.txt"}
    assert "1 moved" in cli("dedup", "data", "--move-to", "other").err


@pytest.mark.parametrize("changed", ["a.txt", "b.txt"])
def test_it_moves_again_after_a_change(cli, data, changed):
    cli(*MOVE)
    cli("restore", "q", "data/b.txt")
    (data / changed).write_text(TEXT + "\n")
    assert "1 moved" in cli(*MOVE).err


def test_a_folder_is_named_by_its_id_from_elsewhere(lsh, data):
    lsh(*MOVE)
    lsh("restore", "../q", "data/sub/", cwd=data)
    assert contents(data).keys() == {"a.txt", "sub/c.txt", "sub/d.txt"}
    assert "2 kept as restored" in lsh(*MOVE).err


@pytest.mark.parametrize("wrong", ["data/su", "data/a.txt", ""])
def test_a_wrong_name_restores_nothing(cli, data, wrong):
    cli(*MOVE)
    cli("restore", "q", "data/b.txt", wrong, code=2)
    assert contents(data).keys() == {"a.txt"}


def as_format_1():
    lines = [_unseal(line) for line in JOURNAL.read_bytes().splitlines()]
    lines[0] |= {"version": 1, "needs": "1.0.0"}
    new = {"kept_path", "time", "uid", "gid"}
    JOURNAL.write_bytes(
        b"".join(_seal({k: v for k, v in line.items() if k not in new}) for line in lines)
    )


@pytest.mark.parametrize("is_old", [False, True])
def test_the_list_has_keepers_and_dates(cli, data, is_old, monkeypatch):
    cli(*MOVE)
    if is_old:
        as_format_1()
    monkeypatch.setenv("LSH_CLI_FORMAT", "sarif")
    listing = ("restore", "q", "data/b.txt", "--dry-run")
    assert cli(*listing).rows == [(os.path.realpath("data/b.txt"),)]
    row = json.loads(cli(*listing, "--format", "jsonl").out)
    assert row["kept"] == "data/a.txt"
    assert abs(datetime.fromisoformat(row["moved"]).timestamp() - time.time()) < 60
    table = cli(*listing, "--format", "table").out
    assert "data/a.txt" in table and row["moved"][:10] in table


def test_an_old_journal_goes_on(cli, data):
    cli(*MOVE)
    as_format_1()
    write_files(data, {"e.txt": TEXT})
    cli(*MOVE)
    assert json.loads(JOURNAL.read_text().splitlines()[0])["version"] == 3
    cli("restore", "q", "data/b.txt")
    assert "0 moved" in cli(*MOVE).err
    (data / "a.txt").write_text(TEXT + "\n")
    assert "1 moved" in cli(*MOVE).err
    assert "5 restored" in cli("restore", "q").err


@pytest.mark.skipif(not IS_ROOT, reason="only root can give a folder away")
def test_a_folder_comes_back_with_its_owner(cli, data):
    os.chown("data/sub", 1234, 4321)
    os.chmod("data/sub", 0o2550)
    cli(*MOVE)
    os.rmdir("data/sub")
    cli("restore", "q")
    status = os.stat("data/sub")
    assert (status.st_uid, status.st_gid, status.st_mode & 0o7777) == (1234, 4321, 0o2550)


# Whole folders.


def make_project():
    for name in ("data", "q"):
        shutil.rmtree(name, ignore_errors=True)
    files = {"a.txt": "a", ".hidden": "h", "src/b.txt": "b"}
    write_files(Path("data/kept"), files)
    copy = write_files(Path("data/copy"), files)
    (copy / "empty").mkdir(0o711)
    (copy / "link").symlink_to("src")
    (copy / "dangling").symlink_to("nowhere")
    os.link(copy / "a.txt", copy / "src/hard.txt")
    (copy / "src").chmod(0o750)
    for number, path in enumerate([copy, *sorted(copy.rglob("*"))]):
        if IS_ROOT:
            os.chown(path, 1234, 4321, follow_symlinks=False)
        os.utime(path, (number, number), follow_symlinks=False)
    return described()


def described(folder="data/copy"):
    found = {}
    for path in [Path(folder), *Path(folder).rglob("*")]:
        status = path.lstat()
        inside = os.readlink(path) if path.is_symlink() else path.is_file() and path.read_bytes()
        found[path.relative_to(folder)] = inside, status.st_mode, status.st_uid, status.st_mtime_ns
    return found


def take(confirm=lambda: None):
    with opened("q", 0) as quarantine:
        real = os.path.realpath
        quarantine.take_folder(real("data/copy"), "data/copy/", real("data"), "data/kept/", confirm)


@pytest.fixture(params=["one file system", "two file systems"])
def disks(request, cli):
    def before(call, paths):
        inside = {"q" in Path(path).absolute().parts for path in paths}
        if request.param == "two file systems" and len(inside) == 2:
            raise OSError(errno.EXDEV, os.strerror(errno.EXDEV))

    with watching(before, ["rename", "link"]):
        yield request.param


def test_a_folder_goes_and_comes_back_whole(cli, disks):
    before = make_project()
    take()
    assert os.listdir("data") == ["kept"] and described("q/data/copy") == before
    assert cli("restore", "q", "--dry-run").out == os.path.realpath("data/copy") + "/\n"
    assert "1 restored" in cli("restore", "q").err
    assert described() == before and os.listdir() == ["data"]
    assert os.path.samefile("data/copy/a.txt", "data/copy/src/hard.txt")


def test_a_folder_goes_back_if_its_keeper_has_changed(cli, disks):
    def changed():
        raise Unsafe("changed")

    before = make_project()
    with pytest.raises(Unsafe):
        take(changed)
    assert described() == before


def must_stay(below, keeper="data/kept"):
    return WantedPaths("q").must_stay(os.path.realpath(f"data/copy{below}"), keeper + below)


def test_one_file_comes_out_of_a_folder_and_the_rest_follows(cli, disks):
    before = make_project()
    take()
    cli("restore", "q", "data/copy/link/b.txt", code=3)
    cli("restore", "q", "data/copy/src/b.txt")
    assert contents("data/copy") == {"src/b.txt": b"b"}
    assert must_stay("") and not must_stay("/a.txt")
    cli("restore", "q")
    assert described() == before


def test_a_folder_restored_by_name_stays_with_all_in_it(cli, disks):
    make_project()
    take()
    cli("restore", "q", "data/copy")
    assert must_stay("") and must_stay("/a.txt")
    os.rename("data/kept", "data/moved")
    assert must_stay("", "data/moved") and must_stay("/a.txt", "data/moved")
    Path("data/moved/new.txt").write_text("new")
    assert not must_stay("", "data/moved")


@pytest.mark.parametrize("renames_first", [False, True])
def test_a_restored_file_stays_when_its_keeper_moves(cli, renames_first):
    write_files(Path("d"), dict.fromkeys(["a/x.txt", "y/x.txt", "z/x.txt"], TEXT))
    night = ("dedup", "d", "--keep", "first", "--move-to", "q")
    cli(*night)
    steps = [lambda: cli("restore", "q", "d/z/x.txt"), lambda: os.rename("d/a", "d/b")]
    for step in reversed(steps) if renames_first else steps:
        step()
    cli("restore", "q")
    cli(*night)
    assert set(contents("d")) == {"b/x.txt", "z/x.txt"}
    Path("d/b/x.txt").write_text(f"{TEXT} more")
    cli(*night)
    assert os.path.exists("d/z/x.txt") == renames_first  # then its keeper's content is not known


def test_a_folder_overwrites_nothing(cli, disks):
    make_project()
    take()
    write_files(Path("data/copy"), {"a.txt": "newer"})
    for more in (["--dry-run"], []):
        assert "a.txt exists" in cli("restore", "q", *more, code=3).err
    assert contents("q/data/copy") == {"a.txt": b"a"}
    assert Path("data/copy/a.txt").read_text() == "newer"


def test_files_come_out_of_a_read_only_folder(cli, disks):
    """Root may write anywhere, so this shows something only for another user."""
    make_project()
    os.chmod("data/copy/src", 0o550)
    before = described()
    take()
    cli("restore", "q", "data/copy/src/b.txt")
    cli("restore", "q")
    assert described() == before
    os.chmod("data/copy/src", 0o750)


def test_a_later_file_is_not_put_into_a_whole_folder(cli, disks):
    before = make_project()
    take()
    write_files(Path("data"), {"a.txt": TEXT, "copy/z.txt": TEXT})
    cli(*MOVE)
    assert described("q/data/copy") == before


def test_a_special_file_keeps_its_folder_on_its_file_system(cli, disks):
    make_project()
    os.mkfifo("data/copy/pipe")
    before = described()
    if disks == "two file systems":
        with pytest.raises(Unsafe, match="special file"):
            take()
    else:
        take()
    cli("restore", "q")
    assert described() == before and os.listdir() == ["data"]


def recovers(cli, before):
    cli("restore", "q", code=0 if JOURNAL.exists() else 2)
    assert described() == before
    assert sorted(os.listdir("data")) == ["copy", "kept"]


@pytest.mark.parametrize("restoring", [False, True])
def test_a_kill_at_every_step_loses_nothing_of_a_folder(cli, disks, restoring):
    calls = (*CALLS, "mkdir", "rmdir", "unlink", "symlink")
    for fatal in range(1000):
        before, made = make_project(), []
        if restoring:
            take()

        def die(name, arguments, made=made, fatal=fatal):
            made.append(name)
            if len(made) > fatal:
                os._exit(9)

        if not (child := os.fork()):
            try:
                with watching(die, calls):
                    cli("restore", "q") if restoring else take()
            finally:
                os._exit(0)
        was_killed = os.waitpid(child, 0)[1]
        recovers(cli, before)
        if not was_killed:
            break
    assert 2 < fatal < 999


def test_a_failure_at_every_step_loses_nothing_of_a_folder(cli, disks):
    for fault in full_disks():
        before = make_project()
        try:
            with fault:
                take()
        except REFUSALS:
            assert described() == before
        recovers(cli, before)
