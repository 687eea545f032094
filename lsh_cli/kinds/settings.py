"""What a run compares, and how, as plain values. `choosing.py` makes and checks them."""

from __future__ import annotations

from dataclasses import fields
from fractions import Fraction
from typing import Any

from lsh_cli.core.quick import dataclass
from lsh_cli.kinds.registry import UNITS

MEASURES = ("jaccard", "containment", "cosine", "euclidean")
SCHEMES = ("minhash", "minmax", "oph")
DENSIFY = ("rehash", "rotation")
KEEP = ("longest", "shortest", "first", "newest", "oldest")
BITS = (1, 2, 4, 8, 16, 32)
LONGEST_K = 256
MOST_HASHES = 1 << 14


# These shape stored data, so a stored value binds. The others are defaults for later runs.
BINDING = (
    "unit", "language", "k", "lookalikes", "symbols", "scheme", "densify", "bits", "hashes", "seed",
    "width", "model_digest",
)  # fmt: skip
STORED = (
    *BINDING,
    "model",
    "measure",
    "threshold",
    "radius",
    "min_shared",
    "recall",
    "bands",
    "rows",
)
# These are stored only if they differ from this.
SINCE_FORMAT_2 = {"symbols": False, "language": None, "model": None, "model_digest": None}


@dataclass(frozen=True)
class Settings:
    """Each field is the flag of the same name, with two additions.

    `--vectors` is the unit "vector". Cosine and Euclidean have the schemes "hyperplane" and
    "projection", and `width` is the width of a projection's bins.
    """

    unit: str = "word"
    language: str | None = None
    k: int = 5
    lookalikes: bool = False
    symbols: bool = False
    any_number: bool = False  # only a stream has it, so it is never stored
    scheme: str = "minhash"
    densify: str = "rehash"
    bits: int = 32
    hashes: int = 128
    seed: int = 1
    width: float | None = None
    model: str | None = None
    model_digest: str | None = None

    measure: str = "jaccard"
    threshold: Fraction = Fraction(4, 5)
    radius: float | None = None
    min_shared: int = 1
    recall: float = 0.999
    exact: bool = False
    no_verify: bool = False
    bands: int | None = None
    rows: int | None = None

    @property
    def limit(self) -> float:
        """The score at which a pair is just close enough: the threshold, or else the radius."""
        return float(self.threshold) if self.radius is None else self.radius

    def stored(self) -> dict[str, Any]:
        """The JSON form that signature files and indexes keep."""
        names = (name for name in STORED if name not in SINCE_FORMAT_2 or getattr(self, name))
        return {name: getattr(self, name) for name in names} | {"threshold": str(self.threshold)}

    def signs_like(self, other: Settings) -> bool:
        return all(getattr(self, name) == getattr(other, name) for name in BINDING)


@dataclass(frozen=True)
class Choices:
    """The settings that the caller chose, by name or by a preset. None leaves one open."""

    unit: str | None = None
    language: str | None = None
    k: int | None = None
    lookalikes: bool | None = None
    symbols: bool | None = None
    any_number: bool | None = None
    scheme: str | None = None
    densify: str | None = None
    bits: int | None = None
    hashes: int | None = None
    seed: int | None = None
    model: str | None = None
    measure: str | None = None
    threshold: Fraction | None = None
    radius: float | None = None
    min_shared: int | None = None
    recall: float | None = None
    exact: bool | None = None
    no_verify: bool | None = None
    bands: int | None = None
    rows: int | None = None


# The keywords of all the options that say something of likeness.
LIKENESS = frozenset(
    [
        "preset",
        *(field.name for field in fields(Choices)),
        *(keyword for unit in UNITS.values() for keyword in unit.chosen_by),
    ]
)
