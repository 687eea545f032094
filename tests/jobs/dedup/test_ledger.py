"""No record is lost and no leak is kept with exit code 0."""

import json
import os
import random
import shutil
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("pyarrow")

from lsh_cli.formats.records import lines
from lsh_cli.jobs.dedup import shards
from tests.jobs.dedup.shard_files import CODECS, FORMATS, LFS_POINTER, decoded, encoded
from tests.support import prose, write_files

ITEM = prose(999)
DEDUP, DECONTAMINATE = ("dedup", "in"), ("decontaminate", "in", "--against", "quiz.jsonl")
both_commands = pytest.mark.parametrize("command", [DEDUP, DECONTAMINATE], ids=lambda one: one[0])
PNG = b"\x89PNG\r\n\x1a\n" + bytes(100)


def records(name, field="text"):
    """Five, of which the fourth repeats the first, and the last is the test item."""
    texts = [prose(f"{name}{n}") for n in (0, 1, 2, 0)]
    return [{"id": f"{name}{n}", field: text} for n, text in enumerate([*texts, ITEM])]


def data_set(files):
    write_files(Path("in"), {"a.jsonl": encoded(records("a")[:3])} | files)
    Path("quiz.jsonl").write_bytes(encoded([{"text": ITEM}]))


def files_in(folder="out"):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def random_shard(rng, number):
    """Its name, format, codec and bytes."""
    format = rng.choice(["jsonl"] * 8 + FORMATS[:-2] * 2 + FORMATS)
    codec = rng.choice(["", "", *CODECS])
    stem = rng.choice(["part-0000{}", "x{}", "day=1/{}", "data {}"]).format(number)
    suffix = rng.choice([f".{format}"] * 4 + ["", ".txt", ".json", f".{format}.00", ".dat"])
    name = stem + suffix + (codec if rng.random() < 0.8 else "")
    texts = [
        rng.choice([prose(rng.randrange(25)), f"{prose(rng.random())} {ITEM}"]) for _ in range(6)
    ]
    field = "text" if rng.random() < 0.95 else "content"
    some = [
        {"id": f"s{number}r{n}", field: text} for n, text in enumerate(texts[: rng.randint(1, 6)])
    ]
    data, damage = encoded(some, format, codec), rng.randrange(24)
    if damage == 0:
        data = data[: rng.randrange(len(data) // 2, len(data) - 8)]
    elif damage == 1:
        data = LFS_POINTER
    elif damage == 2 and format == "jsonl":
        data = CODECS[codec][0](b"no record\n" + encoded(some))
    return name, format, codec, data


def records_or_none(data, format, codec):
    try:
        return decoded(data, format, codec)
    except Exception:
        return None


@both_commands
def test_each_record_is_in_the_output_or_listed_or_else_its_file_is_named(cli, command):
    codes = []
    for seed in range(int(os.environ.get("LSH_CLI_TEST_SEEDS", "80"))):
        rng = random.Random(seed)
        made = [random_shard(rng, number) for number in range(rng.randint(1, 4))]
        for folder in ("in", "out"):
            shutil.rmtree(folder, ignore_errors=True)
        data_set({name: data for name, _, _, data in made} | {"README.md": "About this."})
        done = cli(*command, "-o", "out/", code=None)
        codes.append(done.code)
        if done.code == 2:
            assert any(name in done.err for name, *_ in made), (seed, done.err)
            assert not os.path.exists("out")
            continue
        listed = {row[3] if command == DEDUP else row[1] for row in done.rows}
        output = files_in()
        for name, format, codec, data in made:
            before, after = (
                records_or_none(one, format, codec) for one in (data, output.get(name))
            )
            if command == DECONTAMINATE:
                assert ITEM not in str(after), (seed, name)
            if done.code == 3 and f"in/{name}" in done.err:
                continue
            if output.get(name) == data and (command == DEDUP or ITEM.encode() not in data):
                continue
            assert before is not None, (seed, name, done.err)
            assert after == [one for one in before if one["id"] not in listed], (
                seed,
                name,
                done.err,
            )
    assert min(map(codes.count, (0, 2, 3))) > 3


@both_commands
@pytest.mark.parametrize(
    ("name", "format", "codec"),
    [
        *((name, "jsonl", "") for name in ("part-00000", "part-00000.txt", "b.jsonl.00", "b.md")),
        *((f"part-00000{codec}", "jsonl", codec) for codec in CODECS if codec),
        ("no-suffix", "jsonl", ".gz"),
        ("000000_0", "csv", ""),
        ("b.txt.gz", "tsv", ".gz"),
        ("b.dat", "json", ""),
        ("b.parquet.br", "parquet", ".br"),
    ],
)
def test_a_shard_is_known_by_its_content_and_keeps_its_codec(cli, command, name, format, codec):
    data_set({name: encoded(records("b"), format, codec)})
    cli(*command, "-o", "out/", "--stats", "stats.json")
    kept = [one["id"] for one in decoded(files_in()[name], format, codec)]
    assert kept == ["b0", "b1", "b2", "b4" if command == DEDUP else "b3"]
    stats = json.loads(Path("stats.json").read_text())
    assert (stats["kept"], stats["dropped"], stats["kept_unchecked"]) == (7, 1, 0)


@pytest.mark.parametrize("codec", CODECS)
def test_every_command_knows_json_lines_under_any_name(cli, codec):
    write_files(Path("in"), {f"part-00000{codec}": encoded(records("b"), codec=codec)})
    assert cli("pairs", "in").pairs == {("b0", "b3")}


@pytest.mark.parametrize(
    "start",
    ["{draft} Dear Ann,", '{"text": "front matter"}\n', '{"text" is a word,\n{"so" is this}\n'],
)
def test_prose_that_starts_with_a_brace_stays_a_document(cli, start):
    write_files(Path("in"), dict.fromkeys(["a.txt", "b.txt"], f"{start}{prose(1)}\n{prose(2)}"))
    assert cli("pairs", "in").pairs == {("in/a.txt", "in/b.txt")}
    assert "warning" not in cli("dedup", "in", "-o", "out/").err
    assert list(files_in()) == ["a.txt"]


@both_commands
@pytest.mark.parametrize(
    ("name", "format"),
    [(f"b.{format}", format) for format in FORMATS[:-2]]
    + [("b.feather", "arrow"), ("part-0", "jsonl")],
)
def test_a_shard_without_the_text_field_is_an_error(cli, command, name, format):
    data_set({name: encoded(records("b", "content"), format)})
    assert f"error: in/{name} has no field 'text'" in cli(*command, "-o", "out/", code=2).err
    assert sorted(os.listdir()) == ["in", "quiz.jsonl"]


@both_commands
@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("b.orc", encoded(records("b"), "orc"), "ORC table"),
        ("b.tar", encoded(records("b"), "tar"), "give --archives"),
        ("b.jsonl.gz", LFS_POINTER, "header is missing"),
        ("b.csv", LFS_POINTER, "git lfs pull"),
        ("b.arrow", encoded(records("b"), "arrow")[:-40], "corrupt Arrow"),
        ("b.arrow", b"<html>403 Forbidden</html>", "not in the format"),
        ("part-00001", b"id,content\n1,words\n", "named like a shard"),
        ("b.bin", bytes(range(256)), "binary"),
        ("b.jsonl.gz", b"", "0 bytes"),
        ("b.csv.zst", b"", "0 bytes"),
        ("b.parquet", 2 * encoded(records("b"), "parquet"), "joined into one"),
        ("b.json", json.dumps({"text": {"0": ITEM, "1": "Other."}}), "column by column"),
        ("b.json", json.dumps({"id": [1, 2], "text": [ITEM, "Other."]}), "column by column"),
    ],
)
def test_what_may_be_data_and_was_not_read_is_named(cli, command, name, data, cause):
    data_set({name: data, "_SUCCESS": b""})
    done = cli(*command, "-o", "out/", code=3)
    assert cause in done.err.partition(f"cannot read in/{name}: ")[2]
    assert sorted(files_in()) == (["a.jsonl", name] if command == DEDUP else ["a.jsonl"])


