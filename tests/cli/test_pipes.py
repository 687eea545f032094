"""A pipe is understood or questioned, and an output is what its name says or is warned of."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT, prose, write_files, write_jsonl

LISTS = {
    "find": "docs\ndocs/a copy.txt\ndocs/a.txt\ndocs/café.txt\n",
    "ls": "docs\ntitles.txt\n",
    "print0": "docs/a.txt\0docs/a copy.txt\0",
    "crlf": "docs/a.txt\r\ndocs/a copy.txt\r\n",
    "powershell": "docs/a.txt\r\ndocs/a copy.txt\r\n".encode("utf-16"),
    "mostly deleted": "docs/a.txt\ndocs/gone.txt\nsetup.py\n",
    "quoted": '"docs/caf\\303\\251.txt"\n',
    "single": "docs/a.txt",
    "long": "docs/a copy.txt\n" * 100_000,
}


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    write_files(tmp_path / "docs", dict.fromkeys(["a.txt", "a copy.txt", "café.txt"], prose(1)))
    titles = "How to bake sourdough bread\nHow to bake sourdough bread!\nA history of maps\n"
    write_files(tmp_path, {"titles.txt": titles})
    write_jsonl(tmp_path / "posts.jsonl", {"p1": prose(1), "p2": prose(1)})


@pytest.mark.parametrize("name", LISTS)
def test_a_list_of_files_fails_a_gate(lsh, name):
    said = lsh("pairs", "-", "--fail-on-match", stdin=LISTS[name], code=2).err
    assert "--files-from -" in said


@pytest.mark.parametrize(
    "command",
    [
        "pairs -",
        "pairs - --identical",
        "query docs -",
        "compare titles.txt -",
        "repeats -",
        "groups -",
        "dedup - -o kept/",
        "decontaminate - --against posts.jsonl",
        "index - -o i",
        "sign - -o s.npy",
        "shingle -",
    ],
)
def test_every_command_warns_once_of_a_list_of_files(lsh, command):
    said = lsh(*command.split(), "-q", stdin=LISTS["find"]).err
    assert said.count("warning: Standard input is a list of file names") == 1


def test_a_list_with_nuls_is_not_called_binary(lsh):
    for flags in ([], ["--lines"]):
        said = lsh("pairs", "-", *flags, stdin=LISTS["print0"], code=2).err
        assert "--files-from" in said and "binary" not in said


@pytest.mark.skipif(sys.platform == "win32", reason="needs bash")
def test_a_list_in_another_pipe(tmp_path):
    script = '"$0" -m lsh_cli repeats <(find docs) --max-repeated 5%'
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        ["bash", "-c", script, sys.executable], cwd=tmp_path, env=env, capture_output=True
    )
    assert done.returncode == 2 and b"--files-from" in done.stderr


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (LISTS["find"], ["--lines"]),
        (LISTS["find"], ["--input-format", "text"]),
        ("docs\nis where the manual lies.\n", []),
        ("example.com\nexample.org/a\n", []),
    ],
)
def test_a_text_is_not_questioned(lsh, text, flags):
    assert not lsh("query", "docs", "-", "--fail-on-match", "-q", *flags, stdin=text).err


def test_the_next_step_reads_the_names_that_git_quotes(lsh):
    found = lsh("pairs", "--files-from", "-", stdin="docs/a.txt\n" + LISTS["quoted"])
    assert found.pairs == {("docs/a.txt", "docs/café.txt")}


def test_no_source_beside_a_pipe(lsh):
    assert "--files-from -" in lsh("pairs", stdin=LISTS["find"], code=2).err


@pytest.mark.parametrize("command", ["pairs", "query", "groups", "dedup", "repeats", "index"])
def test_the_short_help_has_files_from(cli, command):
    assert "--files-from" in cli(command, "-h").out


@pytest.mark.parametrize("command", ["pairs", "groups", "dedup"])
def test_a_search_of_one_document_says_so(cli, command):
    said = cli(command, "titles.txt").err
    assert "only one document" in said and "--lines" in said and "try" not in said
    assert "--lines" not in cli(command, "docs/a.txt").err
    assert not cli(command, "titles.txt", "-q").err
    assert "Nothing was compared" in cli(command, "titles.txt", "-q", "--fail-on-match").err
    assert "Nothing was compared" not in cli(command, "titles.txt", "--against", "docs").err


def test_empty_documents_are_nothing_to_compare(cli, tmp_path):
    write_files(tmp_path, {"blank": "..."})
    assert "only one document that is not empty" in cli("pairs", "blank", "titles.txt").err
    assert "no document that is not empty" in cli("query", "docs", "blank").err


@pytest.mark.parametrize(
    ("command", "fix"),
    [
        ("pairs docs -o out.json", ".jsonl"),
        ("pairs docs -o out.XLSX", ".csv"),
        ("pairs docs -o out.tsv.gz", "gzip"),
        ("shingle docs -o out.parquet", ".csv"),
        ("pairs docs -o out.csv --format jsonl", "--format csv"),
        ("groups docs -o out.html", "--report out.html"),
        ("tune -o out.png", ".csv"),
        ("pairs docs --stats out.csv", ".json"),
        ("dedup posts.jsonl -o out.json", "its source"),
        ("dedup posts.jsonl -o out.xlsx", "its source"),
        ("dedup titles.txt --lines -o out.parquet", "its source"),
        ("dedup docs -o out.zip", ""),
        ("dedup docs --removed out.json", ".jsonl"),
    ],
)
def test_a_suffix_that_promises_another_format_is_warned_of(cli, command, fix):
    [warning] = cli(*command.split(), "-q").err.splitlines()
    assert fix in warning.partition("promises")[2]


@pytest.mark.parametrize(
    "command",
    [
        "pairs docs -o out.txt",
        "pairs docs -o out.2024 --format csv",
        "pairs docs -o out.tab",
        "pairs docs -o out.json --format sarif --stats s.json",
        "pairs docs -o out.ndjson --report r.json --report r.txt",
        "dedup posts.jsonl -o out.jsonl.gz",
        "dedup titles.txt --lines -o out.csv",
    ],
)
def test_a_suffix_that_fits_or_promises_nothing_is_not(cli, command):
    assert not cli(*command.split(), "-q").err
