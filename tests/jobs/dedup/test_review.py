import json
import os
import shlex
from pathlib import Path

import pytest

from lsh_cli.jobs.dedup import review
from lsh_cli.jobs.dedup.cautions import NAMES
from tests.support import edited, prose, write_files, write_jsonl


@pytest.fixture
def visit(cli, open_page, tmp_path):
    def open_plan(*arguments):
        cli(*arguments, "--report", "plan.html")
        return open_page(tmp_path / "plan.html")

    return open_plan


@pytest.fixture
def share(cli):
    """Three of the five files in Downloads are copies, and two cannot be read or are hidden."""
    files = {f"Documents/{n}": prose(n) for n in range(4)}
    files |= {f"Downloads/{name} (1)": prose(n) for n, name in enumerate(["a", "x/b", "x/c"])}
    return write_files(Path("share"), files | {"Downloads/film": b"\0\1", "Downloads/.note": "x"})


def figures(page):
    rows = page.locator("#folders tbody tr").all()
    return {
        row.get_attribute("data-path"): row.locator(".number").all_text_contents()[:2]
        for row in rows
    }


def listed(page):
    return page.locator(".drop:visible .name").all_text_contents()


def save(page):
    with page.expect_download() as download:
        page.press("#save", "Enter")
    download.value.save_as(download.value.suggested_filename)
    return [json.loads(line) for line in Path("plan.jsonl").read_text().splitlines()]


def run_its_command(cli, page):
    return cli(*shlex.split(page.text_content("#command"))[1:])


def test_each_caution_is_explained():
    assert set(NAMES[-1]) <= review._CAUTIONS.keys()


@pytest.mark.parametrize("command", ["dedup", "groups"])
def test_the_folders_follow_the_ticks(visit, share, command):
    page = visit(command, "share")
    assert figures(page) == {
        "share/": ["9", "6"],
        "share/Documents/": ["4", "4"],
        "share/Downloads/": ["5", "2"],
        "share/Downloads/x/": ["2", "0"],
    }
    assert page.text_content("#warning").endswith("its files: share/Downloads/ (3 of 5).")
    page.get_by_label("Drop share/Downloads/a (1)").uncheck()
    assert page.text_content("#warning").endswith("its files: share/Downloads/x/ (2 of 2).")
    page.get_by_label("Drop the copies in share/Downloads/x/").uncheck()
    assert page.is_hidden("#warning")
    assert page.is_disabled("#save")
    page.get_by_label("Drop share/Downloads/a (1)").check()
    assert figures(page)["share/Downloads/"] == ["5", "4"]
    freed = f"{len(prose(0))} B"
    assert page.locator("#folders td:last-child").all_text_contents() == [freed, "0 B"] * 2
    assert page.locator("dd").all_text_contents() == ["1", freed, "0"]


def test_the_keyboard_is_enough(cli, visit, share):
    page = visit("dedup", "share")
    page.press("[data-path='share/Downloads/x/'] .choose", "Enter")
    assert sorted(listed(page)) == ["share/Downloads/x/b (1)", "share/Downloads/x/c (1)"]
    page.press("#within", "Enter")
    page.keyboard.type("X/B")
    for key in ["Tab"] * 5 + ["Space", "/"]:
        page.keyboard.press(key)
    assert page.input_value(":focus") == "X/B"
    assert len(save(page)) == 2
    assert "2 moved" in run_its_command(cli, page).err
    assert os.listdir("share/Downloads/x") == ["b (1)"]


def test_odd_names_and_the_options_reach_the_saved_plan(cli, visit):
    odd = os.fsdecode(b'"><img src=x>\n\xff&amp;')
    write_files(Path("my files"), {"a": prose(1), f"{odd}/{odd}": edited(prose(1), 5)[:-30]})
    page = visit("dedup", "my files", "-t", "50%", "--protect", "my files/a")
    assert page.locator("img").count() == 0
    assert [row["id"] for row in save(page)] == [f"my files/{odd}/{odd}"]
    assert "1 moved" in run_its_command(cli, page).err


def test_records_are_listed_but_not_saved(visit, tmp_path):
    write_jsonl(tmp_path / "r.jsonl", {f"r{n}": prose(1, 9) for n in range(1100)})
    page = visit("dedup", "r.jsonl")
    assert page.text_content("#count") == "1,000 of 1,000"
    assert page.locator("#save, #folders, [type=checkbox]").count() == 0


def test_a_plan_with_no_drop(visit, share):
    assert "nothing to drop" in visit("dedup", "share/Documents").text_content("main")


def test_five_thousand_drops(cli, visit):
    files = {f"{top}/{n % 50}/{n}": prose(n, 9) for n in range(5000) for top in ("a", "b")}
    write_files(Path("data"), files)
    page = visit("dedup", "data")
    assert page.text_content("#count") == "5,000 of 5,000"
    page.fill("#filter", "b/7/")
    page.click("#untick")
    assert page.text_content("#warning").endswith("data/b/ (4,900 of 5,000).")
    assert len(save(page)) == 4900
    assert "4,900 moved" in run_its_command(cli, page).err
    assert len(os.listdir("data/b/7")) == 100


def test_photos_texts_and_whole_folders_are_saved(cli, visit):
    files = {"z": prose(1), "1.png": b"\0a", "y": prose(2)}
    for folder in ("data/work", "data/old"):
        write_files(Path(folder), files)
    for flag, rows in (("--binaries", 3), ("--folders", 1)):
        page = visit("dedup", "data", flag)
        assert figures(page)["data/old/"] == ["3", "0"]
        assert len(save(page)) == rows
        run_its_command(cli, page)
        assert not Path("data/old/z").exists()
        cli("restore", "quarantine")
