"""The unit of --identical: a text is one shingle, exactly as it is."""

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Ragged, offsets_of
from lsh_cli.core.processes import Processes
from lsh_cli.kinds.kind import Paths, Unit
from lsh_cli.kinds.located import Located


class Whole(Unit):
    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        has_text = texts.sizes > 0
        return Ragged(kernel.hash_rows(texts)[has_text], offsets_of(has_text))

    def spell(self, text: str, name: str) -> list[str]:
        return [text] if text else []

    def locate(self, text: str, name: str) -> Located:
        hashes = kernel.hash_rows(Ragged.of_bytes([one.encode() for one in self.spell(text, name)]))
        return Located(hashes, np.zeros(len(hashes), np.int64), np.full(len(hashes), len(text)))
