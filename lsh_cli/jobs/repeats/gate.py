"""The one question of --changed-since and --baseline: did the change add a copy?"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from lsh_cli.evidence.spans import Occurrence
from lsh_cli.jobs.repeats.passages import FoundRepeat
from lsh_cli.jobs.repeats.twins import ChangedTwin


class Gate(Protocol):
    def new_lines(self, passage: FoundRepeat) -> list[int | None]:
        """For each place the line to point at, or None if it is not new."""

    def changed_twins(self) -> list[ChangedTwin]: ...


class Verdict(NamedTuple):
    passages: list[FoundRepeat]  # those with a new place
    new_lines: dict[tuple[Occurrence, ...], list[int | None]]  # by the places of each
    untouched: int | None  # how many more passages git knows to be old
    accepted: int | None  # and how many more the baseline has
    twins: list[ChangedTwin]


def judge(
    passages: Sequence[FoundRepeat], own: int, git: Gate | None, baseline: Gate | None
) -> Verdict:
    """A place is new if it is in one of the first `own` documents, and each gate calls it new."""
    new_lines: dict[tuple[Occurrence, ...], list[int | None]] = {
        tuple(one.places): [
            place.start_line if document < own else None
            for document, place in zip(one.documents, one.places, strict=True)
        ]
        for one in passages
    }
    remaining = list(passages)

    def take_out_old(gate: Gate) -> int:
        count = len(remaining)
        for one in remaining:
            both = zip(new_lines[tuple(one.places)], gate.new_lines(one), strict=True)
            new_lines[tuple(one.places)] = [max(a, b) if a and b else None for a, b in both]
        remaining[:] = [one for one in remaining if any(new_lines[tuple(one.places)])]
        return count - len(remaining)

    untouched = take_out_old(git) if git else None
    accepted = take_out_old(baseline) if baseline else None
    gate = git or baseline  # git has whole files, and so sees more edits
    twins = [one for one in gate.changed_twins() if one.documents[0] < own] if gate else []
    return Verdict(remaining, new_lines, untouched, accepted, twins)
