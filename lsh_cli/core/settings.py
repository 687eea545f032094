"""One frozen, validated value that says what a run compares, and how."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

from lsh_cli.core.errors import UsageError

TEXT_UNITS = ("word", "char", "line")
CODE_UNITS = ("code", "token")
UNITS = (*TEXT_UNITS, *CODE_UNITS, "dna")
VECTOR = "vector"  # the unit of --vectors
MEANING = "meaning"  # the unit of --semantic
WHOLE = "whole"  # the unit of --identical
DEFAULT_MODEL = "Xenova/all-MiniLM-L6-v2"
_SAME_MEANING = Fraction(9, 10)  # docs/benchmarks.md shows what each threshold finds
MEASURES = ("jaccard", "containment", "cosine", "euclidean")
SCHEMES = ("minhash", "minmax", "oph")
DENSIFY = ("rehash", "rotation")
KEEP = ("longest", "shortest", "first", "newest", "oldest")
BITS = (1, 2, 4, 8, 16, 32)
LONGEST_K = 256
MOST_HASHES = 1 << 14

PRESETS: dict[str, dict[str, Any]] = {
    "short": {"unit": "char", "k": 3, "measure": "jaccard", "threshold": "0.6"},
    "prose": {
        "unit": "word", "k": 3, "measure": "containment", "threshold": "0.1", "min_shared": 10,
        "lookalikes": True,
    },
    "code": {
        "unit": "code", "k": 7, "measure": "containment", "threshold": "0.5", "min_shared": 15,
    },
    "dna": {"unit": "dna", "k": 21, "measure": "jaccard", "threshold": "0.5"},
}  # fmt: skip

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
_SINCE_FORMAT_2 = {"symbols": False, "language": None, "model": None, "model_digest": None}
_SKETCH = ("scheme", "densify", "bits", "hashes", "width", "bands", "rows")

_BYTES_IN = {"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40}
_DEFAULT_K = {"line": 1, "dna": 21, "code": 7, "token": 7, VECTOR: 1, MEANING: 1}
_DEFAULT_HASHES = {1: 1024, 2: 512, 4: 256}  # fewer bits say less, so there are more of them
_OWN_SCHEME = {"cosine": ("hyperplane", 1, 1024), "euclidean": ("projection", 8, 512)}
# Bins this many radii wide tell near from far best (Datar and others, 2004).
_RADII_PER_BIN = 4
_WIDEST_BIN = 1e200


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

    def __post_init__(self) -> None:
        _check_values(self)
        _check_combination(self)

    @property
    def reads_vectors(self) -> bool:
        """Whether the sources hold vectors, and not text."""
        return self.unit == VECTOR

    @property
    def is_dense(self) -> bool:
        """Whether a document becomes a row of numbers, and not a set of shingles."""
        return self.unit in (VECTOR, MEANING)

    @property
    def is_semantic(self) -> bool:
        return self.unit == MEANING

    @property
    def is_identical(self) -> bool:
        """Whether only what is equal matches."""
        return self.unit == WHOLE

    @property
    def limit(self) -> float:
        """The score at which a pair is just close enough: the threshold, or else the radius."""
        return float(self.threshold) if self.radius is None else self.radius

    @property
    def counted(self) -> bool:
        """Whether a shingle's count matters, and not only its presence."""
        return self.scheme == "hyperplane" and not self.is_dense

    def stored(self) -> dict[str, Any]:
        """The JSON form that signature files and indexes keep."""
        names = (name for name in STORED if name not in _SINCE_FORMAT_2 or getattr(self, name))
        return {name: getattr(self, name) for name in names} | {"threshold": str(self.threshold)}

    @property
    def format_version(self) -> int:
        """The oldest stored format that can hold these settings."""
        return 2 if self.symbols or self.unit in ("token", MEANING) else 1

    def signs_like(self, other: Settings) -> bool:
        return all(getattr(self, name) == getattr(other, name) for name in BINDING)

    @classmethod
    def from_stored(cls, values: Mapping[str, Any]) -> Settings:
        values = {**_SINCE_FORMAT_2, **values}
        known = {name: values[name] for name in STORED}
        known["threshold"] = fraction(known["threshold"])
        return cls(**known)


