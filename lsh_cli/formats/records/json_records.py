"""JSON Lines and JSON arrays. The kernel takes regular lines, and Python decides on the rest."""

from __future__ import annotations

import json
import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Integers, Mask, Ragged
from lsh_cli.core.quick import regex
from lsh_cli.formats.batches import BatchBuilder, Place
from lsh_cli.formats.records import lines
from lsh_cli.formats.records.chunks import Chunk, Row, TextReader, chunked, longest_record
from lsh_cli.formats.records.editing import edit_json
from lsh_cli.formats.records.fields import Fields, Record, lookup
from lsh_cli.formats.records.text import BLANK, Text
from lsh_cli.sources.backlog import Backlog
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import Unreadable, too_deep, too_large

_KERNEL_DEPTH = 16
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))

# Repeats are bounded because the matcher needs memory for each.
_IN_STRING = regex(rb'[^"\\]*(?:\\.[^"\\]*){0,1000}', re.DOTALL)
_IN_RECORD = regex(rb'[^"\[\]{}]*(?:"[^"\\]*"[^"\[\]{}]*){0,1000}')
_BETWEEN = regex(rb'[^"\[\]{},]*')
_QUOTE, _BACKSLASH, _COMMA = b'"\\,'


def check_depth(data: bytes, limit: int) -> None:
    if data.count(b"[") + data.count(b"{") <= limit:
        return
    array = np.frombuffer(re.sub(rb"\\.", b"", data).translate(None, _NOT_STRUCTURE), np.uint8)
    is_quote = array == ord('"')
    in_string = np.logical_xor.accumulate(is_quote)
    brackets = array[~(in_string | is_quote)]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    depths = np.cumsum(np.where(opens, np.int8(1), np.int8(-1)), dtype=np.int32)
    if depths.max(initial=0) > limit:
        raise too_deep(limit)


def parse_json(data: bytes, options: ReadOptions, exact: bool = False) -> Any:
    """A value from valid UTF-8. If `exact`, numbers stay as they were written."""
    import orjson

    check_depth(data, options.max_depth)
    if not exact:
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(data)
    # The standard parser also takes lone surrogates, NaN and raw tabs in strings.
    try:
        return json.loads(
            data.decode(),
            strict=False,
            parse_int=str,
            parse_float=str,
            parse_constant=lambda _: None,
        )
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at")
        raise Unreadable(f"not valid JSON ({cause} at character {error.pos + 1})") from error
    except RecursionError as error:
        raise Unreadable("nested too deeply for the JSON parser") from error


def parse_record(data: bytes, options: ReadOptions, fields: Fields) -> Record:
    record = parse_json(data, options)
    if not isinstance(record, dict):
        raise Unreadable("not a JSON object")
    # As floats, two long numeric ids could become one.
    if isinstance(lookup(record, fields.id), float):
        record = parse_json(data, options, exact=True)
    return record  # type: ignore[no-any-return]


