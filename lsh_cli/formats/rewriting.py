"""Writes a file of records or a matrix again, without some of its records or with changed texts."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from functools import partial
from typing import IO, BinaryIO

import numpy as np

from lsh_cli.core.arrays import Integers, member_of
from lsh_cli.core.errors import LshError
from lsh_cli.formats.contents import open_content
from lsh_cli.formats.format import Format
from lsh_cli.formats.readers import BinaryRecordFormat, TextRecordFormat
from lsh_cli.formats.records import lines
from lsh_cli.formats.records.chunks import Chunk, Edits, Row, TextReader
from lsh_cli.formats.records.editing import edit_line
from lsh_cli.formats.records.fields import Fields
from lsh_cli.formats.records.text import Text
from lsh_cli.formats.registry import format_of_name
from lsh_cli.formats.vectors.pieces import MATRIX_MAGIC, Matrix
from lsh_cli.sources.compression import compressing
from lsh_cli.sources.decode import first_invalid
from lsh_cli.sources.files import COMPRESSED, File, last_suffix
from lsh_cli.sources.opening import open_bytes
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import Unreadable

_BYTES_AT_ONCE = 1 << 22


def copy_without(
    file: File,
    options: ReadOptions,
    dropped: Integers,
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
            if len(dropped) and raw.peek(len(MATRIX_MAGIC)) == MATRIX_MAGIC:
                _copy_matrix(file, Matrix.of(raw), dropped, writer)
                return
            is_one_text = edits is not None and edits.numbers[0] == 0
            # Whatever its name, any other file is known to hold records: it may be a spooled pipe.
            stream, format = open_content(raw, file.path, options, nameless=not is_one_text)
            if isinstance(format, BinaryRecordFormat):
                format.load()(stream, options).copy_without(dropped, writer, edits)
            elif not len(dropped) and edits is None:
                for block in stream.blocks():
                    writer.write(block)
            elif isinstance(format, TextRecordFormat) or is_one_text:
                reader = format.load() if isinstance(format, TextRecordFormat) else lines.READER
                text = Text(stream, options.encoding)
                editor = _Editor(text, reader, options, edits) if edits else None
                writer.write(text.original(text.mark))
                if editor and is_one_text:
                    parts: Iterable[bytes] = [editor.edited(Row(b"".join(text.blocks())))]
                else:
                    parts = _kept(reader.split(text, options), dropped, editor)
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

    def __init__(self, text: Text, reader: TextReader, options: ReadOptions, edits: Edits) -> None:
        self._text, self._fields = text, Fields(options)
        self._edit = reader.edit or edit_line
        self.edits = edits

    def edited(self, row: Row, chunk: Chunk | None = None) -> bytes:
        text = self._text
        is_utf8 = not text.forced and first_invalid(row.raw) is None
        encoding = "utf-8" if is_utf8 else text.fallback or "utf-8"
        written = text.utf8(row.raw).decode()
        if written.encode(encoding, "replace") != row.raw:  # then a copy would change other bytes
            return row.raw
        written = self._edit(written, row, chunk, self._fields, self.edits)
        return written.encode(encoding)


def _kept(chunks: Iterable[Chunk], dropped: Integers, editor: _Editor | None) -> Iterator[bytes]:
    # In a JSON array, the first record that stays has no comma before it.
    first_lead: bytes | None = None
    begun = False
    for chunk in chunks:
        if isinstance(chunk, lines.Lines) and editor is None:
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


def _copy_matrix(file: File, matrix: Matrix, dropped: Integers, out: IO[bytes]) -> None:
    """The rows are numbered from 1, and keep their own type."""
    shape = (matrix.rows - len(dropped), matrix.dimensions)
    step = 1 + _BYTES_AT_ONCE // (matrix.dimensions * matrix.dtype.itemsize)
    header = {"descr": matrix.dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(out, header)
    for first in range(0, matrix.rows, step):
        rows = range(first, min(first + step, matrix.rows))
        values = matrix.read(partial(open_bytes, file.real), matrix.start, rows)
        out.write(values[~member_of(np.array(rows) + 1, dropped)].tobytes())


def names_one_file(target: str) -> bool:
    """Whether a name says that records go to one file, and not to a folder."""
    return format_of_name(target).has_fields or last_suffix(target) in (*COMPRESSED, ".txt", ".npy")


def can_be_joined(formats: Collection[Format]) -> bool:
    """Whether files of these formats, one after another, make one file."""
    return len(formats) <= 1 and all(format.can_be_joined for format in formats)
