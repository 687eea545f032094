"""The units: text in, sets of shingle hashes out."""

from __future__ import annotations

from importlib import import_module

from lsh_cli.core.settings import Settings
from lsh_cli.kinds.kind import Unit

_UNITS = {
    "word": "words.Words",
    "char": "words.Characters",
    "line": "words.Lines",
    "code": "code.code_unit.Code",
    "token": "code.token_unit.Tokens",
    "dna": "dna.Bases",
    "whole": "identical.Whole",
    "vector": "vectors.Vectors",
    "meaning": "meaning.unit.Meaning",
}


def unit_for(settings: Settings) -> Unit:
    module, name = _UNITS[settings.unit].rsplit(".", 1)
    unit: Unit = getattr(import_module(f"{__name__}.{module}"), name)(settings)
    return unit
