"""What every unit offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

from lsh_cli import kernel
from lsh_cli.core.arrays import Ragged
from lsh_cli.core.processes import Processes
from lsh_cli.core.settings import Settings
from lsh_cli.kernel.folding import Rules
from lsh_cli.kinds.located import Located

# Gives each document's path, for the few units that ask.
Paths = Callable[[], list[str]]


class Unit(ABC):
    # Whether sets take so long to make that they are stored, not made again from the text.
    stores_sets = False

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.rules = Rules(settings.lookalikes, settings.symbols)

    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        """The distinct shingle hashes of each text, with their counts if the settings need them."""
        settings = self.settings
        folded = kernel.fold(texts, self.rules)
        return kernel.shingle(folded, settings.unit, settings.k, settings.counted)

    def to_stored(self, sets: Ragged) -> Ragged:
        """As rows of uint64."""
        return sets

    def from_stored(self, stored: Ragged) -> Ragged:
        return stored

    @abstractmethod
    def spell(self, text: str, name: str) -> list[str]:
        """Each shingle as text, in order, repeats included."""

    @abstractmethod
    def locate(self, text: str, name: str) -> Located:
        """Each shingle's hash, and where it stands in the text."""
