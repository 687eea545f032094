import csv
import gzip
import io
import json
import math

import numpy as np
import pytest

from benchmarks import vectors as benchmark
from lsh_cli import kernel
from lsh_cli.core.arrays import Ragged
from lsh_cli.formats.vectors import codec
from lsh_cli.search import crowds
from lsh_cli.search.measure import measure_for
from tests.support import settings_of

COSINE, EUCLIDEAN = ("-t", 0.95), ("--radius", 1.5)


def planted(count=120, dimensions=24, seed=0):
    """Random vectors, of which the last third are noisy copies and the very last an exact one."""
    rng = np.random.default_rng(seed)
    matrix, third = rng.standard_normal((count, dimensions)), count // 3
    matrix[-third:] = matrix[:third] + matrix[-third:] * rng.uniform(0.1, 0.45, (third, 1))
    matrix[-1] = matrix[1]
    return matrix


def truth(matrix, question, name="m.npy:{}".format):
    """What `pairs` must print."""
    rows, (flag, limit) = matrix.astype(float), question
    if flag == "-t":
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        scores, sign = (rows @ rows.T).round(13), -1
    else:
        scores, sign = np.array([np.linalg.norm(rows - row, axis=1) for row in rows]), 1
    near = zip(*np.nonzero(np.triu(sign * scores <= sign * limit, 1)), strict=True)
    found = sorted((sign * scores[a, b], *sorted([name(a + 1), name(b + 1)])) for a, b in near)
    assert len(found) > 3
    return [(f"{abs(score):.6f}", a, b) for score, a, b in found]


def npy(matrix):
    np.save(data := io.BytesIO(), matrix)
    return data.getvalue()


@pytest.fixture
def matrix(tmp_path):
    np.save(tmp_path / "m.npy", made := planted())
    return made


@pytest.mark.parametrize("question", [COSINE, EUCLIDEAN])
def test_every_path_gives_the_true_pairs(cli, matrix, question):
    cli("sign", "m.npy", "--vectors", *question, "-o", "s.npy")
    cli("index", "m.npy", "--vectors", *question, "-o", "idx")
    direct = ["m.npy", "--vectors", *question]
    for source in (direct, [*direct, "--exact"], ["s.npy"], ["idx"]):
        assert cli("pairs", *source).rows == truth(matrix, question)


def test_an_index_answers_other_radii_and_the_other_measure(lsh, matrix):
    lsh("index", "m.npy", "--vectors", *EUCLIDEAN, "-o", "idx")
    for question in (("--radius", 0.9), ("--radius", 2.5), ("--radius", 5.5)):
        assert lsh("pairs", "idx", *question).rows == truth(matrix, question)
        found = lsh("query", "idx", "-", *question, stdin=npy(matrix[:1] + 0.1)).rows
        near = np.linalg.norm(matrix - matrix[0] - 0.1, axis=1) <= question[1]
        assert {row[2] for row in found} == {f"m.npy:{n + 1}" for n in np.flatnonzero(near)}
    assert lsh("pairs", "idx", "--measure", "cosine", *COSINE).rows == truth(matrix, COSINE)
    assert "--radius" in lsh("pairs", "idx", *COSINE, code=2).err


@pytest.mark.parametrize("question", [("-t", 0.999), ("--radius", 1.0)])
def test_crowded_vectors_give_the_same_bytes_whatever_the_resources(lsh, tmp_path, question):
    crowd = planted(2400, 32) + 4
    np.save(tmp_path / "m.npy", crowd)
    arguments = "pairs", "m.npy", "--vectors", *question
    assert lsh(*arguments, "--exact", "--memory", "64M").rows == truth(crowd, question)
    found = lsh(*arguments, "--format", "jsonl", "-j", 2).stdout
    assert found.count(b"\n") >= 0.98 * len(truth(crowd, question))
    other = {"OPENBLAS_CORETYPE": "Nehalem", "LSH_CLI_KERNEL": "portable"}
    assert found == lsh(*arguments, "--format=jsonl", "-j1", "--memory=64M", env=other).stdout


