import pytest

import lsh_cli
from tests.support import SAMPLES, edited, families, prose, true_rows, write_files


def rows(pairs):
    return [(f"{pair.score:.6f}", pair.a, pair.b) for pair in pairs]


def test_pairs_from_texts_and_from_paths(lsh, capfd):
    texts = families()
    for documents in (texts, (item for item in texts.items())):
        assert rows(lsh_cli.find_pairs(documents, threshold=0.5, k=3)) == true_rows(
            texts, "0.5", k=3
        )
    printed = lsh("pairs", SAMPLES, "--exclude", "world").rows
    for paths in (SAMPLES, str(SAMPLES), [SAMPLES]):
        assert rows(lsh_cli.find_pairs(paths, exclude="world")) == printed
    assert capfd.readouterr() == ("", "")


def test_groups():
    text = prose(1)
    found = lsh_cli.find_groups({1: text, 2: text + " more", 3: None})
    assert found == [lsh_cli.Group("2", {"1": 116 / 117})]
    assert found.summary.counts["documents"] == 3
    assert lsh_cli.find_groups({1: text}, against={1: text})[0].drop == {"1@<documents>:1": 1.0}


def test_an_index_is_updated_and_queried(tmp_path):
    index = lsh_cli.Index(tmp_path / "i", k=3)
    assert index.update({"a": prose(1), "b": prose(2)}).counts["added"] == 2
    assert index.update({"b": prose(1), "c": prose(3)}).counts["changed"] == 1
    assert rows(index.pairs(new=True)) == [("1.000000", "a", "b")]
    index.remove("a")
    again = lsh_cli.Index(tmp_path / "i")
    assert [pair.b for pair in again.query({"q": edited(prose(1), 1)})] == ["b"]
    assert again.info(check=True).items() >= {"documents": 2, "k": 3}.items()


def test_an_unreadable_input_is_raised_with_the_rest_of_the_result(tmp_path):
    write_files(tmp_path, {"a": prose(1), "b": prose(1), "c.docx": "not a document"})
    with pytest.raises(lsh_cli.Incomplete, match=r"c\.docx") as raised:
        lsh_cli.find_pairs(tmp_path)
    assert [pair.score for pair in raised.value.result] == [1]


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ("no/such/path", {}, "no/such/path"),
        ([], {}, "no document"),
        ([("a", b"bytes")], {}, "Document 1"),
        ([("a", "text"), 7], {}, "Document 2"),
        ([SAMPLES, ("a", "text")], {}, "not both"),
        (SAMPLES, {"treshold": 1}, "treshold"),
        (SAMPLES, {"threshold": 2}, "from 0 to 1"),
        (SAMPLES, {"memory": "1M"}, "at least 64M"),
        (["one text", "another"], {}, "give texts as"),
    ],
)
def test_errors_are_raised_and_never_printed(capfd, sources, options, message):
    with pytest.raises(lsh_cli.LshError, match=message):
        lsh_cli.find_pairs(sources, **options)
    assert capfd.readouterr() == ("", "")


def test_the_public_names_exist():
    assert all(hasattr(lsh_cli, name) for name in lsh_cli.__all__)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_share": 2}, "`max_share` must be above 0"),
        ({"k": 300}, "`k=300` must be a whole number from 1 to 256."),
        ({"per_record": True}, "`per_record=True` splits FASTA and FASTQ files. Add `unit='dna'`."),
        ({"only_against": True}, "`only_against=True` needs something to match with."),
        ({"delete": True}, "There is no option named delete."),
    ],
)
def test_an_error_names_the_keyword_and_not_the_flag(options, message):
    with pytest.raises(lsh_cli.LshError) as raised:
        lsh_cli.find_pairs(SAMPLES, **options)
    assert message in str(raised.value)
    assert "--" not in str(raised.value)


def test_a_path_that_looks_like_a_flag_stays_as_it_is():
    with pytest.raises(lsh_cli.LshError, match="docs/--raw"):
        lsh_cli.find_pairs("docs/--raw")


def test_a_file_name_that_looks_like_a_flag_stays_as_it_is(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scan --raw copy.pdf").write_bytes(b"%PDF-1.4 and no more")
    for name in ("notes -k 2.txt", "scan --raw copy.pdf"):
        with pytest.raises(lsh_cli.LshError, match=name):
            lsh_cli.find_pairs(name)