@both_commands
def test_a_shard_that_git_ignores_or_behind_a_broken_link_is_named(cli, command):
    data_set({".git/HEAD": "", ".gitignore": "b.jsonl", "b.jsonl": encoded(records("b"))})
    os.symlink("nowhere", "in/c.jsonl")
    done = cli(*command, "-o", "out/", code=3)
    assert "in/b.jsonl: ignored by git" in done.err
    assert "in/c.jsonl: broken link" in done.err
    cli(*command, "-o", "again/", "--exclude", "[bc].jsonl")


@both_commands
def test_companions_are_copied_or_left_out_without_complaint(cli, command):
    copied = {"README.md": b"About.", "logo.png": PNG, "meta.json": b'{"rows": 3}', "_SUCCESS": b""}
    data_set(copied | {".a.jsonl.crc": bytes(9), "_temporary/0/a.jsonl": encoded(records("a"))})
    cli(*command, "-o", "out/")
    assert files_in() == copied | {"a.jsonl": encoded(records("a")[:3])}


def test_a_folder_of_documents_is_no_data_set_for_one_table(cli):
    documents = {f"{n}.txt": prose(n % 4) * 9 for n in range(5)}
    write_files(Path("in"), documents | {"log.jsonl": '{"n": 1}\n{"n": 2}\n', "b.bin": bytes(256)})
    write_files(
        Path("in"),
        {"page.js.br": CODECS[".br"][0](prose(0).encode() * 9), "x.lz4": b"\x04\x22\x4d\x18\0"},
    )
    cli("dedup", "in", "--delete")
    assert {"page.js.br", "x.lz4", "0.txt"} <= set(os.listdir("in"))
    os.remove("in/x.lz4")
    assert "What was skipped (1)" in cli("dedup", "in", "-o", "out/").err


