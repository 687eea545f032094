"""The unit of --semantic."""

from typing import NoReturn

import numpy as np

from lsh_cli.core.arrays import Ragged, offsets_of
from lsh_cli.core.errors import UsageError
from lsh_cli.core.processes import Processes
from lsh_cli.kinds.kind import Paths, Unit


class Meaning(Unit):
    """A row holds a text's vector, and is empty for a text without tokens."""

    stores_sets = True

    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        from lsh_cli.kinds.meaning.embedder import embedder_of

        vectors = embedder_of(processes).vectors(texts)
        vectors = np.pad(vectors, ((0, 0), (0, vectors.shape[1] % 2)))  # two are stored as one
        has_tokens = vectors.any(axis=1)
        sizes = np.where(has_tokens, vectors.shape[1], 0)
        return Ragged(vectors[has_tokens].reshape(-1), offsets_of(sizes))

    def to_stored(self, sets: Ragged) -> Ragged:
        return Ragged(sets.data.view(np.uint64), sets.offsets // 2)

    def from_stored(self, stored: Ragged) -> Ragged:
        return Ragged(
            np.ascontiguousarray(stored.data, np.uint64).view(np.float32), stored.offsets * 2
        )

    def spell(self, text: str, name: str) -> NoReturn:
        raise UsageError("--semantic has no shingles. Use pairs or query to compare meaning.")

    locate = spell
