"""The units: text in, sets of shingle hashes out."""

from __future__ import annotations

from importlib import import_module

from lsh_cli.settings import Settings
from lsh_cli.shingle.base import Unit

_UNITS = {
    "word": "text.Words",
    "char": "text.Characters",
    "line": "text.Lines",
    "code": "code_unit.Code",
    "token": "token_unit.Tokens",
    "dna": "dna.Bases",
    "whole": "whole.Whole",
    "vector": "vector.Vectors",
    "meaning": "meaning.unit.Meaning",
}


def unit_for(settings: Settings) -> Unit:
    module, name = _UNITS[settings.unit].rsplit(".", 1)
    unit: Unit = getattr(import_module(f"{__name__}.{module}"), name)(settings)
    return unit