def test_a_file_that_may_be_a_shard_is_never_dropped_as_one_document(cli):
    text = "".join(f"{prose(n)}\n" for n in range(20))
    data_set({"b.jsonl": encoded(records("b")[:1]), "train.txt": text, "extra": text + ITEM})
    assert "may be a shard" in cli(*DEDUP, "-o", "out/").err
    assert files_in() == files_in("in")
    assert "in/extra: it was left out whole" in cli(*DECONTAMINATE, "-o", "clean/", code=3).err
    assert "extra" not in files_in("clean")


def test_records_without_text_are_counted_and_warned_of(cli):
    data_set({"b.jsonl": encoded(records("x")[:1] + records("b", "content")) + b"\n{broken\n"})
    done = cli(*DECONTAMINATE, "-o", "out/", code=3)
    assert "5 records have no text, and could not be checked, in in/b.jsonl" in done.err
    assert "0 dropped, 4 records kept, 6 kept unchecked" in done.err


def test_the_marker_is_written_only_with_exit_code_0(cli):
    data_set({"b.jsonl": encoded(records("b")), "_SUCCESS": b""})
    cli(*DEDUP, "-o", "out/", "--fail-on-match", code=1)
    assert sorted(files_in()) == ["a.jsonl", "b.jsonl"]


@pytest.mark.parametrize("target", ["out/", "out.jsonl"])
def test_a_copy_that_loses_a_record_never_appears(cli, monkeypatch, target):
    data_set({"b.jsonl": encoded(records("b"))})
    without = lines.Lines.without

    def losing_the_next(chunk, dropped):
        return without(chunk, np.union1d(dropped, dropped + 1))

    monkeypatch.setattr(lines.Lines, "without", losing_the_next)
    assert "has 3 records, and 4 were to be kept" in cli(*DEDUP, "-o", target, code=2).err
    assert not os.path.exists(target)


