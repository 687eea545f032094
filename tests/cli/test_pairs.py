import csv
import io
import json
import os
import random

import numpy as np
import pytest

from tests.support import SAMPLES, edited, families, prose, true_rows, write_files, write_jsonl

TEXT = prose("a")


@pytest.mark.parametrize("threshold", ["0.8", "0.5", "0.1"])
def test_every_route_prints_the_same_true_pairs(lsh, tmp_path, threshold):
    texts = families()
    write_jsonl(tmp_path / "all.jsonl", texts)
    write_files(tmp_path / "folder", texts)
    shuffled = random.Random(1).sample(list(texts.items()), len(texts))
    write_jsonl(tmp_path / "one.jsonl", shuffled[:20])
    write_jsonl(tmp_path / "two.jsonl", shuffled[20:])
    lsh("sign", "all.jsonl", "-o", "sigs.npy")
    lsh("index", "sigs.npy", "-o", "all.idx")
    expected = true_rows(texts, threshold)
    for source in (
        ["all.jsonl"],
        ["two.jsonl", "one.jsonl", "-j", 1, "--memory", "64M"],
        ["all.jsonl", "--exact"],
        ["sigs.npy"],
        ["all.idx"],
        ["all.idx", "all.jsonl", "sigs.npy"],
    ):
        assert lsh("pairs", *source, "-t", threshold).rows == expected
    assert lsh("pairs", ".", "-t", threshold, cwd=tmp_path / "folder").rows == expected


@pytest.mark.parametrize("path", ["numpy", "portable"])
def test_every_kernel_gives_the_same_bytes(lsh, tmp_path, path):
    env = {"LSH_CLI_KERNEL": path}
    if path not in lsh("--version", env=env).out:
        pytest.skip("the C kernel is not built")
    for flags in ([], ["--exact", "-t", 0.3]):
        assert lsh("pairs", SAMPLES, *flags, env=env).stdout == lsh("pairs", SAMPLES, *flags).stdout
    lsh("sign", SAMPLES, "-o", "slow.npy", env=env)
    lsh("sign", SAMPLES, "-o", "fast.npy")
    assert (tmp_path / "slow.npy").read_bytes() == (tmp_path / "fast.npy").read_bytes()


def test_a_large_file_is_verified_from_where_it_lies(lsh, tmp_path):
    texts = {f"d{i}": prose(i, 2000) + ' "é"\n' for i in range(400)}
    texts["copy"] = edited(texts["d399"], 5)
    os.utime(write_jsonl(tmp_path / "big.jsonl", texts), (1e9, 1e9))
    assert lsh("pairs", "big.jsonl").rows == true_rows({i: texts[i] for i in ("copy", "d399")})


def test_short_texts_match_only_when_equal(lsh):
    lines = "red fox\nblue whale\nRed fox!\n\n...\n"
    result = lsh("pairs", "-", "--lines", stdin=lines)
    assert result.rows == [("1.000000", "-:1", "-:3")]


def test_empty_documents_match_nothing(lsh, tmp_path):
    write_files(tmp_path, {"a": "", "b": "", "c": " .. ", "d": " .. "})
    for flags in ([], ["-t", 0], ["--exact"], ["--no-verify"]):
        result = lsh("pairs", ".", *flags)
        assert not result.rows
        assert "4 documents (4 empty)" in result.err


@pytest.mark.parametrize(("first", "joiner"), [(0x0627, " "), (0x4E00, "")])
def test_other_scripts_match_when_alike_and_only_then(lsh, tmp_path, first, joiner):
    rng = random.Random(first)

    def words():
        return ["".join(chr(first + rng.randrange(20)) for _ in range(4)) for _ in range(200)]

    original = words()
    changed = [*original[:100], original[0], *original[101:]]
    write_files(
        tmp_path,
        {n: joiner.join(w) for n, w in zip("abc", (original, changed, words()), strict=True)},
    )
    assert lsh("pairs", ".", "-t", 0.05).pairs == lsh("pairs", ".").pairs == {("a", "b")}


def test_only_a_score_of_one_prints_as_one(lsh, tmp_path):
    text = " ".join(map(str, range(2_100_000)))
    write_files(tmp_path, {"a": text, "b": text + " x", "c": text})
    assert [row[0] for row in lsh("pairs", ".").rows] == ["1.000000", "0.999999", "0.999999"]
    assert lsh("pairs", ".", "-t", 1).pairs == {("a", "c")}


