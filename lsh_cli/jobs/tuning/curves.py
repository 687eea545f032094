"""What `lsh-cli tune` does: S-curves, and the bands and rows with the least error."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import cycle, islice

import numpy as np

from lsh_cli.core.arrays import Floats, Mask
from lsh_cli.core.errors import UsageError
from lsh_cli.kinds.choosing import checked, choices_of, resolve
from lsh_cli.kinds.settings import Settings
from lsh_cli.options.table import Options
from lsh_cli.search.banding import Banding, banding_for, chance
from lsh_cli.search.lookup import tables_for
from lsh_cli.sketch import sketch_for
from lsh_cli.store.segment import layout

STEPS = 20  # of a table of scores
_RADII_SHOWN = 4
_POINTS = 1000  # on each side of the threshold, for an area
_ENTRY = 8  # bytes, of an offset or of an entry in one of an index's tables
_ENTRIES_BESIDE_BANDS = 4  # the update, the name table, and the offsets of id and text


def tune(
    options: Options,
    weights: tuple[float, float] | None = None,
) -> list[Curve]:
    """One curve for each --bands and --rows. A single value goes with all of the other's."""
    if options.radius is not None:
        options = options.changed(Options.vectors, True)
    choices, bands, rows = choices_of(options.given), options.curve_bands, options.curve_rows
    if weights:
        if bands or rows:
            raise UsageError("--weights chooses bands and rows. Leave out --bands and --rows.")
        return [Curve(least_weighted_errors(resolve(choices), *weights))]
    curves = max(len(bands), len(rows), 1)
    if any(len(given) not in (0, 1, curves) for given in (bands, rows)):
        raise UsageError(
            f"--bands is given {len(bands)} times and --rows {len(rows)} times. "
            "Give both for each curve, or one of them once."
        )
    shapes = islice(zip(cycle(bands or [None]), cycle(rows or [None])), curves)
    return [Curve(resolve(replace(choices, bands=b, rows=r))) for b, r in shapes]


@dataclass(frozen=True)
class Axis:
    """The scores that are shown: similarities from 0 to 1, or distances up to a few radii."""

    name: str
    end: float
    threshold: float

    @classmethod
    def of(cls, settings: Settings) -> Axis:
        if settings.radius is None:
            return cls("similarity", 1.0, float(settings.threshold))
        return cls("distance", min(_RADII_SHOWN * settings.radius, 1e300) or 1.0, settings.radius)

    @property
    def lower_is_better(self) -> bool:
        return self.name == "distance"

    def scores(self, steps: int = STEPS) -> Floats:
        return np.array([float(f"{self.end * step / steps:.12g}") for step in range(steps + 1)])

    def reaches(self, scores: Floats) -> Mask:
        return scores <= self.threshold if self.lower_is_better else scores >= self.threshold

    def sides(self) -> tuple[tuple[Floats, float], tuple[Floats, float]]:
        """The midpoints of equal steps, and the step: of unwanted scores, then of wanted ones."""
        middles, rest = (np.arange(_POINTS) + 0.5) / _POINTS, self.end - self.threshold
        low = middles * self.threshold, self.threshold / _POINTS
        high = self.threshold + middles * rest, rest / _POINTS
        return (high, low) if self.lower_is_better else (low, high)


def collisions(settings: Settings, scores: Floats) -> Floats:
    return np.array(list(map(sketch_for(settings).collision, scores.tolist())))


@dataclass(frozen=True)
class Curve:
    """The chance that a pair shares a band. Where the exact join does the job, it is a step."""

    settings: Settings

    @cached_property
    def banding(self) -> Banding | None:
        return banding_for(self.settings)

    @cached_property
    def axis(self) -> Axis:
        return Axis.of(self.settings)

    def __call__(self, scores: Floats) -> Floats:
        if self.banding is None:
            return self.axis.reaches(scores).astype(float)
        return chance(collisions(self.settings, scores), self.banding.bands, self.banding.rows)

    @property
    def steepest(self) -> float:
        scores = self.axis.scores(10 * _POINTS)
        at = np.abs(np.diff(self(scores))).round(12).argmax()
        return float(scores[at : at + 2].mean())

    @property
    def rule_of_thumb(self) -> float:
        """The score at which a value agrees with chance (1 / bands) ^ (1 / rows)."""
        assert self.banding is not None
        agreement = np.array([(1 / self.banding.bands) ** (1 / self.banding.rows)])
        return float(sketch_for(self.settings).estimate(agreement)[0])

    @property
    def areas(self) -> tuple[float, float]:
        """False positives and false negatives, if all scores are equally common."""
        (unwanted, step), (wanted, other_step) = self.axis.sides()
        return float(self(unwanted).sum() * step), float((1 - self(wanted)).sum() * other_step)

    @property
    def signature_bytes(self) -> int:
        return sketch_for(self.settings).width

    @property
    def index_bytes(self) -> int:
        """What an index holds for one document, beside its id, path, text and any postings."""
        shapes, rows = layout(self.settings).values(), tables_for(self.settings).rows
        bands = self.settings.hashes // rows if rows else 0
        columns = sum(np.dtype(kind).itemsize * math.prod(shape) for kind, shape in shapes)
        return columns + _ENTRY * (_ENTRIES_BESIDE_BANDS + bands)


def least_weighted_errors(
    settings: Settings, false_positive: float, false_negative: float
) -> Settings:
    """The bands and rows, within the hashes, whose weighted areas have the least sum."""
    weights = false_positive, false_negative
    if not (all(0 <= weight < math.inf for weight in weights) and any(weights)):
        raise UsageError("--weights must be 0 or more, and not both 0. Write them like 1,9.")
    (unwanted, step), (wanted, other_step) = Axis.of(settings).sides()
    agree = collisions(settings, np.concatenate([unwanted, wanted]))
    # The sum is a constant plus these times the chance of sharing no band.
    costs = np.repeat([-false_positive * step, false_negative * other_step], _POINTS) / max(weights)
    best = math.inf, 1, 1
    for rows in range(1, settings.hashes + 1):
        miss, all_miss = 1 - agree**rows, np.ones_like(agree)
        for bands in range(1, settings.hashes // rows + 1):
            all_miss *= miss
            best = min(best, (round(float(all_miss @ costs), 12), bands, rows))
    _, bands, rows = best
    return checked(replace(settings, bands=bands, rows=rows))
