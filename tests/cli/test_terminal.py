"""What a person sees: help, tables, progress and hints."""

import os
import re
import sys

import pytest
from rich.cells import cell_len

from lsh_cli.cli.main import COMMANDS
from tests.support import ROOT, prose, write_files, write_jsonl
from tests.terminal import on_terminal

ENV = os.environ | {"PYTHONPATH": str(ROOT)}
DEEP = "quarterly-reports/northern_region/drafts and notes/会議の記録/" * 2


@pytest.fixture
def screen(tmp_path):
    def run(*arguments):
        shown = on_terminal([sys.executable, "-m", "lsh_cli", *arguments], tmp_path, ENV)
        assert shown.code == 0, shown.written
        assert max(map(cell_len, shown.lines)) <= 80
        return shown.lines

    return run


@pytest.mark.parametrize("name", [name for _, _, names in COMMANDS for name in names])
def test_short_help_fits_one_screen_and_long_help_has_more(cli, name):
    short, long = cli(name, "-h").out, cli(name, "--help").out
    assert len(short.splitlines()) <= 23
    assert max(map(len, short.splitlines())) <= 80
    flags_in_short, flags_in_long = (set(re.findall(r" --[a-z-]+", page)) for page in (short, long))
    assert flags_in_short < flags_in_long


@pytest.mark.parametrize("command", ["pairs", "groups", "dedup", "repeats"])
def test_paths_that_do_not_fit_side_by_side_stay_whole(screen, tmp_path, command):
    names = [f"correspondence/{year}/letter-to-the-landlord.txt" for year in (2024, 2025)]
    write_files(tmp_path, dict.fromkeys(names, prose(1)))
    shown = "\n".join(screen(command, "correspondence"))
    assert all(name in shown for name in names)


@pytest.mark.parametrize("count", [2, 33])
def test_a_path_wider_than_the_screen_is_broken_between_its_words(screen, tmp_path, count):
    write_files(tmp_path, {f"{DEEP}minutes{n}.txt": prose(1) for n in range(count)})
    lines = screen("pairs", ".", "-q")[3:]
    assert all(line.endswith(("/", ".txt", "drafts", "and")) for line in lines)
    joined = "".join("".join(lines).split())
    assert joined.count(DEEP.replace(" ", "") + "minutes1.txt") == count - 1


def test_bands_and_rows_are_left_to_verbose(cli, tmp_path):
    write_files(tmp_path, {"a": prose(1), "b": prose(1)})
    assert re.fullmatch(
        r"2 documents, 0 skipped, 1 pair; recall 0\.9999; [\d.]+ s\n", cli("pairs", ".").err
    )
    assert "25 bands × 5 rows" in cli("pairs", ".", "-v").err


@pytest.mark.parametrize(("total", "tail"), [(8, r"<00:0\d, +[\d.]+ files/s"), (0, " files/s")])
def test_progress_has_a_rate_from_its_first_frame_and_leaves_nothing(tmp_path, total, tail):
    script = f"""
import time
from lsh_cli.cli.messages import progress_bar, say
with progress_bar("reading", {total}, " files") as advance:
    time.sleep(0.45)
    advance(4)
say("done")
"""
    shown = on_terminal([sys.executable, "-c", script], tmp_path, ENV)
    assert re.search(f"reading: .*{tail}", shown.written)
    assert "?" not in shown.written
    assert shown.lines == ["lsh-cli: done"]


@pytest.mark.parametrize(
    ("arguments", "answer"),
    [
        ("pairs -r .", "subfolders"),
        ("dedup --recursive .", "subfolders"),
        ("plagiarism . --json", "--format jsonl"),
        ("pairs . --csv", "--format csv"),
        ("index . -o i --json", "--stats"),
        ("pairs . --delete", "dedup --delete"),
        ("pairs . --dry-run", "never changes"),
        ("index . -o i --dry-run", "a copy"),
        ("repeats . -t 0.9", "--min-length"),
    ],
)
def test_an_option_that_people_try_gets_an_answer(cli, arguments, answer):
    assert answer in cli(*arguments.split(), code=2).err


@pytest.mark.parametrize(
    ("names", "better"),
    [
        (["a.py", "lib/b.py", "README"], "repeats"),
        ([f"{who}_1{n}_assignsubmission_file_/a.py" for n, who in enumerate("AB")], "plagiarism"),
        (["my_notes.txt", "your_notes.txt", "c.py"], None),
    ],
)
def test_a_run_that_looks_like_another_job_says_which(cli, tmp_path, names, better):
    write_files(tmp_path / "d", {name: prose(name) for name in names})
    for command in ("pairs", "groups", "dedup"):
        assert re.findall(r"lsh-cli (\w+) ", cli(command, "d").err) == ([better] if better else [])
    assert cli("pairs", "d", "-q").err == ""


def test_looking_for_test_items_with_dedup_points_to_decontaminate(cli, tmp_path):
    for name in ("train", "test"):
        write_jsonl(tmp_path / f"{name}.jsonl", {name: prose(name)})
    command = ["dedup", "train.jsonl", "--against", "test.jsonl"]
    assert "decontaminate" in cli(*command, "--measure", "containment").err
    assert "decontaminate" not in cli(*command).err


def test_a_long_plan_is_cut_short_only_where_a_file_has_the_result(screen, tmp_path):
    write_jsonl(tmp_path / "in.jsonl", dict.fromkeys(map(str, range(51)), prose(1)))
    assert len(screen("dedup", "in.jsonl", "-q")) == 2 + 50
    assert screen("dedup", "in.jsonl", "-q", "-o", "kept.jsonl")[2 + 20 :] == [
        "and 30 more; --format table shows them all"
    ]


def test_commands_that_people_try(cli, tmp_path):
    assert cli("help").out == cli("--help").out
    assert not re.search(r"\w\.\.\.$", cli("help").out, re.MULTILINE)
    assert cli("help", "dedup").out == cli("dedup", "--help").out
    assert "Did you mean restore?" in cli("undo", code=2).err
    assert "pairs" not in cli("frobnicate", code=2).err
    assert "lsh-cli pairs ." in cli(".", code=2).err


def test_a_table_without_the_text_field_is_told_its_own_columns(cli, tmp_path):
    write_files(
        tmp_path, {"films.csv": '"","title","year"\n"1","Fiesta",1947\n"2","Siesta",1987\n'}
    )
    said = cli("dedup", "films.csv", "-o", "kept.csv", code=2).err
    assert "'title', 'year'" in said
    assert said.endswith("with --text-field.\n")
    assert "-t 0.9" in cli("dedup", "films.csv", "--text-field", "title", "--preset", "short").err
