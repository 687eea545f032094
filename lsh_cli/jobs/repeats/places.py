"""Cuts the stretches of candidates down to whole statements, and says where those stand."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import AnyIntegers
from lsh_cli.evidence.spans import Occurrence
from lsh_cli.jobs.repeats.candidates import Candidate
from lsh_cli.jobs.repeats.statements import Statements
from lsh_cli.jobs.repeats.stream import TokenStream, characters_of, line_ends

_SHORTEST_EQUAL_RUN = 2  # tokens, when the lines that differ are marked


class Copy(NamedTuple):
    """One place of a passage."""

    document: int
    first: int  # in the row of tokens
    end: int
    twin: tuple[int, int]  # the stretch that it was matched with
    equal: int  # its tokens that do not lie in gaps
    words: int  # its tokens that are no signs
    place: Occurrence  # without its id
    content: memoryview  # one byte of each token's hash
    lines: AnyIntegers | None  # of each token, if it is an edited copy

    @property
    def size(self) -> int:
        return self.end - self.first


class _Stretch(NamedTuple):
    candidate: int
    first: int
    end: int
    twin: tuple[int, int]
    unequal: int  # how many of its tokens lie in gaps
    is_exact: bool


def copies_of_each(
    stream: TokenStream, candidates: Sequence[Candidate], width: int
) -> list[list[Copy]]:
    """A stretch is left out if it does not make a passage."""
    by_document = _stretches_by_document(stream, candidates)
    corpus = stream.corpus
    copies: list[list[Copy]] = [[] for _ in candidates]
    used = np.array(sorted(by_document), np.int64)
    # Most of this holds the GIL, so threads would only get in each other's way.
    with corpus.runtime.progress("placing", len(used), " documents") as advance:
        for chunk in corpus.chunks(used):
            for document, data in zip(chunk.tolist(), corpus.texts(chunk).to_bytes(), strict=True):
                stretches = by_document[document]
                for candidate, copy in _copies_in(
                    stream, document, data.decode(), stretches, width
                ):
                    copies[candidate].append(copy)
            advance(len(chunk))
    return copies


def _stretches_by_document(
    stream: TokenStream, candidates: Sequence[Candidate]
) -> dict[int, list[_Stretch]]:
    stretches = []
    for number, candidate in enumerate(candidates):
        first, second, *_ = candidate.stretches
        is_exact = candidate.is_exact
        for start, end in candidate.stretches:
            twin = second if start == first[0] else first
            unequal = end - start - candidate.equal
            stretches.append(_Stretch(number, start, end, twin, unequal, is_exact))
    documents = stream.offsets.searchsorted([one.first for one in stretches], "right") - 1
    by_document = defaultdict(list)
    for document, stretch in zip(documents.tolist(), stretches, strict=True):
        by_document[document].append(stretch)
    return by_document


def _copies_in(
    stream: TokenStream, document: int, text: str, stretches: Sequence[_Stretch], width: int
) -> Iterator[tuple[int, Copy]]:
    """Each with the number of its candidate."""
    tokens, characters = stream.place(document, text), characters_of(text)
    statements = Statements(text, stream.languages[document], characters, tokens)
    offset = int(stream.offsets[document])
    kept, bounds = [], []
    whole_statements = cache(statements.whole)  # a stretch may come with several twins
    for stretch in stretches:
        whole = whole_statements(stretch.first - offset, stretch.end - offset, width)
        if whole and whole[1] - whole[0] - stretch.unequal >= width:
            kept.append(stretch)
            bounds.append(whole)
    if not kept:
        return
    firsts, ends = np.array(bounds).T
    starts, stops = tokens.starts[firsts], tokens.ends[ends - 1]
    ends_of_lines = line_ends(characters)
    places = np.stack([*ends_of_lines.searchsorted([starts, stops - 1]) + 1, starts, stops], axis=1)
    content = tokens.tokens.astype(np.uint8).data
    for stretch, (first, end), place in zip(kept, bounds, places.tolist(), strict=True):
        lines = None
        if not stretch.is_exact:
            lines = ends_of_lines.searchsorted(tokens.starts[first:end]) + 1
        where = document, first + offset, end + offset, stretch.twin
        counts = end - first - stretch.unequal, statements.words(first, end)
        yield (
            stretch.candidate,
            Copy(*where, *counts, Occurrence("", *place), content[first:end], lines),
        )


def lines_that_differ(stream: TokenStream, copy: Copy) -> tuple[int, ...]:
    """Those with a token that its twin has not."""
    if copy.lines is None:
        return ()
    own = stream.row.tokens[copy.first : copy.end].astype(np.uint64)
    other = stream.row.tokens[slice(*copy.twin)].astype(np.uint64)
    differs = np.ones(len(own), bool)
    for first, _, count in kernel.tiles(own, other, _SHORTEST_EQUAL_RUN).tolist():
        differs[first : first + count] = False
    differs[-1] &= own[-1] != other[-1]  # a last brace makes no run
    return tuple(sorted(set(copy.lines[differs].tolist())))
