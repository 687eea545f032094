import math

import pytest

from lsh_cli.search.banding import ROWS, banding_for, chance, covers, tail, threshold_collision
from tests.support import settings_of

SKETCHES = [{}, {"bits": 1}, {"bits": 4}, {"hashes": 512}, {"measure": "cosine"}, {"vectors": True}]


def more_differ(hashes, agree, limit):
    kept = (
        math.comb(hashes, n) * (1 - agree) ** n * agree ** (hashes - n) for n in range(limit + 1)
    )
    return 1 - sum(kept)


@pytest.mark.parametrize("recall", [0.9, 0.999, 0.99999])
@pytest.mark.parametrize("options", SKETCHES, ids=str)
def test_every_threshold_keeps_the_recall(options, recall):
    planned = 0
    for percent in range(0, 101, 2):
        settings = settings_of(options | {"threshold": f"{percent}%", "recall": recall})
        if banding := banding_for(settings):
            planned += 1
            agree = threshold_collision(settings)
            missed = (1 - agree**banding.rows) ** banding.bands
            missed += more_differ(settings.hashes, agree, banding.most_different)
            assert banding.bands * banding.rows <= settings.hashes
            assert banding.recall == pytest.approx(1 - missed, abs=1e-9)
            assert banding.recall >= recall
    assert planned


def test_the_default_is_20_bands_of_5_rows():
    banding = banding_for(settings_of({}))
    assert (banding.bands, banding.rows) == (25, 5)


@pytest.mark.parametrize(
    "options",
    [
        {"threshold": 0},
        {"threshold": 0.2},
        {"recall": 1},
        {"exact": True},
        {"measure": "containment"},
    ],
    ids=str,
)
def test_the_exact_join_does_what_bands_cannot(options):
    assert banding_for(settings_of(options)) is None


def test_given_bands_and_rows_stand_and_their_recall_is_reported():
    banding = banding_for(settings_of({"bands": 7, "rows": 5}))
    assert (banding.bands, banding.rows) == (7, 5)
    assert banding.recall == pytest.approx(0.938, abs=5e-4)


def test_the_one_that_is_not_given_keeps_the_recall():
    for given in ({"bands": 30}, {"rows": 4}):
        banding = banding_for(settings_of(given))
        assert given.items() <= vars(banding).items()
        assert chance(0.8, banding.bands, banding.rows) >= 0.999


def test_a_band_that_covers_a_stored_one_always_contains_one():
    for stored in range(1, 12):
        for rows in range(1, 30):
            starts = range(0, rows * stored, rows)
            contains = all(-start % stored + stored <= rows for start in starts)
            assert contains or not covers(stored, rows)
    assert all(covers(low, high) for low in ROWS for high in ROWS if low <= high)


def test_the_tail_is_binomial():
    assert tail(128, 0.8, 30) == pytest.approx(more_differ(128, 0.8, 30))
    assert (tail(128, 0, 30), tail(128, 1, 30)) == (1, 0)
