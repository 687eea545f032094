"""CSV and TSV, as spreadsheets and scripts write them."""

from __future__ import annotations

import csv
import re
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from lsh_cli.formats.records.chunks import (
    PAUSE_ROW,
    Chunk,
    Row,
    TextReader,
    chunked,
    longest_record,
)
from lsh_cli.formats.records.editing import edit_row
from lsh_cli.formats.records.fields import Fields, Record, RepeatedNames
from lsh_cli.formats.records.headers import ROWS_ABOVE_HEADER, Rank, find_header
from lsh_cli.formats.records.text import BLANK, Text, split_lines
from lsh_cli.sources.backlog import Backlog
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import Unreadable, too_large

# Rows are split as Latin-1, which maps each byte to itself, and their cells are decoded later.
BYTES = "latin-1"
NO_DELIMITER = "\uffff"
# These stand in for NUL, which Python 3.10's csv module refuses, and for a quote that is text.
_NUL, _PLAIN_QUOTE = "\ufffe", "\ufdd0"
_WINDOW = 1 << 20  # how far ahead the dialects are tried
_LONG_ROW = 1 << 24
_LINE_COST = 128  # what holding a line takes beyond its bytes

# A dialect rewrites a line so that it can be read as RFC 4180 says.
Dialect = Callable[[str], str]
Cells = list[str] | Unreadable


class _Header(NamedTuple):
    delimiter: str
    row: int
    names: list[str]
    has_text: bool


def _decoded(cells: list[str], text: Text) -> list[str]:
    return [text.utf8(cell_bytes(cell)).decode() for cell in cells]


def _find_header(text: Text, options: ReadOptions, delimiters: str) -> _Header:
    """Under the delimiter that gives the best one."""
    best, best_rank = _Header(delimiters[0], 0, [], False), Rank()
    for delimiter in delimiters:
        parser = TableRows(iter([text.head]), delimiter, len(text.head))
        top = {
            row: cells
            for row, (_, cells) in enumerate(islice(parser, ROWS_ABOVE_HEADER))
            if not isinstance(cells, Unreadable)
        }
        position, rank = find_header(
            top.values(), Fields(options).texts, partial(_decoded, text=text)
        )
        if rank > best_rank:
            row = list(top)[position]
            names = _decoded(top[row], text)
            best = _Header(
                delimiter if len(names) > 1 else NO_DELIMITER, row, names, rank.named > 0
            )
            best_rank = rank
    return best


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
        number = bytes_split = 0
        limit = longest_record(options)
        parser = TableRows(
            chain([first], blocks),
            header.delimiter,
            limit,
            len(names),
            text.pauses_after,
            options.tmp_dir,
        )
        for row, (raw, cells) in enumerate(parser):
            if row <= last_above or not raw.strip(blank):
                yield Row(raw)
            else:
                number += 1
                yield Row(raw, number, cells)
            bytes_split += len(raw)
            if text.pauses_after(bytes_split):
                yield PAUSE_ROW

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


# Splitting a table into rows, in the one way of quoting that fits it. No row is ever cut in two.


def _doubled_quotes(line: str) -> str:
    return line


def _escaped_quotes(line: str) -> str:
    """Spark and MySQL write \\" for a quote."""
    if "\\" not in line:
        return line
    return re.sub(r'\\([\\"])', lambda escape: '""' if escape[1] == '"' else "\\", line)


def _no_quoting(line: str) -> str:
    return line.replace('"', _PLAIN_QUOTE)


def cell_bytes(cell: str) -> bytes:
    return cell.replace(_NUL, "\0").replace(_PLAIN_QUOTE, '"').encode(BYTES)


def _lines(blocks: Iterator[bytes], limit: int, tmp_dir: str | None) -> Iterator[str]:
    return (line.decode(BYTES) for line in split_lines(blocks, limit, tmp_dir))


class _Trial(NamedTuple):
    misfits: int  # rows that are malformed, or not as wide as the header
    ends: list[int]  # the line after each row


