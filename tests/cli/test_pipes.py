"""A pipe is understood or questioned, and an output is what its name says or is warned of."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from lsh_cli.sources.our_outputs import is_result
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


def test_a_document_is_not_compared_with_itself(cli):
    assert "Nothing was compared" in cli("query", "titles.txt", "titles.txt").err


def test_a_list_is_named_where_the_run_fails_for_its_text_field(lsh):
    said = lsh("dedup", "-", "--text-field", "body", stdin="posts.jsonl\n", code=2).err
    assert "--files-from -" in said


def test_a_plan_that_is_taken_for_the_kept_records(lsh, tmp_path):
    posts = (tmp_path / "posts.jsonl").read_bytes()
    for records in (posts, posts.splitlines()[0]):
        assert "add -o -" in lsh("dedup", "-", "-q", stdin=records).err
    assert not lsh("dedup", "-", "-q", "--format", "tsv", stdin=posts).err
    assert "--lines" in lsh("dedup", "-", "-o", "-", stdin="a\nb\n", code=2).err


@pytest.mark.parametrize(
    ("source", "offered"),
    [
        ("docs", {"--move-to", "--delete", "-o"}),
        ("posts.jsonl", {"-o"}),
        ("docs posts.jsonl", {"-o"}),
        ("docs.idx", {"--move-to", "--delete"}),
        ("docs.zip", set()),
    ],
)
def test_a_plan_offers_only_actions_that_work(cli, tmp_path, source, offered):
    cli("index", "docs", "-o", "docs.idx")
    shutil.make_archive("docs", "zip", "docs")
    hint = cli("dedup", *source.split()).err.partition("Nothing was changed")[2]
    assert set(re.findall(r"--move-to|--delete|-o\b", hint)) == offered
    for action in (["-o", "kept/"], ["--move-to", "aside"]):
        if action[0] in offered:
            cli("dedup", *source.split(), *action)


@pytest.mark.skipif(sys.platform != "linux", reason="needs poll on a pipe")
def test_dedup_says_that_it_waits_for_the_end_of_a_pipe():
    command = [sys.executable, "-m", "lsh_cli", "dedup", "--lines", "-", "-o", "-"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, cwd=ROOT, **pipes) as process:
        assert b"uniq" in process.stderr.readline()
        assert process.communicate(b"a\na\n")[0] == b"a\n"


@pytest.mark.parametrize("command", ["pairs", "query lines.idx", "groups", "dedup"])
def test_a_table_of_lines_shows_their_text_as_text(cli, tmp_path, command):
    line = "bread \x07[red]and\u202e butter " + prose(1, 200)
    write_files(tmp_path, {"lines.txt": f"{line}\n" * 3, "old.txt": line})
    cli("index", "old.txt", "--lines", "-o", "lines.idx")
    arguments = [*command.split(), "lines.txt", "--lines"]
    table = cli(*arguments, "--format", "table").out
    assert table.count(r"bread \x07[red]and\u202e butter") >= 3
    assert all(row.endswith("…") for row in table.splitlines()[2:])
    assert "bread" not in cli(*arguments).out
    write_files(tmp_path, {"table": table})
    assert is_result("table")


def test_short_records_show_their_text_and_groups_their_size(cli, tmp_path):
    write_jsonl(tmp_path / "short.jsonl", dict.fromkeys("abc", "two\nlines"))
    header, _, *rows = cli("groups", "short.jsonl", "--format", "table").out.splitlines()
    assert header.split() == ["group", "count", "action", "score", "id", "text"]
    assert rows[0].split() == ["1", "3", "keep", "1.000000", "a", "two", "lines"]
    assert rows[1].split() == ["1", "drop", "1.000000", "b", "two", "lines"]
    assert "text" not in cli("groups", "posts.jsonl", "--format", "table").out


@pytest.mark.parametrize(
    ("guess", "answer"),
    [
        ("grep x docs", "query"),
        ("fdupes docs", "pairs"),
        ("comm a b", "--only-against"),
        ("version", "--version"),
        ("-V", "--version"),
        ("-t 0.5 pairs docs", "command comes first"),
        ("- --lines", "lsh-cli pairs - --lines"),
        ("pairs -i docs", "case is always ignored"),
        ("pairs -0 -", "--files-from -"),
        ("pairs docs -P 4", "Use --jobs."),
        ("pairs docs --top 3", "lsh-cli query --top"),
        ("pairs docs 0.5", "-t 0.5"),
        ("pairs *.md", "--include '*.md'"),
        ("query docs -n 3", "Use --top."),
        ("query docs -e bread", "Use --text."),
        ("query bread docs", "--text STRING"),
        ("dedup -c titles.txt", "uniq -c"),
        ("compare a b c", "lsh-cli pairs"),
        ("compare a b -u", "--diff"),
    ],
)
def test_a_guess_gets_the_next_step(cli, guess, answer):
    assert answer in cli(*guess.split(), code=2).err


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completion_gives_the_line_of_the_manual(cli, shell):
    [line] = re.findall("`(.*)`", cli("completion", shell, code=2).err)
    assert shell in line
    assert line.replace("|", r"\|") in (ROOT / "docs/install.md").read_text()
