"""JSON Lines. The kernel takes the regular lines, and Python decides on the rest."""

from __future__ import annotations

import json
import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Ragged
from lsh_cli.formats.batches import Place
from lsh_cli.formats.builder import BatchBuilder
from lsh_cli.formats.records import lines
from lsh_cli.formats.records.chunks import Chunk, TextReader
from lsh_cli.formats.records.editing import edit_json
from lsh_cli.formats.records.fields import Fields, Record, lookup
from lsh_cli.formats.records.text import BLANK, Text
from lsh_cli.sources.faults import Unreadable, too_deep, too_large
from lsh_cli.sources.options import ReadOptions

_KERNEL_DEPTH = 16
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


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


def split(text: Text, options: ReadOptions) -> Iterator[Chunk]:
    return lines.split(text, options, JsonLines)


READER = TextReader(split, edit_json, JsonLines)