def test_formats_keep_ids_as_text(lsh, tmp_path):
    a, b = "=cmd|x;@y", 'tab\there\n"\\é\x1b[2J[bold]'
    write_jsonl(tmp_path / "in.jsonl", {a: TEXT, b: TEXT})
    assert lsh("pairs", "in.jsonl").rows == [("1.000000", a, 'tab\\there\\n"\\\\é\x1b[2J[bold]')]
    table = list(csv.reader(io.StringIO(lsh("pairs", "in.jsonl", "--format", "csv").out)))
    assert table == [["score", "a", "b"], ["1.000000", "'=cmd|x;'@y", b]]
    record = json.loads(lsh("pairs", "in.jsonl", "--format", "jsonl").out)
    assert record == {"score": 1, "a": a, "b": b, "shared": 116, "size_a": 116, "size_b": 116}
    assert "\\x1b[2J[bold]" in lsh("pairs", "in.jsonl", "--format", "table").out


def test_a_long_table_has_every_row(lsh):
    table = lsh("pairs", "-", "--lines", "--format", "table", stdin="same\n" * 40).out
    assert table.count("1.000000") == 780


def test_documents_with_one_id_both_stay(lsh, tmp_path):
    write_jsonl(tmp_path / "a.jsonl", [(1, TEXT), (1, TEXT)])
    write_jsonl(tmp_path / "b.jsonl", [(2, prose("b")), (1, TEXT)])
    names = ["1@a.jsonl:1", "1@a.jsonl:2", "1@b.jsonl:2"]
    lsh("index", "a.jsonl", "b.jsonl", "-o", "i")
    for sources in (["a.jsonl", "b.jsonl"], ["i"]):
        result = lsh("pairs", *sources)
        assert result.pairs == {(a, b) for a in names for b in names if a < b}
        assert "The id 1 belongs to more than one document" in result.err


def test_files_with_one_id_print_their_full_path(lsh, tmp_path):
    write_files(tmp_path, {"x/a.txt": TEXT, "y/a.txt": TEXT})
    for folder in "xy":
        lsh("index", "a.txt", "-o", "../i", cwd=tmp_path / folder)
    assert lsh("pairs", "i").pairs == {(str(tmp_path / "x/a.txt"), str(tmp_path / "y/a.txt"))}


def test_a_signature_file_is_a_plain_matrix_that_needs_its_originals(lsh, tmp_path):
    write_files(tmp_path / "d", {"a": TEXT, "b": edited(TEXT, 1), "c": ""})
    lsh("sign", "d", "-o", "s.npy")
    matrix = np.load(tmp_path / "s.npy")
    assert (matrix.shape, matrix.dtype) == ((3, 128), np.uint32)
    assert json.loads((tmp_path / "s.json").read_text())["ids"] == ["d/a", "d/b", "d/c"]
    os.utime(tmp_path / "d/a", (1, 1))
    assert lsh("pairs", "s.npy").pairs == {("d/a", "d/b")}
    (tmp_path / "d/b").write_text("other")
    assert "d/b has changed" in lsh("pairs", "s.npy", code=2).err
    (tmp_path / "d/b").unlink()
    error = lsh("pairs", "s.npy", code=2).err
    assert "d/b is gone" in error and "--no-verify" in error
    estimated = lsh("pairs", "s.npy", "--no-verify")
    assert estimated.rows == [(f"{(matrix[0] == matrix[1]).mean():.6f}", "d/a", "d/b")]
    assert "estimates" in estimated.err


def test_stored_settings_apply_and_bind(lsh, tmp_path):
    texts = families()
    write_jsonl(tmp_path / "in.jsonl", texts)
    for command, stored in (("sign", "s.npy"), ("index", "i")):
        lsh(command, "in.jsonl", "-k", 2, "-t", "60%", "-o", stored)
        assert lsh("pairs", stored).rows == true_rows(texts, "0.6", k=2)
        assert lsh("pairs", stored, "--measure", "cosine").rows == true_rows(
            texts, "0.6", k=2, measure="cosine"
        )
        error = lsh("pairs", stored, "-k", 3, code=2).err
        assert "-k 2" in error and "-k 3" in error


def test_too_few_bands_are_reported(lsh):
    error = lsh("pairs", SAMPLES, "--bands", 16, "--rows", 8, "-q").err
    assert "recall at the threshold is 0.947" in error
