"""The writers that lay nothing out: TSV, CSV, JSON Lines, and a view's own text or figure."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from typing import Any, TextIO

from lsh_cli.core.quick import regex
from lsh_cli.report.escape import printable
from lsh_cli.report.view import Escape, FigureView, Rows, TextView, View

_TSV_ESCAPES = str.maketrans({"\t": r"\t", "\n": r"\n", "\\": "\\\\"})
# A spreadsheet runs a cell that starts so. Where it splits on semicolons, a cell can start mid-id.
_FORMULA = regex(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])|^(?=[\t\r\n])")
_NEEDS_QUOTES = regex(r'[",;\t\r\n]')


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


def write_tsv(out: TextIO, view: View) -> None:
    _write_delimited(out, view.rows(), "\t", _tsv_cell)


def write_csv(out: TextIO, view: View) -> None:
    rows = view.rows()
    out.write(",".join(field.name for field in rows.fields) + "\n")
    _write_delimited(out, rows, ",", _csv_cell)


def write_jsonl(out: TextIO, view: View) -> None:
    encode = json.JSONEncoder(ensure_ascii=False).encode
    for record in view.records():
        line = encode(record)
        out.write((line if line.isprintable() else json.dumps(record)) + "\n")


def write_text(out: TextIO, view: TextView) -> None:
    """It starts with the rows of TSV, so `head -1` gives what a script wants."""
    write_tsv(out, view)
    out.writelines(view.text())


def write_svg(out: TextIO, view: FigureView) -> None:
    out.write(view.svg())


def cells(rows: Rows, escape: Escape) -> Iterator[Iterator[tuple[str, ...]]]:
    """Each batch, with its values spelled. Users' text goes through `escape`."""
    spellings = [SPELLINGS.get(field.kind, escape) for field in rows.fields]
    for batch in filter(None, rows.batches):
        columns = zip(spellings, zip(*batch, strict=True), strict=True)
        yield zip(*(map(spell, column) for spell, column in columns), strict=True)


def _write_delimited(out: TextIO, rows: Rows, delimiter: str, as_cell: Escape) -> None:
    escape = (lambda text: printable(as_cell(text))) if out.isatty() else as_cell
    if rows.joined:
        out.writelines(rows.joined(delimiter, escape))
        return
    for batch in cells(rows, escape):
        out.write("\n".join(map(delimiter.join, batch)) + "\n")


def _tsv_cell(text: str) -> str:
    return text.translate(_TSV_ESCAPES) if "\\" in text or not text.isprintable() else text


def _csv_cell(text: str) -> str:
    text = _FORMULA.sub(r"\g<0>'", text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
