"""Git and a baseline give the same answer to: did this change add a copy?"""

import json
import random
from pathlib import Path

import pytest

from tests.jobs.repeats.support import function, own, write

PRICE = """def price(order, rates):
    total = 0
    for item in order.items:
        total += item.count * item.price
    rate = rates.get(order.country, 0.2)
    tax = round(total * rate, 2)
    if order.coupon and total > 50:
        total -= order.coupon.value
    return {"net": total, "tax": tax}
"""
MENDED = PRICE.replace("rate, 2)", "rate, 4)")
COST = PRICE.replace("def price", "def cost")
OTHER = function(1)
TWO = {"a": PRICE, "b": PRICE}


@pytest.fixture(params=["git", "baseline"])
def gate(request, cli, git, tmp_path_factory):
    """Records one state of the files, writes another, and checks that. None deletes a file."""
    baseline = tmp_path_factory.mktemp("gate") / "baseline.jsonl"
    since = ("--changed-since", "HEAD") if request.param == "git" else ("--baseline", baseline)

    def check(before, after, *options, code=0, format="jsonl"):
        write(**before)
        git("add", "-A")
        git("commit", "--allow-empty", "-m", "before")
        cli("repeats", ".", "-o", baseline, *options)
        for name, text in after.items():
            Path(f"{name}.py").unlink() if text is None else write(**{name: text})
        asked = ("--fail-on-match", "--format", format, *options)
        return cli("repeats", ".", *since, *asked, code=code)

    return check


def new_ids(result):
    places = [place for line in result.out.splitlines() for place in json.loads(line)["places"]]
    return sorted({place["id"] for place in places if place["new"]})


@pytest.mark.parametrize("options", [(), ("--max-gap", 2)])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (TWO, {"a": MENDED, "b": MENDED}),
        (TWO, {"a": PRICE.replace("    rate =", "    # by country\n    rate =")}),
        (TWO, {"b": None, "c": PRICE}),
        (TWO, {"b": own("b") + PRICE + OTHER}),
        ({"a": PRICE + "def one(): pass\n", "b": PRICE}, {"b": PRICE + "def two(): return 2\n"}),
        ({"a": PRICE, "b": PRICE + OTHER, "c": own("c")}, {"b": OTHER, "c": own("c") + PRICE}),
        ({"a": PRICE + OTHER, "b": PRICE + OTHER}, {"b": PRICE}),
    ],
    ids=["same edit", "comment", "renamed file", "neighbours", "next def", "move", "shrink"],
)
def test_what_adds_no_copy_passes_in_silence(gate, before, after, options):
    done = gate(before, after, *options)
    assert (done.out, "Notice" in done.err) == ("", False)


@pytest.mark.parametrize(
    ("after", "new"),
    [
        ({"c": PRICE}, ["c.py"]),
        ({"c": COST, "d": COST}, ["c.py", "d.py"]),
        ({"b": PRICE + own("b") + PRICE}, ["b.py"]),
        ({"a": MENDED, "b": MENDED, "c": MENDED}, ["c.py"]),
        ({"a": PRICE + OTHER, "b": PRICE + OTHER}, ["a.py", "b.py"]),
        ({"b": None, "c": PRICE, "d": PRICE}, ["d.py"]),
    ],
)
def test_a_new_place_fails(gate, after, new):
    assert new_ids(gate(TWO, after, code=1)) == new


def test_findings_that_overlap_leave_no_room_for_another_copy(gate):
    before = {"a": PRICE + OTHER, "b": PRICE + OTHER, "c": PRICE}
    assert new_ids(gate(before, {"d": PRICE}, code=1)) == ["d.py"]


@pytest.mark.parametrize("seed", range(4))
def test_functions_may_be_dealt_anew_but_none_may_be_added(gate, seed):
    rng = random.Random(seed)
    functions = [function(n) for n in range(4) for _ in range(rng.randint(2, 3))]

    def dealt(texts):
        shuffled = rng.sample(texts, len(texts))
        return {name: "".join(shuffled[i::3]) for i, name in enumerate("abc")}

    gate(dealt(functions), dealt(functions))
    gate(dealt(functions), dealt([*functions, rng.choice(functions)]), code=1)


@pytest.mark.parametrize(
    ("format", "mark"),
    [
        ("table", "c.py:1-9 (new)"),
        ("markdown", "`c.py` lines 1-9 (new)"),
        ("html", "(new)"),
        ("sarif", '"new": true'),
    ],
)
def test_new_places_are_marked(gate, format, mark):
    done = gate(TWO, {"c": PRICE}, code=1, format=format)
    assert (mark in done.out, "New: c.py:1-9." in done.err) == (True, True)


@pytest.mark.parametrize(
    "edited",
    [
        MENDED,
        PRICE.replace("    tax =", "    check(rate)\n    tax ="),
        PRICE.replace("    rate = rates.get(order.country, 0.2)\n", ""),
        MENDED.replace("total = 0", "total = 1"),
        PRICE.replace('"tax": tax', '"tax": -tax'),
    ],
)
def test_one_twin_changed_is_one_notice_and_no_row(gate, edited):
    done = gate(TWO, {"a": edited}, format="tsv")
    assert (done.out, done.err.count("Notice: a.py:1-")) == ("", 1)
    assert "its twin b.py:1-9 was not" in done.err