@pytest.mark.parametrize("against", [(), ("--against", "other.npy")])
@pytest.mark.parametrize("question", [("-t", 0.95), ("--radius", 0.316)])
def test_each_way_through_a_cone_gives_the_same_pairs(cli, monkeypatch, question, against):
    cone = benchmark.planted(1500, 0.8)
    np.save("m.npy", cone[:1100])
    np.save("other.npy", cone[1100:])
    outputs = set()
    for way in crowds.Way:
        monkeypatch.setattr(crowds, "quickest_way", lambda *_, way=way: way)
        # With so few bands many pairs are missed, and each way must miss the same.
        found = cli("pairs", "m.npy", "--vectors", *question, *against, "--bands", 6, "--rows", 14)
        outputs.add(found.out)
    assert len(outputs) == 1
    assert 5 < len(found.rows) < 70


@pytest.mark.skipif(kernel.PATH == "numpy", reason="without the C kernel there are two ways")
@pytest.mark.parametrize(("cone", "way"), [(0, "BUCKETS"), (0.78, "ALL_SIGNATURES"), (0.9, "JOIN")])
def test_the_narrower_the_cone_the_more_is_compared(cli, monkeypatch, cone, way):
    chosen, choose = [], crowds.quickest_way
    monkeypatch.setattr(
        crowds, "quickest_way", lambda *given: chosen.append(choose(*given)) or chosen[0]
    )
    np.save("m.npy", benchmark.planted(4000, cone))
    assert len(cli("pairs", "m.npy", "--vectors", "-t", 0.95).rows) >= 200
    assert chosen == [crowds.Way[way]]


@pytest.mark.parametrize(
    ("dtype", "order"), [("f2", "C"), ("f4", "F"), (">f8", "C"), ("i1", "F"), ("i8", "C")]
)
def test_matrices_of_any_type_and_order(lsh, tmp_path, dtype, order):
    made = (planted(300, 900) * 20).astype(dtype, order=order)
    np.save(tmp_path / "m.npy", made)
    arguments = "--vectors", *COSINE, "--memory", "64M"  # so that it is read in several pieces
    assert lsh("pairs", "m.npy", *arguments).rows == truth(made, COSINE)
    piped = lsh("pairs", "-", *arguments, stdin=gzip.compress(npy(made), 1))
    assert piped.rows == truth(made, COSINE, "-:{}".format)


@pytest.mark.parametrize("name", ["r.jsonl", "r.json", "r.csv", "r.parquet"])
def test_records(cli, tmp_path, name):
    made, path = planted(), tmp_path / name
    records = [{"id": f"v{n}", "Emb": row} for n, row in enumerate(made.tolist(), 1)]
    if name == "r.parquet":
        parquet = pytest.importorskip("pyarrow.parquet")
        parquet.write_table(pytest.importorskip("pyarrow").Table.from_pylist(records), path)
    elif name == "r.csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([records[0], *(record.values() for record in records)])
    else:
        lines = "\n".join(map(json.dumps, records))
        path.write_text(json.dumps(records) if name == "r.json" else lines)
    found = cli("pairs", name, "--vector-field", "emb", *COSINE)
    assert found.rows == truth(made, COSINE, "v{}".format)
    assert "one of: 'id', 'Emb'" in cli("pairs", name, "--vectors", code=2).err


def test_ids_name_the_rows_and_an_index_notices_new_ones(cli, tmp_path, matrix):
    for prefix, flags in (("old", ["--ids", "ids.txt"]), ("newer", ["--prune"])):
        (tmp_path / "ids.txt").write_text("".join(f"{prefix}{n}\r\n" for n in range(1, 121)))
        cli("index", "m.npy", *flags, *COSINE, "-o", "idx")
        assert cli("pairs", "idx").rows == truth(matrix, COSINE, f"{prefix}{{}}".format)
    (tmp_path / "ids.txt").write_text("a\nb\n")
    assert "has 2 ids, and m.npy has 120" in cli("pairs", "m.npy", "--ids", "ids.txt", code=2).err


