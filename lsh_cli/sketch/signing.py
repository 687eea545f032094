"""From shingle sets to all that the search keeps of them."""

from __future__ import annotations

import numpy as np

from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.sketch import sketch_for


def sign(sets: Ragged, settings: Settings) -> dict[str, Array]:
    """The size, the 128-bit digest and the signature of each set."""
    return {
        "sizes": sets.sizes.astype(np.int64, copy=False),
        "digests": kind_for(settings).digests(sets),
        "signatures": sketch_for(settings).sign(sets),
    }
