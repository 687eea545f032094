"""Writes a record file again, without some of its records."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from lsh_cli.core.arrays import Array, member_of
from lsh_cli.core.errors import LshError
from lsh_cli.formats.contents import open_content
from lsh_cli.formats.records.chunks import Chunk, ParsedChunk, Row
from lsh_cli.formats.records.editing import Edits, edit_json, edit_row
from lsh_cli.formats.records.fields import Fields
from lsh_cli.formats.records.lines import Lines
from lsh_cli.formats.records.text import Text
from lsh_cli.sources.compression import compressing
from lsh_cli.sources.decode import first_invalid
from lsh_cli.sources.faults import Unreadable
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_bytes
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream


def copy_without(
    file: File,
    options: ReadOptions,
    dropped: Array,
    out: BinaryIO,
    out_name: str,
    edits: Edits | None = None,
) -> None:
    """Write all of a file but the records with these sorted numbers, byte for byte but for `edits`.

    The output is compressed as the suffix of `out_name` says. If the file cannot be read to its
    end this raises LshError, because a copy would lack the rest.
    """
    try:
        with open_bytes(file.real) as source, compressing(out, out_name) as writer:
            raw = Stream.of(source, seekable=True)
            is_one_text = edits is not None and edits.numbers[0] == 0
            # Whatever its name, any other file is known to hold records: it may be a spooled pipe.
            stream, format = open_content(raw, file.path, options, nameless=not is_one_text)
            if format.kind == "binary records":
                format.open_binary(stream, options).copy_without(dropped, writer, edits)
            elif not len(dropped) and edits is None:
                for block in stream.blocks():
                    writer.write(block)
            elif format.kind in ("records", "lines") or is_one_text:
                text = Text(stream, options.encoding)
                editor = _Editor(text, format.name, options, edits) if edits else None
                writer.write(text.original(text.mark))
                if editor and is_one_text:
                    parts: Iterable[bytes] = [editor.edited(Row(b"".join(text.blocks())))]
                else:
                    parts = _kept(format.load()(text, options), dropped, editor)
                for part in parts:
                    writer.write(text.original(part))
            else:
                raise Unreadable(
                    f"rows cannot be taken out of {format.name.upper()}; save it as CSV"
                )
    except Unreadable as error:
        raise LshError(f"{file.path} cannot be copied: {error}.") from error


class _Editor:
    """Makes the edits to the records of a text file, in its own encoding."""

    def __init__(self, text: Text, format: str, options: ReadOptions, edits: Edits) -> None:
        self._text, self._format, self._fields = text, format, Fields(options)
        self.edits = edits

    def edited(self, row: Row, chunk: Chunk | None = None) -> bytes:
        text, number = self._text, row.number
        is_utf8 = not text.forced and first_invalid(row.raw) is None
        encoding = "utf-8" if is_utf8 else text.fallback or "utf-8"
        written = text.utf8(row.raw).decode()
        if written.encode(encoding, "replace") != row.raw:  # then a copy would change other bytes
            return row.raw
        if self._format in ("json", "jsonl"):
            written = edit_json(written, number, self._fields, self.edits)
        elif isinstance(chunk, ParsedChunk):
            written = edit_row(written, chunk.parse(row), number, self._fields, self.edits)
        else:
            body = written.rstrip("\r\n")
            written = self.edits.apply(number, [body])[0] + written[len(body) :]
        return written.encode(encoding)


def _kept(chunks: Iterable[Chunk], dropped: Array, editor: _Editor | None) -> Iterator[bytes]:
    # In a JSON array, the first record that stays has no comma before it.
    first_lead: bytes | None = None
    begun = False
    for chunk in chunks:
        if isinstance(chunk, Lines) and editor is None:
            yield chunk.without(dropped)
            continue
        rows = list(chunk.rows())
        numbers = np.array([row.number for row in rows], np.int64)
        if editor:
            for at in np.flatnonzero(member_of(numbers, editor.edits.numbers)).tolist():
                rows[at] = rows[at]._replace(raw=editor.edited(rows[at], chunk))
        parts = []
        for row, drop in zip(rows, member_of(numbers, dropped).tolist(), strict=True):
            if row.number and first_lead is None:
                first_lead = row.lead
            if not row.number:
                parts.append(row.raw)
            elif not drop:
                lead = row.lead if begun else first_lead
                parts += (lead or b"", row.raw)
                begun = True
        yield b"".join(parts)
