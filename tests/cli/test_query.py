import shutil

import pytest

from lsh_cli.jobs.pairs.job import query
from tests.support import edited, families, opened, prose, write_files, write_jsonl


@pytest.mark.parametrize("built", ["0.8", "0.5", "0.1"])
def test_an_index_answers_as_its_sources_do_at_any_threshold(cli, tmp_path, built):
    texts = families(40)
    write_files(tmp_path / "old", texts)
    write_jsonl(
        tmp_path / "new.jsonl", {f"q{n}": edited(t, 2) for n, t in list(texts.items())[::5]}
    )
    cli("index", "old", "-o", "i", "-t", built)
    direct = {t: cli("query", "old", "new.jsonl", "-t", t).rows for t in (0, 0.4, 0.6, 0.8, 0.93)}
    shutil.rmtree(tmp_path / "old")
    for threshold, rows in direct.items():
        assert rows
        assert cli("query", "i", "new.jsonl", "-t", threshold).rows == rows


@pytest.mark.parametrize("flags", [[], ["--measure", "containment"]])
def test_a_query_takes_only_the_documents_that_it_needs(cli, tmp_path, flags):
    write_jsonl(tmp_path / "old.jsonl", {i: prose(i) for i in range(2000)})
    (tmp_path / "new.txt").write_text(edited(prose(77), 1))
    cli("index", "old.jsonl", "-o", "i", *flags)
    with opened({}) as (asked, runtime):
        ranking = query(asked, runtime, [str(tmp_path / "i")], [str(tmp_path / "new.txt")]).ranking
        assert [pair.b for pair in ranking] == ["77"]
        assert len(ranking.corpus) == 2


def test_nearest_and_text(cli, tmp_path):
    text = prose("a")
    write_files(tmp_path / "d", {f"e{n}": edited(text, n) for n in (9, 1, 30)} | {"no": prose("b")})
    rows = cli("query", "d", "--text", text, "-t", 0, "--top", 2).rows
    assert [row[1:] for row in rows] == [("<text>", "d/e1"), ("<text>", "d/e9")]


def test_no_document_matches_its_own_origin(cli, tmp_path):
    write_files(tmp_path / "d", {"a": prose("a"), "b": prose("a")})
    (tmp_path / "link").symlink_to("d/a")
    cli("index", "d", "-o", "i")
    for corpus in ("d", "i"):
        assert cli("query", corpus, "d").pairs == {("d/a", "d/b"), ("d/b", "d/a")}
        assert cli("query", corpus, "link").pairs == {("link", "d/b")}
        assert cli("pairs", "d/a", "--against", corpus).pairs == {("d/a", "d/b")}


def test_an_id_that_clashes_with_an_unrelated_document_is_spelled_out(cli, tmp_path):
    write_jsonl(tmp_path / "old.jsonl", [("x", prose(1)), ("x", prose(2)), ("q", prose(3))])
    write_jsonl(tmp_path / "new.jsonl", [("q", prose(1))])
    cli("index", "old.jsonl", "-o", "i")
    for corpus in ("old.jsonl", "i"):
        assert cli("query", corpus, "new.jsonl").pairs == {("q@new.jsonl:1", "x@old.jsonl:1")}


def test_a_hard_link_is_its_file_through_an_index_too(cli, tmp_path):
    write_files(tmp_path / "d", {"a": prose("a"), "b": prose("a")})
    cli("index", "d", "-o", "i")
    (tmp_path / "link").hardlink_to(tmp_path / "d/a")
    assert cli("query", "i", "link").pairs == {("link", "d/b")}


def test_streams_with_one_id_have_lasting_names(lsh):
    for _ in range(2):
        lsh("index", "-", "-o", "i", stdin=prose(1))
    assert lsh("query", "i", "-", stdin=prose(1)).pairs == {("-", "-#1"), ("-", "-#2")}
