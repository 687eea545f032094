"""What `lsh-cli restore` does."""

import os
from pathlib import Path, PurePath

from lsh_cli.dedup.journal import Folder, Journal, Move
from lsh_cli.dedup.quarantine import LOCK, is_plain
from lsh_cli.dedup.restore import Replay, remove_empty, set_times
from lsh_cli.errors import LshError
from lsh_cli.outcome import Outcome
from lsh_cli.read.own import QUARANTINE_JOURNAL
from lsh_cli.runtime import Runtime
from lsh_cli.store import durable


def restore(runtime: Runtime, path: str, wait: float = 0) -> Outcome:
    """Undo the moves, the latest first. A file that cannot go back stays, and so does its line."""
    folder = Path(os.path.realpath(path))
    file = str(folder / QUARANTINE_JOURNAL)
    if not os.path.lexists(file):
        raise LshError(
            f"{path} has no {QUARANTINE_JOURNAL}, so there is nothing to restore. "
            "Give the folder that dedup --move-to filled."
        )
    with durable.locked(str(folder / LOCK), path, wait):
        journal = Journal.read(file)
        folders = [line for line in journal.lines if isinstance(line, Folder)]
        replay = Replay(folder, folders, runtime.account)
        # A name comes twice only if the earlier move never happened, or its file was taken out.
        latest = {line.name: line for line in journal.lines if isinstance(line, Move)}
        current = [m for m in journal.lines if isinstance(m, Move) and latest[m.name] is m]
        staying = [move for move in reversed(current) if not replay.settle(move)][::-1]
        with durable.writing(path):
            replay.sync()
        for name in (name for name in latest if is_plain(folder, PurePath(name))):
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
