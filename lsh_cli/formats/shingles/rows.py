"""Undoes the writers of TSV, CSV and JSON Lines, for rows of an id and a shingle."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, pairwise
from operator import itemgetter

from lsh_cli.core.quick import NamedTuple, regex
from lsh_cli.formats.records.text import Text
from lsh_cli.sources.backlog import Backlog
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import too_large

_CSV_HEADER = regex(r'"?id"?([,;\t])"?shingle"?\r?')
_JSON_START = regex(r'\{\s*"(?:id|shingle)"\s*:')
_TSV_ESCAPE = regex(r"\\(?:[tn\\]|ud[89a-f][0-9a-f]{2})")
_TSV_MEANINGS = {r"\t": "\t", r"\n": "\n", "\\\\": "\\"}
# What the writer of CSV puts before a cell that a spreadsheet would run.
_FORMULA_GUARD = regex(r"""(?<![^;\t\r\n])'(?=[\s"]*[=+\-@＝＋－＠])|^'(?=[\t\r\n])""")

_Row = tuple[str, str, int]  # the id, the shingle and the line


class BadRow(Exception):
    def __init__(self, line: int) -> None:
        super().__init__(line)
        self.line = line


class Listed(NamedTuple):
    """The rows of one document."""

    id: str
    shingles: Sequence[str]
    line: int  # of the first


def is_csv(head: bytes) -> bool:
    return bool(_CSV_HEADER.fullmatch(_first_line(head)))


def names_its_columns(head: bytes) -> bool:
    """Whether rows that could be read are called id and shingle. That does not count in TSV."""
    first = _first_line(head)
    return _is_json(first) or (is_csv(head) and "\t" not in first)


def _first_line(head: bytes) -> str:
    return next(_lines(Stream([head]), len(head)), "")


def _is_json(line: str) -> bool:
    return bool(_JSON_START.match(line)) and "\t" not in line


def documents_in(
    stream: Stream, longest_line: int, is_cut: bool = False, tmp_dir: str | None = None
) -> Iterator[Listed]:
    """Each run of rows with the same id. If the stream `is_cut`, its last row is left out."""
    rows = _rows(_lines(stream, longest_line, is_cut, tmp_dir))
    if is_cut:  # a row of CSV can have several lines
        rows = (row for row, _ in pairwise(rows))
    for id, run in groupby(rows, itemgetter(0)):
        _, shingles, lines = zip(*run, strict=True)
        yield Listed(id, shingles, lines[0])


def _lines(
    stream: Stream, longest: int, is_cut: bool = False, tmp_dir: str | None = None
) -> Iterator[str]:
    """Only LF ends a line, and the bytes of a file name stay as they are."""
    begun = Backlog(tmp_dir)
    for block in chain(Text(stream, None).blocks(), [] if is_cut else [b"\n"]):
        whole, newline, rest = block.rpartition(b"\n")
        if newline:
            yield from begun.take(whole).decode(errors="surrogateescape").split("\n")
        begun.add(rest)
        if begun.size > longest:
            raise too_large(longest)


def _rows(lines: Iterator[str]) -> Iterator[_Row]:
    first = next(lines, "")
    if header := _CSV_HEADER.fullmatch(first):
        yield from _csv_rows(lines, header[1])
        return
    parse = _json_cells if _is_json(first) else _tsv_cells
    for number, line in enumerate(chain([first], lines), 1):
        if line := line.removesuffix("\r"):
            try:
                id, shingle = parse(line)
            except (ValueError, RecursionError):
                raise BadRow(number) from None
            yield id, shingle, number


def _tsv_cells(line: str) -> list[str]:
    cells = line.split("\t")
    return [_TSV_ESCAPE.sub(_unescaped, cell) for cell in cells] if "\\" in line else cells


def _unescaped(escape: re.Match[str]) -> str:
    return _TSV_MEANINGS.get(escape[0]) or chr(int(escape[0][2:], 16))


def _json_cells(line: str) -> list[str]:
    match json.loads(line):
        case {"id": str(id), "shingle": str(shingle), **others} if not others:
            return [id, shingle]
    raise ValueError


def _csv_rows(lines: Iterator[str], delimiter: str) -> Iterator[_Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter)
    try:
        for id, shingle in filter(any, reader):
            yield _FORMULA_GUARD.sub("", id), shingle, reader.line_num + 1
    except (ValueError, csv.Error):
        raise BadRow(reader.line_num + 1) from None
