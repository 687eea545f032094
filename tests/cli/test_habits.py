"""Exit codes, messages, signals, terminals and the environment."""

import json
import os
import re
import signal
import subprocess
import sys

import pytest

from lsh_cli.cli.main import COMMANDS
from tests.store.support import contents
from tests.support import ROOT, SAMPLES, prose, write_files

COMMAND = [sys.executable, "-m", "lsh_cli"]
unix = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals and terminals")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["pairs", "mistyped"], ["mistyped", "Check the path"]),
        (["pairs"], ["Give a SOURCE"]),
        (["pairs", "."], ["no document", "--allow-empty"]),
        (["pairs", "-"], ["no document"]),
        (["pair", "."], ["Did you mean pairs?"]),
        (["pairs", ".", "--treshold", 1], ["--threshold"]),
        (["pairs", ".", "-t", 80], ["--threshold", "80%"]),
        (["pairs", ".", "-t", "nan"], ["not a number"]),
        (["pairs", ".", "-k", 0], ["-k 0"]),
        (["pairs", ".", "--memory", "lots"], ["400M"]),
        (["pairs", ".", "--tmp-dir", "nowhere"], ["nowhere", "--tmp-dir"]),
        (["pairs", ".", "--hashes", 64, "--bands", 20, "--rows", 5], ["100", "64"]),
        (["pairs", SAMPLES, "-o", "nowhere/out.tsv"], ["nowhere/out.tsv"]),
        (["sign", SAMPLES, "-o", "sigs"], ["sigs.npy"]),
    ],
)
def test_errors_exit_2_with_one_line(lsh, arguments, words):
    result = lsh(*arguments, code=2)
    assert not result.stdout
    assert result.err.count("\n") == 1
    assert all(word in result.err for word in words), result.err


def test_exit_codes(lsh, tmp_path):
    assert not lsh("pairs", ".", "--allow-empty", "--fail-on-match").rows
    write_files(tmp_path, {"a": prose(1), "b": prose(1), "bad.jsonl": '{"text": "x"}\n{broken\n'})
    assert "bad.jsonl:2" in lsh("pairs", ".", code=3).err
    assert lsh("pairs", ".", "--fail-on-match", code=1).pairs == {("a", "b")}
    assert not lsh("pairs", "a", "bad.jsonl", "--fail-on-match", code=3).rows


def test_an_output_never_replaces_an_input(lsh, tmp_path):
    write_files(tmp_path, {"a": prose(1), "data.json": "[]"})
    lsh("pairs", "a", "-o", "./a", code=2)
    lsh("sign", "a", "-o", "data.npy", code=2)
    assert (tmp_path / "a").read_text() == prose(1)
    assert (tmp_path / "data.json").read_text() == "[]"


def test_summary_stats_and_hint(lsh, tmp_path):
    write_files(tmp_path / "d", {"a": prose(1), "b": prose(2), "c": b"\x7fELF" + bytes(200)})
    result = lsh("pairs", "d", "--stats", "stats.json", "-v")
    assert "skipped d/c: binary" in result.err
    assert re.search(
        r"^2 documents, 1 skipped \(1 binary\), 0 candidates, 0 pairs; 25 bands × 5 rows, "
        r"recall 0\.9999; [\d.]+ s\. Nothing reaches 0\.8: try -t 0\.5",
        result.err,
        re.MULTILINE,
    )
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert stats.items() >= {"documents": 2, "skipped": 1, "pairs": 0, "exit_code": 0}.items()
    assert lsh("pairs", "d", "-q").err == ""


def test_the_environment_gives_defaults_but_never_a_place_to_write(lsh, tmp_path):
    env = {"LSH_CLI_THRESHOLD": "1", "LSH_CLI_FORMAT": "csv", "LSH_CLI_OUTPUT": "out"}
    assert lsh("pairs", SAMPLES, env=env).out.count("\n") == 3
    assert lsh("pairs", SAMPLES, "-t", 0.8, env=env).out.count("\n") > 3
    assert not list(tmp_path.iterdir())