def test_twins_in_one_file(gate):
    done = gate({"a": PRICE + own("a") + PRICE}, {"a": PRICE + own("a") + MENDED})
    assert "a.py:11-19 was changed at line 16, and its twin a.py:1-9 was not" in done.err


def test_the_notice_is_in_each_report(gate, cli):
    def report(format):
        out = gate(TWO, {"a": MENDED}, format=format).out
        Path("old.txt").write_text(out)
        cli("repeats", ".", "-o", "old.txt")  # it is known as ours, and so may be written over
        Path("old.txt").unlink()
        return out

    [run] = json.loads(report("sarif"))["runs"]
    [result] = run["results"]
    assert run["tool"]["driver"]["rules"][result["ruleIndex"]]["id"] == result["ruleId"]
    assert (result["level"], "b.py" in result["message"]["text"]) == ("note", True)
    assert result["locations"][0]["physicalLocation"]["region"]["startLine"] == 6
    [issue] = json.loads(report("gitlab"))
    assert (issue["severity"], issue["other_locations"][0]["path"]) == ("info", "b.py")
    assert "| `a.py` lines 1-9, at line 6 | `b.py` lines 1-9 |" in report("markdown")
    assert "(not changed)" in report("html")


def test_git_lets_names_change_in_every_copy_but_not_into_a_copy(cli, git):
    renamed = PRICE
    for name in ("total", "order", "item", "rate"):
        renamed = renamed.replace(name, f"the_{name}")
    check = ("repeats", ".", "--changed-since", "HEAD", "--fail-on-match", "--format", "jsonl")
    write(**TWO, c=renamed.replace("the_", "my_"))
    git("add", "-A")
    git("commit", "-m", "before")
    write(a=renamed, b=renamed)
    cli(*check)
    write(**TWO, c=PRICE)
    assert new_ids(cli(*check, code=1)) == ["c.py"]


def test_old_versions_are_read_as_the_files_are(cli, git):
    def notebook(source):
        cell = {"cell_type": "code", "source": source, "metadata": {}, "outputs": []}
        return json.dumps({"nbformat": 4, "metadata": {}, "cells": [cell]})

    Path("a.ipynb").write_text(notebook(PRICE))
    Path("b.py").write_text(PRICE, "utf-16")
    Path("gone.pdf").write_bytes(b"%PDF-1.4 broken")
    git("add", "-A")
    git("commit", "-m", "before")
    Path("a.ipynb").write_text(notebook(PRICE + own("a")))
    Path("b.py").write_text(PRICE + own("b"), "utf-16")
    Path("gone.pdf").unlink()
    assert (
        "1 with no new copy" in cli("repeats", ".", "--changed-since=HEAD", "--fail-on-match").err
    )


@pytest.mark.parametrize(
    ("written", "checked", "said"),
    [
        ([], ["--renamed"], "without --renamed"),
        (["--skip-tests", "--max-gap=2"], [], "with --max-gap 2 and with --skip-tests"),
        ([], ["--min-length=60"], "with --min-length 50"),
        (["--language=python"], [], "with --language python"),
    ],
)
def test_a_baseline_with_other_settings_says_so(cli, written, checked, said):
    write(**TWO)
    cli("repeats", ".", "-o", "baseline.jsonl", *written)
    check = ("repeats", ".", "--baseline", "baseline.jsonl")
    assert f"The baseline was written {said}," in cli(*check, *checked).err
    assert "warning" not in cli(*check, *written).err


@pytest.mark.parametrize(
    ("written", "checked", "said"), [([], ["--renamed"], "without"), (["--renamed"], [], "with")]
)
def test_a_baseline_without_settings_shows_whether_names_counted(cli, written, checked, said):
    write(**TWO)
    passage = json.loads(cli("repeats", ".", "--format", "jsonl", *written).out)
    del passage["settings"]
    Path("baseline.jsonl").write_text(json.dumps(passage))
    check = ("repeats", ".", "--baseline", "baseline.jsonl", "--fail-on-match")
    assert f"written {said} --renamed" in cli(*check, *checked, code=1).err
    assert "write it again" in cli(*check, *written).err


@pytest.mark.parametrize("seed", range(6))
def test_unchanged_files_of_like_lines_pass_their_baseline_in_silence(cli, seed):
    rng = random.Random(seed)
    lines = ["a = f(b, c)\n", "if a: g(b[1])\n", "c += h(a) * 2\n"]
    write(**{name: "".join(rng.choices(lines, [6, 2, 1], k=80)) for name in "abc"})
    options = ("--min-length", 25, "--max-gap", seed % 3)
    cli("repeats", ".", "-o", "baseline.jsonl", *options)
    done = cli("repeats", ".", "--baseline", "baseline.jsonl", "--fail-on-match", *options)
    assert "Notice" not in done.err
