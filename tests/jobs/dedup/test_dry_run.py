"""--dry-run shows the plan of any action, and changes nothing."""

import pytest

from tests.store.support import tree
from tests.support import prose, write_files, write_jsonl

COPIES = {"d/a.txt": prose(1), "d/b.txt": prose(1), "d/c.txt": prose(2)}


@pytest.mark.parametrize(
    "action",
    ["", "--delete", "--move-to q", "-0", "-o kept/", "-o kept/ --cut-repeats 9"],
)
def test_it_beats_every_action(cli, tmp_path, action):
    write_files(tmp_path, COPIES | {"removed.tsv": "the list of an earlier run"})
    before = tree(tmp_path)
    result = cli("dedup", "d", *action.split(), "--removed", "removed.tsv", "--dry-run")
    assert result.rows == [("1", "drop", "1.000000", "d/b.txt")]
    assert "would drop 1" in result.err
    assert tree(tmp_path) == before


def test_it_foresees_what_the_second_look_refuses(cli, tmp_path):
    ledgers = {f"d/{sign}.txt": " ".join(f"{sign}{n}" for n in range(50)) for sign in "+-"}
    write_files(tmp_path, COPIES | ledgers)
    rehearsed = cli("dedup", "d", "--delete", "-n", code=3)
    assert rehearsed.rows == cli("dedup", "d", "--delete", code=3).rows
    assert [row[3] for row in rehearsed.rows] == ["d/b.txt"]


def test_restore_lists_the_files_and_leaves_them(cli, tmp_path):
    write_files(tmp_path, COPIES | {"d/e.txt": prose(1)})
    cli("dedup", "d", "--move-to", "q")
    write_files(tmp_path, {"d/e.txt": "in the way"})
    before = tree(tmp_path)
    result = cli("restore", "q", "--dry-run", code=3)
    assert result.rows == [(str(tmp_path.resolve() / "d/b.txt"),)]
    assert "e.txt exists" in result.err
    assert tree(tmp_path) == before


def test_decontaminate_writes_no_records(cli, tmp_path):
    write_jsonl(tmp_path / "train.jsonl", {"leak": prose(1), "clean": prose(2)})
    write_jsonl(tmp_path / "test.jsonl", {"item": prose(1)})
    result = cli("decontaminate", "train.jsonl", "--against", "test.jsonl", "-o", "k.jsonl", "-n")
    assert result.pairs == {("leak", "item")}
    assert not (tmp_path / "k.jsonl").exists()