class TableRows:
    """Yields each row's bytes and cells. A stray quote costs one row, not all that follow."""

    def __init__(
        self,
        blocks: Iterator[bytes],
        delimiter: str,
        limit: int,
        width: int = 0,
        pauses_after: Callable[[int], bool] = lambda size: False,
        tmp_dir: str | None = None,
    ) -> None:
        """`width` is that of the header. Without it, only RFC 4180 is tried.

        It looks ahead no further than to a pause of the input.
        """
        csv.field_size_limit(2**31 - 1)
        self._tmp_dir = tmp_dir
        self._source = _lines(blocks, limit, tmp_dir)
        self._pauses_after, self._handed_out = pauses_after, 0
        self._delimiter, self._limit, self._width = delimiter, limit, width
        self._reader = partial(csv.reader, delimiter=delimiter, strict=True)
        self._dialect: Dialect = _doubled_quotes
        self._sure_for = 0.0 if width else float("inf")  # bytes until the dialect is in doubt again
        self._ahead: deque[str] = deque()
        self._taken: list[str] = []  # the lines of the row that is being read
        self._size = 0
        self._is_too_long = False
        self._credit = 1 << 24  # bytes that may be read again; keeps the time linear

    def __iter__(self) -> Iterator[tuple[bytes, Cells]]:
        while True:
            try:
                for cells in self._reader(self._feed()):
                    row = "".join(self._taken)
                    if self._sure_for <= 0 and self._is_doubtful(row):
                        break
                    yield self._hand_out(row), cells
                else:
                    return
            except csv.Error:
                pass
            if self._credit < 0:
                raise Unreadable("too many unmatched quotes to tell the rows apart")
            self._credit -= self._size
            self._ahead.extendleft(reversed(self._taken))
            size = self._size
            self._taken, self._size = [], 0
            if self._sure_for <= 0:
                self._choose_dialect(size)
            else:
                yield self._salvage()
            self._is_too_long = False

    def _feed(self) -> Iterator[str]:
        while line := self._ahead.popleft() if self._ahead else next(self._source, ""):
            self._taken.append(line)
            before = self._size
            self._size += len(line) + _LINE_COST
            yield self._dialect(line.replace("\0", _NUL))
            if before <= _LONG_ROW < self._size and not self._row_ends_in_time():
                self._is_too_long = True
                return

    def _row_ends_in_time(self) -> bool:
        """Looks ahead for the end of an open cell, which the csv module would hold four times."""
        size, seen = self._size, Backlog(self._tmp_dir)

        def further() -> Iterator[str]:
            for line in self._source:
                seen.add(line.encode(BYTES))
                yield line

        for line in chain(self._ahead, further()):
            size += len(line) + _LINE_COST
            if size > self._limit or ('"' in line and not self._stays_open('"' + line)):
                break
        self._source = chain(_lines(seen.blocks(), self._limit, self._tmp_dir), self._source)
        return size <= self._limit

    def _stays_open(self, line: str) -> bool:
        try:
            next(self._reader([self._dialect(line.replace("\0", _NUL))]))
        except csv.Error as error:
            return "end of data" in str(error)
        return False

    def _coming(self) -> Iterator[str]:
        """The next lines, which are not used up."""
        yield from self._ahead
        for line in self._source:
            self._ahead.append(line)
            yield line

    def _window(self, size: int) -> tuple[list[str], bool]:
        """The next lines, and whether the table ends with them."""
        lines: list[str] = []
        position = self._handed_out
        for line in self._coming():
            if size < 0:
                return lines, False
            lines.append(line)
            size -= len(line) + _LINE_COST
            position += len(line)
            if self._pauses_after(position):
                return lines, False
        return lines, True

    def _hand_out(self, row: str) -> bytes:
        self._handed_out += len(row)
        self._credit += 8 * self._size
        self._sure_for -= self._size
        self._taken, self._size = [], 0
        return row.encode(BYTES)

    def _is_doubtful(self, row: str) -> bool:
        return '\\"' in row or (self._delimiter == "\t" and len(self._taken) > 1)

    def _choose_dialect(self, row_size: int) -> None:
        lines, is_end = self._window(min(row_size, _LONG_ROW) + _WINDOW)
        self._sure_for = _weight(lines)
        trials = {_doubled_quotes: self._try(_doubled_quotes, lines, is_end)}
        if any('\\"' in line for line in lines):
            trials[_escaped_quotes] = self._try(_escaped_quotes, lines, is_end)
        fitting = [dialect for dialect, trial in trials.items() if not trial.misfits]
        if len(fitting) == 2 and _disagree(*trials.values()):
            raise Unreadable(
                'its rows depend on whether \\" is a quote within a cell or the end of one; '
                'export it again with "" for a quote, or as JSON Lines'
            )
        self._dialect = min(trials, key=lambda dialect: trials[dialect].misfits)
        if self._delimiter == "\t" and self._is_unquoted(lines, trials[self._dialect]):
            self._dialect, self._sure_for = _no_quoting, float("inf")
        elif len(trials) > 1 and len(fitting) == 1:
            self._sure_for = float("inf")

    def _try(self, dialect: Dialect, lines: list[str], is_end: bool) -> _Trial:
        reader = self._reader(dialect(line.replace("\0", _NUL)) for line in lines)
        misfits, ends = 0, []
        while reader.line_num < len(lines):
            try:
                cells = next(reader)
                if cells and len(cells) != self._width:
                    misfits += 1
                ends.append(reader.line_num)
            except csv.Error as error:
                is_cut_by_window = not is_end and ends and "end of data" in str(error)
                if not is_cut_by_window:
                    misfits += 1
        return _Trial(misfits, ends)

    def _is_unquoted(self, lines: list[str], as_quoted: _Trial) -> bool:
        """Tabs are often written with no quoting at all. Each line is then a whole row."""
        if not all(map(self._is_whole_row, lines)):
            return False
        if as_quoted.misfits:
            return True
        # Both fit. The rest of a cell would not start as the rows do, such as with a number.
        starts = {_kind_of(line.partition("\t")[0]) for line in lines if line.strip()}
        return len(starts) == 1 and len(as_quoted.ends) < len(lines) and not self._is_quoted(lines)

    def _is_quoted(self, lines: list[str]) -> bool:
        """Whether a cell shows the work of a program that quotes: escaped quotes within quotes."""
        return any(re.search(r'(?:^|\t)"[^"\t]*["\\]"', line) for line in lines)

    def _is_whole_row(self, line: str) -> bool:
        return line.count(self._delimiter) + 1 == self._width or not line.strip()

    def _salvage(self) -> tuple[bytes, Cells]:
        """The next row is malformed. Its lines stay together unless they are plainly rows."""
        count = self._lines_of_broken_row()
        lines = [self._ahead.popleft() for _ in range(count)]
        self._size = _weight(lines)
        raw = self._hand_out("".join(lines))
        line = lines[0].rstrip("\r\n").replace("\0", _NUL)
        if count > 1:
            return raw, Unreadable(f"its quotes do not pair up, so its {count} lines are not read")
        if self._delimiter in ("\t", NO_DELIMITER):
            return raw, line.split(self._delimiter)
        if line.count('"') % 2:
            return raw, Unreadable("a quote is not closed")
        return raw, next(csv.reader([line], delimiter=self._delimiter))

    def _lines_of_broken_row(self) -> int:
        if not self._width or not self._dialect(self._ahead[0]).count('"') % 2:
            return 1
        opens_cell = re.compile(f'(?:^|{re.escape(self._delimiter)})"[^"\\r\\n]')
        lines, is_end = self._window(_WINDOW)
        are_rows = True
        for count, line in enumerate(lines[1:], 2):
            is_odd = self._dialect(line).count('"') % 2
            may_be_row = self._width == 1 or self._is_whole_row(line)
            if may_be_row and opens_cell.search(line):
                return 1 if are_rows else count - 1
            are_rows = are_rows and may_be_row
            if is_odd:
                return 1 if are_rows and self._width > 1 else count
        if are_rows and not (self._is_too_long and self._width == 1):
            return 1
        if self._is_too_long:
            raise too_large(self._limit)
        if not is_end:
            raise Unreadable("a quote is not closed, so the rows after it cannot be told apart")
        return len(lines)


def _weight(lines: list[str]) -> int:
    return sum(map(len, lines)) + _LINE_COST * len(lines)


def _disagree(one: _Trial, other: _Trial) -> bool:
    common = min(len(one.ends), len(other.ends))
    return one.ends[:common] != other.ends[:common]


def _kind_of(cell: str) -> str:
    """A cell's pattern, such as "a-0" for "doc-17". All cells of several words are one kind."""
    if " " in cell:
        return " "
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", cell))