def test_a_shard_that_a_writer_forgets_stops_the_output(cli, monkeypatch):
    data_set({"b.jsonl": encoded(records("b"))})
    monkeypatch.setattr(
        "lsh_cli.jobs.dedup.kept.write_shard", lambda _, one: shards.Written(one.records).packed()
    )
    assert "in/a.jsonl is missing from the output" in cli(*DEDUP, "-o", "out/", code=2).err
    assert not os.path.exists("out")


@both_commands
@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("b.csv", "404: Not Found"),
        ("b.tsv", "Entry not found\n"),
        ("b.json", "<html>403 Forbidden</html>"),
        ("b-00001-of-00002.json", '{"error": "Entry not found"}'),
    ],
)
def test_the_error_page_of_a_download_is_no_shard(cli, command, name, page):
    data_set({name: page})
    assert f"error: in/{name} " in cli(*command, "-o", "out/", code=2).err


def test_arrow_files_that_were_joined_are_named(cli):
    import pyarrow.feather

    pyarrow.feather.write_feather(pyarrow.Table.from_pylist(records("b")), "one")
    data_set({"b.feather": 2 * Path("one").read_bytes()})
    assert "joined into one" in cli(*DEDUP, "-o", "out/", code=3).err


@pytest.mark.parametrize("codec", CODECS)
def test_a_shard_that_lost_all_its_records_can_be_read_again(cli, codec):
    data_set({f"b.jsonl{codec}": encoded([{"text": ITEM}], codec=codec)})
    cli(*DECONTAMINATE, "-o", "out/")
    cli("dedup", "out", "-o", "again/")


def test_a_folder_of_tables_by_columns_is_named_and_not_emptied(cli):
    data_set({})
    write_files(Path("only"), {"a.json": json.dumps({"q": {"0": ITEM, "1": "Other."}})})
    command = ("decontaminate", "only", "--text-field=q", "--against=quiz.jsonl")
    done = cli(*command, "--against-field=text", "-o", "out/", code=2)
    assert "only/a.json: a table that is stored column by column" in done.err


def test_records_within_one_object_never_go_as_one_in_silence(cli):
    bundle = json.dumps({"rows": records("b")})
    data_set({"a.jsonl": b"", "b.json": bundle, "c.json": bundle})
    field = ("--text-field", "rows.text")
    assert "may be a shard" in cli(*DEDUP, *field, "-o", "out/").err
    assert files_in() == files_in("in")
    done = cli(*DECONTAMINATE, *field, "--against-field=text", "-o", "clean/", code=3)
    assert "in/b.json: it was dropped as one record" in done.err


@pytest.mark.parametrize("name", ["b.xml", "b.yaml", "b.sql", "b.txt", "b.unknown"])
def test_only_a_known_document_is_left_out_with_exit_code_0(cli, name):
    data_set({"README.md": ITEM})
    assert "the output lacks all of in/README.md" in cli(*DECONTAMINATE, "-o", "out/").err
    data_set({name: f"<row>{ITEM}</row>", "README.md": "About.", "_SUCCESS": b""})
    assert f"in/{name}: it was left out whole" in cli(*DECONTAMINATE, "-o", "clean/", code=3).err
    assert sorted(files_in("clean")) == ["README.md", "a.jsonl"]


@both_commands
def test_an_image_that_starts_with_a_long_description_is_an_image(cli, command):
    description = b"\xff\xd8\xff\xe1\0\0" + b"<rdf:li>Photoshop</rdf:li>\n" * 400
    data_set({"logo.jpg": description + random.Random(1).randbytes(200_000)})
    cli(*command, "-o", "out/")
    assert files_in() == files_in("in")
