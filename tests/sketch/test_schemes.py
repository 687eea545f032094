import hashlib
from statistics import NormalDist

import numpy as np
import pytest

from lsh_cli.core.arrays import Ragged
from lsh_cli.sketch import directions, sketch_for
from lsh_cli.sketch.minhash import rotate
from tests.support import families, settings_of, true_rows, write_jsonl

SCHEMES = [
    "--scheme minhash",
    "--scheme minmax",
    "--scheme oph",
    "--densify rotation",
    "--bits 1",
    "--scheme oph --bits 4",
    "--scheme minmax --bits 8",
]


def test_the_worked_case_of_rotation():
    hashes = np.array([153, 283, 505, 128, 292])
    minima = np.full(4, 600)
    np.minimum.at(minima, hashes // 150, hashes)
    assert rotate(minima[None], minima[None] < 600, 1000).tolist() == [[128, 153, 1505, 505]]


def test_rotation_wraps_round_and_adds_an_offset_for_each_step():
    minima = np.array([[0, 7, 0, 0]])
    assert rotate(minima, minima > 0, 100).tolist() == [[107, 7, 307, 207]]


def test_fifty_parity_bits_take_seven_bytes(cli, tmp_path):
    write_jsonl(tmp_path / "d.jsonl", {"a": "one two", "b": "three"})
    cli("sign", "d.jsonl", "--bits", 1, "--hashes", 50, "-o", "s.npy")
    signatures = np.load(tmp_path / "s.npy")
    assert (signatures.shape, signatures.dtype) == ((2, 7), np.uint8)


@pytest.mark.parametrize("flags", SCHEMES)
def test_recall_at_the_threshold_for_tiny_sets(cli, tmp_path, flags):
    texts = {}
    for pair in range(3000):
        words = [f"p{pair}w{i}" for i in range((5, 10, 20)[pair % 3])]
        texts[f"{pair}a"], texts[f"{pair}b"] = " ".join(words), " ".join(words[len(words) // 5 :])
    write_jsonl(tmp_path / "d.jsonl", texts)
    rows = cli("pairs", "d.jsonl", "-k", 1, *flags.split()).rows
    assert {row[0] for row in rows} == {"0.800000"}
    assert len(rows) >= 2992  # at a recall of 0.999, more misses come 1 time in 250


@pytest.mark.parametrize("flags", [*SCHEMES, "--measure cosine -t 0.95", "--measure cosine -t 0.5"])
def test_sources_signatures_and_index_give_the_true_pairs(cli, tmp_path, flags):
    texts, flags = families(), flags.split()
    write_jsonl(tmp_path / "d.jsonl", texts)
    truth = true_rows(texts, *([flags[-1], "word", 5, "cosine"] if "cosine" in flags else []))
    assert any(row[0] != "1.000000" for row in truth)
    cli("sign", "d.jsonl", "-o", "s.npy", *flags)
    cli("index", "d.jsonl", "-o", "idx", *flags)
    for source in (["d.jsonl", *flags], ["s.npy"], ["idx"]):
        assert cli("pairs", *source).rows == truth


def test_no_quantile_is_near_enough_to_a_half_for_machines_to_round_it_differently():
    inverse, count = NormalDist(0, directions.SCALE).inv_cdf, directions.QUANTILES
    exact = np.array([inverse((i + 0.5) / count) for i in range(count)])
    assert np.abs(exact - directions.quantiles()).max() < 0.5 - 1e-6


def test_gaussians_are_normal():
    values = directions.gaussians(1, 200_000) / directions.SCALE
    moments = [(values**power).mean() for power in (1, 2, 4)]
    assert moments == pytest.approx([0, 1, 3], abs=0.01, rel=0.03)


VECTOR_SKETCHES = {"cosine": {"vectors": True}, "euclidean": {"vectors": True, "radius": 1e-3}}


def sign(measure, matrix):
    rows = Ragged(matrix.reshape(-1), np.arange(len(matrix) + 1) * matrix.shape[1])
    return sketch_for(settings_of(VECTOR_SKETCHES[measure])).sign(rows)


@pytest.mark.parametrize(
    ("measure", "digest"), [("cosine", "9a636fac650e2549"), ("euclidean", "57344ce5b1d91dfb")]
)
def test_stored_signatures_of_vectors_never_change(measure, digest):
    signatures = sign(measure, (np.arange(600) * 37 % 101 - 50).reshape(20, 30) / 7)
    assert hashlib.sha256(signatures).hexdigest()[:16] == digest


@pytest.mark.parametrize("measure", VECTOR_SKETCHES)
def test_signatures_do_not_depend_on_the_order_in_which_blas_adds(measure, monkeypatch):
    # Each vector is huge and lies in one of the planes, so rounding decides that product.
    normals = (
        directions._directions(1, 40, settings_of(VECTOR_SKETCHES[measure]).hashes)[0][:200] * 1.0
    )
    matrix = np.random.default_rng(0).standard_normal(normals.shape) * 1e12
    matrix -= normals * ((matrix * normals).sum(1) / (normals * normals).sum(1))[:, None]
    together = sign(measure, matrix)
    monkeypatch.setattr(directions, "_DIMENSIONS_AT_ONCE", 7)
    assert np.array_equal(together, np.vstack([sign(measure, row[None]) for row in matrix]))
