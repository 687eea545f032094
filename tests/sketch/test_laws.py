"""Each scheme against its theory. Bounds are about four standard errors wide."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from lsh_cli import kernel
from lsh_cli.core.arrays import Ragged
from lsh_cli.kernel.shapes import Signatures
from lsh_cli.search.banding import banding_for, chance
from lsh_cli.sketch import sketch_for
from tests.support import settings_of

TRIALS = 1500
SET_SCHEMES = [
    {"scheme": "minhash"},
    {"scheme": "minmax"},
    {"scheme": "oph"},
    {"densify": "rotation"},
    *({"bits": bits} for bits in (1, 2, 4, 8, 16)),
    {"scheme": "minmax", "bits": 4},
    {"scheme": "oph", "bits": 1},
]


def rows_of(matrix, counts=None):
    return Ragged(matrix.reshape(-1), np.arange(len(matrix) + 1) * matrix.shape[1], counts)


def set_pairs(shared, union, trials=TRIALS):
    """Two sides of sets. Row i of each has `shared` hashes in common, out of `union`."""
    hashes = np.random.default_rng(union).integers(0, 2**64, (trials, union), np.uint64)
    only_a = (union - shared) // 2
    return rows_of(hashes[:, : only_a + shared]), rows_of(hashes[:, only_a:])


def compare(settings, left, right):
    """For each pair: the share of its values that agree, and its two signatures' rows."""
    signatures = Signatures(sketch_for(settings).sign(Ragged.join([left, right])), settings.bits)
    a = np.arange(len(left))
    return 1 - kernel.differences(signatures, a, a + len(a)) / settings.hashes, signatures


def share_a_band(signatures, bands, rows):
    keys = kernel.band_keys(signatures, rows, range(bands))
    return (keys[: len(keys) // 2] == keys[len(keys) // 2 :]).any(axis=1)


def assert_law(values, mean, variance):
    assert values.mean() == pytest.approx(mean, abs=4 * math.sqrt(variance / len(values)))
    assert values.var() == pytest.approx(variance, rel=4 * math.sqrt(2 / len(values)))


@pytest.mark.parametrize(("shared", "union"), [(1, 3), (10, 20), (240, 300)])
@pytest.mark.parametrize("bits", [1, 2, 4, 8, 16, 32])
def test_minhash_is_unbiased_with_binomial_variance(bits, shared, union):
    settings, jaccard = settings_of({"bits": bits, "hashes": 128}), shared / union
    agreement, _ = compare(settings, *set_pairs(shared, union))
    accident = 2.0**-bits
    agree = accident + (1 - accident) * jaccard
    assert sketch_for(settings).collision(jaccard) == pytest.approx(agree)
    variance = agree * (1 - agree) / 128 / (1 - accident) ** 2
    assert_law(sketch_for(settings).estimate(agreement), jaccard, variance)


@pytest.mark.parametrize(("shared", "union"), [(1, 3), (2, 4), (150, 300)])
def test_minmax_draws_two_shingles_without_replacement(shared, union):
    agreement, _ = compare(settings_of({"scheme": "minmax"}), *set_pairs(shared, union))
    jaccard = shared / union
    assert_law(agreement, jaccard, jaccard * (1 - jaccard) / 128 * (union - 2) / (union - 1))


@pytest.mark.parametrize("densify", ["rehash", "rotation"])
def test_oph_with_full_bins_draws_without_replacement(densify):
    agreement, _ = compare(settings_of({"densify": densify}), *set_pairs(500, 1000))
    assert_law(agreement, 0.5, 0.25 / 128 * (1000 - 128) / (1000 - 1))


@pytest.mark.parametrize("union", [4, 20, 100])
def test_rehashing_has_less_variance_than_minhash_and_rotation_more(union):
    rehash, rotation = (
        compare(settings_of({"densify": densify}), *set_pairs(union // 2, union))[0]
        for densify in ("rehash", "rotation")
    )
    for agreement in (rehash, rotation):
        assert agreement.mean() == pytest.approx(0.5, abs=4 * agreement.std() / TRIALS**0.5)
    assert rehash.var() < 0.25 / 128 < rotation.var()


@pytest.mark.parametrize("options", SET_SCHEMES, ids=str)
def test_bands_collide_as_the_s_curve_says(options):
    settings = settings_of(options)
    banding = banding_for(settings)
    _, signatures = compare(settings, *set_pairs(500, 1000, 800))
    expected = chance(sketch_for(settings).collision(0.5), banding.bands, banding.rows)
    assert 0.05 < expected < 0.95
    assert share_a_band(signatures, banding.bands, banding.rows).mean() == pytest.approx(
        expected, abs=4 * math.sqrt(expected * (1 - expected) / 800)
    )


def vector_pairs(dimensions, cosine):
    rng = np.random.default_rng(dimensions)
    basis = np.linalg.qr(rng.standard_normal((TRIALS, dimensions, 2)))[0]
    return basis[..., 0], cosine * basis[..., 0] + math.sqrt(1 - cosine**2) * basis[..., 1]


@pytest.mark.parametrize("cosine", [-0.5, 0.0, 0.8, 0.99])
def test_hyperplane_bits_agree_by_the_angle(cosine):
    settings = settings_of({"vectors": True, "hashes": 128})
    x, y = vector_pairs(300, cosine)
    agreement, _ = compare(settings, rows_of(x * 1e-200), rows_of(y * 1e100))
    agree = 1 - math.acos(cosine) / math.pi
    assert_law(agreement, agree, agree * (1 - agree) / 128)
    assert sketch_for(settings).collision(cosine) == pytest.approx(agree)
    assert sketch_for(settings).estimate(np.array([agree])) == pytest.approx(cosine)


@pytest.mark.parametrize(("shared", "union"), [(1, 3), (80, 120)])
def test_hyperplanes_of_shingle_counts_agree_by_the_angle(shared, union):
    # The shared shingles occur twice, and the others once.
    left, right = set_pairs(shared, union)
    own = (union - shared) // 2
    counts = np.repeat(np.uint32([1, 2]), [own, shared])
    left = Ragged(left.data, left.offsets, np.tile(counts, TRIALS))
    right = Ragged(right.data, right.offsets, np.tile(counts[::-1], TRIALS))
    agreement, _ = compare(settings_of({"measure": "cosine", "hashes": 128}), left, right)
    agree = 1 - math.acos(4 * shared / (4 * shared + own)) / math.pi
    assert_law(agreement, agree, agree * (1 - agree) / 128)


@pytest.mark.parametrize("distance", [0.3, 1.0, 5.0])
def test_projections_agree_by_the_distance(distance):
    settings = settings_of({"vectors": True, "radius": 1.0, "hashes": 128})
    x, y = vector_pairs(300, 0.0)
    agreement, _ = compare(settings, rows_of(50 * x), rows_of(50 * x + distance * y))
    # Two projections that lie g apart share a bin of width 4 with chance 1 - g / 4.
    gaps = (np.arange(4000) + 0.5) / 1000
    agree = sum(2 * NormalDist(0, distance).pdf(g) * (1 - g / 4) for g in gaps) / 1000
    assert_law(agreement, agree, agree * (1 - agree) / 128)
    assert sketch_for(settings).collision(distance) == pytest.approx(agree, abs=1e-5)
    assert sketch_for(settings).estimate(np.array([agree])) == pytest.approx(distance, rel=1e-3)
