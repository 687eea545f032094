"""Merges the candidates that overlap, so that one family of copies is one finding.

Longer candidates go first, and claim their places. A later one joins the family that has claimed
one of its places. But a short block inside a far longer copy is a matter of its own.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from lsh_cli.jobs.repeats.candidates import Link
from lsh_cli.jobs.repeats.places import Copy

_FAR_LONGER = 3  # times
_CELL = 16  # tokens; claims are looked up by the cell in the middle of a place


@dataclass(eq=False)
class _Claim:
    copy: Copy
    candidate: Sequence[Copy]  # that it came with
    family: list[_Claim] = field(repr=False)


def families_of(
    candidates: Iterable[Sequence[Copy]], links: Iterable[Link], width: int
) -> Iterator[Sequence[Copy]]:
    """None of a family's copies overlap."""
    claims = _Claims(width)
    families: list[list[_Claim]] = []
    for copies in sorted(candidates, key=lambda one: (-one[0].size, -len(one), one[0].first)):
        if _says_nothing_new([claims.holder(copy.first, copy.end) for copy in copies]):
            continue
        kin = [claims.relative(copy.first, copy.end) for copy in copies]
        if not (family := _merged([claim for claim in kin if claim])):
            families.append(family)
        for copy, relative in zip(copies, kin, strict=True):
            if not relative:
                claims.add(_Claim(copy, copies, family))
    for first, source, length in links:
        kin = [claims.relative(start, start + length) for start in (first, source)]
        _merged([claim for claim in kin if claim])
    for family in families:
        yield from _without_overlap(family, width)


class _Claims:
    def __init__(self, width: int) -> None:
        self._width = width
        self._by_cell: dict[int, _Claim] = {}  # the latest, which is the shortest

    def add(self, claim: _Claim) -> None:
        claim.family.append(claim)
        cells = range(claim.copy.first // _CELL, claim.copy.end // _CELL + 1)
        self._by_cell.update(dict.fromkeys(cells, claim))

    def holder(self, first: int, end: int) -> _Claim | None:
        """The claim that holds most of these tokens, and leaves no passage of them over."""
        claim = self._by_cell.get((first + end) // 2 // _CELL)
        if not claim:
            return None
        held = min(end, claim.copy.end) - max(first, claim.copy.first)
        return claim if end - first - held < min(held + 1, self._width) else None

    def relative(self, first: int, end: int) -> _Claim | None:
        """The holder, unless it is far longer."""
        claim = self.holder(first, end)
        return claim if claim and claim.copy.size <= _FAR_LONGER * (end - first) else None


def _says_nothing_new(holders: Sequence[_Claim | None]) -> bool:
    """Whether each of its copies lies in another place of one family."""
    claims = {claim for claim in holders if claim}
    return len(claims) == len(holders) and len({id(claim.family) for claim in claims}) == 1


def _merged(kin: Sequence[_Claim]) -> list[_Claim]:
    """The largest of their families takes in the others. It is empty if there is none."""
    family = max((claim.family for claim in kin), key=len, default=[])
    for claim in kin:
        if (other := claim.family) is not family:
            for member in other:
                member.family = family
            family += other
            other.clear()
    return family


def _without_overlap(family: Sequence[_Claim], width: int) -> Iterator[Sequence[Copy]]:
    """Of two copies that overlap, the longer stays.

    If a passage of the other is left over, its candidate is a finding of its own after all.
    """
    kept: list[Copy] = []  # in the order of the row
    set_apart: dict[int, Sequence[Copy]] = {}
    for claim in sorted(family, key=lambda claim: (-claim.copy.size, claim.copy.first)):
        copy = claim.copy
        position = bisect_left(kept, copy.first, key=lambda one: one.first)
        neighbours = kept[max(position - 1, 0) : position + 1]
        held = sum(
            max(min(copy.end, one.end) - max(copy.first, one.first), 0) for one in neighbours
        )
        if not held:
            kept.insert(position, copy)
        elif copy.size - held >= width:
            set_apart[id(claim.candidate)] = claim.candidate
    if len(kept) > 1:
        yield kept
    yield from set_apart.values()