def imported(lsh, *arguments):
    error = lsh(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"}).err
    return set(re.findall(r"^import time:.*\| +(\w+)", error, re.MULTILINE))


def test_heavy_libraries_load_only_when_needed(lsh):
    assert not imported(lsh, "--help") & {"numpy", "rich"}
    plain = imported(lsh, "pairs", SAMPLES / "science")
    assert "numpy" in plain
    assert not plain & {
        "rich",
        "tqdm",
        "chardet",
        "pygments",
        "jinja2",
        "zstandard",
        "loky",
        "dask",
    }


@pytest.mark.parametrize("name", [name for _, _, names in COMMANDS for name in names])
def test_every_command_has_help_with_an_example(cli, name):
    assert f"  lsh-cli {name}" in cli(name, "-h").out


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_shell_completion(lsh, shell):
    assert "_LSH_CLI_COMPLETE" in lsh(env={"_LSH_CLI_COMPLETE": f"{shell}_source"}).out
    typed = {
        "COMP_WORDS": "lsh-cli pairs --thre",
        "COMP_CWORD": "--thre" if shell == "fish" else "2",
    }
    assert "--threshold" in lsh(env=typed | {"_LSH_CLI_COMPLETE": f"{shell}_complete"}).out


def start(*arguments, **more):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], cwd=ROOT, **pipes | more)


def test_a_closed_pipe_ends_quietly():
    with start("pairs", "-", "--lines") as process:
        process.stdin.write(b"same\n" * 1000)
        process.stdin.close()
        assert process.stdout.readline().startswith(b"1.000000")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_exits_2():
    with open("/dev/full", "wb") as full, start("pairs", SAMPLES, stdout=full) as process:
        assert b"No space left" in process.stderr.read()
        assert process.wait() == 2


@unix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_nothing_behind(tmp_path, number):
    arguments = ("index", "-", "--lines", "-o", tmp_path / "i", "--tmp-dir", tmp_path)
    reset = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with start(*arguments, "--memory", "64M", preexec_fn=reset) as process:
        process.stdin.write((prose(1) + "\n").encode() * 20_000)  # returns once it is being read
        process.send_signal(number)
        assert (process.wait(60), process.stderr.read().strip()) == (128 + number, b"")
    assert not list(tmp_path.iterdir())


@unix
@pytest.mark.parametrize("no_color", [False, True])
@pytest.mark.parametrize("flags", [[], ["--format", "tsv"]])
def test_a_terminal_gets_a_table_and_no_raw_control_character(tmp_path, no_color, flags):
    write_files(tmp_path, {"a\x1b]0;title\x07": prose(1), "b": prose(1)})
    ours, theirs = os.openpty()
    env = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    env |= {"TERM": "xterm", "COLUMNS": "300"} | ({"NO_COLOR": "1"} if no_color else {})
    with start("pairs", tmp_path, *flags, stdout=theirs, env=env) as process:
        assert process.wait() == 0
    shown = os.read(ours, 1 << 16).decode()
    os.close(ours), os.close(theirs)
    assert "a\\x1b]0;title\\x07" in shown
    assert ("score" in shown) == (not flags)
    assert ("\x1b[36m" in shown) == (not flags and not no_color)


@pytest.mark.parametrize(
    "arguments",
    [
        ["pairs", "d", "-o", "d/a.jsonl"],
        ["groups", "d", "-o", "d/a.jsonl"],
        ["shingle", "d", "-o", "d/a.jsonl"],
        ["query", "d", "d/b", "--report", "d/a.jsonl"],
        ["index", "d", "-o", "j", "--stats", "d/a.jsonl"],
        ["pairs", "i", "-o", "i/lsh-index.json"],
        ["pairs", "d", "-o", ""],
        ["index", "d", "-o", "-"],
    ],
)
def test_no_output_lands_on_a_walked_file_or_in_an_index(lsh, tmp_path, arguments):
    write_files(tmp_path / "d", {"a.jsonl": '{"text": "words"}', "b": "words"})
    lsh("index", "d", "-o", "i")
    before = contents(tmp_path)
    lsh(*arguments, code=2)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("command", ["pairs", "groups"])
def test_the_results_of_an_earlier_run_are_replaced(cli, tmp_path, command):
    write_files(tmp_path, {"a": prose(1), "b": prose(1)})
    reports = ["html", "sarif", "gitlab", "markdown"] * (command == "pairs")
    for form in ["tsv", "tsv", "csv", "jsonl", "table", *reports, "tsv"]:
        result = cli(command, ".", "-o", "out", "--format", form, "--stats", "stats.json")
        assert result.err.startswith("2 documents")


def test_a_failed_run_shows_in_the_stats(lsh, tmp_path):
    lsh("pairs", SAMPLES, "--stats", "stats.json")
    lsh("pairs", "gone", "--stats", "stats.json", code=2)
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert stats["exit_code"] == 2 and "gone" in stats["error"]


def test_empty_documents_are_named_on_request(lsh):
    assert "empty: -:2" in lsh("pairs", "-", "--lines", "-v", stdin="a\n...\nb").err
