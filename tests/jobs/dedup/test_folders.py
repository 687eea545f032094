import json
import os
import random
import shutil
from pathlib import Path

import pytest

from lsh_cli import find_groups
from lsh_cli.jobs.dedup.folders import search as folder_search
from tests.store.support import contents
from tests.support import write_files

PAPERS = {"a.txt": "one", "b.bin": b"\0two", "sub/c.txt": "three", ".hidden": "four", "empty": ""}
PROJECT = {".git/HEAD": "head", "src/main.py": "print(1)", "README": "read me"}
each_action = pytest.mark.parametrize("action", [["--delete"], ["--move-to", "q"]], ids=str)


def folders(**by_name):
    for name, files in by_name.items():
        write_files(Path("share", *name.split("__")), files)


def plan(cli, *arguments, command="dedup", code=0):
    out = cli(command, *(arguments or ["share"]), "--folders", "--format", "jsonl", code=code).out
    return {row["id"]: row["kept"] for row in map(json.loads, out.splitlines())}


def test_equal_and_contained_folders_are_listed_at_their_tops(cli):
    folders(
        Work=PAPERS | {"new": "five"}, Backup=PAPERS, Part={"a.txt": "one"}, Other={"a.txt": "x"}
    )
    assert plan(cli) == {"share/Backup/": "share/Work/", "share/Part/": "share/Work/"}
    [group] = find_groups("share", folders=True)
    assert (group.keep, group.drop) == ("share/Work/", {"share/Backup/": 1, "share/Part/": 1})


def test_a_backup_of_the_folder_around_it_goes_as_one(cli):
    photos = {"p.png": "photo"}
    folders(Work=PAPERS, Photos=photos, Backup__Work=PAPERS, Backup__Photos=photos)
    assert plan(cli) == {"share/Backup/": "share/"}


def test_files_that_are_only_scattered_over_the_source_make_no_row(cli):
    folders(Mix={"a": "one", "b": "two"}, A={"a": "one", "x": "x"}, B={"b": "two", "y": "y"})
    assert plan(cli) == {}


@pytest.mark.parametrize("extra", ["hidden", "empty", "link", "pipe", "excluded", "protected"])
def test_anything_more_keeps_a_folder(cli, extra):
    folders(Work=PAPERS, Backup=PAPERS)
    make = {
        "hidden": lambda: Path("share/Backup/.notes").write_text("mine"),
        "empty": lambda: Path("share/Backup/call Ann").touch(),
        "link": lambda: os.symlink("a.txt", "share/Backup/current"),
        "pipe": lambda: os.mkfifo("share/Backup/pipe"),
    }
    make.get(extra, str)()
    flags = {"excluded": ["--exclude", "b.bin"], "protected": ["--protect", "share/Backup/a.txt"]}
    assert "share/Backup/" not in plan(cli, "share", *flags.get(extra, []))


@pytest.mark.usefixtures("listing_in_python")
def test_a_folder_with_an_unreadable_file_stays(cli, monkeypatch):
    folders(Work=PAPERS, Backup=PAPERS)
    scandir = os.scandir

    def refusing(path):
        if str(path).endswith("/sub"):
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    assert plan(cli, code=3) == {}


def test_other_names_are_a_caution(cli):
    folders(Album={"best.png": "one"}, Photos={"1.png": "one", "2.png": "two"})
    assert plan(cli) == {"share/Album/": "share/Photos/"}
    assert "1 kept by --cautious (1 unread)" in cli("dedup", "share", "--folders", "--cautious").err


def test_a_copied_project_goes_whole_and_no_part_of_another_does(cli):
    folders(app=PROJECT, old__app=PROJECT, fork=PROJECT | {"README": "other"}, old={"x": "x"})
    folders(loose={"main.py": "print(1)"})
    assert plan(cli) == {"share/old/app/": "share/app/"}
    assert "share/loose/" in cli("groups", "share", "--folders").out


def test_a_larger_backup_does_not_take_the_working_folder(cli):
    folders(Work={"a": "one"}, Backup={"a": "one", "b": "two"})
    assert plan(cli) == {}
    assert plan(cli, "share", "--protect", "share/Backup") == {"share/Work/": "share/Backup/"}
    assert plan(cli, "share/Work", "--against", "share/Backup") == {"share/Work/": "share/Backup/"}


