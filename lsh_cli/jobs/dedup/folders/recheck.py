"""Looks at a folder and its keeper again, just before the folder goes."""

from __future__ import annotations

import os
import stat
from collections.abc import Mapping, Sequence

from lsh_cli.core.quick import dataclass
from lsh_cli.formats.batches import Place
from lsh_cli.formats.format import BYTES
from lsh_cli.jobs.dedup import folder_moves, moves
from lsh_cli.jobs.dedup.folders.choice import Holding
from lsh_cli.jobs.dedup.plan import Drop
from lsh_cli.jobs.dedup.recheck import REFUSALS, CheckedDrop, CheckedFile, Unsafe
from lsh_cli.sources.files import File, Stamp
from lsh_cli.sources.opening import same_bytes


@dataclass(frozen=True)
class KeptFolder(CheckedFile):
    """It may change, except in the `files` that it stands in with."""

    files: Sequence[File]

    def confirm(self) -> None:
        for file in self.files:
            if not _is_unchanged(file):
                raise Unsafe(f"{file.path} has changed since it was compared")


@dataclass(frozen=True)
class DroppedFolder(CheckedFile):
    """It may hold nothing but folders and these `files`."""

    files: Sequence[File]

    def confirm(self, moved_to: str = "") -> None:
        top = moved_to or self.path
        if os.path.realpath(top) != top:
            raise Unsafe("it is no longer the folder that was compared")
        compared = {file.real.removeprefix(self.path): file for file in self.files}
        for below, status in folder_moves.entries(top).items():
            if below in compared:
                is_unchanged = Stamp.of(status).same_size_and_time(compared[below].stamp)
            else:
                is_unchanged = stat.S_ISDIR(status.st_mode) and status.st_dev == self.status.st_dev
            if not is_unchanged:
                raise Unsafe(
                    f"{self.place.path}{below[1:]} is new, or has changed since it was compared"
                )


def _is_unchanged(file: File) -> bool:
    try:
        return Stamp.of(os.lstat(file.real)).same_size_and_time(file.stamp)
    except (FileNotFoundError, NotADirectoryError):
        return False


class FolderRecheck:
    """Files were matched by a digest. Now the bytes themselves decide."""

    def __init__(self, holdings: Mapping[int, Holding]) -> None:
        self._holdings = holdings

    def check(
        self, drops: Sequence[Drop]
    ) -> tuple[list[CheckedDrop], list[tuple[Drop, Exception]]]:
        """The drops that may go ahead, and the others with the reason."""
        ready = []
        refused: list[tuple[Drop, Exception]] = []
        for drop in drops:
            try:
                ready.append(_checked(drop, self._holdings[drop.document]))
            except REFUSALS as error:
                refused.append((drop, error))
        return ready, refused


def _checked(drop: Drop, holding: Holding) -> CheckedDrop:
    tree, keeper = holding.tree, holding.keeper
    files = [leaf.file for leaf, _ in holding.stand_ins]
    equals = [equal.file for _, equal in holding.stand_ins]
    dropped = DroppedFolder(
        Place(tree.as_file(), format=BYTES), "", os.lstat(tree.real), "it", files
    )
    kept = KeptFolder(
        Place(keeper.as_file(), format=BYTES), "", os.lstat(keeper.real), keeper.id, equals
    )
    dropped.confirm()
    kept.confirm()
    for leaf, equal in holding.stand_ins:
        if not leaf.is_link and not same_bytes(leaf.file.real, equal.file.real):
            raise Unsafe(f"the bytes of {leaf.file.path} are not those of {equal.file.path}")
    return CheckedDrop(drop, dropped, kept)


def delete_folder(dropped: DroppedFolder, kept: CheckedFile) -> None:
    """As `moves.delete` does for a file."""
    folder_moves.require_removable(dropped.path, folder_moves.entries(dropped.path))
    with moves.set_aside(dropped.path) as aside:
        dropped.confirm(aside)
        kept.confirm()
        folder_moves.discard(aside)
        if os.path.lexists(aside):
            raise Unsafe("only a part of it could be deleted")
