"""What folders on disk hold. The kernel lists many in one call, and leaves odd ones to Python."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain, pairwise
from operator import attrgetter

from lsh_cli import kernel
from lsh_cli.core.quick import NamedTuple
from lsh_cli.core.runtime import Runtime
from lsh_cli.kernel.shapes import FILE, FOLDER, LINK, OTHER
from lsh_cli.sources.file_table import Numbers, rows_of
from lsh_cli.sources.files import Stamp

_FOLDERS_AT_ONCE = 128
_NO_STATUS = (0, *Stamp())


class Listing(NamedTuple):
    """The entries of a folder, sorted by name."""

    names: list[str]
    kinds: bytes
    statuses: Numbers  # of each file, its device and its stamp
    errors: dict[str, OSError]  # by name; the kind of such an entry is `OTHER`


def listings(
    folders: Sequence[str], runtime: Runtime | None = None, with_statuses: bool = True
) -> Iterable[Listing | OSError]:
    """One for each folder, or the error that it gave. The threads of `runtime` share the work."""
    list_some = partial(_listings, with_statuses=with_statuses)
    if runtime is None or len(folders) == 1:
        return list_some(folders)
    size = min(_FOLDERS_AT_ONCE, len(folders) // (2 * runtime.jobs) + 1)
    tasks = [folders[at : at + size] for at in range(0, len(folders), size)]
    return chain.from_iterable(runtime.map(list_some, tasks))


def _listings(folders: Sequence[str], with_statuses: bool) -> list[Listing | OSError]:
    found = kernel.list_folders([os.fsencode(folder) for folder in folders], with_statuses)
    text = os.fsdecode(found.names)
    all_names, kinds = text.split("\0"), found.kinds.tobytes()
    spans = pairwise(found.offsets.tolist())
    listed: list[Listing | OSError] = []
    for folder, (start, end), is_done in zip(folders, spans, found.done.tolist(), strict=True):
        names = all_names[start:end]
        # The kernel sorts by bytes, which gives another order if some are not UTF-8.
        if is_done and (text.isascii() or names == sorted(names)):
            listed.append(Listing(names, kinds[start:end], found.statuses[start:end], {}))
        else:
            listed.append(_listing(folder, with_statuses))
    return listed


def _listing(folder: str, with_statuses: bool) -> Listing | OSError:
    try:
        with os.scandir(folder) as unsorted:
            entries = sorted(unsorted, key=attrgetter("name"))
    except OSError as error:
        return error
    kinds, statuses, errors = [], [], {}
    for entry in entries:
        try:
            kind, status = _describe(entry, with_statuses)
        except OSError as error:
            kind, status, errors[entry.name] = OTHER, _NO_STATUS, error
        kinds.append(kind)
        statuses.append(status)
    names = [entry.name for entry in entries]
    return Listing(names, bytes(kinds), rows_of(statuses, len(_NO_STATUS)), errors)


def _describe(entry: os.DirEntry[str], with_status: bool) -> tuple[int, tuple[int, ...]]:
    if entry.is_file(follow_symlinks=False):
        if not with_status:
            return FILE, _NO_STATUS
        status = entry.stat()
        return FILE, (status.st_dev, *Stamp.of(status))
    if entry.is_symlink():
        return LINK, _NO_STATUS
    return FOLDER if entry.is_dir() else OTHER, _NO_STATUS
