"""Chooses bands and rows from the threshold and the recall. It looks at the settings alone."""

import math
from functools import lru_cache
from typing import TypeVar

from lsh_cli.core.account import Account
from lsh_cli.core.arrays import Floats
from lsh_cli.core.quick import dataclass
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Choices, Settings
from lsh_cli.sketch import sketch_for

Chances = TypeVar("Chances", float, Floats)

# More rows mean fewer false candidates, so the most that the hashes allow cost least. Each count
# here is at least twice the one before, less one, so any band contains a whole band of each
# smaller count. That is why the buckets of an index also serve every higher threshold.
ROWS = (2, 3, 5, 9, 17, 33, 65)

# The shares of the allowed misses that the bands and the signature test may cause. Pairs that have
# boilerplate in common are missed together, so one run can miss several times the average. Hashes
# that are left over therefore go to more bands, down to the smaller share.
_BANDS_SHARE, _BANDS_AIM = 0.5, 0.05
_TEST_SHARE = 0.02
# If more than this share of unrelated pairs would meet in a bucket, the exact join costs less.
_MOST_UNRELATED = 0.02
_MOST_UNRELATED_VECTORS = 0.15  # their join looks at every pair


@dataclass(frozen=True)
class Banding:
    """A candidate shares a band, and at most `most_different` of its signature values differ."""

    bands: int
    rows: int
    most_different: int
    recall: float  # at the threshold


def chance(collision: Chances, bands: int, rows: int) -> Chances:
    """The S-curve: the chance of sharing a band, if each value agrees with chance `collision`."""
    missed: Chances = (1 - collision**rows) ** bands
    return 1 - missed


def recall_text(recall: float) -> str:
    """Four decimals, rounded down, so that no more is stated than is kept."""
    return f"{math.floor(recall * 1e4) / 1e4:.4f}"


def warn_of_recall(settings: Settings, choices: Choices, account: Account) -> None:
    banding = banding_for(settings)
    if banding is not None and banding.recall < settings.recall:
        has_own_bands = settings.bands is not None or settings.rows is not None
        account.note(
            f"With bands × rows of {banding.bands} × {banding.rows}, recall at the threshold is "
            f"{recall_text(banding.recall)}, not {settings.recall:g}. "
            f"Leave out {'--bands and --rows' if has_own_bands else '--no-verify'} to keep it."
        )
    elif banding is None and (choices.bands is not None or choices.rows is not None):
        account.note("The exact join does this search, so --bands and --rows have no effect.")


def covers(stored_rows: int, rows: int) -> bool:
    """Whether two signatures that share a band of `rows` must share one of `stored_rows`."""
    return rows % stored_rows == 0 or rows >= 2 * stored_rows - 1


def threshold_collision(settings: Settings) -> float:
    """The chance that a value agrees for a pair that is exactly at the threshold."""
    return sketch_for(settings).collision(settings.limit)


@lru_cache(maxsize=8)
def banding_for(settings: Settings) -> Banding | None:
    """The banding, or None where the exact join does the job."""
    if settings.exact or settings.measure == "containment":
        return None
    collision, allowed = threshold_collision(settings), 1 - settings.recall
    shape = _shape(settings, collision, allowed)
    if shape is None:
        return None
    bands, rows = shape
    # Where values are not independent the binomial law does not hold, and there is no test.
    budget = 0 if sketch_for(settings).least_size else allowed * _TEST_SHARE
    most_different, missed = _most_different(settings.hashes, collision, budget)
    return Banding(bands, rows, most_different, max(0.0, chance(collision, bands, rows) - missed))


def _bands_needed(collision: float, rows: int, miss: float) -> float:
    hit = collision**rows
    if hit >= 1:
        return 1
    if hit < 1e-9 or miss <= 0:
        return math.inf
    return max(1, math.ceil(math.log(miss) / math.log1p(-hit)))


def _shape(settings: Settings, collision: float, allowed: float) -> tuple[int, int] | None:
    """The bands and the rows, if any serve. `allowed` is the share of pairs that may be missed."""
    hashes, bands, rows = settings.hashes, settings.bands, settings.rows
    miss = allowed * _BANDS_SHARE

    def with_bands(rows: int) -> tuple[int, int]:
        wanted = _bands_needed(collision, rows, allowed * _BANDS_AIM)
        return int(min(wanted, hashes // rows)), rows

    if rows:
        return (bands, rows) if bands else with_bands(rows)
    if bands:
        fitting = range(1, hashes // bands + 1)
        enough = (r for r in fitting if _bands_needed(collision, r, miss) <= bands)
        return bands, max(enough, default=1)
    for rows in reversed(ROWS):
        needed = _bands_needed(collision, rows, miss)
        if needed * rows <= hashes:
            unrelated = chance(sketch_for(settings).unrelated(), int(needed), rows)
            most = _MOST_UNRELATED if kind_for(settings).makes_sets else _MOST_UNRELATED_VECTORS
            if unrelated <= most or settings.no_verify:
                return with_bands(rows)
            break
    if settings.no_verify:  # there are only signatures to go by
        return with_bands(1)
    return None


def _exactly(hashes: int, collision: float, different: int) -> float:
    """The binomial chance that so many values differ."""
    same = hashes - different
    ways = math.lgamma(hashes + 1) - math.lgamma(different + 1) - math.lgamma(same + 1)
    return math.exp(ways + different * math.log1p(-collision) + same * math.log(collision))


def tail(hashes: int, collision: float, limit: int) -> float:
    """The chance that more than `limit` values differ."""
    if collision >= 1:
        return 0.0
    if collision <= 0:  # all values differ
        return 1.0 if limit < hashes else 0.0
    return min(1.0, sum(_exactly(hashes, collision, n) for n in range(limit + 1, hashes + 1)))


def _most_different(hashes: int, collision: float, budget: float) -> tuple[int, float]:
    """The lowest limit that a pair at the threshold exceeds at most `budget` of the time."""
    if collision >= 1:
        return 0, 0.0
    if collision <= 0 or budget <= 0:
        return hashes, 0.0
    missed = 0.0
    for limit in range(hashes, 0, -1):
        exactly = _exactly(hashes, collision, limit)
        if missed + exactly > budget:
            return limit, missed
        missed += exactly
    return 0, missed
