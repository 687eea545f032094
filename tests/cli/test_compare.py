import json

import pytest

from tests.support import prose, score, shingles, write_files

SHARED = prose("shared", 40)
A = f"{prose(1, 30)}\n{SHARED}\n{SHARED}\n"
B = f"{prose(2, 9)}\r\n\r\n{SHARED}\r\n{prose(3, 50)}"


@pytest.fixture(autouse=True)
def documents(tmp_path):
    write_files(tmp_path, {"a.txt": A, "b.txt": B, "other.txt": prose(4)})


def test_json_has_every_score_and_the_passages(lsh):
    found = json.loads(lsh("compare", "a.txt", "b.txt", "--format", "jsonl").out)
    a, b = shingles(A), shingles(B)
    assert found["score"] == found["jaccard"] == float(score(a, b))
    assert found["containment"] == float(score(a, b, "containment"))
    assert found["cosine"] ** 2 == pytest.approx(float(score(a, b, "cosine")))
    assert (found["shared"], found["size_a"], found["size_b"]) == (36, len(a), len(b))
    (passage,) = found["passages"]
    assert [passage[side]["start_line"] for side in "ab"] == [2, 3]
    assert B[passage["b"]["start"] : passage["b"]["end"]] == passage["b"]["text"] == SHARED


@pytest.mark.parametrize("options", ["--preset code", "--preset short", "--measure cosine"])
def test_a_pipe_gets_the_row_of_pairs_and_then_whole_lines(cli, options):
    lines = cli("compare", "a.txt", "b.txt", *options.split()).out.splitlines()
    assert [lines[0]] == cli("pairs", "a.txt", "b.txt", *options.split(), "-t", 0).out.splitlines()
    assert any(line.startswith("b.txt:3: ") and SHARED in line for line in lines)


def test_the_table_shows_the_two_side_by_side(cli):
    shown = cli("compare", "a.txt", "b.txt", "--format", "table").out
    assert any("a.txt, line 2" in line and "b.txt, line 3" in line for line in shown.splitlines())
    assert "cosine" in shown


def test_a_side_may_be_a_folder_or_standard_input(lsh, tmp_path):
    write_files(tmp_path / "ann", {"one.txt": prose(5), "src/two.txt": SHARED})
    found = json.loads(lsh("compare", "ann/", "-", "--format", "jsonl", stdin=B).out)
    assert (found["a"], found["b"], found["shared"]) == ("ann", "-", 36)
    assert [passage["a"]["path"] for passage in found["passages"]] == ["ann/src/two.txt"]


def test_base_is_no_evidence(lsh):
    done = lsh("compare", "a.txt", "b.txt", "--base", "-", "--format", "jsonl", stdin=SHARED)
    assert (json.loads(done.out)["score"], json.loads(done.out)["passages"]) == (0, [])


def test_a_file_equals_itself_and_an_empty_one_matches_nothing(cli, tmp_path):
    (tmp_path / "empty").touch()
    tsv = ("--format", "tsv")
    assert cli("compare", "a.txt", "a.txt", *tsv).rows == [("1.000000", "a.txt", "a.txt")]
    assert cli("compare", "empty", "a.txt", *tsv).rows == [("0.000000", "empty", "a.txt")]


@pytest.mark.parametrize(("threshold", "results"), [("0.1", 1), ("0.9", 0)])
def test_only_a_pair_at_the_threshold_is_an_alert(cli, tmp_path, threshold, results):
    options = ("-t", threshold, "--fail-on-match", "--report", "r.sarif", "-o", "r.html")
    cli("compare", "a.txt", "b.txt", *options, code=results)
    assert len(json.loads((tmp_path / "r.sarif").read_text())["runs"][0]["results"]) == results
    assert SHARED in (tmp_path / "r.html").read_text()


def test_text_cannot_steer_the_terminal(cli, tmp_path):
    write_files(tmp_path, dict.fromkeys(["c", "d\x1b[2J"], f"{SHARED} \x1b[2J {SHARED}"))
    assert "\x1b" not in cli("compare", "c", "d\x1b[2J").out.split("\n", 1)[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("- -", "not both"), ("a.txt missing", "missing"), ("a.txt x.bin", "x.bin")],
)
def test_what_is_not_two_documents_is_refused(cli, tmp_path, arguments, message):
    (tmp_path / "x.bin").write_bytes(bytes(64))
    assert message in cli("compare", *arguments.split(), code=2).err