class JsonLines(lines.Lines):
    def _record(self, line: bytes, fields: Fields) -> Record | None:
        # Files that were joined with cat have byte-order marks inside.
        line = line.removeprefix(BOM_UTF8).rstrip(BLANK)
        return parse_record(self.text.utf8(line), self.options, fields) if line else None

    def _are_records(self, starts: Integers, ends: Integers) -> Mask:
        """Every line that is not blank."""
        mask: Mask = np.frombuffer(self.data, np.uint8)[starts] == ord("{")
        for at in np.flatnonzero(~mask).tolist():
            mask[at] = bool(self.data[starts[at] : ends[at]].removeprefix(BOM_UTF8).rstrip(BLANK))
        return mask

    def records(self) -> Iterator[Record]:
        fields = Fields(self.options)
        for row in self.rows():
            with suppress(Unreadable):
                if (record := self._record(row.raw, fields)) is not None:
                    yield record

    def _suits_kernel(self, fields: Fields) -> bool:
        names = (*fields.texts, fields.id)
        return (
            len(fields.texts) == 1
            and fields.takes_strings_as_they_are
            and all(re.fullmatch(r"[\w-]+", name, re.ASCII) for name in names)
            and fields.texts[0].lower() != fields.id.lower()
            and self.text.newline == b"\n"
            and not self.text.forced
            and self.options.max_depth >= _KERNEL_DEPTH
        )

    def read_lines(self, place: Place, out: BatchBuilder) -> int:
        fields = Fields(self.options)
        if not self._suits_kernel(fields):
            rows = list(self.rows())
            for row in rows:
                if document := self._document(row.raw, row.number, fields, place, out):
                    text, id = document
                    out.add(place, text, row.number, id)
            fields.report(place.file.real, out.account)
            return len(rows)

        data = np.frombuffer(self.data, np.uint8)
        found = kernel.json_records(data, fields.texts[0].encode(), fields.id.encode())
        texts, ids, count = found.texts, found.ids, len(found.done)
        numbers = np.arange(self.first, self.first + count)
        done = found.done & (texts.sizes <= self.options.max_size)
        if done.all():
            out.spans = found.spans
        else:
            # The documents that Python finds go after the kernel's, and are then moved into place.
            source = np.where(done, np.arange(count), -1)
            more: list[tuple[bytes, bytes]] = []
            for at in np.flatnonzero(~done).tolist():
                line = self.data[found.line_offsets[at] : found.line_offsets[at + 1]]
                if document := self._document(line, self.first + at, fields, place, out):
                    source[at] = count + len(more)
                    more.append(document)
            kept = source >= 0
            texts = Ragged.join([texts, Ragged.of_bytes([t for t, _ in more])]).take(source[kept])
            ids = Ragged.join([ids, Ragged.of_bytes([id for _, id in more])]).take(source[kept])
            numbers = numbers[kept]
            out.spans = None if more else found.spans[kept]
        out.add_records(place, texts, numbers, ids)
        return count

    def _document(
        self, line: bytes, number: int, fields: Fields, place: Place, out: BatchBuilder
    ) -> tuple[bytes, bytes] | None:
        try:
            record = self._record(line, fields)
            if record is None:
                return None
            text = fields.text_of(record)
            if len(text) > self.options.max_size:
                raise too_large(self.options.max_size)
        except Unreadable as error:
            out.fail(place, error, number)
            return None
        return text, fields.id_of(record)


def split_lines(text: Text, options: ReadOptions) -> Iterator[Chunk]:
    return lines.split(text, options, JsonLines)


LINES_READER = TextReader(split_lines, edit_json, JsonLines)


# An array of records, which is split without holding all of it.


def _elements(text: Text, options: ReadOptions) -> Iterator[tuple[bytes, bool]]:
    """Cut before each comma of the outer array and before its end; say if an element precedes."""
    limit, begun, data = longest_record(options), Backlog(options.tmp_dir), b""
    start = at = depth = 0
    in_string = closed = False
    for block in text.blocks():
        if closed:
            yield block, False
            continue
        begun.add(data[start:at])
        if begun.size + len(data) - at > limit:
            raise too_large(limit)
        data, start, at = data[at:] + block, 0, 0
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
                    yield begun.take(data[start : at + 1]), False
                    start = at + 1
            elif depth > 1:
                depth -= 1
            elif byte != ord("}"):
                yield begun.take(data[start:at]), True
                start = at
                closed = byte != _COMMA
            at += 1
        if closed:
            yield begun.take(data[start:]), False
    if not closed:
        yield begun.take(data[start:]), True
        raise Unreadable("the JSON array does not end; the file is truncated or a quote is missing")


def _rows(text: Text, options: ReadOptions) -> Iterator[Row]:
    number, trailing = 0, False
    for raw, is_element in _elements(text, options):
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
    data = Backlog(options.tmp_dir)
    for block in text.blocks():
        data.add(block)
        if data.size > longest_record(options):
            raise too_large(options.max_size)
    yield Row(data.take(), 1)


def split_array(text: Text, options: ReadOptions) -> Iterator[Chunk]:
    fields = Fields(options)

    def parse(row: Row) -> Record:
        return parse_record(text.utf8(row.raw), options, fields)

    rows = _rows if text.head.lstrip().startswith(b"[") else _single
    return chunked(rows(text, options), parse, options)


ARRAY_READER = TextReader(split_array, edit_json)
