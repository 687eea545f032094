"""The table of units, each with its kind of likeness. A kind is loaded when it is used."""

from __future__ import annotations

from typing import Any

from lsh_cli.core.quick import NamedTuple


class Unit(NamedTuple):
    name: str  # as it is stored, and as --unit takes it
    kind: str  # its subclass of `Kind`, as "module.Class" in this package
    chosen_by: tuple[str, ...] = ()  # the options that ask for it, if --unit does not
    # What a variable or a settings file says of likeness may be meant for other runs.
    has_own_scale: bool = False  # so a threshold or a preset from there does not apply
    has_no_settings: bool = False  # so nothing from there applies


UNITS = {
    unit.name: unit
    for unit in (
        Unit("word", "words.Words"),
        Unit("char", "words.Characters"),
        Unit("line", "words.Lines"),
        Unit("code", "code.frozen.FrozenCode"),
        Unit("token", "code.tokens.CodeTokens"),
        Unit("dna", "dna.Dna"),
        Unit("whole", "identical.Identical", ("identical",), has_no_settings=True),
        Unit("meaning", "meaning.kind.Meaning", ("semantic",), has_own_scale=True),
        Unit("vector", "vectors.Vectors", ("vectors", "vector_field", "ids")),
    )
}
NAMED_UNITS = tuple(unit.name for unit in UNITS.values() if not unit.chosen_by)

DEFAULT_MODEL = "Xenova/all-MiniLM-L6-v2"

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
