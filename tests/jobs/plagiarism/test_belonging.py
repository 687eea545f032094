"""Who belongs together: groups, earlier years, starter code and accepted pairs."""

import json

import pytest

from tests.jobs.plagiarism.work import essay, function, names, records
from tests.support import write_files


def moodle(work):
    return {
        f"{name}_{number}_assignsubmission_file_/essay.txt": essay(seed)
        for number, (name, seed) in enumerate(work.items(), 100)
    }


OTHER_TEAMS = {"Blue-Ed Fox": 2, "Blue-Flo Gray": 2, "Red-Gus Hart": 3}


def test_a_moodle_group_is_one_submission(check):
    result = check(moodle({"Team A-Ann Lee": 1, "Team A-Bo Chan-Ito": 1, **OTHER_TEAMS}))
    assert (result.out, "3 submissions" in result.err) == ("", True)


def test_groups_that_copy_each_other_are_one_pair(check):
    work = {"Lab-A-Ann Lee": 1, "Lab-A-Bo Chan": 1, "Lab-B-Cy Diaz": 1, "Lab-B-Di Egan": 1}
    assert names(check(moodle(work | OTHER_TEAMS))) == {
        ("Lab-A (Ann Lee, Bo Chan)", "Lab-B (Cy Diaz, Di Egan)")
    }


@pytest.mark.parametrize("third", ["Ed Fox", "Anne-Lise Fox"])
def test_a_hyphen_in_a_name_makes_no_group(check, third):
    result = check(moodle({"Anne-Marie Lee": 1, "Anne-Sophie Roy": 1, third: 2, "Jo-Ann Ito": 3}))
    assert names(result) == {("Anne-Marie Lee", "Anne-Sophie Roy")}


def test_the_groups_of_a_newer_moodle(check):
    files = {
        "Default group_assignsubmission_file/a.txt": essay(1),
        "Default group_assignsubmission_onlinetext/onlinetext.html": essay(1),
        "Team A_7_assignsubmission_file/a.txt": essay(1),
        "Team B_8_assignsubmission_file/a.txt": essay(2),
    }
    assert names(check(files)) == {("Default group", "Team A")}


def test_a_match_with_an_earlier_year_says_which_side_is_which(lsh, tmp_path):
    write_files(tmp_path / "2026", moodle({"Ann Lee": 1, "Bo Chan": 2, "Cy Diaz": 3}))
    write_files(tmp_path / "2025", moodle({"Gus Hart": 2, "Ann Lee": 1}))
    command = ["plagiarism", "2026", "--against", "2025/", "--format", "table"]
    table = lsh(*command, "--report", "y.html", "--report", "y.md", "--report", "y.jsonl").out
    for text in (table, (tmp_path / "y.html").read_text(), (tmp_path / "y.md").read_text()):
        for title in ("Ann Lee (2026)", "Ann Lee (2025, own earlier work)", "Gus Hart (2025)"):
            assert title in text
    pairs = map(json.loads, (tmp_path / "y.jsonl").read_text().splitlines())
    found = {(pair["name_b"], pair["against"], pair["own_work"]) for pair in pairs}
    assert found == {("Ann Lee", True, True), ("Gus Hart", True, False)}
    assert "(own earlier work)" in lsh(*command, "--anonymous").out


def test_a_base_folder_in_the_class_is_no_student(check, tmp_path):
    files = {f"s{n}/main.c": function(n) + function("given") for n in range(4)}
    files |= {"starter/main.c": function("given"), "starter/logo.png": b"\x89PNG\r\n\x1a\n\0"}
    (tmp_path / "class/starter/empty").mkdir(parents=True)
    assert "4 submissions checked" in check(files, "--base", tmp_path / "class/starter").err


def test_a_baseline_accepts_a_pair_until_the_work_of_one_changes(check, tmp_path):
    early = {"ann.txt": essay(1), "bo.txt": essay(1), "cy.txt": essay(2)}
    [pair] = records(check(early))
    (tmp_path / "known.jsonl").write_text(json.dumps(pair | {"score": 0.5}))
    flags = ["--baseline", "known.jsonl", "--fail-on-match"]
    check({f"late{n}.txt": essay(n) for n in range(3, 20)}, *flags)
    check({"bo.txt": f"{essay(1)} {essay('more')}"}, *flags, code=1)


def test_a_baseline_without_checksums_accepts_its_pairs_at_any_score(check, tmp_path):
    pair = {"score": 0.5, "a": "class/bo.txt", "b": "./class/ann.txt"}
    (tmp_path / "known.jsonl").write_text(json.dumps(pair))
    files = {"ann.txt": essay(1), "bo.txt": essay(1), "cy.txt": essay(2), "di.txt": essay(2)}
    assert names(check(files, "--baseline", "known.jsonl")) == {("cy", "di")}
