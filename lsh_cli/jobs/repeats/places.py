"""Cuts the stretches of candidates down to whole statements, and says where those stand."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import AnyIntegers, Integers, distinct, ranges
from lsh_cli.evidence.spans import Occurrence
from lsh_cli.jobs.repeats.candidates import Candidate
from lsh_cli.jobs.repeats.statements import Statements
from lsh_cli.jobs.repeats.stream import TokenStream, line_ends

_SHORTEST_EQUAL_RUN = 2  # tokens, when the lines that differ are marked


class Copy(NamedTuple):
    """One place of a passage."""

    document: int
    first: int  # in the row of tokens
    end: int
    equal: int  # how many of its tokens its twin has too
    twin: int  # a token in the middle of the stretch that it was matched with
    differing_lines: tuple[int, ...]
    place: Occurrence  # without its id
    content: memoryview  # one byte of each token's hash

    @property
    def size(self) -> int:
        return self.end - self.first


class _Stretch(NamedTuple):
    candidate: int
    first: int
    end: int
    twin: tuple[int, int]
    is_exact: bool


def copies_of_each(
    stream: TokenStream, candidates: Sequence[Candidate], width: int
) -> list[list[Copy]]:
    """A stretch is left out if it does not make a passage."""
    by_document = _stretches_by_document(stream, candidates)
    corpus, runtime = stream.corpus, stream.corpus.runtime

    def copies_in(chunk: Integers) -> tuple[int, list[tuple[int, Copy]]]:
        found: list[tuple[int, Copy]] = []
        for document, data in zip(chunk.tolist(), corpus.texts(chunk).to_bytes(), strict=True):
            found += _copies_in(stream, document, data.decode(), by_document[document], width)
        return len(chunk), found

    copies: list[list[Copy]] = [[] for _ in candidates]
    used = np.array(sorted(by_document), np.int64)
    with runtime.progress("placing", len(used), " documents") as advance:
        for done, found in runtime.map(copies_in, corpus.chunks(used)):
            for candidate, copy in found:
                copies[candidate].append(copy)
            advance(done)
    return copies


def _stretches_by_document(
    stream: TokenStream, candidates: Sequence[Candidate]
) -> dict[int, list[_Stretch]]:
    stretches = []
    for number, candidate in enumerate(candidates):
        first, second, *_ = candidate.stretches
        is_exact = candidate.is_exact
        for one in candidate.stretches:
            stretches.append(_Stretch(number, *one, second if one == first else first, is_exact))
    documents = stream.offsets.searchsorted([one.first for one in stretches], "right") - 1
    by_document = defaultdict(list)
    for document, stretch in zip(documents.tolist(), stretches, strict=True):
        by_document[document].append(stretch)
    return by_document


def _copies_in(
    stream: TokenStream, document: int, text: str, stretches: Sequence[_Stretch], width: int
) -> Iterator[tuple[int, Copy]]:
    """Each with the number of its candidate."""
    tokens, characters = stream.place(document, text), _characters(text)
    statements, ends_of_lines = Statements(text, characters, tokens), line_ends(characters)
    offset, content = int(stream.offsets[document]), tokens.tokens.astype(np.uint8).data
    for stretch in stretches:
        whole = statements.whole(stretch.first - offset, stretch.end - offset, width)
        if not whole:
            continue
        first, end = whole
        equal, differing_lines = end - first, ()
        if not stretch.is_exact:
            differing = _not_in_twin(stream, first + offset, end + offset, stretch.twin)
            lines = ends_of_lines.searchsorted(tokens.starts[first + differing]) + 1
            equal, differing_lines = equal - len(differing), tuple(distinct(lines).tolist())
        if equal >= width:
            start, stop = int(tokens.starts[first]), int(tokens.ends[end - 1])
            start_line, end_line = (ends_of_lines.searchsorted([start, stop - 1]) + 1).tolist()
            place = Occurrence("", start_line, end_line, start, stop)
            where = document, first + offset, end + offset
            twin, own = sum(stretch.twin) // 2, content[first:end]
            yield stretch.candidate, Copy(*where, equal, twin, differing_lines, place, own)


def _not_in_twin(stream: TokenStream, first: int, end: int, twin: tuple[int, int]) -> Integers:
    """Tokens of an edited copy, counted from its first."""
    own, other = (stream.row.tokens[slice(*one)].astype(np.uint64) for one in ((first, end), twin))
    starts, _, counts = kernel.tiles(own, other, _SHORTEST_EQUAL_RUN).T
    differs = np.ones(len(own), bool)
    differs[ranges(starts, starts + counts)] = False
    differs[-1] &= own[-1] != other[-1]  # a last brace makes no run
    return np.flatnonzero(differs)


def _characters(text: str) -> AnyIntegers:
    if text.isascii():
        return np.frombuffer(text.encode(), np.uint8)
    return np.frombuffer(text.encode("utf-32-le"), "<u4")
