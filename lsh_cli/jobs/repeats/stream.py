"""The documents of a corpus as one row of tokens, and the way back from there to their texts."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    AnyIntegers,
    Bytes,
    Hashes,
    Integers,
    Mask,
    Ragged,
    UInt32s,
    concatenate,
    offsets_of,
)
from lsh_cli.formats.batches import Place
from lsh_cli.jobs.repeats import skipping, testing
from lsh_cli.jobs.repeats.lexing import Lexing
from lsh_cli.kinds.code.choice import language_of
from lsh_cli.kinds.code.lexers import EXEMPT, IMPORT, Lexed
from lsh_cli.load.run import Run
from lsh_cli.sources import generated
from lsh_cli.sources.attributes import Attributes
from lsh_cli.sources.filters import HIDDEN
from lsh_cli.store.corpus import Corpus

_BYTES_HELD_PER_BYTE = 16  # of text, while it is lexed
_LF, _CR = ord("\n"), ord("\r")


class Reading(NamedTuple):
    language: str | None = None  # of all documents
    renamed: bool = False
    skips_generated: bool = True
    skips_tests: bool = False
    takes_hidden: bool = True  # all such files, and not only those that git tracks
    # For the baselines of that release: the lexers' own tokens, of the files that it read.
    as_in_1_1: bool = False


def for_a_project(run: Run) -> Run:
    """A project's hidden files are part of it, and its JSON and CSV files are seldom records."""
    return replace(run, reading=replace(run.reading, tracked_hidden=True, expects_records=False))


def reading_of(run: Run) -> Reading:
    options = run.options
    return Reading(
        run.choices.language,
        options.renamed,
        skips_generated=not run.reading.no_ignore,
        skips_tests=options.skip_tests,
        takes_hidden=run.reading.hidden or run.reading.tracked,
    )


class PlacedTokens(NamedTuple):
    """A document's part of the row, with the characters that each token takes."""

    tokens: Hashes
    starts: Integers
    ends: Integers
    kinds: Bytes
    leads: Mask  # whether it is the first on its line


class Row(NamedTuple):
    """The whole row of tokens, in five bytes for each."""

    tokens: UInt32s  # half of each hash
    leads: Mask

    @classmethod
    def of(cls, tokens: Hashes, leads: Mask) -> "Row":
        return cls((tokens >> np.uint64(32)).astype(np.uint32) | (tokens != 0), leads)


class _Chunk(NamedTuple):
    windows: Hashes
    row: Row | None
    sizes: Integers
    lines: Integers
    languages: list[str]
    skipped: list[tuple[int, str, str]]  # document, id and reason
    warnings: list[str]


