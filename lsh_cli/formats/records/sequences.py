"""FASTA and FASTQ."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Hashable, Iterator
from dataclasses import replace

from lsh_cli.formats.documents.shown import Embedded, Extracted
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.formats.records.chunks import Chunk, Row, TextReader, chunked, longest_record
from lsh_cli.formats.records.fields import Record
from lsh_cli.formats.records.text import Text, split_lines
from lsh_cli.sources.backlog import Backlog
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import BLOCK, Stream
from lsh_cli.sources.unreadable import Unreadable, too_large

_WHITE_SPACE = b" \t\r\n"
_HEADER = re.compile(rb"^[>;].*", re.MULTILINE)


def format_name(head: bytes) -> str | None:
    """By the first bytes."""
    if re.match(rb"\s*(?:;[^\r\n]*[\r\n]+)*>", head):
        return "fasta"
    return "fastq" if head.lstrip().startswith(b"@") else None


def _cut(text: Text, options: ReadOptions) -> Iterator[bytes]:
    """Cut after each line end that ">" follows."""
    limit, begun = longest_record(options), Backlog(options.tmp_dir)
    mark, last = text.newline + b">", b""
    for block in text.blocks():
        data, start = last + block, 0
        while end := data.find(mark, start) + 1:
            yield begun.take(data[start:end])
            start = end
        begun.add(data[start:-1])
        last = data[-1:]  # it may be the start of a mark
        if begun.size >= limit:
            raise too_large(limit)
    if last:
        yield begun.take(last)


def _fasta(text: Text, options: ReadOptions) -> Iterator[Row]:
    number = 0
    for raw in _cut(text, options):
        header, _, body = raw.lstrip().partition(text.newline)
        if header.startswith(b">"):
            number += 1
            yield Row(raw, number, (header, _HEADER.sub(b"", body) if b";" in body else body))
        else:
            yield Row(raw)


def _fastq(text: Text, options: ReadOptions) -> Iterator[Row]:
    """Qualities may start with "@" and span lines, so only their length tells where they end."""
    limit, waiting = longest_record(options), Backlog(options.tmp_dir)
    lines = split_lines(text.blocks(), limit, options.tmp_dir)
    number = 0
    line = next(lines, b"")
    while line:
        raw, bases = [line], []
        size = 0
        qualities = -1  # how many have been read, once the line with "+" has come
        if line.startswith(b"@"):
            for line in lines:
                raw.append(line)
                if line.startswith(b"+"):
                    qualities = 0
                    break
                bases.append(line.strip())
                size += len(bases[-1])
                if size > limit:
                    raise too_large(limit)
                if size > BLOCK:
                    waiting.add(raw.pop())
                    bases.pop()
            if waiting.size:
                later = waiting.take()
                raw.insert(len(bases) + 1, later)
                bases += map(bytes.strip, later.splitlines())
            while 0 <= qualities < size and (line := next(lines, b"")):
                raw.append(line)
                qualities += len(line.strip())
        line = next(lines, b"")
        if not raw[0].strip():
            yield Row(raw[0])
            continue
        number += 1
        if qualities == size:
            yield Row(b"".join(raw), number, (raw[0], b"".join(bases)))
            continue
        error = Unreadable("not a FASTQ record with one quality for each base")
        yield Row(b"".join(raw), number, error)
        while line and not line.startswith(b"@"):
            yield Row(line)
            line = next(lines, b"")


def _rows(text: Text, options: ReadOptions) -> Iterator[Row]:
    """The value of a readable record is its header line and its bases."""
    rows = _fasta if format_name(text.head) == "fasta" else _fastq
    return rows(text, options)


def _bases(row: Row) -> bytes:
    _, written = row.value
    bases: bytes = written.translate(None, _WHITE_SPACE)
    return bases if bases.isascii() else bases.decode("ascii", "replace").encode()


def split(text: Text, options: ReadOptions) -> Iterator[Chunk]:
    def parse(row: Row) -> Record:
        header, _ = row.value
        words = header[1:].split(maxsplit=1)  # after the ">" or "@"
        return {"id": text.utf8(words[0]).decode() if words else "", "text": _bases(row)}

    return chunked(_rows(text, options), parse, replace(options, text_field=(), id_field=None))


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    """All sequences of a file, with ">" between them so that no k-mer spans two."""
    sequences = []
    for row in _rows(Text(Stream([data]), options.encoding or "ascii"), options):
        if isinstance(row.value, Unreadable):
            raise Unreadable(f"record {row.number} is {row.value}")
        if row.number:
            sequences.append(_bases(row))
    return Extracted(b">".join(sequences) if any(sequences) else b"")


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """The names and qualities, and whatever else is not the bases."""
    for row in _rows(Text(Stream([data]), options.encoding or "ascii"), options):
        if row.number and not isinstance(row.value, Unreadable):
            header, _ = row.value
            rest = row.raw.partition(b"\n+")[2]
            yield header.strip(), hashlib.sha256(rest.translate(None, _WHITE_SPACE)).digest()


FILE_READER = DocumentReader(extract, unread)
RECORD_READER = TextReader(split)
