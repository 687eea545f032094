import codecs
import gzip
import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest

from lsh_cli.jobs.dedup import job as dedup
from tests.store.support import contents, full_disks
from tests.support import edited, prose, write_files, write_jsonl


def line(name, seed):
    return f'{{ "text":"{prose(seed)}",  "id": "{name}", "n": 1.50}}\r\n'.encode()


A, A2, B, B2, C = line("a", 0), line("a2", 0), line("b", 1), line("b2", 1), line("c", 2)


def test_kept_and_unreadable_records_are_written_byte_for_byte(cli):
    Path("in.jsonl").write_bytes(B2 + A + b"{broken\n" + A2 + B + C)
    result = cli("dedup", "in.jsonl", "-o", "out.jsonl.gz", "--removed", "gone.jsonl", code=3)
    assert gzip.decompress(Path("out.jsonl.gz").read_bytes()) == A + b"{broken\n" + B + C
    assert [row[3] for row in result.rows] == ["a2", "b2"]
    assert list(map(json.loads, Path("gone.jsonl").read_text().splitlines())) == [
        {"id": "a2", "kept": "a", "score": 1.0},
        {"id": "b2", "kept": "b", "score": 1.0},
    ]


@pytest.mark.parametrize(
    "flags, given, kept",
    [
        ([], A + A2 + B, A + B),
        ([], gzip.compress(A + A2 + B), A + B),
        (["--lines"], b"x y\n\nX Y!\nz", b"x y\n\nz"),
        (["--input-format", "csv"], b'id,text\n1,"x\ny"\n2,x y\n', b'id,text\n1,"x\ny"\n'),
        (["--allow-empty"], b"", b""),
    ],
    ids=["jsonl", "gzip", "lines", "csv", "empty"],
)
def test_standard_input_to_standard_output(lsh, tmp_path, flags, given, kept):
    assert lsh("dedup", "-", "-o", "-", "--tmp-dir", ".", *flags, stdin=given).stdout == kept
    assert not os.listdir(tmp_path)


def test_parquet(cli):
    pq, pa = pytest.importorskip("pyarrow.parquet"), pytest.importorskip("pyarrow")
    table = pa.table({"id": [1, 2, 3], "text": [prose(0), prose(0), prose(1)]})
    pq.write_table(table, "in.parquet")
    cli("dedup", "in.parquet", "-o", "out.parquet")
    assert pq.read_table("out.parquet") == table.take([0, 2])


def test_the_kept_rows_of_a_matrix(cli):
    matrix = np.random.default_rng(0).normal(size=(5, 64)).astype(np.float16)[[0, 1, 0, 2, 1]]
    np.save("in.npy", np.asfortranarray(matrix))
    cli("dedup", "in.npy", "--vectors", "--keep", "first", "-o", "out.npy")
    assert np.load("out.npy").tobytes() == matrix[[0, 1, 3]].tobytes()


@pytest.mark.parametrize("exists", [False, True])
def test_a_folder_of_shards_to_a_folder(cli, exists):
    cut = gzip.compress(line("c2", 2) + b"".join(line(i, i) for i in range(10, 900)))[:-900]
    shards = {
        "1.jsonl": A + A2 + C,
        "sub/2.jsonl.gz": gzip.compress(B2 + B),
        "3.jsonl": line("z", 0),
    }
    whole = {"empty.jsonl": b"", "cut.jsonl.gz": cut}
    write_files(Path("in"), shards | whole)
    if exists:
        os.mkdir("out")
    result = cli("dedup", "in", "-o", "out", code=3)
    assert [row[3] for row in result.rows] == ["a2", "z", "b2"]
    written = contents("out")
    assert gzip.decompress(written.pop("sub/2.jsonl.gz")) == B
    assert written == {"1.jsonl": A + C, "3.jsonl": b""} | whole


@pytest.mark.parametrize(
    "sources, prefix", [(["../in"], ""), (["../in/"], ""), (["../in", "../empty"], "in/")]
)
def test_kept_files_are_copied(cli, monkeypatch, sources, prefix):
    kept = {"a.txt": prose(0).encode() + b" more", "sub/c.txt": b"c", "nothing.txt": b""}
    write_files(Path("in"), kept | {"sub/b.txt": edited(prose(0), 1)})
    os.utime("in/a.txt", (5, 5))
    os.mkdir("empty")
    monkeypatch.chdir("empty")
    cli("dedup", *sources, "-o", "../out")
    assert contents("../out") == {prefix + name: data for name, data in kept.items()}
    assert os.stat(f"../out/{prefix}a.txt").st_mtime == 5
    assert len(contents("../in")) == 4


