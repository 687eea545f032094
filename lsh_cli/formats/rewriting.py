"""Writes a file of records or a matrix again, without some of its records or with changed texts."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import IO, BinaryIO

import numpy as np

from lsh_cli.core.arrays import Integers, member_of
from lsh_cli.core.errors import LshError
from lsh_cli.core.quick import NamedTuple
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
from lsh_cli.sources.compression import compressing, decompressed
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
    codec: str | None = None,
    edits: Edits | None = None,
) -> int:
    """Write all of a file but the records with these sorted numbers, byte for byte but for `edits`.

    Returns how many records it wrote. The output has this codec, or by default the file's own. If
    the file cannot be read to its end this raises LshError, because a copy would lack the rest.
    """
    if options.vector_field:  # it tells the header of a table, as it did for the reader
        options = replace(options, text_field=(options.vector_field,))
    is_one_text = edits is not None and edits.numbers[0] == 0
    try:
        with open_bytes(file.real) as source:
            raw = Stream.of(source, seekable=True)
            # Whatever its name, any other file is known to hold records: it may be a spooled pipe.
            stream, format = open_content(raw, file.path, options, nameless=not is_one_text)
            with compressing(out, stream.codec if codec is None else codec) as writer:
                if stream.peek(len(MATRIX_MAGIC)) == MATRIX_MAGIC:
                    return _copy_matrix(file, stream, dropped, writer)
                if isinstance(format, BinaryRecordFormat):
                    return format.load()(stream, options).copy_without(dropped, writer, edits)
                if isinstance(format, TextRecordFormat) or is_one_text:
                    reader = format.load() if isinstance(format, TextRecordFormat) else lines.READER
                    return _copy_text(stream, reader, options, dropped, writer, edits)
                raise Unreadable(
                    f"rows cannot be taken out of {format.name.upper()}; save it as CSV"
                )
    except Unreadable as error:
        raise LshError(f"{file.path} cannot be copied: {error}.") from error


def copy_whole(file: File, out: BinaryIO, codec: str) -> None:
    """The file's content, under this codec."""
    try:
        with open_bytes(file.real) as source, compressing(out, codec) as writer:
            for block in decompressed(Stream.of(source, seekable=True), file.path).blocks():
                writer.write(block)
    except Unreadable as error:
        raise LshError(f"{file.path} cannot be copied: {error}.") from error


def _copy_text(
    stream: Stream,
    reader: TextReader,
    options: ReadOptions,
    dropped: Integers,
    out: IO[bytes],
    edits: Edits | None,
) -> int:
    text = Text(stream, options.encoding)
    editor = _Editor(text, reader, options, edits) if edits else None
    out.write(text.original(text.mark))
    if editor and editor.edits.numbers[0] == 0:
        out.write(text.original(editor.edited(Row(b"".join(text.blocks())))))
        return 0
    records = bytes_split = 0
    copier = RecordCopier(editor)
    for chunk in reader.split(text, options):
        part = copier.without(chunk, dropped)
        out.write(text.original(part.data))
        records += part.records
        bytes_split += part.bytes_before
    if bytes_split != text.bytes_given or stream.peek(1):
        raise Unreadable("a part of it belongs to no record")
    return records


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


class KeptPart(NamedTuple):
    data: bytes
    records: int
    bytes_before: int  # of the chunk that it was made from


class RecordCopier:
    """Takes the chunks of one text in order, and leaves some records out of each."""

    def __init__(self, editor: _Editor | None = None) -> None:
        self._editor = editor
        # In a JSON array, the first record that stays has no comma before it.
        self._first_lead: bytes | None = None
        self._has_begun = False

    def without(self, chunk: Chunk, dropped: Integers) -> KeptPart:
        """`dropped` are the sorted numbers of records, which may also be in other chunks."""
        editor = self._editor
        if isinstance(chunk, lines.Lines) and editor is None:
            return KeptPart(*chunk.without(dropped), chunk.size)
        rows = list(chunk.rows())
        bytes_before = sum(len(row.lead) + len(row.raw) for row in rows)
        numbers = np.array([row.number for row in rows], np.int64)
        if editor:
            for at in np.flatnonzero(member_of(numbers, editor.edits.numbers)).tolist():
                rows[at] = rows[at]._replace(raw=editor.edited(rows[at], chunk))
        parts, records = [], 0
        for row, drop in zip(rows, member_of(numbers, dropped).tolist(), strict=True):
            if row.number and self._first_lead is None:
                self._first_lead = row.lead
            if not row.number:
                parts.append(row.raw)
            elif not drop:
                lead = row.lead if self._has_begun else self._first_lead
                parts += (lead or b"", row.raw)
                records += 1
                self._has_begun = True
        if isinstance(chunk, lines.Lines):  # it knows which of its lines are blank
            _, records = chunk.without(dropped)
        return KeptPart(b"".join(parts), records, bytes_before)


def _copy_matrix(file: File, stream: Stream, dropped: Integers, out: IO[bytes]) -> int:
    """The rows are numbered from 1, and keep their own type."""
    if stream.codec:
        raise Unreadable("rows cannot be taken out of a compressed matrix; decompress it first")
    matrix = Matrix.of(stream)
    shape = (matrix.rows - len(dropped), matrix.dimensions)
    step = 1 + _BYTES_AT_ONCE // (matrix.dimensions * matrix.dtype.itemsize)
    header = {"descr": matrix.dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(out, header)
    for first in range(0, matrix.rows, step):
        rows = range(first, min(first + step, matrix.rows))
        values = matrix.read(partial(open_bytes, file.real), matrix.start, rows)
        out.write(values[~member_of(np.array(rows) + 1, dropped)].tobytes())
    return shape[0]


def names_one_file(target: str) -> bool:
    """Whether a name says that records go to one file, and not to a folder."""
    return format_of_name(target).has_fields or last_suffix(target) in (*COMPRESSED, ".txt", ".npy")


def can_be_joined(formats: Collection[Format]) -> bool:
    """Whether files of these formats, one after another, make one file."""
    return len(formats) <= 1 and all(format.can_be_joined for format in formats)
