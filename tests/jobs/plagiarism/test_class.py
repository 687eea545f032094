"""Who is who in a class, and that nobody goes unchecked in silence."""

import pytest

import lsh_cli
from tests.jobs.plagiarism.work import essay, function, names, records, zipped
from tests.support import write_files, write_jsonl

OWN, COPIED, PHOTO = essay("own"), essay("copied"), b"\xff\xd8\xff\xe0\0\x10JFIF\0" + bytes(600)
RECEIPT = (
    "Name: {} ({})\nAssignment: Essay_1\nDate Submitted: Monday, 5 January 2026 09:00:00 GMT"
    "\nCurrent Mark: Needs Marking\n\nSubmission Field:\n{}\n\nComments:\nThere are no student "
    "comments for this assignment.\n\nFiles:\n\tOriginal filename: essay.txt\n"
)
NO_TEXT = "There is no student submission text data for this assignment."
DAY = "attempt_2026-01-0{}-09-00-00".format
METADATA = "".join(
    f"submission_{number}:\n  :submitters:\n  - :name: {name}\n    :sid: '{len(name)}'\n"
    "  :created_at: !ruby/object:Time {}\n"
    for number, name in enumerate(["Ann Lee", "Ann Lee", "Bo Kim", '"Cy O\'Neil"'], 1)
)
# In each, Ann hands in her own work twice, and Bo and Cy have the same.
EXPORTS = {
    "moodle": (
        {
            "Ann Lee_1_assignsubmission_file_/essay.txt": OWN,
            "Ann Lee_1_assignsubmission_onlinetext_/onlinetext.html": f"<p>{OWN}</p>",
            "Bo Kim_2_assignsubmission_onlinetext/onlinetext.html": f"<p>{COPIED}</p>",
            "Cy_3_assignsubmission_file_/work.zip": zipped({"essay.txt": COPIED}),
        },
        ("Bo Kim", "Cy"),
    ),
    "moodle without folders": (
        {
            "Ann_1_assignsubmission_file_a.txt": OWN,
            "Ann_1_assignsubmission_file_b.txt": OWN,
            "Bo_2_assignsubmission_file_a.txt": COPIED,
            "Cy_3_assignsubmission_file_a.txt": COPIED,
        },
        ("Bo", "Cy"),
    ),
    "canvas": (
        {
            "leeann_31_701_essay.txt": OWN,
            "leeann_LATE_31_702_essay-1.txt": OWN,
            "kimbo_LATE_32_703_my_essay.txt": COPIED,
            "oneilcy_33_text.html": f"<p>{COPIED}</p>",
        },
        ("kimbo", "oneilcy"),
    ),
    "blackboard": (
        {
            f"Essay_1_alee_{DAY(5)}.txt": RECEIPT.format("Ann Lee", "alee", NO_TEXT),
            f"Essay_1_alee_{DAY(5)}_essay.txt": OWN,
            f"Essay_1_alee_{DAY(6)}_essay.txt": OWN,
            f"Essay_1_b_kim_{DAY(5)}_essay.txt": COPIED,
            f"Essay_1_cy_{DAY(5)}.txt": RECEIPT.format("Cy O'Neil", "cy", COPIED),
        },
        ("b_kim", "Cy O'Neil"),
    ),
    "gradescope": (
        {
            "submission_metadata.yml": METADATA,
            **{
                f"submission_{n}/a.txt": text
                for n, text in enumerate([OWN, OWN, COPIED, COPIED], 1)
            },
        },
        ("Bo Kim", "Cy O'Neil"),
    ),
    "github classroom": (
        {
            "essay-1-submissions/essay-1-ann/draft.md": OWN,
            "essay-1-submissions/essay-1-ann/final.md": OWN,
            "essay-1-submissions/essay-1-bo-kim/final.md": COPIED,
            "essay-1-submissions/essay-1-bo-kim/.git/HEAD": "ref: refs/heads/main",
            "essay-1-submissions/essay-1-cy/final.md": COPIED,
        },
        ("bo-kim", "cy"),
    ),
    "files and folders": (
        {"ann/a.txt": OWN, "ann/b.txt": OWN, "bo.txt": COPIED, "cy.zip": zipped({"a.txt": COPIED})},
        ("bo", "cy"),
    ),
}


