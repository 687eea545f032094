import errno
import gzip
import os
import shutil
import zipfile
from pathlib import Path

import pytest

from lsh_cli.jobs.dedup import moves, recheck
from tests.store.support import contents, watching
from tests.support import edited, prose, write_files, write_jsonl

TEXT = prose(0)
ACTIONS = [["--delete"], ["--move-to", "q"], ["-0"]]
each_action = pytest.mark.parametrize("action", ACTIONS, ids=lambda action: action[0])


@pytest.fixture
def data(tmp_path):
    texts = {"a.txt": TEXT + " and more", "sub/b.txt": edited(TEXT, 1), "c.txt": prose(1)}
    return write_files(tmp_path / "data", texts)


def test_the_plan_is_the_drops_of_groups_and_changes_nothing(lsh, data, tmp_path):
    before, hostile = contents(tmp_path), {"LSH_CLI_DELETE": "1", "LSH_CLI_MOVE_TO": "q"}
    plan = lsh("dedup", "data", "--fail-on-match", code=1, env=hostile)
    assert plan.rows == [row for row in lsh("groups", "data").rows if row[1] == "drop"] != []
    assert contents(tmp_path) == before
    assert lsh("dedup", "data", "--delete", "--removed", "gone.tsv").rows == plan.rows
    assert contents(data).keys() == {"a.txt", "c.txt"}
    removed = f"data/sub/b.txt\tdata/a.txt\t{plan.rows[0][2]}\n"
    assert (tmp_path / "gone.tsv").read_text() == removed


@pytest.mark.parametrize(
    "setting", ["delete = true", 'move-to = "q"', 'output = "out"', 'removed = "x"', "force = true"]
)
def test_a_settings_file_cannot_act(cli, data, tmp_path, setting):
    Path("lsh-cli.toml").write_text(setting)
    before = contents(tmp_path)
    cli("dedup", "data", code=2)
    assert contents(tmp_path) == before


def test_shared_starter_text_is_no_reason_to_drop(cli):
    texts = {f"data/{i}.txt": f"{TEXT} {prose(i, 8)}" for i in (1, 2)}
    write_files(Path(), texts | {"base.txt": TEXT})
    assert len(cli("dedup", "data").rows) == 1
    assert "0 deleted" in cli("dedup", "data", "--base", "base.txt", "--delete").err


def test_paths_for_xargs(cli):
    write_files(Path(), {"a": TEXT + " more", "-rf": TEXT, "two\nlines": TEXT})
    assert cli("dedup", ".", "-0").stdout == b"./-rf\0two\nlines\0"


@each_action
@pytest.mark.parametrize("name", ["a.txt", "sub/b.txt"])
@pytest.mark.parametrize("event", ["rewritten", "removed", "linked"])
def test_a_change_after_comparing_stops_the_action(cli, data, meanwhile, action, name, event):
    path, other, after = data / name, data / ("sub/b.txt" if name == "a.txt" else "a.txt"), {}

    def change():
        status = path.stat()
        if event == "rewritten":  # with the same size and time
            path.write_bytes(path.read_bytes().replace(b"w", b"v"))
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        else:
            path.unlink()
        if event == "linked":
            path.symlink_to(other)
        after.update(contents(data))

    meanwhile(change)
    result = cli("dedup", "data", *action, "--removed", "gone.tsv", code=3)
    assert "data/sub/b.txt was left" in result.err
    assert result.stdout == Path("gone.tsv").read_bytes() == b""
    assert contents(data) == after


def test_a_touched_file_is_still_a_duplicate(cli, data, meanwhile):
    meanwhile(lambda: os.utime(data / "sub/b.txt"))
    assert "1 deleted" in cli("dedup", "data", "--delete").err


@pytest.mark.parametrize("name", ["a.txt", "sub/b.txt"])
def test_a_change_at_the_last_moment_stops_a_deletion(cli, data, name):
    def before(call, arguments):
        if arguments[0].endswith("b.txt"):
            (data / name).write_text("saved just now")

    with watching(before, ["rename"]):
        cli("dedup", "data", "--delete", code=3)
    assert contents(data).keys() == {"a.txt", "sub/b.txt", "c.txt"}
    assert (data / name).read_text() == "saved just now"


def test_two_runs_that_disagree_do_not_delete_both(cli, lsh, data, monkeypatch):
    real = moves.delete

    def late(*files):
        lsh("dedup", "data", "--delete", "--keep", "shortest")
        real(*files)

    monkeypatch.setattr(moves, "delete", late)
    cli("dedup", "data", "--delete", code=3)
    assert contents(data).keys() == {"sub/b.txt", "c.txt"}


@pytest.mark.parametrize("call", ["rename", "remove"])
def test_a_deletion_that_fails_leaves_the_file(cli, data, call):
    def refuse(*_):
        raise OSError(errno.EACCES, "Permission denied")

    before = contents(data)
    with watching(refuse, [call]):
        assert "Permission denied" in cli("dedup", "data", "--delete", code=3).err
    assert contents(data) == before


@each_action
@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("name", ["a-link", "z-link"])
def test_a_link_is_no_duplicate_of_its_file(cli, tmp_path, action, link, name):
    data = write_files(tmp_path / "data", {"file": TEXT})
    link(data / "file", data / name)
    os.symlink(data, "alias")
    os.mkdir("other")
    link(data / "file", "other/file")
    assert not cli("dedup", "data", "alias", data, f"data/{name}", *action).stdout
    assert not cli("dedup", "data", "--against", "other", *action, code=None).stdout
    assert contents(data).keys() == {"file", name}


