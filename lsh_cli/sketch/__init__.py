"""The schemes, each with its collision law and estimator."""

from __future__ import annotations

from functools import lru_cache
from importlib import import_module

from lsh_cli.kinds.settings import Settings
from lsh_cli.sketch.base import Sketch

_SCHEMES = {
    "minhash": "minhash.MinHash",
    "minmax": "minhash.MinMax",
    "oph": "minhash.OnePermutation",
    "hyperplane": "directions.Hyperplanes",
    "projection": "directions.Projections",
}


@lru_cache(maxsize=8)
def sketch_for(settings: Settings) -> Sketch:
    module, name = _SCHEMES[settings.scheme].split(".")
    sketch: Sketch = getattr(import_module(f"{__name__}.{module}"), name)(settings)
    return sketch