@pytest.mark.parametrize("site", EXPORTS)
@pytest.mark.parametrize("wrapper", ["", "download/week 3/"])
@pytest.mark.parametrize("is_zipped", [False, True])
def test_an_export_gives_one_person_for_each_student(tmp_path, site, wrapper, is_zipped):
    files, copiers = EXPORTS[site]
    files = {wrapper + name: text for name, text in files.items()} | {"__MACOSX/._a": "x"}
    source = tmp_path / ("class.zip" if is_zipped else "class")
    source.write_bytes(zipped(files)) if is_zipped else write_files(source, files)
    found = lsh_cli.find_plagiarism(source)
    assert [(pair.name_a, pair.name_b) for pair in found] == [copiers]
    assert found.summary.counts["submissions"] == 3


def test_an_id_is_the_smallest_path_and_sections_are_one_class(cli, tmp_path):
    other = {
        "Di_4_assignsubmission_file_/a.txt": OWN,
        "Ed_5_assignsubmission_file_/a.txt": essay(5),
    }
    sections = {"a.zip": zipped(EXPORTS["moodle"][0]), "b.zip": zipped(other)}
    write_files(tmp_path / "all", sections)
    pair = ("all/a.zip!/Ann Lee_1_assignsubmission_file_", "all/b.zip!/Di_4_assignsubmission_file_")
    assert pair in cli("plagiarism", "all").pairs
    assert cli("plagiarism", "all/b.zip", "all/a.zip").out == cli("plagiarism", "all").out


def test_a_date_in_a_name_is_no_id_of_canvas(check):
    files = {"essay_2026_01_ann.txt": COPIED, "essay_2026_01_bo.txt": COPIED}
    assert len(records(check(files))) == 1


@pytest.mark.parametrize("is_zipped", [False, True])
def test_everyone_who_was_not_checked_is_named(cli, tmp_path, is_zipped):
    files = {"ann/a.txt": OWN, "bo/a.txt": COPIED, "cy/a.jpg": PHOTO, "di/a.txt": " \n"}
    files |= {"ed/.essay.txt": COPIED, "flo/a.docx": b"PK\3\4 broken", "gus/venv/a.py": "x = 1"}
    if is_zipped:
        (tmp_path / "class").write_bytes(zipped(files | {"hal/": ""}))
    else:
        (write_files(tmp_path / "class", files) / "hal").mkdir()
    result = cli("plagiarism", "class", "--report", "report.md", code=3)
    reasons = {"cy": "not a text", "di": "no text", "ed": "hidden", "flo": "a.docx"}
    for name, reason in (reasons | {"gus": "vendored", "hal": "nothing was handed in"}).items():
        [line] = (one for one in result.err.splitlines() if f"not checked: {name} " in one)
        assert reason in line
        assert f"| `{name}` |" in (tmp_path / "report.md").read_text()
    with pytest.raises(lsh_cli.Incomplete, match="Cannot read") as raised:
        lsh_cli.find_plagiarism(tmp_path / "class")
    assert len(raised.value.result.summary.unchecked) == 6


def test_one_submission_is_an_error_unless_there_is_something_to_check_it_against(check, tmp_path):
    files = {"Ann_1_assignsubmission_file_/a.txt": OWN, "Ann_1_assignsubmission_file_/b.txt": OWN}
    assert "Only one submission" in check(files, code=2).err
    write_files(tmp_path / "old", {"zed.txt": OWN, "yan.txt": OWN})
    assert names(check({}, "--against", "old")) == {("Ann", "yan"), ("Ann", "zed")}


def test_only_against_leaves_classmates_alone_and_a_class_may_lie_in_its_sources(check, tmp_path):
    write_files(tmp_path, {"book.txt": OWN})
    files = {"ann.txt": OWN, "bo.txt": COPIED, "cy.txt": COPIED}
    assert names(check(files, "--against", "book.txt", "--only-against")) == {("ann", "book")}
    assert names(check(files, "--against", ".")) == {("ann", "book"), ("bo", "cy")}