def test_files_of_lines_are_joined(cli):
    write_files(Path("in"), {"1.jsonl": A + C.rstrip(), "2.jsonl": codecs.BOM_UTF8 + A2 + B})
    cli("dedup", "in", "-o", "out.jsonl")
    assert Path("out.jsonl").read_bytes() == A + C.rstrip() + b"\n" + B


@pytest.mark.parametrize("holds_input", [False, True])
def test_against_an_index(cli, holds_input):
    write_files(Path(), {"old.jsonl": line("old", 2), "new.jsonl": A + A2 + B + C})
    cli("index", "old.jsonl", *["new.jsonl"] * holds_input, "-o", "idx")
    cli("dedup", "new.jsonl", "--against", "idx", "-o", "out.jsonl")
    assert Path("out.jsonl").read_bytes() == A + B


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("in/1.jsonl -o in/1.jsonl", "one of the inputs"),
        ("in/1.jsonl -o link.jsonl", "one of the inputs"),
        ("in -o in/1.jsonl", "one of the inputs"),
        ("a.csv --against in -o in/1.jsonl", "one of the inputs"),
        ("in -o in", "not empty"),
        ("in -o docs", "not empty"),
        ("in -o out.csv", "byte for byte"),
        ("docs -o out.jsonl", "folder"),
        ("a.csv b.csv -o out.csv", "folder"),
        ("in wide.jsonl -o out.jsonl", "UTF-8"),
        ("in.zip -o out", "archive"),
        ("idx -o out.jsonl", "original files"),
        ("cut.jsonl.gz -o out.jsonl", "truncated"),
        ("in -o out.jsonl --removed out.jsonl", "same name"),
    ],
)
def test_refusals_write_nothing(cli, tmp_path, arguments, message):
    files = {"in/1.jsonl": A + A2, "docs/a.txt": "a", "a.csv": "text\na\n", "b.csv": "text\nb\n"}
    files |= {"wide.jsonl": B.decode().encode("utf-16"), "cut.jsonl.gz": gzip.compress(A + B)[:-4]}
    write_files(tmp_path, files)
    os.symlink("in/1.jsonl", "link.jsonl")
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.write("in/1.jsonl")
    cli("index", "in", "-o", "idx")
    before = contents(tmp_path)
    assert message in cli("dedup", *arguments.split(), code=2).err
    assert contents(tmp_path) == before


@pytest.mark.parametrize("target", ["out.jsonl", "out/"])
def test_a_file_that_changes_meanwhile_is_not_cut_by_old_numbers(cli, monkeypatch, target):
    path, real = write_jsonl(Path("in.jsonl"), {"a": prose(0), "b": prose(0)}), dedup.group
    monkeypatch.setattr(dedup, "group", lambda *a, **k: (real(*a, **k), path.write_bytes(A + B))[0])
    assert "changed" in cli("dedup", path, "-o", target, code=2).err
    assert os.listdir() == ["in.jsonl"]


@pytest.mark.parametrize("target", ["out/all.jsonl", "out/shards"])
def test_output_is_whole_or_absent(cli, target):
    write_files(Path("in"), {"1.jsonl": A + A2, "2.jsonl": B})
    os.mkdir("out")
    cli("dedup", "in", "-o", target)
    whole = contents("out")
    for number, fault in enumerate(full_disks()):
        os.rename("out", f"old{number}")
        os.mkdir("out")
        with fault:
            result = cli("dedup", "in", "-o", target, code=None)
        if contents("out") != whole:
            visible = {
                name: data for name, data in contents("out").items() if ".lsh-tmp" not in name
            }
            assert (result.code, visible) in [(2, {}), (2, whole)]
            cli("dedup", "in", "-o", target)
            assert contents("out") == whole


def test_a_table_of_vectors_keeps_its_header_and_the_right_rows(cli):
    rows = ["id,v\n", 'a,"[1, 0]"\n', 'b,"[1, 0]"\n', 'c,"[0, 1]"\n']
    Path("in.csv").write_text("".join(rows))
    cli("dedup", "in.csv", "--vector-field", "v", "-o", "out.csv")
    assert Path("out.csv").read_text() == rows[0] + rows[1] + rows[3]