@each_action
@pytest.mark.parametrize("way", ["file", "folder", "argument"])
def test_a_link_does_not_lead_an_action_outside(cli, tmp_path, action, way):
    write_files(tmp_path, {"data/a.txt": TEXT + " more", "outside/b.txt": TEXT})
    link = Path("b.txt" if way == "argument" else "data/b.txt")
    link.symlink_to(tmp_path / ("outside" if way == "folder" else "outside/b.txt"))
    result = cli(
        "dedup", "data", *["b.txt"] * (way == "argument"), *action, code=3 * (way == "argument")
    )
    assert ("symbolic link" if way == "argument" else "1 behind a link") in result.err
    assert not result.stdout
    assert link.exists()


def test_a_source_that_is_a_link_to_a_folder_is_acted_on(cli, data):
    os.symlink(data, "alias")
    cli("dedup", "alias", "--delete")
    assert contents(data).keys() == {"a.txt", "c.txt"}


def test_extracted_text_needs_equal_bytes_or_force(cli):
    pages = {
        name: f'<p>{TEXT}</p><img src="{name[0]}.png">' for name in ("a.html", "a2.html", "b.html")
    }
    write_files(Path("data"), pages | {"c.txt.gz": gzip.compress(TEXT.encode())})
    assert "--force" in cli("dedup", "data", "--delete", "--protect", "a.html", code=3).err
    assert contents("data").keys() == {"a.html", "b.html"}
    cli("dedup", "data", "--delete", "--force")
    assert contents("data").keys() == {"a.html"}


@each_action
@pytest.mark.parametrize("source", ["data/in.jsonl", "in.zip"])
def test_named_records_and_members_are_refused(cli, data, tmp_path, action, source):
    write_jsonl(data / "in.jsonl", {"data/a.txt": prose(2), "data/c.txt": prose(2)})
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.writestr("data/a.txt", TEXT)
        archive.writestr("data/c.txt", TEXT)
    before = contents(tmp_path)
    assert "real files" in cli("dedup", source, *action, code=2).err
    assert contents(tmp_path) == before


@pytest.mark.parametrize("holder", ["old.jsonl", "old.zip"])
@pytest.mark.parametrize("indexed", [False, True])
def test_a_keeper_inside_another_file_is_checked_there(cli, meanwhile, holder, indexed):
    def write(text):
        write_jsonl(Path("old.jsonl"), {"other": prose(5), "x": text})
        with zipfile.ZipFile("old.zip", "w") as archive:
            archive.writestr("x.txt", text)

    write(TEXT)
    cli("index", holder, "-o", "idx")
    command = ["dedup", "data", "--against", "idx" if indexed else holder, "--delete"]
    write_files(Path("data"), {"a.txt": TEXT})
    cli(*command)
    assert not contents("data")
    write_files(Path("data"), {"a.txt": TEXT})
    meanwhile(lambda: write(prose(9)))
    cli(*command, code=3)
    assert contents("data")


def test_a_remembered_keeper_is_read_again_once_it_changes(cli, monkeypatch):
    monkeypatch.setattr(recheck, "SETTLED_NS", 0)
    old = write_jsonl(Path("old.jsonl"), {"other": prose(5), "x": TEXT})
    write_files(Path("data"), {"a.txt": TEXT, "b.txt": TEXT})
    with watching(lambda *_: write_jsonl(old, {"other": prose(5)}), ["remove"]):
        cli("dedup", "data", "--against", old, "--delete", code=3)
    assert contents("data").keys() == {"b.txt"}


def test_a_renamed_file_is_not_deleted_for_its_old_self(cli, data):
    cli("index", "data", "-o", "idx")
    (data / "c.txt").rename(data / "renamed.txt")
    assert "c.txt is gone" in cli("dedup", "data", "--against", "idx", "--delete", code=3).err
    assert contents(data).keys() == {"a.txt", "renamed.txt"}


def test_a_keeper_from_standard_input_is_no_reason_to_delete(lsh, data):
    lsh("dedup", "data/c.txt", "--against", "-", "--delete", stdin=prose(1), code=3)
    assert (data / "c.txt").exists()


@pytest.mark.parametrize("store", [["index", "-o", "idx"], ["sign", "-o", "s.npy"]])
def test_a_stored_source_acts_on_the_files_that_it_was_made_from(cli, data, monkeypatch, store):
    cli(*store, "data")
    decoy = Path("elsewhere").resolve()
    shutil.copytree(data, decoy / "data")
    monkeypatch.chdir(decoy)
    assert cli("dedup", f"../{store[-1]}", "-0").out == f"{data.resolve()}/sub/b.txt\0"
    cli("dedup", f"../{store[-1]}", "--delete")
    assert (len(contents(data)), len(contents(decoy))) == (2, 3)


def test_a_stale_index_deletes_nothing(cli, data):
    cli("index", "data", "-o", "idx")
    write_files(data, {"sub/b.txt": prose("rewritten")})
    cli("dedup", "idx", "--delete", code=3)
    assert len(contents(data)) == 3


@pytest.mark.parametrize(
    "flags",
    [
        ["--delete", "--move-to", "q"],
        ["--delete", "-o", "out"],
        ["--force"],
        ["--move-to", ""],
        ["--delete", "--removed", "data/a.txt"],
        ["--delete", "--stats", "data/a.txt"],
        ["--delete", "--removed", "missing/list.tsv"],
        ["--delete", "--removed", "data"],
        ["-0", "--removed", "-"],
    ],
)
def test_bad_usage_changes_nothing(cli, data, tmp_path, flags):
    before = contents(tmp_path)
    cli("dedup", "data", *flags, code=2)
    assert contents(tmp_path) == before
