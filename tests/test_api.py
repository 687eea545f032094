import pytest

import lsh_cli
from lsh_cli.api import Options
from lsh_cli.load.request import OPTIONS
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


def test_the_public_names_exist_and_every_option_is_typed():
    assert all(hasattr(lsh_cli, name) for name in lsh_cli.__all__)
    assert Options.__annotations__.keys() == OPTIONS
