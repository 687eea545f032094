"""What `dedup` can be told to do with its plan, and who watches it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, BinaryIO, NamedTuple, Protocol

if TYPE_CHECKING:
    from lsh_cli.jobs.dedup.plan import Drop, Plan

# Opens a file to write, or standard output for "-".
Opener = Callable[[str], AbstractContextManager[BinaryIO]]


class MoveTo(NamedTuple):
    folder: str
    wait: float = 0  # seconds, for another run that has the quarantine


class Delete(NamedTuple):
    force: bool = False


class ListPaths(NamedTuple):
    open_output: Opener


class WriteKept(NamedTuple):
    target: str
    open_output: Opener
    cut_repeats: int | None = None  # the least passage to cut, in words


Action = MoveTo | Delete | ListPaths | WriteKept


class Acting(NamedTuple):
    action: Action | None = None
    allow_loss: bool = False
    threshold_confirmed: bool = False  # whether it was given on the command line
    is_dry_run: bool = False  # the action is checked, and not done

    @property
    def deletes(self) -> bool:
        return isinstance(self.action, Delete | ListPaths)


class Witness(Protocol):
    """Is told of each step, so that a run which is stopped still leaves a record."""

    def planned(self, plan: Plan) -> None:
        """Nothing has been changed yet."""

    def expect(self, drops: Sequence[Drop]) -> None:
        """These files are about to go. If this raises, none does."""

    def doing(self, drop: Drop) -> AbstractContextManager[None]:
        """The file goes within this context, unless the body raises."""
