"""From the options, the stored settings and the defaults to settings that are checked."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lsh_cli.core.errors import UsageError
from lsh_cli.core.wording import flag_of, fraction
from lsh_cli.kinds.kind import kind_class, kind_for
from lsh_cli.kinds.registry import NAMED_UNITS, PRESETS, UNITS
from lsh_cli.kinds.settings import (
    BINDING,
    BITS,
    DENSIFY,
    LIKENESS,
    LONGEST_K,
    MEASURES,
    MOST_HASHES,
    SCHEMES,
    SINCE_FORMAT_2,
    STORED,
    Choices,
    Settings,
)

_SKETCH = ("scheme", "densify", "bits", "hashes", "width", "bands", "rows")
_DEFAULT_HASHES = {1: 1024, 2: 512, 4: 256}  # fewer bits say less, so there are more of them
_OWN_SCHEME = {"cosine": ("hyperplane", 1, 1024), "euclidean": ("projection", 8, 512)}
# Bins this many radii wide tell near from far best (Datar and others, 2004).
_RADII_PER_BIN = 4
_WIDEST_BIN = 1e200


def choices_of(options: Mapping[str, Any]) -> Choices:
    """From the options named in `LIKENESS`. Others are passed over."""
    given = {name: value for name, value in options.items() if name in LIKENESS}
    for unit in UNITS.values():
        switches = [given.pop(keyword, False) for keyword in unit.chosen_by]
        if any(switches):
            kind_class(unit.name).check_choices(given)
            if unit.has_no_settings:
                return Choices(unit=unit.name)
            given["unit"] = unit.name
    if "model" in given and os.path.isdir(given["model"]):
        given["model"] = os.path.abspath(given["model"])
    if preset := given.pop("preset", None):
        _choose("preset", preset, tuple(PRESETS))
        given = PRESETS[preset] | given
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
    return Choices(**given)


def stored_settings(values: Mapping[str, Any]) -> Settings:
    """From what `Settings.stored` gave."""
    values = {**SINCE_FORMAT_2, **values}
    known = {name: values[name] for name in STORED}
    known["threshold"] = fraction(known["threshold"])
    return checked(Settings(**known))


def format_version_of(settings: Settings) -> int:
    """The oldest stored format that can hold these settings."""
    return max(kind_for(settings).format_version, 2 if settings.symbols else 1)


def resolve(choices: Choices, stored: Mapping[str, Settings] | None = None) -> Settings:
    """Settings from the choices, those stored at each path, and the defaults, in that order."""
    given = {name: value for name, value in vars(choices).items() if value is not None}
    values = _inherited(given, stored or {}) | given
    unit = values.get("unit", Settings.unit)
    if unit not in UNITS:
        _choose("unit", unit, NAMED_UNITS)
    values = {**kind_class(unit).defaults, **values}
    if values.get("measure") == "euclidean" and "threshold" in given:
        raise UsageError("--measure euclidean has no threshold. Give a distance with --radius.")
    if values.get("measure") in _OWN_SCHEME:
        _own_scheme(values)
    default = _DEFAULT_HASHES.get(values.get("bits", 32), 128)
    values.setdefault("hashes", max(default, values.get("bands", 1) * values.get("rows", 1)))
    return checked(Settings(**values))


def checked(settings: Settings) -> Settings:
    _check_values(settings)
    kind = kind_for(settings)
    kind.refuse(name for name, value in vars(settings).items() if value)
    if settings.measure not in kind.measures:
        raise UsageError(kind.other_measure.format(measure=settings.measure))
    _check_combination(settings)
    return settings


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
    if name == "unit" and value in UNITS and UNITS[str(value)].chosen_by:
        return flag_of(UNITS[str(value)].chosen_by[0])
    if name == "model_digest":
        return f"the model {str(value)[:12]}"
    if name == "width" and isinstance(value, float):
        return f"--radius {value / _RADII_PER_BIN:g}"
    for measure, (scheme, _, _) in _OWN_SCHEME.items():
        if (name, value) == ("scheme", scheme):
            return f"--measure {measure}"
    flag = flag_of(name)
    if value is None or isinstance(value, bool):
        return flag if value else f"no {flag}"
    return f"{flag} {value}"


def _choose(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise UsageError(f"{_flag(name, value)} is not one of {', '.join(map(str, choices))}.")


def _check_values(s: Settings) -> None:
    for name, choices, internal in (
        ("unit", NAMED_UNITS, tuple(UNITS)),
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
    euclidean = s.measure == "euclidean"
    by_sets = s.measure not in _OWN_SCHEME
    needed = (s.bands or 1) * (s.rows or 1)
    for wrong, message in (
        (euclidean and s.radius is None, "--measure euclidean needs a distance. Add --radius R."),
        (not euclidean and s.radius is not None, "--radius goes with --measure euclidean."),
        (by_sets and s.scheme not in SCHEMES, f"--scheme must be one of {', '.join(SCHEMES)}."),
        (s.densify != "rehash" and s.scheme != "oph", "--densify goes with --scheme oph."),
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
