"""Rare agreement between programs is evidence, and common agreement is not."""

from itertools import combinations

import pytest

from lsh_cli import find_plagiarism
from tests.jobs.plagiarism.work import essay, function, names, records, renamed
from tests.support import write_files

STARTER = function("starter", "given", lines=40)


def flagged(programs, **options):
    found = find_plagiarism({f"{name}.c": code for name, code in programs.items()}, **options)
    return {(pair.a[:-2], pair.b[:-2]) for pair in found}


def honest(count, start=""):
    return {f"honest{number}": start + function(number) for number in range(count)}


@pytest.mark.parametrize("others", [0, 1, 5, 60])
def test_a_disguised_copy_is_flagged_in_a_class_of_any_size(others):
    copies = {"ann": function("x"), "bo": renamed(function("x"))}
    assert flagged(copies | honest(others)) == {("ann", "bo")}


@pytest.mark.parametrize("size", [3, 20])
def test_a_copy_is_flagged_when_a_third_of_the_class_has_it(size):
    ring = {f"ring{number:02}": function("x") for number in range(size)}
    assert flagged(ring | honest(2 * size)) == set(combinations(ring, 2))


def test_what_everyone_has_is_no_evidence():
    found = find_plagiarism({f"{name}.c": code for name, code in honest(8, STARTER).items()})
    assert found == []
    assert any("starter material" in warning for warning in found.summary.warnings)


def test_a_class_of_two_needs_to_be_told_the_starter_code(tmp_path):
    write_files(tmp_path, {"starter.c": STARTER})
    assert flagged(honest(2, STARTER)) == {("honest0", "honest1")}
    assert flagged(honest(2, STARTER), base=tmp_path / "starter.c") == set()


def test_padding_and_reordering_hide_nothing():
    first, second = function(1, "first"), function(2, "second")
    padded = second + function("padding", "padding", lines=150) + first
    assert flagged({"ann": first + second, "bo": padded}) == {("ann", "bo")}


def test_a_library_that_is_never_called_does_not_drown_a_copy():
    def score(call):
        """Both have one short main, beside a long library of their own."""
        main = function("x", "main", lines=3).replace("return", f"{call}(); return")
        programs = {f"{name}.c": function(name, "library", lines=9) + main for name in ("a", "b")}
        programs |= {f"{name}.c": code for name, code in honest(100).items()}
        return find_plagiarism(programs, all_pairs=True)[0].score

    assert score("other") > score("library")


def test_more_attempts_do_not_dilute_a_copy(check):
    files = {f"Lab_{name}_attempt_2026-01-01_a.c": function("x") for name in ("ann", "bo")}
    [alone] = records(check(files))
    for name in ("ann", "bo"):
        files |= {f"Lab_{name}_attempt_2026-01-0{d}_a.c": function(name + d) for d in "23456"}
    [among_others] = records(check(files))
    assert among_others["score"] == pytest.approx(alone["score"], abs=0.03)


def test_a_tiny_exercise_is_too_small_to_tell(check):
    code = "import os\nimport sys\nname = input()\nprint('Hello', name)\nprint(len(name))\n"
    result = check({"ann.py": code, "bo.py": code})
    assert (result.out, "too small to tell" in result.err) == ("", True)


def test_a_passage_is_whole_across_small_changes(check):
    code = function("x", lines=30)
    lines = code.splitlines(keepends=True)
    changed = "".join([*lines[:10], "    log();\n", *lines[10:20], *lines[21:]])
    [pair] = records(check({"ann.c": code, "bo.c": "// ü\n" + changed}))
    [passage] = pair["passages"]
    assert (passage["a"]["text"], passage["b"]["text"]) == (code.strip(), changed.strip())
    assert (passage["b"]["start"], passage["b"]["start_line"]) == (5, 2)


def test_code_and_prose_are_told_apart_without_a_suffix(check):
    files = {
        "ann/code.txt": function("x"),
        "ann/report.txt": essay(1),
        "bo/code.txt": renamed(function("x")),
        "cy/all.txt": function("y") + essay(1),
    }
    assert names(check(files)) == {("ann", "bo"), ("ann", "cy")}
