import gzip
import json
import random

import pyarrow.feather
import pytest

import lsh_cli
from tests.support import prose, shingles, words, write_files, write_jsonl

ITEM = prose("item", 50)


def in_a_record(text, seed=0):
    return f"{prose(f'before {seed}', 200)} {text} {prose(f'after {seed}', 200)}"


def test_the_scores_are_those_of_plain_sets():
    rng = random.Random(1)
    items = {f"i{n}": prose(n, rng.choice([2, 5, 6, 7, 8, 9, 30]), 3) for n in range(60)}
    records = {f"r{n}": prose(f"r{n}", rng.choice([0, 3, 6, 40, 900]), 3) for n in range(60)}
    expected = {}
    for item, text in items.items():
        k = min(8, len(words(text)))
        own = shingles(text, k=k).keys()
        for record, other in records.items():
            share = len(own & shingles(other, k=k).keys()) / len(own)
            if k >= 5 and share >= 0.1:
                expected[record, item] = share
    found = lsh_cli.find_leaks(records, against=items, threshold=0.1)
    assert {(pair.a, pair.b): pair.score for pair in found} == expected
    assert len(expected) > 100
    assert "fewer than 5 words" in found.summary.warnings[0]


def test_other_case_other_spacing_and_one_word_in_25_hide_nothing():
    changed = " ".join("other" if n % 25 == 12 else word for n, word in enumerate(ITEM.split()))
    leaks = {"case": ITEM.upper(), "spacing": ITEM.replace(" ", " \n "), "changed": changed}
    records = {name: in_a_record(text) for name, text in leaks.items()}
    records |= {"clean": in_a_record(""), "a tenth": " ".join(ITEM.split()[:12])}
    assert {pair.a for pair in lsh_cli.find_leaks(records, against={"item": ITEM})} == set(leaks)


def test_the_other_records_are_written_and_each_test_file_is_counted(lsh, tmp_path):
    records = {"leak": in_a_record(ITEM), "clean": prose(1), "copy": prose(1)}
    data = write_jsonl(tmp_path / "train/a.jsonl", records).read_bytes()
    questions = "".join(json.dumps({"question": text}) + "\n" for text in (ITEM, prose(2)))
    files = {"tests/one.jsonl": questions, "tests/two.csv": f"question\n{prose(3)}\n"}
    write_files(
        tmp_path,
        files | {"train/b.jsonl.gz": gzip.compress(data), "train/c.txt": f"Question: {ITEM}"},
    )
    flags = ("--against", "tests", "--against-field", "question", "--stats", "stats.json")
    result = lsh("decontaminate", "train", *flags, "-o", "clean/", "--fail-on-match", code=1)
    assert [(score, item) for score, _, item in result.rows] == [
        ("1.000000", "tests/one.jsonl:1")
    ] * 3
    kept = data.partition(b"\n")[2]
    assert sorted(path.name for path in (tmp_path / "clean").iterdir()) == ["a.jsonl", "b.jsonl.gz"]
    assert (tmp_path / "clean/a.jsonl").read_bytes() == kept
    assert gzip.decompress((tmp_path / "clean/b.jsonl.gz").read_bytes()) == kept
    assert "tests/one.jsonl: 1 of 2 items leaked\ntests/two.csv: 0 of 1 item leaked" in result.err
    assert json.loads((tmp_path / "stats.json").read_text())["documents"] == 7
    assert lsh("decontaminate", "-", *flags, "-o", "-", stdin=data).stdout == kept


def test_records_far_into_a_large_file_keep_their_numbers(lsh, tmp_path):
    texts = [prose(n, 400) if n % 999 else in_a_record(ITEM, n) for n in range(3000)]
    write_files(tmp_path, {"train.txt": "\n".join(texts), "tests.txt": ITEM})
    result = lsh(
        "decontaminate", "train.txt", "--against", "tests.txt", "--lines", "-o", "clean.txt"
    )
    assert {a for a, _ in result.pairs} == {f"train.txt:{n}" for n in (1, 1000, 1999, 2998)}
    assert (tmp_path / "clean.txt").read_text().split("\n") == [t for t in texts if ITEM not in t]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            "decontaminate",
            "tests.jsonl has no field 'text'. Give --against-field one of: 'question'",
        ),
        ("decontaminate --against-field answer", "fewer than 5 words"),
        ("dedup --text-field question", "No file in train.jsonl has the field 'question'"),
        ("pairs --against-field nope", "No file in tests.jsonl has the field 'nope'"),
    ],
)
def test_a_wrong_field_is_an_error_that_says_where(lsh, tmp_path, flags, message):
    write_jsonl(tmp_path / "train.jsonl", {"a": ITEM})
    write_files(tmp_path, {"tests.jsonl": json.dumps({"question": ITEM, "answer": "1"})})
    assert message in lsh(*flags.split(), "train.jsonl", "--against", "tests.jsonl", code=2).err


@pytest.mark.parametrize("suffix", ["jsonl", "csv"])
def test_a_folder_of_shards_without_the_text_field_never_passes_as_clean(cli, tmp_path, suffix):
    row = json.dumps({"content": prose(1)}) if suffix == "jsonl" else f"content\n{prose(1)}"
    write_files(tmp_path, {f"train/a.{suffix}": row, "test.txt": prose(1)})
    command = ["decontaminate", "train", "--against", "test.txt", "-o", "clean/"]
    assert "--text-field" in cli(*command, code=2).err
    assert not (tmp_path / "clean").exists()
    assert len(cli(*command, "--text-field", "content").rows) == 1


@pytest.mark.parametrize("suffix", ["arrow", "arrows", "feather", "ipc"])
def test_an_arrow_shard_without_the_text_field_is_refused_under_each_suffix(cli, tmp_path, suffix):
    write_files(tmp_path, {"train/notes.txt": prose(2), "test.txt": prose(1)})
    table = pyarrow.table({"content": [prose(1), prose(3)]})
    pyarrow.feather.write_feather(table, tmp_path / "train" / f"a.{suffix}")
    command = ["decontaminate", "train", "--against", "test.txt", "-o", "clean/"]
    assert "--text-field" in cli(*command, code=2).err
    assert not (tmp_path / "clean").exists()


def test_a_table_among_plain_documents_is_one_of_them(cli, tmp_path):
    files = {"train/a.txt": prose(1), "train/b.txt": prose(2), "train/c.csv": "x,y\n1,2"}
    write_files(tmp_path, files | {"test.txt": prose(1)})
    found = cli("decontaminate", "train", "--against", "test.txt")
    assert found.pairs == {("train/a.txt", "test.txt")}


def test_one_side_may_be_plain_documents_where_the_other_has_the_field(cli, tmp_path):
    write_files(tmp_path, {"a.jsonl": json.dumps({"id": "a", "body": prose(1)}), "b.txt": prose(1)})
    for sides in (["a.jsonl", "b.txt"], ["b.txt", "a.jsonl"]):
        assert len(cli("query", *sides, "--text-field", "body").rows) == 1
        assert "'body'" in cli("query", *sides, "--text-field", "typo", code=2).err
