"""A real Dask scheduler and worker processes on loopback."""

import json

import pytest

from tests.cluster.support import Dask, until
from tests.support import edited, families, prose, write_files, write_jsonl

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def big(tmp_path_factory):
    """Enough for a dozen byte ranges: records with no id, with ids that clash, and a broken one."""
    texts = [prose(i, 400) for i in range(4000)]
    texts += [edited(texts[i], i % 12, i) for i in range(0, 4000, 9)]
    records = [{"text": t} if i % 2 else {"id": i % 1500, "text": t} for i, t in enumerate(texts)]
    lines = list(map(json.dumps, records))
    lines[3333:3333] = ["", "{broken"]
    path = tmp_path_factory.mktemp("data") / "big.jsonl"
    path.write_text("\n".join(lines))
    return path


def done(folder):
    return len(list(folder.glob("work/*/*.done")))


def test_a_lost_worker_changes_nothing(lsh, tmp_path, big):
    with Dask(tmp_path) as dask:
        victim, _ = dask.add_workers(2)
        run = dask.start("lsh_cli", "pairs", big, *dask.flags, "-o", "out.tsv")
        until(lambda: list(tmp_path.glob("work/*/*.data")))
        victim.kill()
        assert not (tmp_path / "out.tsv").exists()
        assert run.wait(240) == 3
        assert len(dask.client.nthreads()) == 1
    local = lsh("pairs", big, code=3)
    assert len(local.rows) > 200
    assert (tmp_path / "out.tsv").read_bytes() == local.stdout
    assert not list((tmp_path / "work").iterdir())


# Each task holds its worker until the file "go" exists, and leaves a file to say so.
HOLD_TASKS = """
import os, pathlib, time
from lsh_cli.cluster import signing, tasks

def held(*arguments, run=tasks.run):
    if arguments[1] is signing._way_to_split:  # the one task that all others wait for
        return run(*arguments)
    pathlib.Path(f"busy-{os.getpid()}-{time.monotonic_ns()}").touch()
    while not os.path.exists("go"):
        time.sleep(0.01)
    run(*arguments)

tasks.run = held
"""


def test_workers_that_join_late_get_work(lsh, tmp_path, big):
    """One thread has four tasks in flight, so six more can only be busy if more are handed out."""
    (tmp_path / "hold.py").write_text(HOLD_TASKS)
    with Dask(tmp_path) as dask:
        dask.add_workers(1, "--preload", "hold.py")
        run = dask.start("lsh_cli", "pairs", big, *dask.flags, "-o", "out.tsv")
        until(lambda: list(tmp_path.glob("busy-*")))
        dask.add_workers(1, "--preload", "hold.py", "--nthreads", 6)
        until(lambda: len(list(tmp_path.glob("busy-*"))) == 7)
        (tmp_path / "go").touch()
        assert run.wait(240) == 3
    assert (tmp_path / "out.tsv").read_bytes() == lsh("pairs", big, code=3).stdout


@pytest.mark.parametrize("change", [None, "settings", "input"])
def test_a_killed_run_resumes_unless_something_changed(lsh, tmp_path, cluster, big, change):
    source = tmp_path / "in.jsonl"
    source.write_bytes(big.read_bytes())
    run = cluster.start("lsh_cli", "pairs", "in.jsonl", *cluster.flags, cwd=tmp_path)
    until(lambda: len(list(tmp_path.glob("work/*/*.data"))) >= 3)
    run.kill()
    run.wait()
    finished = done(tmp_path)
    flags = ["-k", 4] if change == "settings" else []
    if change == "input":
        source.write_bytes(b"\n" + big.read_bytes())
    again = lsh("pairs", "in.jsonl", *flags, *cluster.flags, "--stats", "stats.json", code=3)
    assert again.stdout == lsh("pairs", "in.jsonl", *flags, code=3).stdout
    assert f"in.jsonl:{3336 if change == 'input' else 3335}:" in again.err
    resumed = json.loads((tmp_path / "stats.json").read_text()).get("resumed", 0)
    assert resumed == 0 if change else resumed >= finished > 0


