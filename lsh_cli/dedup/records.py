"""Writes a record file again, without some of its records."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from lsh_cli.arrays import Array, member_of
from lsh_cli.errors import LshError
from lsh_cli.read.compression import compressing
from lsh_cli.read.contents import open_content
from lsh_cli.read.faults import Unreadable
from lsh_cli.read.files import File, open_bytes
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.records.chunks import Chunk
from lsh_cli.read.records.lines import Lines
from lsh_cli.read.records.text import Text
from lsh_cli.read.streams import Stream


def copy_without(
    file: File, options: ReadOptions, dropped: Array, out: BinaryIO, out_name: str
) -> None:
    """Write all of a file but the records with these sorted numbers, byte for byte.

    The output is compressed as the suffix of `out_name` says. If the file cannot be read to its
    end this raises LshError, because a copy would lack the rest.
    """
    try:
        with open_bytes(file.real) as source, compressing(out, out_name) as writer:
            # Whatever its name, the file is known to hold records: it may be a spooled pipe.
            raw = Stream.of(source, seekable=True)
            stream, format = open_content(raw, file.path, options, nameless=True)
            if format.kind == "binary records":
                format.open_binary(stream, options).copy_without(dropped, writer)
            elif not len(dropped):
                for block in stream.blocks():
                    writer.write(block)
            elif format.kind in ("records", "lines"):
                text = Text(stream, options.encoding)
                writer.write(text.original(text.mark))
                for part in _kept(format.load()(text, options), dropped):
                    writer.write(text.original(part))
            else:
                raise Unreadable(
                    f"rows cannot be taken out of {format.name.upper()}; save it as CSV"
                )
    except Unreadable as error:
        raise LshError(f"{file.path} cannot be copied: {error}.") from error


def _kept(chunks: Iterable[Chunk], dropped: Array) -> Iterator[bytes]:
    # In a JSON array, the first record that stays has no comma before it.
    first_lead: bytes | None = None
    begun = False
    for chunk in chunks:
        if isinstance(chunk, Lines):
            yield chunk.without(dropped)
            continue
        rows = list(chunk.rows())
        drops = member_of(np.array([row.number for row in rows], np.int64), dropped).tolist()
        parts = []
        for row, drop in zip(rows, drops, strict=True):
            if row.number and first_lead is None:
                first_lead = row.lead
            if not row.number:
                parts.append(row.raw)
            elif not drop:
                parts += (row.lead if begun else first_lead or b"", row.raw)
                begun = True
        yield b"".join(parts)
