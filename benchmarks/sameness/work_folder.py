"""The folder in which a script runs, and what the script has changed there."""

from __future__ import annotations

import fcntl
import os
import shutil
import stat
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.sameness.script import FIRST_SECOND, Observation, Script, is_sample_time

# An index holds absolute paths and their hashes, so a script always runs at the same path.
_ALL = Path("/tmp/lsh-cli-same-output")
_SETTLING = 0.03  # seconds; an index does not trust the stamp of a file that is newer


@contextmanager
def prepared(script: Script) -> Iterator[Path]:
    """Another checkout that runs the same script waits its turn."""
    _ALL.mkdir(exist_ok=True)
    folder = _ALL / script.key
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for name, data in script.samples.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        for path in folder.rglob("*"):
            second = _second_of(str(path.relative_to(folder)))
            os.utime(path, (second, second))
        time.sleep(_SETTLING)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def _second_of(name: str) -> int:
    return FIRST_SECOND + zlib.crc32(name.encode()) % 86_400


def changes(script: Script, folder: Path) -> Observation:
    """A listing of all that is there, and the content of each file that is not a plain sample."""
    seen, listing = {}, []
    for path in sorted(folder.rglob("*")):
        name, status = str(path.relative_to(folder)), path.lstat()
        modified = status.st_mtime_ns if is_sample_time(status.st_mtime_ns) else "new"
        target = os.readlink(path) if path.is_symlink() else ""
        listing.append(f"{name} {stat.filemode(status.st_mode)} {modified} {target}\n")
        if stat.S_ISREG(status.st_mode) and (data := path.read_bytes()) != script.samples.get(name):
            seen[f"file {name}"] = data
    return seen | {"listing": os.fsencode("".join(listing))}