class TokenStream:
    """Imports are left out. A 0 stands for each exempt token, and after each document.

    The attributes are there once `windows` has been taken to its end.
    """

    def __init__(self, corpus: Corpus, reading: Reading) -> None:
        self.corpus, self._reading = corpus, reading
        self.skips_tests = reading.skips_tests
        self._attributes = Attributes()
        self._lexing = Lexing(
            reads_code_blocks=reading.language is None,
            splits_strings=not reading.renamed,  # where any string equals any other
            skips_tests=reading.skips_tests,
            as_in_1_1=reading.as_in_1_1,
        )
        self.offsets = np.zeros(1, np.int64)  # where each document starts in the row
        self.lines = np.zeros(0, np.int64)  # of each document; none for one that was skipped
        self.languages: list[str] = []
        self.skipped: list[int] = []
        self.keeps_row = False  # whether `windows` is to fill `row`
        self.row = Row(np.empty(0, np.uint32), np.empty(0, bool))

    def windows(self, width: int) -> Iterator[Hashes]:
        corpus, runtime = self.corpus, self.corpus.runtime
        lengths = corpus.lengths()
        sizes, lines, rows = [], [], [self.row]
        chunks = runtime.map(
            lambda documents: self._lex(documents, width),
            corpus.chunks(),
            lambda documents: _BYTES_HELD_PER_BYTE * int(lengths[documents].sum()),
        )
        with runtime.progress("lexing", len(corpus), " documents") as advance:
            for chunk in chunks:
                for document, id, reason in chunk.skipped:
                    runtime.account.skip(id, reason)
                    self.skipped.append(document)
                for warning in chunk.warnings:
                    runtime.account.note(warning)
                self.languages += chunk.languages
                sizes.append(chunk.sizes)
                lines.append(chunk.lines)
                if chunk.row:
                    rows.append(chunk.row)
                yield chunk.windows
                advance(len(chunk.sizes))
        self.offsets, self.lines = offsets_of(concatenate(sizes)), concatenate(lines)
        self.row = Row(*map(np.concatenate, zip(*rows, strict=True)))

    def place(self, document: int, text: str) -> PlacedTokens:
        lexed, starts, ends = self._lexing.place(text, self.languages[document])
        kept = lexed.roles != IMPORT
        tokens, kinds, leads = self._tokens(lexed)[kept], lexed.kinds[kept], lexed.leads[kept]
        return PlacedTokens(tokens, starts[kept], ends[kept], kinds, leads)

    def _tokens(self, lexed: Lexed) -> Hashes:
        hashes = lexed.shapes() if self._reading.renamed else lexed.hashes.data
        return np.where(lexed.roles == EXEMPT, np.uint64(0), hashes)

    def _lex(self, documents: Integers, width: int) -> _Chunk:
        corpus, given = self.corpus, self._reading.language
        texts = corpus.texts(documents)
        places = corpus.places(documents)
        ids = corpus.ids(documents)
        reasons = [self._reason_to_skip(place, texts[i]) for i, place in enumerate(places)]
        if any(reasons):
            texts = texts.keep(np.repeat([not reason for reason in reasons], texts.sizes))
        languages = [
            given or language_of(id if place.format.is_in_memory else place.path, texts[i].data)
            for i, (id, place) in enumerate(zip(ids, places, strict=True))
        ]
        lexed, unclosed = self._lexing.lex(texts, languages, corpus.runtime.processes)
        kept = lexed.roles != IMPORT
        by_text = Ragged(self._tokens(lexed), lexed.hashes.offsets).keep(kept)
        tokens, row = np.insert(by_text.data, by_text.offsets[1:], 0), None
        if self.keeps_row:
            row = Row.of(tokens, np.insert(lexed.leads[kept], by_text.offsets[1:], True))
        windows = kernel.windows(tokens, width)
        skipped = [(int(documents[i]), ids[i], why) for i, why in enumerate(reasons) if why]
        warnings = [marker.warning(ids[i]) for i, marker in unclosed]
        return _Chunk(
            windows, row, by_text.sizes + 1, _count_lines(texts), languages, skipped, warnings
        )

    def _reason_to_skip(self, place: Place, text: Bytes) -> str:
        reading, file = self._reading, place.file
        if reading.as_in_1_1 and not reading.takes_hidden and skipping.is_hidden_in_source(file):
            return HIDDEN
        if reading.skips_tests and testing.is_test_file(place):
            return testing.TEST
        if not reading.skips_generated or (file.is_named and not place.member):
            return ""
        reason = generated.reason_to_skip(place.path, text.data) if place.format.is_verbatim else ""
        if reason or reading.as_in_1_1:
            return reason
        is_on_disk = not (file.is_named or file.is_remote)
        marked = self._attributes.reason_to_skip(file.real) if is_on_disk else ""
        return marked or skipping.picture_or_log(place)


def characters_of(text: str) -> AnyIntegers:
    if text.isascii():
        return np.frombuffer(text.encode(), np.uint8)
    return np.frombuffer(text.encode("utf-32-le"), "<u4")


def line_ends(characters: AnyIntegers) -> Integers:
    """The positions of the characters that end a line: LF, and CR unless LF follows."""
    ends, returns = np.flatnonzero(characters == _LF), np.flatnonzero(characters == _CR)
    alone = returns[characters[np.minimum(returns + 1, len(characters) - 1)] != _LF]
    return np.sort(np.append(ends, alone)) if len(alone) else ends


def _count_lines(texts: Ragged) -> Integers:
    ends = line_ends(texts.data)
    starts, stops = texts.offsets[:-1], texts.offsets[1:]
    return np.where(starts < stops, ends.searchsorted(stops - 1) - ends.searchsorted(starts) + 1, 0)