@dataclass(frozen=True)
class Choices:
    """The settings that the caller chose, by name or by a preset. None leaves one open."""

    unit: str | None = None
    language: str | None = None
    k: int | None = None
    lookalikes: bool | None = None
    symbols: bool | None = None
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

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Choices:
        """From the options named in `LIKENESS`. Others are passed over."""
        given = {name: options[name] for name in LIKENESS if options.get(name) is not None}
        if given.pop("identical", False):
            if others := {name for name, value in given.items() if value is not False} - {"exact"}:
                flag = _flag(min(others), True)
                raise UsageError(f"--identical matches only what is equal. Leave out {flag}.")
            return cls(unit=WHOLE, k=1, hashes=1, threshold=Fraction(1), exact=True)
        if given.pop("semantic", False):
            if unfit := [name for name in _NOT_SEMANTIC if given.get(name)]:
                raise UsageError(f"--semantic has no shingles. Leave out {_flag(unfit[0], True)}.")
            given["unit"] = MEANING
        if "model" in given and os.path.isdir(given["model"]):
            given["model"] = os.path.abspath(given["model"])
        if preset := given.pop("preset", None):
            _choose("preset", preset, tuple(PRESETS))
            given = PRESETS[preset] | given
        for_vectors = [given.pop(name, False) for name in _FOR_VECTORS]
        if any(for_vectors):
            if "unit" in given or "k" in given:
                raise UsageError("Vectors have no shingles. Leave out --unit, -k and --preset.")
            given["unit"] = VECTOR
        if "language" in given:
            given.setdefault("unit", "token")
        if "radius" in given:
            given.setdefault("measure", "euclidean")
        if "densify" in given:
            given.setdefault("scheme", "oph")
        if "threshold" in given:
            given["threshold"] = fraction(given["threshold"])
        if "recall" in given:
            given["recall"] = float(fraction(given["recall"]))
        return cls(**given)


_FOR_VECTORS = ("vectors", "vector_field", "ids")  # each says that the sources hold vectors
_NOT_SEMANTIC = ("preset", "unit", "k", "language", "lookalikes", "symbols", *_FOR_VECTORS)
LIKENESS = frozenset(
    [*(field.name for field in fields(Choices)), "preset", "identical", "semantic", *_FOR_VECTORS]
)


def fraction(value: object) -> Fraction:
    """A share as an exact fraction: 0.8, "4/5" and "80%" are all the same."""
    text = str(value).strip()
    try:
        if len(text) > 100 or len(text.lower().partition("e")[2]) > 3:
            raise ValueError
        return Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text)
    except (ValueError, ZeroDivisionError):
        raise UsageError(f"{text!r} is not a number. Write it like 0.8 or 80%.") from None


def size(value: object) -> int:
    """A number of bytes: 1024, "1K" and "1 KiB" are all the same."""
    match = re.fullmatch(r"(?i)(\d{1,18}(?:\.\d*)?|\.\d+) *([kmgt]?)(?:i?b)?", str(value).strip())
    if not match:
        raise UsageError(f"{value} is not a size. Write it like 400M or 2G.")
    return int(float(match[1]) * _BYTES_IN[match[2].lower()])


def resolve(choices: Choices, stored: Mapping[str, Settings] | None = None) -> Settings:
    """Settings from the choices, those stored at each path, and the defaults, in that order."""
    given = {name: value for name, value in vars(choices).items() if value is not None}
    values = _inherited(given, stored or {}) | given
    values.setdefault("k", _DEFAULT_K.get(values.get("unit", ""), 5))
    if values.get("unit") == VECTOR:
        values.setdefault("measure", "cosine")
    if values.get("unit") == MEANING:
        values = {"measure": "cosine", "model": DEFAULT_MODEL, "threshold": _SAME_MEANING} | values
    if values.get("measure") == "euclidean" and "threshold" in given:
        raise UsageError("--measure euclidean has no threshold. Give a distance with --radius.")
    if values.get("measure") in _OWN_SCHEME:
        _own_scheme(values)
    default = _DEFAULT_HASHES.get(values.get("bits", 32), 128)
    values.setdefault("hashes", max(default, values.get("bands", 1) * values.get("rows", 1)))
    return Settings(**values)


def _inherited(given: dict[str, Any], stored: Mapping[str, Settings]) -> dict[str, Any]:
    if not stored:
        return {}
    # By name, so that the order of the arguments does not matter.
    (path, first), *others = sorted(stored.items())
    for other_path, other in others:
        for name in BINDING:
            if (mine := getattr(first, name)) != (theirs := getattr(other, name)):
                raise UsageError(
                    f"{path} was made with {_flag(name, mine)} and {other_path} with "
                    f"{_flag(name, theirs)}, so they cannot be compared. Build one of them again."
                )
        if other.threshold < first.threshold:
            first = replace(first, threshold=other.threshold, bands=None, rows=None)
    for name in BINDING:
        if name in given and given[name] != getattr(first, name):
            raise UsageError(
                f"{path} was made with {_flag(name, getattr(first, name))}, but this run asks for "
                f"{_flag(name, given[name])}. Leave that out, or build {path} again."
            )
    values = {name: value for name in STORED if (value := getattr(first, name)) is not None}
    forget: tuple[str, ...] = ()
    if _OWN_SCHEME.get(given.get("measure", first.measure)) != _OWN_SCHEME.get(first.measure):
        forget = (*_SKETCH, "radius", "min_shared")  # another kind of sketch will be computed
    elif any(
        given.get(name, values.get(name)) != values.get(name)
        for name in ("threshold", "radius", "recall", "bands", "rows", "measure")
    ):
        forget = ("bands", "rows")  # they were chosen for another question
    return {name: value for name, value in values.items() if name not in forget}


