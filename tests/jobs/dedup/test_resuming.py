"""A long job goes on after it was killed, and says that it is at work."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, prose, write_jsonl

# Runs the command, and kills it just before a function is called for the nth time.
KILLED = """
import itertools, os, pkgutil, sys
from lsh_cli.cli.main import main
owner, name = sys.argv[1].rsplit(".", 1)
function, calls = getattr(pkgutil.resolve_name(owner), name), itertools.count(1)
def dying(*arguments):
    if next(calls) == int(sys.argv[2]):
        os.kill(os.getpid(), 9)
    return function(*arguments)
setattr(pkgutil.resolve_name(owner), name, dying)
main(sys.argv[3:])
"""
COMMAND = ("dedup", "in", "-o", "out", "--removed", "gone.tsv", "--jobs", "1")


def python(*arguments, **more):
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.Popen([sys.executable, "-c", *arguments], env=env, **more)


def kill_before(function, call):
    assert python(KILLED, function, str(call), *COMMAND).wait() == -signal.SIGKILL


def everything():
    paths = (path for path in Path().rglob("*") if path.is_file())
    return {str(path): path.read_bytes() for path in paths if path.parts[0] != "in"}


@pytest.fixture
def expected(cli):
    os.mkdir("in")
    for n in range(5):
        write_jsonl(Path(f"in/{n}.jsonl"), {f"{n}-{i}": prose(2 * n + i) for i in range(3)})
    cli(*COMMAND)
    files = everything()
    for name in files:
        os.remove(name)
    return files


@pytest.mark.parametrize("target_exists", [True, False])
@pytest.mark.parametrize(
    ("function", "call", "finished"),
    [
        ("lsh_cli.jobs.dedup.kept.write_shard", 1, 0),
        ("lsh_cli.jobs.dedup.shards.confirm_count", 3, 3),
        ("lsh_cli.store.unfinished.FolderOnDisk.publish", 1, 5),
        ("lsh_cli.cli.plans.PrintedLog.finish", 1, 5),
    ],
)
def test_the_same_command_goes_on_after_a_kill(
    cli, expected, target_exists, function, call, finished
):
    if not target_exists:
        os.rmdir("out")
    kill_before(function, call)
    assert (f" {finished} tasks resumed" in cli(*COMMAND).err) == (finished > 0)
    assert everything() == expected


def test_a_shard_is_written_again_if_its_source_or_its_drops_have_changed(cli, expected):
    kill_before("lsh_cli.store.unfinished.FolderOnDisk.publish", 1)
    write_jsonl(Path("in/4.jsonl"), {"new": prose(50)})
    cli(*COMMAND)
    resumed = everything()
    os.rename("out", "in/.earlier")
    cli(*COMMAND)
    assert resumed == everything() != expected


def test_a_file_of_the_user_in_the_target_stops_it(cli, expected):
    kill_before("lsh_cli.cli.plans.PrintedLog.finish", 1)
    Path("out/notes.txt").write_text("mine")
    assert "not empty" in cli(*COMMAND, code=2).err
    assert len(list(Path("out").glob("[!.]*"))) == 6


@pytest.mark.parametrize(("flags", "is_told"), [([], True), (["-q"], False)])
def test_a_long_run_without_a_terminal_reports_its_progress(flags, is_told):
    script = """
import sys, time
from lsh_cli.cli import main, messages
messages.FIRST_LINE_AFTER = 0.01
from lsh_cli.load import signing
read = signing._read_shingle_sign
signing._read_shingle_sign = lambda *arguments: time.sleep(0.5) or read(*arguments)
main.main(sys.argv[1:])
"""
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    _, said = python(script, "pairs", "-", *flags, **pipes).communicate(b"some words")
    assert (b"lsh-cli: reading: 0 B after" in said) == is_told