@pytest.mark.parametrize(
    "path", ["node_modules/x/a.c", "venv/lib/a.c", "build/a.c", "vendor/a.c", "a.min.js", "a.json"]
)
def test_what_nobody_wrote_is_left_out_and_counted(check, path):
    files = {f"{name}/main.c": function(name) for name in ("ann", "bo")}
    result = check(
        files | {f"{name}/{path}": function("library", lines=60) for name in ("ann", "bo")}
    )
    assert (result.out, "2 skipped" in result.err) == ("", True)
    assert names(check({}, "--no-ignore")) == {("ann", "bo")}


@pytest.mark.parametrize(
    ("path", "start"), [("build/a.c", ""), ("a.c", "// @generated\n"), ("a.c", "// lsh-cli: off\n")]
)
def test_a_student_cannot_exempt_their_code(check, path, start):
    files = {"ann/a.c": function(1), f"bo/{path}": start + function(1), "bo/notes.md": OWN}
    assert names(check(files | {"bo/.gitignore": "*"})) == {("ann", "bo")}


def test_each_record_of_a_source_is_a_student(cli, tmp_path):
    write_jsonl(tmp_path / "answers.jsonl", {"ann": OWN, "bo": COPIED, "cy": COPIED})
    assert cli("plagiarism", "answers.jsonl", "--fail-on-match", code=1).pairs == {("bo", "cy")}


def test_a_class_that_does_not_fit_is_refused(check):
    files = {"ann.txt": OWN * 2000, "bo.txt": COPIED * 1000}
    assert "Give --memory" in check(files, "--memory", "64M", code=2).err


def test_pairs_with_submissions_passes_nobody_in_silence(cli, tmp_path):
    files = EXPORTS["moodle"][0] | {"Di_4_assignsubmission_file_/photo.jpg": PHOTO}
    write_files(tmp_path, {"class.zip": zipped(files), "old/a.txt": essay("old")})
    flags = ("--submissions", "--preset", "prose")
    result = cli("pairs", "class.zip", "--against", "old", *flags)
    assert [(a[11:13], b[11:13]) for a, b in result.pairs] == [("Bo", "Cy")]
    assert "Di_4_assignsubmission_file_ has no readable document" in result.err
    write_files(tmp_path / "wrapped/task", {"ann/a.txt": OWN, "bo/b.txt": OWN})
    assert cli("pairs", "wrapped", *flags).pairs == {("wrapped/task/ann", "wrapped/task/bo")}
    assert "only one submission" in cli("pairs", "old", *flags).err


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("points.txt", "".join(f"{n * 7.31},{n * n},0\n" for n in range(200))),
        ("grid.js", "/*! Grid v2.1.0 | MIT License */\n" + function("library", lines=60)),
        ("reset.css", "".join(f"h{n} {{ margin: {n}px; top: 0 }}\n" for n in range(99))),
        ("people.json", '[{"name": "x", "size": 1}, {"name": "y", "size": 2}]'),
    ],
    ids=lambda value: value[:10],
)
def test_data_and_libraries_are_told_without_their_folder_and_named(check, name, text):
    files = {f"{student}/main.c": function(student) for student in ("ann", "bo", "cy")}
    result = check(files | {f"{student}/{name}": text for student in ("ann", "bo")})
    assert (result.out, f"ann ({name}), bo ({name})" in result.err) == ("", True)
    assert "--text-field" not in result.err


def test_a_baseline_holds_however_the_class_is_reached(cli, tmp_path):
    write_files(tmp_path / "class", {"ann.txt": COPIED, "bo.txt": COPIED, "cy.txt": OWN})
    cli("plagiarism", "class", "--format", "jsonl", "-o", "accepted.jsonl")
    (tmp_path / "class/di.txt").write_text(COPIED)
    result = cli("plagiarism", tmp_path / "class", "--baseline", "accepted.jsonl")
    assert [b[-6:] for _, b in result.pairs] == ["di.txt", "di.txt"]
