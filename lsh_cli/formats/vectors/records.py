"""Vectors in a field of JSON Lines, JSON, CSV, TSV or Parquet records."""

from __future__ import annotations

from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby

import numpy as np

from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.formats.batches import Place
from lsh_cli.formats.builder import BatchBuilder
from lsh_cli.formats.contents import Task
from lsh_cli.formats.format import BinaryRecordFormat, Format, TextRecordFormat
from lsh_cli.formats.records.chunks import BinaryChunk, Chunk, ParsedChunk, Row, already_parsed
from lsh_cli.formats.records.fields import ABSENT, Fields, Record, lookup
from lsh_cli.formats.records.jsonl import parse_record
from lsh_cli.formats.records.text import BLANK, Text
from lsh_cli.formats.vectors.codec import add_vectors, check_dimensions
from lsh_cli.sources.faults import NotText, Unreadable
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream

_MOST_FIELDS = 20


class NoVectors(NotText):
    reason = "without vectors"


def tasks(stream: Stream, place: Place, format: Format, options: ReadOptions) -> Iterator[Task]:
    """`options.text_field` names the vector's field, so that the splitters look for that."""
    if isinstance(format, BinaryRecordFormat):
        table = format.load()(stream, options)
        _require_field([table.example], options)
        for columns in table.chunks():
            yield Task(place, partial(_read_binary_chunk, columns, options, place), columns.size)
        return
    assert isinstance(format, TextRecordFormat)
    split = format.load().split
    with stream.preview(options.max_size, options.tmp_dir) as view:
        chunks = split(Text(view, options.encoding), options)
        _require_field((record for chunk in chunks for record in chunk.records()), options)
    text = Text(stream, options.encoding)
    for chunk in split(text, options):
        yield Task(place, partial(_read_chunk, chunk, text, options, place), chunk.size)


def _require_field(records: Iterable[Record], options: ReadOptions) -> None:
    field = options.vector_field
    names: dict[str, None] = {}
    for record in records:
        if field and lookup(record, field) is not ABSENT:
            return
        if len(names) < _MOST_FIELDS:
            names |= dict.fromkeys(record)
        if not field:
            break
    listing = ", ".join(repr(name[:40]) for name in list(names)[:_MOST_FIELDS])
    cause = f"no record has the field {field!r}" if field else "it holds records"
    raise NoVectors(f"{cause}; give --vector-field" + (f" one of: {listing}" if names else ""))


def _read_chunk(
    chunk: Chunk, text: Text, options: ReadOptions, place: Place, out: BatchBuilder
) -> None:
    fields = Fields(options)

    def parse_line(row: Row) -> Record:
        return parse_record(text.utf8(row.raw.removeprefix(BOM_UTF8)), options, fields)

    if isinstance(chunk, ParsedChunk):
        _read_rows(chunk.rows(), chunk.parse, fields, place, out)
    else:
        lines = (row._replace(raw=row.raw.rstrip(BLANK)) for row in chunk.rows())
        _read_rows((row for row in lines if row.raw), parse_line, fields, place, out)


def _read_binary_chunk(
    chunk: BinaryChunk, options: ReadOptions, place: Place, out: BatchBuilder
) -> None:
    rows = (Row(b"", number, record) for number, record in chunk.numbered_records())
    _read_rows(rows, already_parsed, Fields(options), place, out)


def _read_rows(
    rows: Iterable[Row],
    parse: Callable[[Row], Record],
    fields: Fields,
    place: Place,
    out: BatchBuilder,
) -> None:
    found = []
    for row in rows:
        if isinstance(row.value, Unreadable):
            out.fail(place, row.value, row.number)
        elif row.number:
            try:
                record = parse(row)
                found.append((_vector(record, fields.texts[0]), row.number, fields.id_of(record)))
            except Unreadable as error:
                out.fail(place, error, row.number)
    for _, run in groupby(found, lambda item: len(item[0])):
        vectors, numbers, ids = zip(*run, strict=True)
        add_vectors(out, place, np.stack(vectors), np.array(numbers), Ragged.of_bytes(ids))


def _vector(record: Record, field: str) -> Array:
    value = lookup(record, field)
    if value is ABSENT or value is None:
        raise Unreadable(f"no vector in the field {field!r}")
    if isinstance(value, str):  # a JSON list, or the way NumPy prints an array
        value = value.strip().removeprefix("[").removesuffix("]").replace(",", " ").split()
        value = [None if number == "null" else number for number in value]
    try:
        vector = value if isinstance(value, np.ndarray) else np.array(value, float)
        if vector.ndim != 1:
            raise ValueError
    except (ValueError, TypeError, OverflowError):
        raise Unreadable(f"the field {field!r} is not a flat list of numbers") from None
    check_dimensions(len(vector))
    return vector
