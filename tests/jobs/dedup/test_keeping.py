"""Which document of a group stays."""

import json
from pathlib import Path

import pytest

import lsh_cli
from tests.store.support import contents
from tests.support import prose, write_files

TEXT = prose(0)
LITTER = [
    "$RECYCLE.BIN/$R4F2A1B.txt", "a/desktop.ini", "a/Thumbs.db", "a/thesis.txt:Zone.Identifier",
    "@eaDir/thesis.txt", "#recycle/thesis.txt", "System Volume Information/x",
]  # fmt: skip
MARKED = [
    "Copy of z.txt", "z (1).txt", "z(2).txt", "z - Copy.txt", "z - Copy (2).txt", "z copy.txt",
    "z copy 2.txt", "z (copy).txt", "z - Kopie.txt", "Kopie von z.txt", "z - Copie.txt",
    "z - copia.txt", "z — копия.txt", "z - コピー.txt", "z - 副本.txt", "z - 복사본.txt", "z 2.txt",
    "z-1.txt", "z (Ann's conflicted copy 2024-01-02).txt", "z-DESKTOP-4F2A1B9.txt",
    "z.sync-conflict-20240102-101010-ABCDEFG.txt", "a - Copy/z.txt",
]  # fmt: skip


def kept(result):
    return [row[3] for row in result.rows if row[1] == "keep"]


def test_litter_is_skipped_like_hidden_files(cli):
    write_files(Path("data"), dict.fromkeys([*LITTER, "thesis.txt"], TEXT))
    assert f"{len(LITTER)} skipped ({len(LITTER)} hidden)" in cli("dedup", "data", "--delete").err
    assert len(contents("data")) == len(LITTER) + 1
    assert len(cli("dedup", "data", "--hidden").rows) == len(LITTER)


@pytest.mark.parametrize("name", MARKED)
def test_on_a_tie_a_copy_mark_loses(cli, name):
    write_files(Path("data"), {name: TEXT, "z.txt": TEXT})
    assert kept(cli("groups", "data")) == ["data/z.txt"]
    Path("data", name).write_text(TEXT + " more")
    assert kept(cli("groups", "data")) == [f"data/{name}"]


@pytest.mark.parametrize("name", ["chapter 2.txt", "copyright.txt", "report (2021).txt"])
def test_an_ordinary_name_is_no_copy_mark(cli, name):
    write_files(Path("data"), {name: TEXT, "z.txt": TEXT})
    assert kept(cli("groups", "data")) == [f"data/{name}"]


@pytest.mark.parametrize(
    ("values", "greatest", "least"),
    [
        ([0.1, 10, 9, None], "1", "0"),
        ([None, "2024-03-01", "2023-12-31", "2024-01-01"], "1", "2"),
        ([-1, "n/a", -2, "1e3"], "3", "2"),
    ],
)
def test_keep_by_a_field(cli, values, greatest, least):
    records = [{"id": i, "text": TEXT, "about": {"q": q}} for i, q in enumerate(values)]
    Path("in.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))
    assert kept(cli("groups", "in.jsonl", "--keep-by", "about.q")) == [greatest]
    assert kept(cli("groups", "in.jsonl", "--keep-by", "-about.q")) == [least]
    assert lsh_cli.find_groups("in.jsonl", keep_by="about.q")[0].keep == greatest
    assert "'qualty'" in cli("groups", "in.jsonl", "--keep-by", "qualty", code=2).err


def test_only_against_leaves_the_sources_unmatched_with_each_other(cli):
    write_files(Path(), {"new/a": TEXT, "new/b": TEXT, "new/c": prose(1), "old/c": prose(1)})
    flags = ["new", "--against", "old", "--only-against"]
    assert cli("pairs", *flags).pairs == {("new/c", "old/c")}
    assert len(lsh_cli.find_pairs("new", against="old", only_against=True)) == 1
    cli("dedup", *flags, "--delete")
    assert contents("new").keys() == {"a", "b"}
    assert "--against" in cli("groups", "new", "--only-against", code=2).err
