import pytest

from tests.support import edited, prose, write_files

TEXT = prose("text", 300)
CHECK = ("--baseline", "base.jsonl", "--fail-on-match")


@pytest.fixture(autouse=True)
def accepted(lsh, tmp_path):
    write_files(tmp_path / "docs", {"a": TEXT, "b": edited(TEXT, 2)})
    assert "1 pair" in lsh("pairs", "docs", "-o", "base.jsonl").err


def test_accepted_pairs_pass_and_are_counted(cli):
    done = cli("pairs", "./docs", *CHECK)
    assert done.rows == []
    assert "1 that the baseline accepts" in done.err


def test_only_new_pairs_are_printed_and_reported(cli, tmp_path):
    write_files(tmp_path / "docs", {"c": prose(1), "d": prose(1)})
    assert cli("pairs", "docs", *CHECK, "--report", "r.md", code=1).pairs == {("docs/c", "docs/d")}
    assert "docs/a" not in (tmp_path / "r.md").read_text()


@pytest.mark.parametrize(("changes", "code"), [(1, 1), (4, 0)])
def test_a_pair_fails_again_only_if_its_score_rose(cli, tmp_path, changes, code):
    (tmp_path / "docs/b").write_text(edited(TEXT, changes))
    assert len(cli("pairs", "docs", *CHECK, code=code).rows) == code


def test_the_runner_up_of_top_is_not_new(cli, tmp_path):
    (tmp_path / "new").write_text(TEXT)
    cli("query", "docs", "new", "--top", 1, "-o", "base.jsonl")
    assert cli("query", "docs", "new", "--top", 1, *CHECK).rows == []


def test_a_baseline_may_be_utf16_or_empty(cli, tmp_path):
    file = tmp_path / "base.jsonl"
    file.write_text(file.read_text(), "utf-16")
    cli("pairs", "docs", *CHECK)
    file.write_bytes(b"")
    cli("pairs", "docs", *CHECK, code=1)


@pytest.mark.parametrize("line", ["0.9\ta\tb", "[]", '{"a": 1, "b": 2, "score": 1}'])
def test_a_line_that_is_no_pair_is_an_error(cli, tmp_path, line):
    (tmp_path / "base.jsonl").write_text(f"\n{line}\n")
    assert "base.jsonl:2" in cli("pairs", "docs", *CHECK, code=2).err


def test_a_baseline_is_not_overwritten_with_what_it_left_over(cli):
    assert "one of the inputs" in cli("pairs", "docs", *CHECK, "-o", "base.jsonl", code=2).err
