"""Merges the candidates that overlap, so that one family of copies is one finding.

Longer candidates go first, and claim their places. A later one joins the family that has claimed
one of its places. But a short block inside a far longer copy is a matter of its own.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from lsh_cli.jobs.repeats.candidates import Link
from lsh_cli.jobs.repeats.places import Copy

_FAR_LONGER = 3  # times
_CELL = 16  # tokens; claims are looked up by the cell in the middle of a place


@dataclass(eq=False)
class _Claim:
    copy: Copy
    family: list[_Claim] = field(repr=False)


def families_of(
    candidates: Iterable[Sequence[Copy]], links: Iterable[Link], width: int
) -> Iterator[list[Copy]]:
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
                claims.add(copy, family)
    for first, source, length in links:
        kin = [claims.relative(start, start + length) for start in (first, source)]
        _merged([claim for claim in kin if claim])
    for family in families:
        if len(apart := _apart([claim.copy for claim in family])) > 1:
            yield apart


class _Claims:
    def __init__(self, width: int) -> None:
        self._width = width
        self._by_cell: dict[int, _Claim] = {}  # the latest, which is the shortest

    def add(self, copy: Copy, family: list[_Claim]) -> None:
        claim = _Claim(copy, family)
        family.append(claim)
        cells = range(copy.first // _CELL, copy.end // _CELL + 1)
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


def _apart(copies: Sequence[Copy]) -> list[Copy]:
    """Of two that overlap, the longer stays."""
    kept: list[Copy] = []
    for copy in sorted(copies, key=lambda one: one.first):
        if not kept or copy.first >= kept[-1].end:
            kept.append(copy)
        elif copy.size > kept[-1].size:
            kept[-1] = copy
    return kept
