"""The schemes, each with its collision law and estimator."""

from __future__ import annotations

from functools import lru_cache
from importlib import import_module

import numpy as np

from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.kinds.kind import kind_for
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


def sign(sets: Ragged, settings: Settings) -> dict[str, Array]:
    """The size, the 128-bit digest and the signature of each set."""
    return {
        "sizes": sets.sizes.astype(np.int64, copy=False),
        "digests": kind_for(settings).digests(sets),
        "signatures": sketch_for(settings).sign(sets),
    }
