"""CSV and TSV, as spreadsheets and scripts write them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from lsh_cli.formats.records.chunks import Chunk, Row, TextReader, chunked, longest_record
from lsh_cli.formats.records.editing import edit_row
from lsh_cli.formats.records.fields import ROWS_ABOVE_HEADER, Fields, Record, RepeatedNames, fold
from lsh_cli.formats.records.table_rows import BYTES, NO_DELIMITER, TableRows, cell_bytes
from lsh_cli.formats.records.text import BLANK, Text
from lsh_cli.sources.faults import Unreadable
from lsh_cli.sources.options import ReadOptions

_ROWS_OF_TITLES = 10  # so far down, a row after a blank one may be the header even if it is narrow


class _Header(NamedTuple):
    delimiter: str
    row: int
    names: list[str]
    has_text: bool


def _decoded(cells: list[str], text: Text) -> list[str]:
    return [text.utf8(cell_bytes(cell)).decode() for cell in cells]


def _find_header(text: Text, options: ReadOptions, delimiters: str) -> _Header:
    """The widest row that names a text field and has only titles above it.

    Failing that, the first of the widest rows, so that a message can name the fields.
    """
    wanted = {fold(name) for name in Fields(options).texts}
    best, best_rank = _Header(delimiters[0], 0, [], False), (False, 0)
    for delimiter in delimiters:
        parser = TableRows(iter([text.head]), delimiter, len(text.head))
        widest, after_blank = 0, True
        for row, (_, cells) in enumerate(islice(parser, ROWS_ABOVE_HEADER)):
            if isinstance(cells, Unreadable):
                continue
            width = sum(bool(cell.strip()) for cell in cells)
            # Otherwise this is data, where a cell may well say "text".
            if width > widest or (width and after_blank and row < _ROWS_OF_TITLES):
                names = _decoded(cells, text)
                has_text = not wanted.isdisjoint(map(fold, names))
                rank = (has_text, width if has_text else _width_with_row_names(cells))
                if rank > best_rank:
                    single = len(cells) == 1
                    best = _Header(NO_DELIMITER if single else delimiter, row, names, has_text)
                    best_rank = rank
            widest = max(widest, width)
            after_blank = not width
    return best


def _width_with_row_names(cells: list[str]) -> int:
    """R and pandas give their first column no name, and that header is still the widest row."""
    filled = [bool(cell.strip()) for cell in cells]
    return len(cells) if all(filled[1:]) else sum(filled)


def _split(text: Text, options: ReadOptions, delimiters: str) -> Iterator[Chunk]:
    blocks = text.blocks()
    first = next(blocks, b"")  # settles the encoding of the header
    header = _find_header(text, options, delimiters)
    names = header.names
    repeats_names = len(set(names)) < len(names)

    def rows() -> Iterator[Row]:
        # With no text field, what looks like a header may be all the content there is.
        last_above = header.row if header.has_text else -1
        blank = BLANK + header.delimiter.encode(BYTES, "ignore")
        number = 0
        limit = longest_record(options)
        parser = TableRows(chain([first], blocks), header.delimiter, limit, len(names))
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
        if text.forced or not all(map(str.isascii, cells)):
            # As one text, because a short cell in a code page can be valid UTF-8 by chance.
            joined = _decoded(["\x1f".join(cells)], text)[0].split("\x1f")
            cells = joined if len(joined) == len(cells) else _decoded(cells, text)
        cells = cells + [None] * (len(names) - len(cells))
        named = zip(names, cells, strict=False)
        return RepeatedNames(named) if repeats_names else dict(named)

    return chunked(rows(), parse, options, dict.fromkeys(names) if header.has_text else None)


def split_csv(text: Text, options: ReadOptions) -> Iterator[Chunk]:
    return _split(text, options, ",;\t|")


def split_tsv(text: Text, options: ReadOptions) -> Iterator[Chunk]:
    return _split(text, options, "\t,;|")


CSV_READER = TextReader(split_csv, edit_row)
TSV_READER = TextReader(split_tsv, edit_row)
