"""From shingle sets to all that the search keeps of them."""

from __future__ import annotations

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Hashes, Ragged
from lsh_cli.core.settings import Settings
from lsh_cli.kernel.shapes import mix
from lsh_cli.sketch import sketch_for


def sign(sets: Ragged, settings: Settings) -> dict[str, Array]:
    """The size, the 128-bit digest and the signature of each set."""
    return {
        "sizes": sets.sizes.astype(np.int64, copy=False),
        "digests": _digests(sets, settings),
        "signatures": sketch_for(settings).sign(sets),
    }


def _digests(sets: Ragged, settings: Settings) -> Hashes:
    if settings.is_dense:
        from lsh_cli.kinds.vectors import digests

        return digests(sets)
    counted = sets if sets.counts is None else Ragged(mix(sets.data + sets.counts), sets.offsets)
    return kernel.digests(counted)
