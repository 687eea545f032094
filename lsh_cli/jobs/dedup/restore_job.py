"""What `lsh-cli restore` does."""

import os
from pathlib import Path, PurePath

from lsh_cli.core.errors import LshError
from lsh_cli.core.outcome import Outcome
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.dedup.journal import Folder, Journal
from lsh_cli.jobs.dedup.quarantine import LOCK, is_plain
from lsh_cli.jobs.dedup.restore import Replay, remove_empty, set_times
from lsh_cli.sources.own import QUARANTINE_JOURNAL
from lsh_cli.store import durable


def restore(runtime: Runtime, path: str, wait: float = 0) -> Outcome:
    """Undo the moves, the latest first. A file that cannot go back stays, and so does its line."""
    folder = Path(os.path.realpath(path))
    file = _journal_in(path)
    with durable.locked(str(folder / LOCK), path, wait):
        journal = Journal.read(file)
        folders = [line for line in journal.lines if isinstance(line, Folder)]
        replay = Replay(folder, folders, runtime.account)
        current = journal.latest_moves()
        staying = [move for move in reversed(current) if not replay.settle(move)][::-1]
        with durable.writing(path):
            replay.sync()
        for name in (move.name for move in current if is_plain(folder, PurePath(move.name))):
            remove_empty([folder / parent for parent in list(PurePath(name).parents)[:-1]])
        if staying:
            Journal(journal.made, [*folders, *staying]).write(file)
        else:
            os.remove(file)
            durable.remove(str(folder / LOCK))
    if not staying:
        durable.remove(str(folder / LOCK))  # Windows removes no file that is open
        remove_empty([folder, *folder.parents][: journal.made])
        if folder.is_dir() and any(folder.iterdir()):
            runtime.account.note(f"{path} still holds files that its journal does not name.")
    set_times(folders)
    return Outcome(restored=replay.restored, left=replay.left or None)


def restorable(runtime: Runtime, path: str) -> tuple[list[str], Outcome]:
    """For a dry run: the paths that files would go back to."""
    moves = Journal.read(_journal_in(path)).latest_moves()
    replay = Replay(Path(os.path.realpath(path)), [], runtime.account)
    origins = [move.origin for move in reversed(moves) if replay.could_restore(move)]
    return origins, Outcome(restorable=len(origins), left=replay.left or None)


def _journal_in(path: str) -> str:
    file = os.path.join(os.path.realpath(path), QUARANTINE_JOURNAL)
    if not os.path.lexists(file):
        raise LshError(
            f"{path} has no {QUARANTINE_JOURNAL}, so there is nothing to restore. "
            "Give the folder that dedup --move-to filled."
        )
    return file
