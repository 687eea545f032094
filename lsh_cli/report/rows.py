"""Rows of results as TSV, CSV, JSON Lines or a table."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple, TextIO

from lsh_cli.report.escape import printable

Row = Sequence[Any]
Batches = Iterable[Sequence[Row]]

_TSV_ESCAPES = str.maketrans({"\t": r"\t", "\n": r"\n", "\\": "\\\\"})
# A spreadsheet runs a cell that starts so. Where it splits on semicolons, a cell can start mid-id.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])|^(?=[\t\r\n])")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_COLOURS = {"text": None, "list": "yellow"}  # by the kind of field; numbers are cyan


class Field(NamedTuple):
    name: str
    kind: str = "text"  # or "count", "score", "distance", "list" of our own words, or "json"
    detail: bool = False  # only in JSON Lines; such fields come last


SCORED_PAIR = [Field("score", "score"), Field("a"), Field("b")]


def format_score(score: float) -> str:
    """Six decimals. Only a score of exactly 1 prints as 1."""
    text = f"{score:.6f}"
    return "0.999999" if score < 1 and text == "1.000000" else text


SPELLINGS: dict[str, Callable[[Any], str]] = {
    "count": str,
    "score": format_score,
    "distance": "{:.6f}".format,
    "list": ", ".join,
}


def _cells(
    fields: Sequence[Field], rows: Sequence[Row], escape: Callable[[str], str]
) -> Iterator[tuple[str, ...]]:
    columns = zip(fields, zip(*rows, strict=True), strict=False)
    shown = (map(SPELLINGS.get(f.kind, escape), column) for f, column in columns if not f.detail)
    return zip(*shown, strict=True)


def delimiter(out: TextIO, form: str) -> tuple[str, Callable[[str], str]]:
    """What stands between the cells of TSV or CSV, and how a text becomes a cell."""
    mark, escape = ("\t", _tsv_cell) if form == "tsv" else (",", _csv_cell)
    return mark, (lambda text: printable(escape(text))) if out.isatty() else escape


def _delimited(out: TextIO, fields: Sequence[Field], batches: Batches, form: str) -> None:
    mark, escape = delimiter(out, form)
    for rows in filter(None, batches):
        out.write("\n".join(map(mark.join, _cells(fields, rows, escape))) + "\n")


def _tsv_cell(text: str) -> str:
    return text.translate(_TSV_ESCAPES) if "\\" in text or not text.isprintable() else text


def _csv_cell(text: str) -> str:
    text = _FORMULA.sub(r"\g<0>'", text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def write_tsv(out: TextIO, fields: Sequence[Field], batches: Batches) -> None:
    _delimited(out, fields, batches, "tsv")


def write_csv(out: TextIO, fields: Sequence[Field], batches: Batches) -> None:
    out.write(",".join(field.name for field in fields if not field.detail) + "\n")
    _delimited(out, fields, batches, "csv")


def write_jsonl(out: TextIO, fields: Sequence[Field], batches: Batches) -> None:
    names, encode = [field.name for field in fields], json.JSONEncoder(ensure_ascii=False).encode
    for row in chain.from_iterable(batches):
        record = dict(zip(names, row, strict=False))
        line = encode(record)
        out.write((line if line.isprintable() else json.dumps(record)) + "\n")


def write_table(out: TextIO, fields: Sequence[Field], batches: Batches) -> None:
    from lsh_cli.report.table import Column, write_aligned

    columns = [
        Column(field.name, field.kind not in ("text", "list"), _COLOURS.get(field.kind, "cyan"))
        for field in fields
        if not field.detail
    ]
    cells = (row for rows in filter(None, batches) for row in _cells(fields, rows, printable))
    write_aligned(out, columns, cells)


WRITERS = {"table": write_table, "tsv": write_tsv, "csv": write_csv, "jsonl": write_jsonl}


def write_facts(out: TextIO, form: str, facts: dict[str, object]) -> None:
    """Named values: one object in JSON Lines, and otherwise a row for each."""
    if form == "jsonl":
        write_jsonl(out, [Field(name, "json") for name in facts], [[tuple(facts.values())]])
        return
    rows = [(name, v if isinstance(v, str) else json.dumps(v)) for name, v in facts.items()]
    WRITERS[form](out, [Field("name"), Field("value")], [rows])
