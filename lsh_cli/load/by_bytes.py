"""Files that are compared by their bytes: all under --identical, those with no text for --binaries.

Each that has an equal becomes a document with one shingle, and the search does the rest.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Hashes, Integers, Ragged
from lsh_cli.formats.batches import Batch, Place
from lsh_cli.formats.contents import without_plain_json
from lsh_cli.formats.format import BYTES
from lsh_cli.formats.registry import BY_SUFFIX, FORMATS
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side
from lsh_cli.sketch import sign
from lsh_cli.sources.files import COMPRESSED, File, content_suffix
from lsh_cli.sources.identical import identical_files
from lsh_cli.store.builder import SegmentBuilder
from lsh_cli.store.corpus import Corpus


class Matched(NamedTuple):
    corpus: Corpus  # the files that have an equal on either side
    lone_files: list[File]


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
    possible_ends = (*suffixes, *COMPRESSED)

    def may_hold_records(file: File) -> bool:
        if reading.keeps_ledger and content_suffix(file.path) not in BY_SUFFIX:
            return True
        if not file.path.lower().endswith(possible_ends):  # a quick test, for large trees
            return file.path == "-"
        return content_suffix(file.path) in suffixes

    files = list(filter(may_hold_records, side.files))
    return side._replace(
        files=files if reading.text_field or reading.keeps_ledger else without_plain_json(files)
    )


def set_apart(run: Run, side: Side, corpus: Corpus) -> tuple[Corpus, list[File]]:
    """The documents that stay as they are, and the side's files that go by their bytes."""
    if not run.matches_bytes:
        return corpus, []
    whole_files = np.flatnonzero(corpus.numbers() == 0)
    if not run.kind.compares_bytes:
        whole_files = whole_files[corpus.sizes[whole_files] == 0]
    on_disk = [file for file in side.files if not file.is_stream]
    walked = {file.real for file in on_disk}
    is_walked = [place.real in walked for place in corpus.places(whole_files)]
    staying = np.delete(np.arange(len(corpus)), whole_files[np.array(is_walked, bool)])
    have_text = {place.file.real for place in corpus.places(corpus.first_of_each_file(staying))}
    files = [file for file in on_disk if file.real not in have_text]
    if run.account.textless:
        run.account.take_back({file.path for file in files})
    return corpus.select(staying), files


def match(run: Run, files: list[File], other_files: list[File]) -> tuple[Matched, Matched]:
    positions, keys = identical_files(files + other_files, run.runtime)
    own = positions < len(files)
    return (
        _matched(run, files, positions[own], keys[own]),
        _matched(run, other_files, positions[~own] - len(files), keys[~own]),
    )


def _matched(run: Run, files: Sequence[File], positions: Integers, keys: Hashes) -> Matched:
    count, chosen = len(positions), positions.tolist()
    places = [Place(files[i], format=BYTES) for i in chosen]
    zeros, blank = np.zeros(count, np.int64), Ragged.blank(count)
    counts = np.ones(count, np.uint32) if run.kind.counts_shingles else None
    sets = Ragged(keys, np.arange(count + 1), counts)
    builder = SegmentBuilder(run.settings, run.runtime)
    columns = sign(sets, run.settings) | {"lengths": zeros, "contents": zeros}
    builder.add(Batch(blank, places, np.arange(count), zeros, blank), [columns], sets)
    have_an_equal = set(chosen)
    lone_files = [file for i, file in enumerate(files) if i not in have_an_equal]
    return Matched(run.corpus(builder.finish()), lone_files)
