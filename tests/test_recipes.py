"""The recipes of the architecture page, applied to a copy of the package."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, write_files

RECIPE = re.compile(
    r"^```py\n# (?:The new file (\S+)|In (\S+), below: (.*?))\n(.*?)^```", re.M | re.S
)
STORY = (
    "In 1851 the 12 whalers sailed for 40 days, and the quick brown fox jumped over the dog. " * 6
)
OTHER = "Something else entirely is written in this text, on 3 pages and in 77 lines of verse."
# Runs many commands in one process, and answers with the exit code and both outputs of each.
DRIVER = """
import json, os, sys, tempfile
from lsh_cli.cli.main import main
answers = os.fdopen(os.dup(1), "w")
for line in sys.stdin:
    folder, arguments = json.loads(line)
    os.chdir(folder)
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        os.dup2(out.fileno(), 1), os.dup2(err.fileno(), 2)
        code = main(arguments)
        sys.stdout.flush(), out.seek(0), err.seek(0)
        print(json.dumps([code, out.read(), err.read()]), file=answers, flush=True)
"""


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """The folder that holds the package with all recipes applied."""
    folder = tmp_path_factory.mktemp("extended")
    package = shutil.copytree(ROOT / "lsh_cli", folder / "lsh_cli")
    recipes = RECIPE.findall((ROOT / "docs/architecture.md").read_text("utf-8"))
    assert len(recipes) == 10  # a file and a row for each of five things
    for new_file, changed_file, anchor, code in recipes:
        if new_file:
            (package / new_file).write_text(code, "utf-8")
            continue
        lines = (package / changed_file).read_text("utf-8").splitlines(keepends=True)
        [position] = [at for at, line in enumerate(lines) if line.strip() == anchor]
        lines.insert(position + 1, code)
        (package / changed_file).write_text("".join(lines), "utf-8")
    return folder


@pytest.fixture(scope="module")
def driver(extended):
    with subprocess.Popen(
        [sys.executable, "-c", DRIVER],
        cwd=extended,
        env=os.environ | {"PYTHONPATH": str(extended), "LSH_CLI_DEBUG": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        yield process


@pytest.fixture
def run(driver, tmp_path):
    """Gives both outputs of a command line as one text."""
    stanzas = [
        f"id: {id}\ntext: {text}\n\n" for id, text in zip("abc", (STORY, STORY, OTHER), strict=True)
    ]
    files = {"docs/a.txt": STORY, "docs/b.txt": STORY, "docs/c.txt": OTHER}
    write_files(tmp_path, files | {"data.stanzas": "".join(stanzas)})

    def run(line, code=0):
        print(json.dumps([str(tmp_path), line.split()]), file=driver.stdin, flush=True)
        ended, out, err = json.loads(driver.stdout.readline())
        assert ended == code, f"{line}\n{err}"
        return out + err

    return run


def test_every_command_reads_the_new_format(run, tmp_path):
    run("sign data.stanzas -o s.npy")
    run("index data.stanzas -o index")
    shutil.copy(tmp_path / "data.stanzas", tmp_path / "data.bin")
    for source in ("data.stanzas", "s.npy", "index", "data.bin --input-format stanzas"):
        assert run(f"pairs {source}").startswith("1.000000\ta\tb\n3 documents")
    assert "docs/c.txt\tc\n" in run("query data.stanzas docs/c.txt")
    assert "drop\t1.000000\tb\n" in run("groups data.stanzas")
    assert "c\tsomething else entirely is written\n" in run("shingle data.stanzas")
    assert "\tb\t1\t1\n" in run("repeats data.stanzas")
    assert "3 submissions checked" in run("plagiarism data.stanzas")
    assert "3 documents" in run("evaluate data.stanzas")
    assert "id: c" not in run("compare data.stanzas docs/c.txt --diff")


def test_the_new_format_is_written_again(run, tmp_path):
    a, b, c, _ = (tmp_path / "data.stanzas").read_text().split("\n\n")
    run("dedup data.stanzas -o kept.stanzas")
    assert (tmp_path / "kept.stanzas").read_text() == f"{a}\n\n{c}\n\n"
    run("decontaminate data.stanzas --against docs/c.txt -o clean.stanzas")
    assert (tmp_path / "clean.stanzas").read_text() == f"{a}\n\n{b}\n\n"
    assert "holds records" in run("dedup data.stanzas --delete", code=2)


def test_every_command_that_takes_a_unit_takes_the_new_kind(run, tmp_path):
    (tmp_path / "docs/d.txt").write_text("77 or 3?")
    pair = "1.000000\tdocs/c.txt\tdocs/d.txt\n"
    run("sign docs --unit numbers -o s.npy")
    run("index docs --unit numbers -o index")
    for source in ("docs --unit numbers", "s.npy", "index"):
        assert pair in run(f"pairs {source}")
    assert pair in run("query index docs/c.txt")
    assert "unit\tnumbers\n" in run("info index")
    assert "docs/d.txt:1: 77\n" in run("compare docs/c.txt docs/d.txt --unit numbers")
    assert run("shingle docs/d.txt --unit numbers").startswith("docs/d.txt\t77\ndocs/d.txt\t3\n")
    assert "drop\t1.000000\tdocs/d.txt\n" in run("groups docs --unit numbers")
    assert "4 documents" in run("evaluate docs --unit numbers")
    assert "has no --measure cosine" in run("pairs docs --unit numbers --measure cosine", code=2)
    assert "reads only digits" in run("pairs docs --unit numbers --symbols", code=2)


def test_the_new_kind_deletes_only_what_its_second_look_allows(run, tmp_path):
    (tmp_path / "docs/d.txt").write_text("77 or 3?")
    assert "docs/d.txt was left as it is" in run("dedup docs --unit numbers --delete", code=3)
    assert sorted(os.listdir(tmp_path / "docs")) == ["a.txt", "c.txt", "d.txt"]


def test_every_command_with_a_format_writes_the_new_report(run, tmp_path):
    run("index docs -o index")
    run("dedup docs --move-to q")
    shutil.copytree(tmp_path / "q/docs", tmp_path / "docs", dirs_exist_ok=True)
    examples = {
        "pairs": "docs",
        "query": "docs docs/a.txt",
        "compare": "docs/a.txt docs/b.txt",
        "repeats": "docs",
        "plagiarism": "docs --all",
        "groups": "docs",
        "dedup": "docs",
        "restore": "q --dry-run",
        "decontaminate": "docs --against data.stanzas",
        "count": "docs",
        "info": "index",
        "shingle": "docs",
        "tune": "",
        "evaluate": "docs",
    }
    commands = re.findall(r"(?m)^  ([a-z]+)  ", run("--help"))
    assert {name for name in commands if "  --format " in run(f"{name} --help")} == set(examples)
    for name, arguments in examples.items():
        assert re.match(r"\| .* \|\n", run(f"{name} {arguments} --format org")), name
    run("pairs docs -o main.org --report further.org")
    for name in ("main.org", "further.org"):
        assert (tmp_path / name).read_text() == "| 1.000000 | docs/a.txt | docs/b.txt |\n"


def test_the_new_option_is_a_flag_of_every_command_that_reads(run):
    for line in (
        "pairs docs",
        "query docs/a.txt docs",
        "repeats docs",
        "plagiarism docs",
        "groups docs",
        "dedup docs",
        "decontaminate docs --against docs/c.txt",
        "index docs -o index",
        "sign docs -o s.npy",
        "shingle docs",
        "evaluate docs",
    ):
        assert "Raise --max-documents" in run(f"{line} --max-documents 2", code=2)
    assert "Stop if the sources hold more" in run("pairs --help")
    assert "0 is not in the range" in run("pairs docs --max-documents 0", code=2)


def test_the_new_option_is_a_setting_a_variable_and_a_keyword(run, extended, tmp_path):
    def python(*arguments, **variables):
        env = os.environ | {"PYTHONPATH": str(extended), **variables}
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True).stderr

    assert "3 documents. Raise" in python(
        "-m", "lsh_cli", "pairs", "docs", LSH_CLI_MAX_DOCUMENTS="2"
    )
    call = "import lsh_cli; lsh_cli.find_pairs('docs', max_documents=2)"
    assert "Raise `max_documents` to" in python("-c", call)
    (tmp_path / "lsh-cli.toml").write_text("max-documents = 2")
    assert "3 documents. Raise" in run("pairs docs", code=2)


def test_the_new_command_runs_and_has_both_helps(run):
    assert run("count docs").startswith("3\n3 documents, 0 skipped")
    assert "Count the documents" in run("--help")
    assert "--text-field" in run("count -h")
    assert "--max-size" in run("count --help")
