"""Changes an index: new files first, then one rename of the manifest, then the old files go."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from typing import BinaryIO

import numpy as np

from lsh_cli.core.arrays import Integers, slices
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.sources.addresses import refuse_address
from lsh_cli.sources.our_outputs import INDEX_LOCK, INDEX_MANIFEST, is_index
from lsh_cli.store import durable
from lsh_cli.store.binaries import Binaries
from lsh_cli.store.checksums import SealedWriter
from lsh_cli.store.container import ContainerWriter
from lsh_cli.store.corpus import Cluster, Corpus
from lsh_cli.store.index import DATA_FILE, Entry, Index, open_index
from lsh_cli.store.segment_file import Tables, write_segment

_MERGE_AT = 4  # segments
_LARGEST = 4 << 30  # about, in bytes; it bounds the work and the memory of one merge
_MOST_DEAD = 0.25  # of a segment's documents, or of its text


@contextmanager
def locked(path: str, wait: float) -> Iterator[Index | None]:
    """Be the only writer of an index, and get its present state; None if it has none yet."""
    refuse_address(path, "An index")
    if os.path.lexists(path) and not is_index(path) and (os.path.isfile(path) or os.listdir(path)):
        raise UsageError(f"{path} exists and is not an index. Choose another name for -o.")
    created = not os.path.isdir(path)
    lock = os.path.join(path, INDEX_LOCK)
    with durable.writing(path):
        os.makedirs(path, exist_ok=True)
    with durable.locked(lock, path, wait):
        try:
            with durable.writing(path):
                if created:
                    durable.sync_folder(os.path.dirname(os.path.abspath(path)))
            yield _tidy(path)
        finally:
            with suppress(LshError, OSError):
                if _tidy(path) is None and created:
                    durable.remove(lock)
                    os.rmdir(path)


def _tidy(path: str) -> Index | None:
    """Remove the files that the manifest on disk does not name, and return what it does."""
    names = os.listdir(path)
    # Without a manifest, only the files of a first commit are leftovers. Later ones mean damage.
    later = any(DATA_FILE.fullmatch(name) and int(name.split("-")[0]) > 1 for name in names)
    index = open_index(path) if later or INDEX_MANIFEST in names else None
    used = {os.path.basename(file.path) for file in index.files()} if index is not None else set()
    for name in names:
        if name not in used and (DATA_FILE.fullmatch(name) or name.endswith(durable.TEMPORARY)):
            durable.remove(os.path.join(path, name))
    return index


def commit(index: Index, tables: Tables, runtime: Runtime, cluster: Cluster | None = None) -> None:
    """Write the entries that are new or changed, and make them the index. Hold `locked`."""
    index = replace(index, commit=index.commit + 1)
    names = (f"{index.commit:08}-{number}" for number in count())
    segments = []
    for group in _merged([entry for entry in index.entries if entry.size], tables):
        if isinstance(group, Entry):
            segments.append(_keep(index.path, group, names))
            continue
        corpus = Corpus([entry.alive() for entry in group], index.settings, runtime, cluster)
        segments += _write(index.path, corpus, tables, names)
    if_any = {
        "binaries": index.binaries and _keep_binaries(index.path, index.binaries, names),
        "walks": index.walks,
        "unreadable": dict(sorted(index.told.items())),
    }
    with durable.writing(index.path):
        durable.sync_folder(index.path)
    with durable.replace(os.path.join(index.path, INDEX_MANIFEST)) as file:
        manifest = SealedWriter(file, "index", index.format_version)
        manifest.add(
            settings=index.settings.stored(),
            commit=index.commit,
            update=index.update,
            readings=dict(index.recipes),
            readers=index.edition,
            segments=segments,
            **{name: value for name, value in if_any.items() if value},
        )
        manifest.seal()


def _keep_binaries(folder: str, binaries: Binaries, names: Iterator[str]) -> dict[str, object]:
    """Their field of the manifest, with their file written if it is new."""
    if binaries.container:
        name, checksum = os.path.basename(binaries.container.path), binaries.container.checksum
    else:
        name = next(names) + ".binaries"
        with durable.create(os.path.join(folder, name)) as file:
            checksum = binaries.write(file)
    return {"file": name, "checksum": checksum, "lacking": binaries.lacking}


def _write(
    folder: str, corpus: Corpus, tables: Tables, names: Iterator[str]
) -> Iterator[dict[str, int]]:
    """Write the documents as one segment, or as several if they are very many."""
    tasks = [(part, tables) for part in slices(_weights(corpus.lengths()), _LARGEST)]
    if corpus.cluster:
        for path, checksum in corpus.cluster.write(_write_part, corpus, tasks):
            name = next(names) + ".segment"
            durable.adopt(path, os.path.join(folder, name))
            yield {name: int(checksum)}
        return
    for task in tasks:
        name = next(names) + ".segment"
        with durable.create(os.path.join(folder, name)) as file:
            checksum = _write_part(corpus, task, file)
        yield {name: int(checksum)}


def _write_part(corpus: Corpus, task: tuple[slice, Tables], file: BinaryIO) -> Integers:
    part, tables = task
    if part != slice(0, len(corpus)):
        corpus = corpus.select(np.arange(part.start, part.stop))
    return np.array(write_segment(file, corpus, tables))


def _merged(entries: list[Entry], tables: Tables) -> Iterator[Entry | Sequence[Entry]]:
    """Entries to keep as they are, and groups to write as one segment each.

    The newest segments merge once they outweigh the one before them. So sizes fall by halves from
    old to new, there are few segments, and a document is rewritten a logarithmic number of times.
    """
    weighed = list(map(_weigh, entries))
    weights = [alive for alive, _ in weighed]
    first = sum(entry.file is not None for entry in entries)  # the unwritten ones come last
    segments = min(first + 1, len(entries))  # the unwritten ones will be one
    for i in range(segments - _MERGE_AT + 1):
        if weights[i] <= min(sum(weights[i + 1 :]), _LARGEST // 2):
            first = i
            break
    for entry, (alive, dead) in zip(entries[:first], weighed, strict=False):
        decayed = max(dead / (alive + dead), len(entry.dead) / len(entry.base)) > _MOST_DEAD
        if entry.file and entry.file.tables == tables and not decayed:
            yield entry
        else:
            yield [entry]
    if entries[first:]:
        yield entries[first:]


def _weights(lengths: Integers) -> Integers:
    """About how many bytes each document takes: its compressed text, and its rows of columns."""
    return lengths // 4 + 1000


def _weigh(entry: Entry) -> tuple[int, int]:
    """About how many bytes the living and the dead documents take."""
    weights = _weights(entry.base.lengths.all())
    dead = int(weights[entry.dead].sum())
    return int(weights.sum()) - dead, dead


def _keep(folder: str, entry: Entry, names: Iterator[str]) -> dict[str, int]:
    """The files of a segment that stays, with its changes written if they are new."""
    files = {os.path.basename(file.path): file.checksum for file in entry.files()}
    if entry.changes or not (len(entry.dead) or len(entry.numbers.rows) or len(entry.stamps.rows)):
        return files
    name = next(names) + ".changes"
    with durable.create(os.path.join(folder, name)) as file:
        out = ContainerWriter(file)
        out.add_array("dead", entry.dead)
        for column, patch in (("numbers", entry.numbers), ("stamps", entry.stamps)):
            out.add_array(f"{column} rows", patch.rows)
            out.add_array(column, patch.values)
        return files | {name: out.finish()}