def test_a_folder_that_a_link_leads_into_stays(cli):
    folders(A=PAPERS, B=PAPERS, C=PAPERS)
    os.symlink("B/sub/c.txt", "share/b")
    os.symlink("C", "share/c")
    assert plan(cli) == {"share/A/": "share/B/"}


def test_the_working_directory_stays(cli, monkeypatch):
    folders(A=PAPERS, B=PAPERS)
    monkeypatch.chdir("share/B/sub")
    assert plan(cli, "../..") == {"../../A/": "../../B/"}


def test_a_moved_folder_comes_back_and_is_then_left(cli):
    folders(Work=PAPERS, Backup=PAPERS)
    before, tidy = contents("share"), ("dedup", "share", "--folders", "--move-to", "q")
    cli(*tidy, "--dry-run")
    assert contents("share") == before
    cli(*tidy)
    assert os.listdir("share") == ["Work"]
    cli("restore", "q", "share/Backup")
    cli(*tidy)
    assert contents("share") == before


@each_action
@pytest.mark.parametrize("changed", ["Backup/new", "Backup/a.txt", "Work/sub/c.txt"])
def test_a_change_after_the_comparison_keeps_the_folder(cli, monkeypatch, action, changed):
    folders(Work=PAPERS, Backup=PAPERS)
    search = folder_search.folder_groups

    def search_and_change(*arguments, **keywords):
        found = search(*arguments, **keywords)
        Path("share", changed).write_text("something else")
        return found

    monkeypatch.setattr(folder_search, "folder_groups", search_and_change)
    assert changed in cli("dedup", "share", "--folders", *action, code=3).err
    assert contents("share/Backup").keys() >= PAPERS.keys()


def test_a_saved_plan_of_folders_is_checked_and_carried_out(cli):
    folders(Work=PAPERS, Backup=PAPERS, Old=PAPERS, Other={"x": "x"})
    rows = cli("dedup", "share", "--folders", "--format", "jsonl", "--report", "p.html").out
    assert 'data-files="5"' in Path("p.html").read_text()
    forged = json.dumps({"id": "share/Other/", "kept": "share/Work/"})
    Path("plan.jsonl").write_text(f"{rows.splitlines()[0]}\n{forged}\n")
    assert "share/Other/" in cli("dedup", "--from-plan", "plan.jsonl", "--delete", code=3).err
    assert sorted(os.listdir("share")) == ["Old", "Other", "Work"]
    Path("plan.jsonl").write_text(rows.splitlines()[1])
    cli("dedup", "--from-plan", "plan.jsonl", "--delete", "--protect", "share/Old")
    assert os.path.isdir("share/Old")


@pytest.mark.parametrize("arguments", [["-t", "0.5"], ["-o", "out"], ["share/A/a.txt"], ["idx"]])
def test_what_does_not_fit_is_refused(cli, arguments):
    folders(A=PAPERS)
    cli("index", "share", "-o", "idx")
    assert "--folders" in cli("dedup", "share", "--folders", *arguments, code=2).err


@pytest.mark.parametrize("seed", range(25))
def test_each_keeper_still_holds_all_of_its_deleted_folders(cli, seed):
    rng = random.Random(seed)
    places = [Path("share")]
    for number in range(20):
        place = rng.choice(places) / f"{rng.choice(['d', 'old '])}{number}"
        original = rng.choice(places)
        if rng.random() < 0.5 and original not in place.parents:
            shutil.copytree(original, place)
        write_files(
            place, {rng.choice("abc"): rng.choice("uvwxyz") for _ in range(rng.randrange(3))}
        )
        place.mkdir(parents=True, exist_ok=True)
        places.append(place)
    before = contents("share")
    rows = plan(cli, "share", "--delete")
    assert rows
    for folder, keeper in rows.items():
        lost = {data for name, data in before.items() if f"share/{name}".startswith(folder)}
        assert not os.path.exists(folder)
        assert lost <= set(contents(keeper).values())
    assert set(contents("share").values()) == set(before.values())