def _own_scheme(values: dict[str, Any]) -> None:
    measure = values["measure"]
    scheme, bits, hashes = _OWN_SCHEME[measure]
    if values.setdefault("scheme", scheme) != scheme or values.setdefault("bits", bits) != bits:
        raise UsageError(f"--measure {measure} has its own sketch. Leave out --scheme and --bits.")
    values.setdefault("hashes", max(hashes, values.get("bands", 1) * values.get("rows", 1)))
    if measure == "euclidean" and isinstance(values.get("radius"), int | float):
        width = min(_RADII_PER_BIN * float(values["radius"]), _WIDEST_BIN)
        values.setdefault("width", width or 1.0)


def _flag(name: str, value: object) -> str:
    if name == "unit" and value == VECTOR:
        return "--vectors"
    if name == "unit" and value == MEANING:
        return "--semantic"
    if name == "model_digest":
        return f"the model {str(value)[:12]}"
    if name == "width" and isinstance(value, float):
        return f"--radius {value / _RADII_PER_BIN:g}"
    for measure, (scheme, _, _) in _OWN_SCHEME.items():
        if (name, value) == ("scheme", scheme):
            return f"--measure {measure}"
    flag = "-k" if name == "k" else "--" + name.replace("_", "-")
    if value is None or isinstance(value, bool):
        return flag if value else f"no {flag}"
    return f"{flag} {value}"


def _choose(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise UsageError(f"{_flag(name, value)} is not one of {', '.join(map(str, choices))}.")


def _check_values(s: Settings) -> None:
    for name, choices, internal in (
        ("unit", UNITS, (VECTOR, MEANING, WHOLE)),
        ("scheme", SCHEMES, ("hyperplane", "projection")),
        ("measure", MEASURES, ()),
        ("densify", DENSIFY, ()),
        ("bits", BITS, ()),
    ):
        if getattr(s, name) not in internal:
            _choose(name, getattr(s, name), choices)
    for name, low, high in (
        ("k", 1, LONGEST_K),
        ("bands", 1, MOST_HASHES),
        ("rows", 1, MOST_HASHES),
        ("hashes", 1, MOST_HASHES),
        ("seed", 0, 2**63 - 1),
        ("min_shared", 1, 2**31),
    ):
        value = getattr(s, name)
        if value is not None and not (isinstance(value, int) and low <= value <= high):
            raise UsageError(f"{_flag(name, value)} must be a whole number from {low} to {high}.")
    if not 0 <= s.threshold <= 1:
        raise UsageError("--threshold must be from 0 to 1. Write it like 0.8 or 80%.")
    if not 0 < s.recall <= 1:
        raise UsageError("--recall must be above 0 and at most 1. Write it like 0.999.")
    if s.radius is not None and not 0 <= s.radius < math.inf:
        raise UsageError(f"--radius {s.radius} must be a distance of 0 or more.")


def _check_combination(s: Settings) -> None:
    vectors, euclidean = s.is_dense, s.measure == "euclidean"
    by_sets = s.measure not in _OWN_SCHEME
    needed = (s.bands or 1) * (s.rows or 1)
    for wrong, message in (
        (s.model is not None and not s.is_semantic, "--model goes with --semantic. Add that."),
        (s.is_semantic and s.measure != "cosine", "--semantic compares by the cosine alone."),
        (vectors and by_sets, "Vectors are compared with --measure cosine or euclidean."),
        (euclidean and not vectors, "--measure euclidean compares vectors. Add --vectors."),
        (euclidean and s.radius is None, "--measure euclidean needs a distance. Add --radius R."),
        (not euclidean and s.radius is not None, "--radius goes with --measure euclidean."),
        (by_sets and s.scheme not in SCHEMES, f"--scheme must be one of {', '.join(SCHEMES)}."),
        (s.densify != "rehash" and s.scheme != "oph", "--densify goes with --scheme oph."),
        (vectors and s.lookalikes, "Vectors have no letters. Leave out --lookalikes."),
        ((vectors or s.unit == "dna") and s.symbols, "--symbols is for text. Leave it out."),
        (s.language is not None and s.unit != "token", "--language goes with --unit token."),
        (s.min_shared > 1 and not by_sets, "--min-shared goes with jaccard or containment."),
        (s.exact and s.no_verify, "--exact verifies every pair. Leave out --no-verify or --exact."),
        (
            s.no_verify and s.measure == "containment",
            "Signatures cannot estimate containment. Leave out --no-verify.",
        ),
        (
            needed > s.hashes,
            f"These bands and rows need {needed} hashes, and there are {s.hashes}. "
            "Lower --bands or --rows, or sign with more --hashes.",
        ),
    ):
        if wrong:
            raise UsageError(message)