def test_groups_drop_the_copies(cli, tmp_path):
    np.save(tmp_path / "m.npy", [[0, 0], [3, 4], [0, 0], [50, 50]])
    assert cli("groups", "m.npy", "--vectors", "--radius", 5).rows == [
        ("1", "keep", "0.000000", "m.npy:1"),
        ("1", "drop", "0.000000", "m.npy:3"),
        ("1", "drop", "5.000000", "m.npy:2"),
    ]


def test_nan_and_zero_vectors_are_named_and_the_rest_is_compared(cli, tmp_path):
    np.save(tmp_path / "m.npy", [[1, 0], [math.nan, 1], [0, 0], [4, 3], [0, 0], [math.inf, 1]])
    found = cli("pairs", "m.npy", "--vectors", code=3)
    assert found.rows == [("0.800000", "m.npy:1", "m.npy:4")]
    for message in ("m.npy:2: the vector holds NaN", "m.npy:3 is a zero", "m.npy:6: the vector"):
        assert message in found.err


def test_broken_records_are_named(lsh):
    lines = ["[1,2]", "[1,NaN]", '"words"', "[[1,2]]", "null", "[]", "[1,", "[2,4]"]
    stdin = "".join(f'{{"v": {line}}}\n' for line in lines)
    found = lsh("pairs", "-", "--vector-field", "v", stdin=stdin, code=3)
    assert found.rows == [("1.000000", "-:1", "-:8")]
    assert all(f"cannot read -:{number}: " in found.err for number in range(2, 8))


def test_mixed_dimensions_are_refused(cli, tmp_path, matrix):
    np.save(tmp_path / "n.npy", np.ones((2, 5)))
    (tmp_path / "r.jsonl").write_text(f'{{"v": {[1] * 24}}}\n{{"v": {[1] * 5}}}\n')
    cli("index", "m.npy", "--vectors", *COSINE, "-o", "idx")
    for command in (
        "pairs m.npy n.npy --vectors",
        "pairs r.jsonl --vector-field v",
        "query m.npy n.npy --vectors",
        "query idx n.npy",
        "index n.npy -o idx",
    ):
        message = cli(*command.split(), code=2).err
        assert "dimensions" in message and "has 24" in message and "has 5" in message
    assert "vectors" in cli("query", "idx", "--text", "abcd", code=2).err


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (npy(np.ones(3)), "not a 2-D matrix"),
        (npy(np.ones((2, 2), complex)), "not real numbers"),
        (npy(np.array([[{}]])), "not real numbers"),
        (npy(np.ones((2, 0))), "0 dimensions"),
        (npy(np.ones((2, 2)))[:-1], "truncated"),
        (npy(np.ones((2, 2)))[:20], "corrupt .npy header"),
        (b"some words", "neither a .npy matrix nor records"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_hold_no_matrix(cli, tmp_path, data, cause):
    (tmp_path / "m.npy").write_bytes(data)
    assert cause in cli("pairs", "m.npy", "--vectors", code=2).err


def test_a_matrix_without_the_flag_says_to_add_it(cli, matrix):
    assert "add --vectors" in cli("pairs", "m.npy", code=2).err


def test_equal_vectors_have_equal_bytes():
    mixed = np.array([[0.5, -0.0], [0.1, 1e100], [3, 4]])
    texts = codec.encode(mixed)
    assert texts.to_bytes()[0] == codec.encode(np.float32([[0.5, 0]])).to_bytes()[0]
    assert np.array_equal(codec.decode(texts), mixed)


@pytest.mark.parametrize("scale", [1e-300, 1, 1e140])
def test_scores_are_exact_at_any_scale(scale):
    x = planted()[0]
    rows = np.array([x, x, 3 * x, x + 1e-6]) * scale
    sets, a, b = Ragged(rows.reshape(-1), np.arange(5) * 24), np.zeros(3, int), np.arange(1, 4)
    cosines = measure_for(settings_of({"vectors": True, "threshold": 1})).score(sets, a, b)
    assert cosines.enough.tolist() == [True, True, False]
    distances = measure_for(settings_of({"vectors": True, "radius": 0.0})).score(sets, a, b).score
    expected = [math.dist(rows[0], row) for row in rows[1:]]
    assert distances == pytest.approx(expected, rel=1e-14, abs=0)
