"""CSV and TSV, as spreadsheets and scripts write them."""

from __future__ import annotations

import csv
from collections import deque
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from lsh_cli.read.faults import Unreadable
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.records.chunks import Chunk, Row, chunked, longest_record
from lsh_cli.read.records.fields import Fields, Record, fold
from lsh_cli.read.records.text import Text, split_lines

# Rows are split as Latin-1, which maps each byte to itself, and their cells are decoded later.
_BYTES = "latin-1"
_NO_DELIMITER = "\uffff"
_NUL = "\ufffe"  # stands in for NUL, which Python 3.10's csv module refuses
_ROWS_ABOVE_HEADER = 30


class _Header(NamedTuple):
    delimiter: str
    row: int
    names: list[str]
    has_text: bool


class _Parser:
    """Yields each row's bytes and cells. A stray quote costs one line, not all that follow."""

    def __init__(self, blocks: Iterator[bytes], delimiter: str, limit: int) -> None:
        csv.field_size_limit(2**31 - 1)
        self._source = (line.decode(_BYTES) for line in split_lines(blocks, limit))
        self._delimiter = delimiter
        self._limit = limit
        self._again: deque[str] = deque()
        self._taken: list[str] = []
        self._size = 0
        self._credit = 1 << 24  # bytes that may be read again; keeps the time linear

    def _feed(self) -> Iterator[str]:
        while line := self._again.popleft() if self._again else next(self._source, ""):
            self._taken.append(line)
            self._size += len(line)
            yield line.replace("\0", _NUL)
            if self._size > self._limit:
                return

    def __iter__(self) -> Iterator[tuple[bytes, list[str] | Unreadable]]:
        while True:
            try:
                for cells in csv.reader(self._feed(), delimiter=self._delimiter, strict=True):
                    raw = "".join(self._taken).encode(_BYTES)
                    self._credit += 8 * len(raw)
                    self._taken, self._size = [], 0
                    yield raw, cells
                return
            except csv.Error:
                line, *rest = self._taken
                if self._credit < 0:
                    raise Unreadable("too many unmatched quotes to tell the rows apart") from None
                self._credit += 8 * len(line) - self._size
                self._again.extendleft(reversed(rest))
                self._taken, self._size = [], 0
                yield line.encode(_BYTES), self._salvage(line.rstrip("\r\n").replace("\0", _NUL))

    def _salvage(self, line: str) -> list[str] | Unreadable:
        if self._delimiter in ("\t", _NO_DELIMITER):  # often written with no quoting at all
            return line.split(self._delimiter)
        if line.count('"') % 2:
            return Unreadable("a quote is not closed")
        return next(csv.reader([line], delimiter=self._delimiter))


def _decoded(cells: list[str], text: Text) -> list[str]:
    return [text.utf8(cell.replace(_NUL, "\0").encode(_BYTES)).decode() for cell in cells]


def _find_header(text: Text, options: ReadOptions, delimiters: str) -> _Header:
    """The widest row that names a text field and has only titles above it.

    Failing that, the first of the widest rows, so that a message can name the fields.
    """
    wanted = {fold(name) for name in Fields(options).texts}
    best, best_rank = _Header(delimiters[0], 0, [], False), (False, 0)
    for delimiter in delimiters:
        parser = _Parser(iter([text.head]), delimiter, len(text.head))
        widest, after_blank = 0, True
        for row, (_, cells) in enumerate(islice(parser, _ROWS_ABOVE_HEADER)):
            if isinstance(cells, Unreadable):
                continue
            width = sum(bool(cell.strip()) for cell in cells)
            # Otherwise this is data, where a cell may well say "text".
            if width > widest or (width and after_blank and row < 10):
                names = _decoded(cells, text)
                rank = (not wanted.isdisjoint(map(fold, names)), width)
                if rank > best_rank:
                    single = len(cells) == 1
                    best = _Header(_NO_DELIMITER if single else delimiter, row, names, rank[0])
                    best_rank = rank
            widest, after_blank = max(widest, width), not width
    return best


def _split(text: Text, options: ReadOptions, delimiters: str) -> Iterator[Chunk]:
    blocks = text.blocks()
    first = next(blocks, b"")  # settles the encoding of the header
    header = _find_header(text, options, delimiters)
    names = header.names

    def rows() -> Iterator[Row]:
        # With no text field, what looks like a header may be all the content there is.
        last_above = header.row if header.has_text else -1
        number, blank = 0, b" \t\r\n\x1a" + header.delimiter.encode(_BYTES, "ignore")
        parser = _Parser(chain([first], blocks), header.delimiter, longest_record(options))
        for row, (raw, cells) in enumerate(parser):
            if row <= last_above or not raw.strip(blank):
                yield Row(raw)
            else:
                number += 1
                yield Row(raw, number, cells)

    def parse(row: Row) -> Record:
        cells = row.value
        if len(cells) > len(names) and any(cell.strip() for cell in cells[len(names) :]):
            cause = f"{len(cells)} cells under a header of {len(names)}"
            raise Unreadable(f"{cause}; put quotes around a cell that holds {header.delimiter!r}")
        if text.forced or not row.raw.isascii() or b"\0" in row.raw:
            # As one text, because a short cell in a code page can be valid UTF-8 by chance.
            joined = _decoded(["\x1f".join(cells)], text)[0].split("\x1f")
            cells = joined if len(joined) == len(cells) else _decoded(cells, text)
        cells = cells + [None] * (len(names) - len(cells))
        record: dict[str, str | None] = {}
        for name, cell in zip(names, cells, strict=False):
            record.setdefault(name, cell)
        return record

    return chunked(rows(), parse, options)


def split_csv(text: Text, options: ReadOptions) -> Iterator[Chunk]:
    return _split(text, options, ",;\t|")


def split_tsv(text: Text, options: ReadOptions) -> Iterator[Chunk]:
    return _split(text, options, "\t,;|")
