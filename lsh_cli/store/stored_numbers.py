"""Numbers that one task of a cluster wrote for another. The driver passes them on unread."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from lsh_cli.core.arrays import Integers, concatenate


class StoredNumbers:
    def __init__(self, name: str, stretches: Sequence[tuple[str, int, int]]) -> None:
        """A stretch is the path of a container, and a start and an end in its array `name`."""
        self._name, self._stretches = name, stretches

    def __len__(self) -> int:
        return sum(end - start for _, start, end in self._stretches)

    def pieces(self) -> Iterator[Integers]:
        from lsh_cli.store.container import Container

        for path, start, end in self._stretches:
            yield Container(path).column(self._name, np.int64).between(start, end)


Numbers = Integers | StoredNumbers


def pieces_of(numbers: Numbers) -> Iterator[Integers]:
    return numbers.pieces() if isinstance(numbers, StoredNumbers) else iter([numbers])


def all_of(numbers: Numbers) -> Integers:
    return concatenate(list(numbers.pieces())) if isinstance(numbers, StoredNumbers) else numbers
