import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from lsh_cli.store import index as index_module
from lsh_cli.store.index_writer import locked
from tests.store.support import contents, facts, full_disks, snapshots, watching
from tests.support import ROOT, edited, prose, write_files

TEXTS = {f"{i}.txt": edited(prose(i // 2), i % 2) for i in range(10)}
CHANGES = {"1.txt": prose("changed"), "new.txt": TEXTS["2.txt"]}

# Each gives the commands that make the old state, the one under test, and how to see the state.
INDEX, SIGN = ["index", "data", "-o", "out/idx"], ["sign", "data", "-o", "out/sigs.npy"]
PAIRS = ["pairs", "data", "-o", "out/pairs.tsv"]
SCENES = {
    "first build": ([], INDEX),
    "update": ([INDEX], [*INDEX, "--prune"]),
    "merge": ([["index", f"data/{i}.txt", "-o", "out/idx"] for i in (0, 1, 2)], INDEX),
    "remove": ([INDEX], ["remove", "out/idx", "data/4.txt"]),
    "first signing": ([], SIGN),
    "signing again": ([SIGN], SIGN),
    "output": ([PAIRS], PAIRS),
}


class Scene:
    def __init__(self, cli, earlier, command):
        self.cli, self.command = cli, command
        os.mkdir("out")
        write_files(Path("data"), TEXTS)
        for each in earlier:
            cli(*each)
        write_files(Path("data"), CHANGES)
        self.start, self.before = contents("out"), self.state()
        cli(*command)
        self.after = self.state()
        assert self.before != self.after

    def reset(self, files):
        shutil.rmtree("out")
        os.mkdir("out")
        write_files(Path("out"), files)

    def state(self):
        if self.command is PAIRS:
            return Path("out/pairs.tsv").read_bytes()
        stored = "out/sigs.npy" if self.command is SIGN else "out/idx"
        result = self.cli("pairs", stored, "--no-verify", code=None)
        return result.code, result.stdout

    def check(self):
        """The state is the old or the new, and the next run makes it the new and tidies up."""
        state = self.state()
        assert state in (self.before, self.after)
        self.cli(*self.command, code=2 if "remove" in self.command and state == self.after else 0)
        assert self.state() == self.after
        manifest = contents("out").get("idx/lsh-index.json", b"").decode()
        for name in contents("out"):
            known = ("sigs.npy", "sigs.json", "pairs.tsv", "idx/lsh-index.")
            assert name.startswith(known) or f'"{os.path.basename(name)}"' in manifest


@pytest.fixture(params=SCENES)
def scene(request, cli):
    return Scene(cli, *SCENES[request.param])


def test_a_failure_at_every_write_fsync_and_rename(scene):
    results = []
    for fault in full_disks():
        scene.reset(scene.start)
        with fault:
            results.append(scene.cli(*scene.command, code=None))
        assert not any(name.endswith(".lsh-tmp") for name in contents("out"))
        scene.check()
    assert results.pop().code == 0
    assert all(r.code == 2 and "No space left" in r.err and "out/" in r.err for r in results)


def test_a_kill_at_every_step(scene):
    scene.reset(scene.start)
    with snapshots("out") as seen:
        scene.cli(*scene.command)
    assert len(seen) > 2
    for files in seen:
        # Temporary names have the number of their process, which would be dead.
        scene.reset({n.replace(f".{os.getpid()}.", ".99999999."): d for n, d in files.items()})
        scene.check()


def test_data_is_synced_before_the_manifest_names_it(cli):
    write_files(Path("data"), TEXTS)
    unsynced, swaps = set(), []

    def before(name, arguments):
        if name == "replace":
            swaps.append(set(unsynced))
            unsynced.add(os.stat("idx").st_ino)
        elif name == "write":
            unsynced.add(os.fstat(arguments[0]).st_ino)
        elif name == "fsync":
            unsynced.discard(os.fstat(arguments[0]).st_ino)

    with watching(before):
        cli("index", "data", "-o", "idx")
    assert swaps == [set()]
    assert not unsynced


def test_a_second_writer_exits_or_waits_and_a_dead_one_leaves_no_lock(cli, lsh):
    write_files(Path("data"), TEXTS)
    cli("index", "data", "-o", "idx")
    script = (
        "from lsh_cli.store.index_writer import locked\n"
        "with locked('idx', 0): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen([sys.executable, "-c", script], env=env, **pipes) as holder:
        holder.stdout.readline()
        assert "--wait" in lsh("index", "data", "-o", "idx", code=2).err
        cli("remove", "idx", "data/0.txt", code=2)
        assert len(cli("pairs", "idx").rows) == 5
        threading.Timer(0.2, holder.kill).start()
        cli("remove", "idx", "data/0.txt", "--wait", 60)
    assert facts(cli)["documents"] == 9


@pytest.mark.parametrize("moment", ["before opening", "after opening"])
def test_a_reader_outlives_the_segments_that_an_update_removes(cli, lsh, monkeypatch, moment):
    write_files(Path("data"), TEXTS)
    cli("index", "data", "-o", "idx")
    old, [segment] = cli("pairs", "idx").rows, Path("idx").glob("*.segment")
    real = index_module._open

    def interrupted(*arguments):
        monkeypatch.setattr(index_module, "_open", real)
        opened = real(*arguments) if moment == "after opening" else None
        lsh("remove", "idx", *(f"data/{i}.txt" for i in range(6)))
        return opened or real(*arguments)

    monkeypatch.setattr(index_module, "_open", interrupted)
    rows = cli("pairs", "idx").rows
    assert not segment.exists()
    assert rows == (old if moment == "after opening" else [r for r in old if r[1] > "data/6"])


def test_readers_write_nothing(cli):
    write_files(Path("data"), TEXTS)
    cli("index", "data", "-o", "idx")
    Path("idx/lsh-index.lock").unlink(missing_ok=True)
    paths = [Path("idx"), *Path("idx").iterdir()]
    for path in paths:
        path.chmod(0o555)
    before = [path.stat().st_ctime_ns for path in paths]
    assert len(cli("pairs", "idx").rows) == len(cli("dedup", "idx").rows) == 5
    assert len(cli("query", "idx", "data/0.txt").rows) == 1
    assert facts(cli)["check"] == "ok"
    assert [path.stat().st_ctime_ns for path in paths] == before
    Path("idx").chmod(0o755)


def test_a_first_build_that_fails_leaves_no_folder(cli):
    cli("index", "missing", "-o", "idx", code=2)
    with locked("idx2", 0) as index:
        assert index is None
    assert os.listdir() == []