@pytest.mark.parametrize(
    "arguments",
    [
        ["pairs", "files", "in.jsonl", "--exact", "-t", "0.3"],
        ["pairs", "files", "--against", "in.jsonl", "--measure", "containment"],
        ["pairs", "in.jsonl", "--scheme", "oph", "--densify", "rotation"],
        ["pairs", "in.jsonl", "--no-verify"],
        ["pairs", "files", "-", "--base", "files/f3", "-t", "0.5"],
        ["groups", "files", "in.jsonl"],
        ["dedup", "in.jsonl", "-o", "-"],
    ],
)
def test_commands_print_what_they_print_locally(lsh, tmp_path, cluster, arguments):
    texts = families()
    write_files(tmp_path / "files", texts)
    write_jsonl(tmp_path / "in.jsonl", texts)
    local = lsh(*arguments, stdin=texts["f1"]).stdout
    assert local
    assert lsh(*arguments, *cluster.flags, stdin=texts["f1"]).stdout == local


def test_stored_files_are_those_of_a_local_run(lsh, tmp_path, cluster, big):
    for name, flags in (("local", []), ("spread", cluster.flags)):
        lsh("sign", big, "-o", f"{name}.npy", *flags, code=3)
        lsh("index", big, "-o", name, *flags, code=3)
    for suffix in (".npy", ".json", "/00000001-0.segment"):
        assert (tmp_path / f"spread{suffix}").read_bytes() == (
            tmp_path / f"local{suffix}"
        ).read_bytes()
    (tmp_path / "new.txt").write_text(prose(5, 400))
    lsh("index", "new.txt", "-o", "spread", *cluster.flags)
    assert lsh("pairs", "spread", "--new", *cluster.flags).pairs == {(f"{big}:6", "new.txt")}


def test_a_big_group_is_not_listed_pair_by_pair(lsh, tmp_path, cluster):
    write_jsonl(tmp_path / "in.jsonl", {i: f"{prose(0)} u{i}" for i in range(2500)})
    result = lsh("groups", "in.jsonl", *cluster.flags, "--stats", "stats.json")
    assert result.stdout == lsh("groups", "in.jsonl").stdout
    assert json.loads((tmp_path / "stats.json").read_text())["candidates"] < 2500**2 / 2


def test_a_local_cluster(lsh, tmp_path):
    write_jsonl(tmp_path / "in.jsonl", families())
    result = lsh("pairs", "in.jsonl", "--cluster", "local", "--tmp-dir", ".", "-q")
    assert (result.stdout, result.err) == (lsh("pairs", "in.jsonl").stdout, "")
    assert [path.name for path in tmp_path.iterdir()] == ["in.jsonl"]


@pytest.mark.parametrize(
    ("preload", "words"),
    [
        ("import lsh_cli.version; lsh_cli.version.VERSION = '0.1'", "has lsh-cli 0.1"),
        ("import sys; sys.modules['lsh_cli'] = None", "has no lsh-cli"),
        (
            "import os; os.path.exists = lambda p, real=os.path.exists: "
            "'lsh-run' not in str(p) and real(p)",
            "cannot see --work-dir work",
        ),
    ],
)
def test_an_unfit_worker_is_an_error_at_the_start(lsh, tmp_path, big, preload, words):
    (tmp_path / "unfit.py").write_text(preload)
    with Dask(tmp_path) as dask:
        dask.add_workers(1, "--preload", tmp_path / "unfit.py")
        assert words in lsh("pairs", big, *dask.flags, code=2).err
    assert done(tmp_path) == 0


def test_a_remote_cluster_needs_a_work_folder(lsh, big):
    assert "--work-dir" in lsh("pairs", big, "--cluster", "tcp://127.0.0.1:1", code=2).err
    assert "--cluster" in lsh("pairs", big, "--work-dir", "work", code=2).err


def test_decontaminate_gives_the_bytes_of_one_machine(lsh, tmp_path):
    write_jsonl(tmp_path / "quiz.jsonl", {"q": prose(7), "unused": prose("other")})
    (tmp_path / "in").mkdir()
    for name, count in (("large", 4000), ("small", 10)):  # the first is read in byte ranges
        texts = {f"{name}{n}": prose(n % 3000) for n in range(count)}
        write_jsonl(tmp_path / f"in/{name}.jsonl", texts | {f"{name}-blank": ""})

    def run(target, *flags):
        done = lsh(
            "decontaminate",
            "in",
            "--against",
            "quiz.jsonl",
            "-o",
            target,
            "--stats",
            "s.json",
            *flags,
        )
        stats = json.loads((tmp_path / "s.json").read_text())
        counts = [stats[name] for name in ("documents", "kept", "dropped", "kept_unchecked")]
        files = {path.name: path.read_bytes() for path in (tmp_path / target).iterdir()}
        return done.out, counts, files, "tasks" in stats

    *alone, _ = run("alone/")
    assert run("together/", "--cluster", "local") == (*alone, True)
    assert alone[1] == [4012, 4007, 3, 2]
