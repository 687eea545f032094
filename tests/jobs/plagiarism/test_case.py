"""--case: one student, judged within the whole class."""

import hashlib
import re

import pytest

from lsh_cli import find_plagiarism
from tests.jobs.plagiarism.work import essay, function, names, records, renamed, zipped
from tests.support import write_files

FOLDER = "{}_7_assignsubmission_file_/{}".format
COPIED = f"{essay('x', 5)} As Cy Diaz and flo perez told me, {essay('y', 5)}"
CLASS = {
    FOLDER("Ann Lee", "with_Diaz.txt"): f"By Ann Lee. {COPIED}",
    FOLDER("Bo Kimura", "a.txt"): f"{essay('own', 3)} {COPIED}",
    FOLDER("Cy Diaz", "a.html"): f"<p>{essay(4)} {essay('x', 1)[:60]}<p hidden>not to be seen",
    FOLDER("Di Novak", "a.txt"): "Too short.",
    FOLDER("Ed Okafor", "a.c"): function(1),
    FOLDER("Flo Perez", "a.c"): renamed(function(1)),
    FOLDER("Gus Quinn", "quinn.pdf"): "%PDF-1.4 broken",
    FOLDER("Hal Rossi", "a.txt"): essay(5),
}
OTHERS = ("diaz", "novak", "okafor", "perez", "quinn", "rossi")
REPORTS = [f"report.{suffix}" for suffix in ("html", "md", "sarif", "json", "jsonl", "csv", "txt")]
FLAGS = [word for report in REPORTS for word in ("--report", report)]


@pytest.mark.parametrize("anonymous", [False, True])
def test_a_case_names_nobody_but_the_matches(check, tmp_path, anonymous):
    flags = ["--case", "ann lee", "--all", "-v", "--exclude", "Hal Rossi*", *FLAGS]
    flags += ["--anonymous"] * anonymous
    check(CLASS, *flags, code=3)
    result = check({}, *flags, code=3)  # it knows its reports, and writes over them
    assert "another submission" in result.err
    for text in (result.out, *((tmp_path / name).read_text() for name in REPORTS)):
        assert ("Bo Kimura" in text) != anonymous
        hidden = [*OTHERS, *["lee", "kimura"] * anonymous]
        assert [name for name in hidden if name in (text + result.err).lower()] == []


def test_a_case_has_the_scores_of_the_whole_class(check, tmp_path):
    readable = {path: text for path, text in CLASS.items() if "Quinn" not in path}
    [expected] = [pair for pair in records(check(readable)) if pair["name_a"] == "Ed Okafor"]
    assert records(check({}, "--case", "Flo Perez")) == [expected]
    assert records(check({}, "--case", expected["b"])) == [expected]
    assert check({}, "--case", "Hal Rossi", "--fail-on-match", "--report", "none.html").out == ""
    [pair] = find_plagiarism(tmp_path / "class", case="Flo Perez")
    assert pair.score == expected["score"]


@pytest.mark.parametrize(
    ("name", "cause"), [("Zoe", "No submission of the class"), ("Gus Quinn", "no work to check")]
)
def test_an_error_names_nobody_else(check, name, cause):
    error = check(CLASS, "--case", name, code=2).err
    assert cause in error
    assert [other for other in OTHERS if other in error.lower() and other not in name.lower()] == []


def test_namesakes_are_told_apart_by_their_ids(check):
    files = {f"Ann Lee_{n}_assignsubmission_file_/a.txt": essay(1) for n in (1, 2)}
    assert "one of: class/Ann Lee_1_" in check(files, "--case", "Ann Lee", code=2).err
    assert len(names(check({}, "--case", "Ann Lee_2_assignsubmission_file_"))) == 1


@pytest.mark.parametrize("source", ["class", "class.zip"])
def test_the_page_says_how_to_repeat_the_check(lsh, open_page, tmp_path, source):
    files = CLASS | {FOLDER("Ed Okafor", "a.c"): function(1).encode("utf-16")}
    write_files(tmp_path / "class", files)
    (tmp_path / "class.zip").write_bytes(zipped(files))
    lsh("plagiarism", source, "--count-quotes", "--case", "Ed Okafor", "--report", "c.html", code=3)
    page = open_page(tmp_path / "c.html")
    facts = page.inner_text(".facts")
    assert re.search(r"\d{4}-\d\d-\d\d", facts)
    assert f"lsh-cli plagiarism {source} --count-quotes --case 'Ed Okafor'" in facts
    assert hashlib.sha256(files[FOLDER("Ed Okafor", "a.c")]).hexdigest() in page.inner_text(
        "#files"
    )
    assert "Of the 21 pairs compared" in page.text_content(".unusual")
