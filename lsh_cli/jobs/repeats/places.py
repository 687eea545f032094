"""Repeated passages, and where in their documents they stand."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import AnyIntegers, Integers, Mask, distinct, offsets_of, order_of
from lsh_cli.evidence.spans import Occurrence
from lsh_cli.jobs.repeats.stream import TokenStream, line_ends
from lsh_cli.search.repeated import Repeated
from lsh_cli.store.names import Names


class Repeat(NamedTuple):
    """A passage of so many tokens or words, and each place where it stands."""

    length: int
    places: list[Occurrence]


class FoundRepeat(NamedTuple):
    length: int
    places: list[Occurrence]  # by id, and then by position
    documents: list[int]  # of each place
    content: bytes  # one byte of each token's hash, by which a baseline knows the passage


def with_places(stream: TokenStream, passages: Sequence[Repeated]) -> list[FoundRepeat]:
    """Longest first, and then by their first places."""
    if not passages:
        return []
    counts = [len(passage.starts) for passage in passages]
    starts = np.fromiter(chain.from_iterable(passage.starts for passage in passages), np.int64)
    numbers = np.repeat(np.arange(len(passages)), counts)
    lengths = np.array([passage.length for passage in passages])[numbers]
    documents = stream.offsets.searchsorted(starts, "right") - 1
    is_first = np.diff(numbers, prepend=-1) > 0
    located, contents = _locate(stream, documents, starts, lengths, is_first)

    used = distinct(documents)
    names = Names(stream.corpus).of(used)
    which = used.searchsorted(documents)
    name_ranks = np.argsort(order_of(names))
    order = np.lexsort((starts, name_ranks[which], numbers))
    ids = [names[i] for i in which[order].tolist()]
    places = list(map(Occurrence, ids, *located[order].T.tolist()))
    owners = documents[order].tolist()
    bounds = pairwise(offsets_of(counts).tolist())
    found = [
        FoundRepeat(passage.length, places[first:end], owners[first:end], contents[first])
        for passage, (first, end) in zip(passages, bounds, strict=True)
    ]
    return sorted(found, key=lambda one: (-one.length, one.places[0].id, one.places[0].start))


def _locate(
    stream: TokenStream,
    documents: Integers,
    starts: Integers,
    lengths: Integers,
    wants_content: Mask,
) -> tuple[Integers, dict[int, bytes]]:
    """For each place its first and last line, and its start and end. By row, some contents."""
    corpus = stream.corpus
    by_document = np.argsort(documents, kind="stable")
    ordered = documents[by_document]
    located = np.empty((len(starts), 4), np.int64)
    contents = {}

    def locate_in(chunk: Integers) -> int:
        for document, data in zip(chunk.tolist(), corpus.texts(chunk).to_bytes(), strict=True):
            rows = by_document[slice(*ordered.searchsorted([document, document + 1]))]
            text = data.decode()
            firsts = starts[rows] - stream.offsets[document]
            tokens, token_starts, token_ends, _, _ = stream.place(document, text)
            begins, ends = token_starts[firsts], token_ends[firsts + lengths[rows] - 1]
            lines = line_ends(_characters(text)).searchsorted([begins, ends - 1]) + 1
            located[rows] = np.stack([*lines, begins, ends], axis=1)
            content = tokens.astype(np.uint8).tobytes()
            wanted = wants_content[rows]
            for row, first in zip(rows[wanted].tolist(), firsts[wanted].tolist(), strict=True):
                contents[row] = content[first : first + lengths[row]]
        return len(chunk)

    used, runtime = distinct(documents), corpus.runtime
    with runtime.progress("placing", len(used), " documents") as advance:
        for done in runtime.map(locate_in, corpus.chunks(used)):
            advance(done)
    return located, contents


def _characters(text: str) -> AnyIntegers:
    if text.isascii():
        return np.frombuffer(text.encode(), np.uint8)
    return np.frombuffer(text.encode("utf-32-le"), "<u4")


def count_repeated_lines(found: Sequence[FoundRepeat], lines: Integers) -> int:
    """How many lines lie in any place. `lines` are those of the documents that count."""
    before = offsets_of(lines).tolist()
    spans = sorted(
        (before[document] + place.start_line - 1, before[document] + place.end_line)
        for one in found
        for document, place in zip(one.documents, one.places, strict=True)
        if document < len(lines)
    )
    total = reached = 0
    for start, end in spans:
        if end > reached:
            total += end - max(start, reached)
            reached = end
    return total
