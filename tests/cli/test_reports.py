import json

import pytest

from tests.support import prose, write_files, write_jsonl

TEXT = prose("text")
NAMES = ["r.html", "r.sarif", "r.json", "r.md", "r.jsonl", "r.csv", "r.tsv"]
REPORTS = [word for name in NAMES for word in ("--report", name)]


@pytest.fixture(autouse=True)
def documents(tmp_path):
    write_files(tmp_path, {"docs/a.txt": TEXT, "docs/z.txt": f"\n\n{TEXT}"})


def annotated(sarif):
    places = (
        r["locations"][0]["physicalLocation"] for r in json.loads(sarif)["runs"][0]["results"]
    )
    return [(place["artifactLocation"]["uri"], place["region"]["startLine"]) for place in places]


def test_every_report_is_written_when_the_check_fails(cli, tmp_path):
    done = cli("pairs", "docs", "--fail-on-match", *REPORTS, code=1)
    assert done.out == (tmp_path / "r.tsv").read_text() == "1.000000\tdocs/a.txt\tdocs/z.txt\n"
    formats = ["html", "sarif", "gitlab", "markdown", "jsonl", "csv"]
    for name, form in zip(NAMES, formats, strict=False):
        assert (tmp_path / name).read_bytes() == cli("pairs", "docs", "--format", form).stdout
        assert "docs/z.txt" in (tmp_path / name).read_text()


def test_every_report_is_written_when_there_is_no_pair(cli, tmp_path):
    (tmp_path / "none").mkdir()
    cli("pairs", "none", "--allow-empty", "--fail-on-match", *REPORTS)
    assert all((tmp_path / name).exists() for name in NAMES)
    assert annotated((tmp_path / "r.sarif").read_text()) == []
    assert json.loads((tmp_path / "r.json").read_text()) == []


def test_the_reports_of_the_last_run_are_not_documents(cli):
    first = cli("pairs", ".", "-t", "0.01", *REPORTS)
    second = cli("pairs", ".", "-t", "0.01", *REPORTS)
    assert second.rows == first.rows
    assert f"{len(NAMES)} report" in second.err


def test_the_new_document_is_the_annotated_one(cli):
    sarif = ("--format", "sarif")
    new = [("docs/z.txt", 3)]
    assert annotated(cli("pairs", "docs/z.txt", "--against", "docs", *sarif).out) == new
    assert annotated(cli("query", "docs", "docs/z.txt", *sarif).out) == new
    cli("index", "docs/a.txt", "-o", "idx")
    cli("index", "docs", "-o", "idx")
    assert annotated(cli("pairs", "idx", "--new", *sarif).out) == new


def test_a_record_is_annotated_at_its_line(cli, tmp_path):
    write_jsonl(tmp_path / "data.jsonl", {"x": prose(1), "a": TEXT, "b": TEXT})
    assert annotated(cli("pairs", "data.jsonl", "--format", "sarif").out) == [("data.jsonl", 2)]


def test_a_string_is_shown_under_its_id(cli):
    done = cli("query", "docs/a.txt", "--text", TEXT, "--passages")
    assert json.loads(done.out)["passages"][0]["a"]["path"] == "<text>"


def test_an_index_gives_passages_without_the_originals(cli, tmp_path):
    cli("index", "docs", "-o", "idx")
    (tmp_path / "docs").rename(tmp_path / "gone")
    (passage,) = json.loads(cli("pairs", "idx", "--passages").out)["passages"]
    assert (passage["b"]["path"], passage["b"]["start_line"]) == ("docs/z.txt", 3)


def test_a_long_report_keeps_the_best_and_says_so(cli, tmp_path):
    texts = {f"a{n}": f"one two three four five six x{n}" for n in range(33)}
    write_jsonl(tmp_path / "data.jsonl", texts | {"y": TEXT, "z": TEXT})
    shown = cli("query", "data.jsonl", "data.jsonl", "-t", "0.4", "--format", "markdown").out
    assert "top 1,000 of 1,058 pairs" in shown
    assert "| 100% | `z` | `y` |" in shown


def test_estimates_have_reports_but_no_passages(cli):
    assert "docs/z.txt" in cli("pairs", "docs", "--no-verify", "--format", "gitlab").out
    assert "--no-verify" in cli("pairs", "docs", "--no-verify", "--passages", code=2).err


@pytest.mark.parametrize(
    ("report", "message"),
    [("r.xyz", ".sarif"), ("no/r.md", "does not exist"), ("docs/a.txt", "one of the inputs")],
)
def test_a_report_that_cannot_be_written_is_refused_first(cli, tmp_path, report, message):
    done = cli("pairs", "docs/a.txt", "docs/z.txt", "--report", report, code=2)
    assert message in done.err
    assert (done.out, (tmp_path / "docs/a.txt").read_text()) == ("", TEXT)
