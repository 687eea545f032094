"""The tasks that link all documents that may be a pair, and put linked ones in the same part.

A link too many costs only time, since each part is then searched as on one machine. A link is
`later << 32 | earlier`, of two document numbers.
"""

import math
from typing import BinaryIO

import numpy as np

from lsh_cli.cluster import keys
from lsh_cli.cluster.keys import Interval
from lsh_cli.core.arrays import (
    Hashes,
    Integers,
    UInt32s,
    concatenate,
    distinct,
    ranges,
    run_starts,
)
from lsh_cli.load.inputs import MOST_EMPTY_NAMED
from lsh_cli.search.banding import Banding
from lsh_cli.search.buckets import compare_signatures
from lsh_cli.store.container import Container, ContainerWriter
from lsh_cli.store.corpus import Corpus

NO_PART = 0  # of a document that is linked to none
CROWD = 1  # the part of all components that are too large for one task

_SMALL_BUCKET = 16  # the members of a larger one are all linked, without a test
_BANDS_THAT_SUFFICE = 3  # a pair that shares so many is linked without a test too
_DOCUMENTS_PER_PART = 1 << 19
_NEVER_TOO_LARGE, _ALWAYS_TOO_LARGE = 1 << 10, 1 << 16  # documents in a component
_AT_ONCE = 1 << 20


def sort_keys(
    corpus: Corpus, item: tuple[Banding, Interval], file: BinaryIO
) -> tuple[Integers, Integers]:
    """Returns how many documents have no shingle and how many one, and the first with none."""
    banding, run = item
    documents = np.arange(*run)
    sizes = corpus.sizes_of(documents)
    out = ContainerWriter(file)
    keys.write_keys(out, "ids", documents, corpus.select(documents).id_hashes())
    filled, empty = documents[sizes > 0], documents[sizes == 0]
    for band, wide in enumerate(keys.wide_band_keys(corpus, filled, banding.bands, banding.rows)):
        keys.write_keys(out, str(band), filled, wide)
    out.finish()
    return np.array([len(empty), np.count_nonzero(sizes == 1)]), empty[:MOST_EMPTY_NAMED]


def meet(_: Corpus, item: tuple[Banding, list[str], Interval], file: BinaryIO) -> Integers:
    """Write what the buckets in a range of keys propose, and the documents whose ids clash.

    Returns the number of links, the number of ids that clash, and a document with the first.
    """
    banding, paths, some_keys = item
    files, out, count = list(map(Container, paths)), ContainerWriter(file), 0
    for band in range(banding.bands):
        proposed, certain = _links_in(keys.shared_keys(files, str(band), some_keys))
        out.add_array(f"{band} proposed", proposed)
        out.add_array(f"{band} certain", certain)
        count += len(proposed) + len(certain)
    clashes = keys.shared_keys(files, "ids", some_keys)
    out.add_array("clashes", np.sort(clashes << 32))
    out.finish()
    first = int(clashes[0]) & 0xFFFFFFFF if len(clashes) else 0
    return np.array([count, np.count_nonzero(run_starts(clashes >> 32)), first])


def _links_in(entries: Hashes) -> tuple[Hashes, Hashes]:
    """Every pair of each small bucket, and each member of a large one with its first."""
    members = entries & np.uint64(0xFFFFFFFF)
    starts = np.flatnonzero(run_starts(entries >> 32))
    sizes = np.diff(starts, append=len(entries))
    firsts, is_small = np.repeat(starts, sizes), np.repeat(sizes <= _SMALL_BUCKET, sizes)
    small, large = np.flatnonzero(is_small), np.flatnonzero(~is_small)
    later, earlier = np.repeat(small, small - firsts[small]), ranges(firsts[small], small)
    return (
        np.sort(members[later] << 32 | members[earlier]),
        np.sort(members[large] << 32 | members[firsts[large]]),
    )


def _ends_of(links: Hashes) -> tuple[Integers, Integers]:
    return (links & 0xFFFFFFFF).astype(np.int64), (links >> 32).astype(np.int64)


def screen(corpus: Corpus, item: tuple[Banding, list[str], Interval], file: BinaryIO) -> Integers:
    """Write the links of a run of documents to earlier ones, each once.

    In a large corpus, unrelated documents share a band so often that they would all hang together.
    So such a pair must pass the search's test of its signatures.
    """
    banding, paths, run = item
    files = list(map(Container, paths))

    def in_all_bands(name: str) -> Hashes:
        bands = range(banding.bands)
        return np.concatenate([keys.entries_in(files, f"{band} {name}", run) for band in bands])

    proposed, shared_bands = np.unique(in_all_bands("proposed"), return_counts=True)
    passes = shared_bands >= _BANDS_THAT_SUFFICE
    if len(doubtful := np.flatnonzero(~passes)):
        _, different = compare_signatures(corpus, banding, *_ends_of(proposed[doubtful]))
        passes[doubtful] = different <= banding.most_different
    links = distinct(np.append(proposed[passes], in_all_bands("certain")))
    out = ContainerWriter(file)
    out.add_array("links", links)
    return np.array(out.finish())


def assign_parts(corpus: Corpus, item: tuple[list[str], int], file: BinaryIO) -> Integers:
    """Write each document's part, and return the size of each part.

    This is the one task that sees all documents. It holds eight bytes for each.
    """
    paths, least_parts = item
    parents = np.arange(len(corpus), dtype=np.uint32)
    for path in paths:
        links = Container(path).column("links", np.uint64)
        for at in range(0, len(links), _AT_ONCE):
            _unite(parents, *_ends_of(links.between(at, min(at + _AT_ONCE, len(links)))))
    steps = [slice(at, at + _AT_ONCE) for at in range(0, len(corpus), _AT_ONCE)]
    sizes = np.zeros(len(corpus), np.uint32)  # of each root's component
    for step in steps:
        documents = np.arange(*step.indices(len(corpus)))
        np.add.at(sizes, _roots(parents, documents), np.uint32(1))
    linked = len(corpus) - sum(np.count_nonzero(sizes[step] == 1) for step in steps)
    part_size = min(_DOCUMENTS_PER_PART, math.ceil(linked / least_parts) or 1)
    largest = min(max(_NEVER_TOO_LARGE, part_size), _ALWAYS_TOO_LARGE)
    totals, placed = np.zeros(CROWD + 2 + linked // part_size, np.int64), 0
    parts = sizes  # a root's part takes the place of its size
    for step in steps:
        own = sizes[step].astype(np.int64)
        fitting = np.where((own > 1) & (own <= largest), own, 0)
        chosen = CROWD + 1 + (placed + np.cumsum(fitting) - fitting) // part_size
        parts[step] = np.select([own > largest, own > 1], [CROWD, chosen], NO_PART)
        np.add.at(totals, parts[step], own)
        placed += int(fitting.sum())
    out = ContainerWriter(file)
    out.add("parts", (parts[parents[step]] for step in steps), np.uint32)
    out.finish()
    return totals


def _roots(parents: UInt32s, documents: Integers) -> Integers:
    """The least document of each one's component. It becomes their parent too."""
    found = parents[documents]
    while ((above := parents[found]) != found).any():
        parents[documents] = found = above
    return found.astype(np.int64)


def _unite(parents: UInt32s, a: Integers, b: Integers) -> None:
    a, b = _roots(parents, a), _roots(parents, b)
    while (apart := a != b).any():
        ends = concatenate([a[apart], b[apart]])
        a, b = np.split(ends, 2)
        np.minimum.at(parents, np.maximum(a, b), np.minimum(a, b).astype(np.uint32))
        a, b = np.split(_roots(parents, ends), 2)
