"""A JSON array of records, split without holding all of it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lsh_cli.formats.records.chunks import Chunk, Row, TextReader, chunked, longest_record
from lsh_cli.formats.records.editing import edit_json
from lsh_cli.formats.records.fields import Fields, Record
from lsh_cli.formats.records.jsonl import parse_record
from lsh_cli.formats.records.text import Text
from lsh_cli.sources.faults import Unreadable, too_large
from lsh_cli.sources.options import ReadOptions

# Repeats are bounded because the matcher needs memory for each.
_IN_STRING = re.compile(rb'[^"\\]*(?:\\.[^"\\]*){0,1000}', re.DOTALL)
_IN_RECORD = re.compile(rb'[^"\[\]{}]*(?:"[^"\\]*"[^"\[\]{}]*){0,1000}')
_BETWEEN = re.compile(rb'[^"\[\]{},]*')
_QUOTE, _BACKSLASH, _COMMA = b'"\\,'


def _elements(text: Text, limit: int) -> Iterator[tuple[bytes, bool]]:
    """Cut before each comma of the outer array and before its end; say if an element precedes."""
    data = bytearray()
    start = at = depth = 0
    in_string = closed = False
    for block in text.blocks():
        if closed:
            yield block, False
            continue
        del data[:start]
        at, start = at - start, 0
        if len(data) > limit:
            raise too_large(limit)
        data += block
        while not closed:
            if in_string:
                pattern = _IN_STRING
            elif depth > 1:
                pattern = _IN_RECORD
            else:
                pattern = _BETWEEN
            match = pattern.match(data, at)
            at = match.end() if match else at
            if at == len(data) or (in_string and data[at] == _BACKSLASH and at + 1 == len(data)):
                break
            byte = data[at]
            if byte == _QUOTE:
                in_string = not in_string
            elif in_string:
                continue
            elif byte in b"[{":
                depth += 1
                if depth == 1:
                    yield bytes(data[start : at + 1]), False
                    start = at + 1
            elif depth > 1:
                depth -= 1
            elif byte != ord("}"):
                yield bytes(data[start:at]), True
                start = at
                closed = byte != _COMMA
            at += 1
        if closed:
            yield bytes(data[start:]), False
    if not closed:
        yield bytes(data[start:]), True
        raise Unreadable("the JSON array does not end; the file is truncated or a quote is missing")


def _rows(text: Text, options: ReadOptions) -> Iterator[Row]:
    number, trailing = 0, False
    for raw, is_element in _elements(text, longest_record(options)):
        body = raw.removeprefix(b",").strip() if is_element else b""
        if body:
            number += 1
            start = raw.index(body[:1], 1 if raw.startswith(b",") else 0)
            yield Row(body, number, lead=raw[:start])
            raw = raw[start + len(body) :]
        elif number and not is_element:
            trailing = trailing or bool(raw.removeprefix(b"]").strip())
        if raw:
            yield Row(raw)
    if trailing:
        raise Unreadable("more follows the end of the JSON array, and was not read")


def _single(text: Text, options: ReadOptions) -> Iterator[Row]:
    """A lone object is an array of one."""
    data = bytearray()
    for block in text.blocks():
        data += block
        if len(data) > longest_record(options):
            raise too_large(options.max_size)
    yield Row(bytes(data), 1)


def split(text: Text, options: ReadOptions) -> Iterator[Chunk]:
    fields = Fields(options)

    def parse(row: Row) -> Record:
        return parse_record(text.utf8(row.raw), options, fields)

    rows = _rows if text.head.lstrip().startswith(b"[") else _single
    return chunked(rows(text, options), parse, options)


READER = TextReader(split, edit_json)
