"""Files that are compared by their bytes: all under --identical, those with no text for --binaries.

Each that has an equal becomes a document with one shingle, and the search does the rest.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lsh_cli.core.arrays import Hashes, Integers, Ragged
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.formats.batches import Batch, Place
from lsh_cli.formats.contents import without_plain_json
from lsh_cli.formats.format import BYTES
from lsh_cli.formats.registry import BY_SUFFIX, FORMATS
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side
from lsh_cli.load.stored import binaries_of
from lsh_cli.sketch import sign
from lsh_cli.sources.file_table import FileTable
from lsh_cli.sources.files import COMPRESSED, File, content_suffix
from lsh_cli.sources.identical import FAILED, identical_files, whole_keys
from lsh_cli.store.builder import SegmentBuilder
from lsh_cli.store.columns import MemoryColumn
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import Segment

if TYPE_CHECKING:
    from lsh_cli.store.binaries import Binary


@dataclass(frozen=True)
class Files:
    """The files of a side that go by their bytes."""

    walked: FileTable = field(default_factory=lambda: FileTable.of([]))
    stored: Sequence[Binary] = ()  # what an index knows of those that come from one

    def __len__(self) -> int:
        return len(self.walked) + len(self.stored)

    @cached_property
    def table(self) -> FileTable:
        return self.walked + FileTable.of([one.file for one in self.stored])

    def binaries(self) -> list[Binary | None]:
        """One for each row of the table."""
        return [*[None] * len(self.walked), *self.stored]


class Matched(NamedTuple):
    corpus: Corpus  # the files that have an equal on either side
    lone_files: Sequence[File]


def to_be_read(run: Run, side: Side) -> Side:
    """Under --identical, only the files that may hold records are read as text."""
    reading = side.reading
    if not run.kind.compares_bytes or reading.lines:
        return side
    if reading.input_format:
        return side if FORMATS[reading.input_format].has_fields else side._replace(files=[])

    suffixes = {
        suffix
        for suffix, format in BY_SUFFIX.items()
        if format.has_fields or (format.is_workbook and reading.text_field)
    }
    walked = FileTable.of(side.files)

    def may_hold_records(path: str) -> bool:
        suffix = content_suffix(path)
        return (
            path == "-" or suffix in suffixes or (reading.keeps_ledger and suffix not in BY_SUFFIX)
        )

    rows: Iterable[int] = range(len(walked))
    if not reading.keeps_ledger:  # a quick test, for large trees
        ends = {*(suffix[-2:] for suffix in (*suffixes, *COMPRESSED)), "-"}
        rows = [row for row, path in enumerate(walked.paths) if path[-2:].lower() in ends]
    files = [walked[row] for row in rows if may_hold_records(walked.paths[row])]
    return side._replace(
        files=files if reading.text_field or reading.keeps_ledger else without_plain_json(files)
    )


def set_apart(run: Run, side: Side, corpus: Corpus) -> tuple[Corpus, Files]:
    """The documents that stay as they are, and the side's files that go by their bytes."""
    if not run.matches_bytes:
        return corpus, Files()
    whole_files = np.flatnonzero(corpus.numbers() == 0)
    if not run.kind.compares_bytes:
        whole_files = whole_files[corpus.sizes[whole_files] == 0]
    on_disk = FileTable.of(side.files)
    if on_disk.has_streams:
        on_disk = FileTable.of([file for file in on_disk if not file.is_stream])
    stored = {one.file.real: one for one in reversed(binaries_of(run, side.sources))}
    reals = [place.real for place in corpus.places(whole_files)]
    walked = {*reals, *stored}.intersection(on_disk.reals if reals or stored else ())
    is_walked = [real in walked or real in stored for real in reals]
    staying = np.delete(np.arange(len(corpus)), whole_files[np.array(is_walked, bool)])
    have_text = {place.file.real for place in corpus.places(corpus.first_of_each_file(staying))}
    on_disk = on_disk.without(on_disk.rows_at(have_text))
    if run.account.textless:
        run.account.take_back(set(on_disk.paths))
    read_now = walked | have_text  # that wins over what is stored
    only_stored = [one for real, one in reversed(stored.items()) if real not in read_now]
    return corpus.select(staying), Files(on_disk, only_stored)


def match(run: Run, files: Files, other_files: Files) -> tuple[Matched, Matched]:
    everyone = files.table + other_files.table
    if files.stored or other_files.stored:
        stored = files.binaries() + other_files.binaries()
        positions, keys = _identical_with_stored(run, list(everyone), stored)
    else:
        positions, keys = identical_files(everyone, run.runtime)
    own = positions < len(files)
    return (
        _matched(run, files, positions[own], keys[own]),
        _matched(run, other_files, positions[~own] - len(files), keys[~own]),
    )


def _identical_with_stored(
    run: Run, files: Sequence[File], stored: Sequence[Binary | None]
) -> tuple[Integers, Hashes]:
    """As `identical_files`. Only a file that is not stored is read, if another has its size."""
    sizes = Counter(file.size for file in files)
    keys = np.array([one.key if one else FAILED for one in stored], np.uint64)
    unknown = [i for i, one in enumerate(stored) if not one and sizes[files[i].size] > 1]
    keys[unknown] = whole_keys([files[i] for i in unknown], run.runtime)
    _, which, counts = np.unique(keys, return_inverse=True, return_counts=True)
    has_bytes = np.array([file.size > 0 for file in files], bool)
    positions = np.flatnonzero((counts[which] > 1) & (keys != FAILED) & has_bytes)
    return positions, keys[positions]


def _matched(run: Run, known: Files, positions: Integers, keys: Hashes) -> Matched:
    chosen = positions.tolist()
    segment = as_documents(run, known.table.take(chosen), keys)
    if known.stored:
        stored = known.binaries()
        added = np.array([one.added if (one := stored[i]) else 0 for i in chosen], np.int64)
        segment = replace(segment, columns=segment.columns | {"added": MemoryColumn(added)})
    return Matched(run.corpus(segment), known.table.without(chosen))


def as_documents(run: Run, files: Sequence[File], keys: Hashes) -> Segment:
    """Each has its key as its one shingle."""
    count, places = len(files), [Place(file, format=BYTES) for file in files]
    zeros, blank = np.zeros(count, np.int64), Ragged.blank(count)
    counts = np.ones(count, np.uint32) if run.kind.counts_shingles else None
    sets = Ragged(keys, np.arange(count + 1), counts)
    builder = SegmentBuilder(run.settings, run.runtime)
    columns = sign(sets, run.settings) | {"lengths": zeros, "contents": zeros}
    builder.add(Batch(blank, places, np.arange(count), zeros, blank), [columns], sets)
    return builder.finish()
