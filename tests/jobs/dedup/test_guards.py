"""Guards fail closed, and a stopped run leaves a record."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from lsh_cli.jobs.dedup import moves
from tests.store.support import contents, full_disks
from tests.support import ROOT, prose, write_files, write_jsonl

TEXT = prose(0)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it relies on Linux")


def started(*arguments, cwd):
    return subprocess.Popen(
        [sys.executable, "-m", "lsh_cli", *arguments],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        # A test run in a shell's background ignores Ctrl-C, and would pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
    )


def copies(folder, count):
    texts = {f"{i}{side}.txt": prose(i, 20) for i in range(count) for side in "ab"}
    return write_files(Path(folder), texts)


@pytest.mark.parametrize("name", ["master [2020]", "what?", "a*b", "back\\slash", "!first", "#1"])
def test_a_protected_path_is_taken_literally(cli, name):
    write_files(Path("data"), {f"{name}/z.txt": TEXT, " inbox/a.txt": TEXT + " more"})
    cli("dedup", "data", "--protect", f"data/{name}", "--delete")
    assert contents("data").keys() == {f"{name}/z.txt"}


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_protection_covers_what_a_link_leads_to(cli, tmp_path, link):
    write_files(Path("data"), {"a.txt": TEXT, "z.txt": TEXT})
    Path("masters").mkdir()
    link(tmp_path / "data/z.txt", "masters/one.txt")
    cli("dedup", "data", "--protect", "masters", "--delete")
    assert contents("data").keys() == {"z.txt"}


@pytest.mark.parametrize("action", [["--delete"], ["--move-to", "q"], ["-0"], ["-o", "out/"]])
def test_a_mistyped_protect_stops_an_action(cli, action):
    before = contents(copies("data", 1))
    assert "mistyped" in cli("dedup", "data", "--protect", "data/mastr", *action, code=2).err
    assert contents(".") == {f"data/{name}": text for name, text in before.items()}
    assert "matches no" in cli("dedup", "data", "--protect", "data/mastr").err
    assert "matches no" in cli("dedup", "data", "--protect", "*.pdf", *action).err


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("reviews.jsonl", '{"score": 4.5, "text": "good"}\n'),
        ("half.tsv", "1.000000\ta\tb\nand a line of mine\n"),
        ("grades.csv", "score,a,b\n3,1,2\n"),
        ("page.html", "<!doctype html>\n<title>Similar documents</title>mine</html>\n"),
        (".hidden.tsv", "mine\n"),
    ],
)
@pytest.mark.parametrize("flag", ["-o", "--report", "--stats"])
def test_an_output_replaces_no_file_of_the_user(cli, name, content, flag):
    write_files(copies("data", 1), {name: content})
    assert f"data/{name}" in cli("pairs", "data", flag, f"data/{name}", code=2).err
    assert Path("data", name).read_text() == content


@pytest.mark.parametrize("command", ["pairs", "groups", "dedup"])
@pytest.mark.parametrize("suffix", ["tsv", "csv", "jsonl", "html", "txt"])
def test_an_output_replaces_an_earlier_one(cli, command, suffix):
    copies("data", 2)
    first = cli(command, "data", "--report", f"data/out.{suffix}")
    assert cli(command, "data", "--report", f"data/out.{suffix}").rows == first.rows != []


def test_the_kept_records_replace_nothing_in_a_source(cli):
    write_jsonl(Path("data/in.jsonl"), {"a": TEXT, "b": TEXT})
    cli("pairs", "data", "-o", "data/old.jsonl")
    before = contents("data")
    cli("dedup", "data", "-o", "data/old.jsonl", code=2)
    assert contents("data") == before


def test_two_runs_that_disagree_never_move_out_both_copies(cli, monkeypatch):
    copies("data", 1)
    real_move = moves.move

    def after_the_other_run(source, target, **more):
        if os.path.exists("data/0a.txt"):
            os.rename("data/0a.txt", "moved by the other run")
        real_move(source, target, **more)

    monkeypatch.setattr(moves, "move", after_the_other_run)
    assert cli("dedup", "data", "--move-to", "q", code=3).rows == []
    assert contents("data").keys() == {"0b.txt"}


def test_a_full_disk_leaves_no_deletion_unlisted(cli):
    for number, full_disk in enumerate(full_disks(("write", "fsync", "replace"))):
        before = contents(copies(f"data{number}", 3)).keys()
        with full_disk:
            cli("dedup", f"data{number}", "--delete", "--removed", f"{number}.tsv", code=None)
        for name in before - contents(f"data{number}").keys():
            assert f"data{number}/{name}\t" in Path(f"{number}.tsv").read_text()


@on_linux
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_run_has_listed_all_that_it_deleted(tmp_path, stop):
    before = contents(copies(tmp_path / "data", 3000)).keys()
    with started("dedup", "data", "--delete", "--removed", "gone.tsv", cwd=tmp_path) as run:
        printed = run.stdout.readline()  # the pipe is too small for the run to finish unread
        run.send_signal(getattr(signal, stop))
        printed += run.stdout.read()
    gone = {f"data/{name}" for name in before - contents(tmp_path / "data").keys()}
    listed = {row.split("\t")[0] for row in (tmp_path / "gone.tsv").read_text().splitlines()}
    assert 0 < len(gone) < 3000
    assert gone <= listed
    if stop != "SIGKILL":
        assert gone == listed == {row.split("\t")[3] for row in printed.decode().splitlines()}


@on_linux
def test_a_killed_run_leaves_no_copy_of_standard_input(tmp_path):
    with started("dedup", "-", "--lines", "-o", "-", "--tmp-dir", ".", cwd=tmp_path) as run:
        run.stdin.write(b"a secret line\n" * 100_000)  # returns once most of it has been taken
        time.sleep(0.1)
        run.kill()
    assert list(tmp_path.iterdir()) == []
