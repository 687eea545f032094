"""Groups from pairs."""

from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T", str, int)


def linked_groups(pairs: Iterable[tuple[T, T]]) -> list[list[T]]:
    """Those that a chain of pairs links, largest group first."""
    group_of: dict[T, list[T]] = {}
    for pair in pairs:
        small, large = sorted((group_of.setdefault(one, [one]) for one in pair), key=len)
        if small is not large:
            large += small
            group_of.update(dict.fromkeys(small, large))
    groups = [sorted(group) for one, group in group_of.items() if one == group[0]]
    return sorted(groups, key=lambda group: (-len(group), group))
