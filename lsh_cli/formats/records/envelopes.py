"""Mailboxes and web archives: files in which each record wraps a whole document."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import IO

import numpy as np

from lsh_cli.core.arrays import Integers, member_of
from lsh_cli.formats.batches import BatchBuilder, Place
from lsh_cli.formats.records.chunks import (
    BinaryReader,
    BinaryRecords,
    Edits,
    ParsedChunk,
    ParseEach,
    ParseRecord,
    Row,
    already_parsed,
    chunked,
    longest_record,
)
from lsh_cli.formats.records.fields import Record
from lsh_cli.sources import decode
from lsh_cli.sources.backlog import Backlog
from lsh_cli.sources.compression import start_member
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import BLOCK, Stream
from lsh_cli.sources.unreadable import BrokenStream, Unreadable, too_large

# Not all programs escape "From " in a body, so the line must have a time, and a header after it.
_MAIL_START = re.compile(
    rb"\nFrom (?:\S*\s[^\n]{0,200}\d:\d\d[^\n]{0,100}|-? ?\r?)\n>?[!-9;-~]{1,80}:"
)
_LONGEST_MAIL_START = 1 << 12

_WARC_HEADER = re.compile(rb"\s*WARC/\d+\.\d+\r?\n(.*?)\n\r?\n", re.DOTALL)
_LONGEST_WARC_HEADERS = (1 << 10, 1 << 20)
_PAGES = (b"response", b"resource", b"conversion")  # and not requests, revisits or metadata


class Envelopes(BinaryRecords):
    """A format adds how to split its bytes into rows, and to parse one.

    A row that has a number and no value is parsed in a worker.
    """

    name: str
    example: Record

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self.stream, self.options = stream, options

    def rows(self) -> Iterator[Row]:
        raise NotImplementedError

    def parser(self) -> ParseRecord:
        raise NotImplementedError

    def write(self, raw: bytes, out: IO[bytes]) -> None:
        out.write(raw)

    def chunks(self) -> Iterator["_Chunk"]:
        for chunk in chunked(self.rows(), already_parsed, self.options):
            if rows := [row for row in chunk.items if row.number]:
                yield _Chunk(rows, chunk.size, self.name, self.parser(), self.options)

    def whole_text(self) -> bytes:
        return decode.to_utf8(
            self.stream.whole(self.options.max_size, self.options.tmp_dir), self.options.encoding
        )

    def copy_without(self, dropped: Integers, out: IO[bytes], edits: Edits | None = None) -> int:
        rows, written = self.rows(), 0
        while some := list(islice(rows, 16)):
            numbers = np.array([row.number for row in some], np.int64)
            for row, is_dropped in zip(some, member_of(numbers, dropped), strict=True):
                if not is_dropped:
                    self.write(row.raw, out)
                    written += bool(row.number)
        return written


@dataclass
class _Chunk:
    rows: list[Row]
    size: int
    name: str
    parse: ParseRecord
    options: ReadOptions

    def read(self, place: Place, parse_each: ParseEach, out: BatchBuilder) -> None:
        unparsed = [row.raw for row in self.rows if row.value is None]
        records = iter(parse_each(self.name, self.parse, unparsed) if unparsed else ())
        rows = [
            row._replace(value=next(records)) if row.value is None else row for row in self.rows
        ]
        ParsedChunk(rows, self.size, already_parsed, self.options).read(place, out)

    def numbered_records(self) -> Iterator[tuple[int, Record]]:
        raise Unreadable(f"{self.name} files hold no vectors")


class Mbox(Envelopes):
    """A mailbox in the mbox format (RFC 4155): a record for each e-mail."""

    name = "mbox"
    example = dict.fromkeys(("text", "subject", "from", "to", "date", "message-id"))

    def parser(self) -> ParseRecord:
        from lsh_cli.formats.documents.mail import as_record

        return as_record

    def rows(self) -> Iterator[Row]:
        limit, number = longest_record(self.options), 1
        begun, tail = Backlog(self.options.tmp_dir), b""  # the tail may hold the next one's start
        is_passing = False  # a message too long to hold passes by in parts
        for block in self.stream.blocks():
            data, start = tail + block, 0
            for found in _MAIL_START.finditer(data):
                end = found.start() + 1
                message, start = begun.take(data[start:end]), end
                if message.isspace():
                    begun.add(message)
                    continue
                yield Row(message, 0 if is_passing else number)
                number += 1
                is_passing = False
            end = max(start, len(data) - _LONGEST_MAIL_START)
            begun.add(data[start:end])
            tail = data[end:]
            if is_passing or begun.size + len(tail) > limit:
                if not is_passing:
                    yield Row(b"", number, too_large(self.options.max_size))
                yield from map(Row, begun.blocks())
                is_passing = True
        if last := begun.take(tail):
            yield Row(last, 0 if is_passing else number)


MBOX_READER: BinaryReader = Mbox


class Warc(Envelopes):
    """Web archives (ISO 28500) and their text extracts (WET): a record for each page."""

    name = "WARC"
    example = dict.fromkeys(("text", "id", "url", "date"))

    def parser(self) -> ParseRecord:
        from lsh_cli.formats.documents.web_response import as_record

        return as_record

    def write(self, raw: bytes, out: IO[bytes]) -> None:
        if raw.startswith(b"WARC/"):  # tools that replay an archive jump to single records
            start_member(out)
        out.write(raw)

    def rows(self) -> Iterator[Row]:
        stream, number = self.stream, 0
        while stream.peek(1):
            header, fields = self._header()
            size = int(fields[b"content-length"])
            kind = fields.get(b"warc-type", b"").lower()
            is_page = kind in _PAGES and not fields.get(b"warc-target-uri", b"").startswith(b"dns:")
            if is_page:
                number += 1
            if size > longest_record(self.options):
                if is_page:
                    yield Row(b"", number, too_large(self.options.max_size))
                yield Row(header)
                yield from (Row(self._take(min(BLOCK, size - at))) for at in range(0, size, BLOCK))
                yield Row(self._blank_lines())
                continue
            content = self._take(size)
            is_text = kind == b"conversion" and b"html" not in fields.get(b"content-type", b"")
            record = _extract_record(fields, content) if is_text else None
            yield Row(header + content + self._blank_lines(), number if is_page else 0, record)
        stream.check_end()

    def _header(self) -> tuple[bytes, dict[bytes, bytes]]:
        for size in _LONGEST_WARC_HEADERS:
            if found := _WARC_HEADER.match(self.stream.peek(size)):
                pairs = (line.partition(b":") for line in found[1].splitlines())
                fields = {name.strip().lower(): value.strip() for name, _, value in pairs}
                if re.fullmatch(rb"\d{1,18}", fields.get(b"content-length", b"")):
                    return self.stream.read(found.end()), fields
        self.stream.read(len(self.stream.peek(size)))
        self.stream.check_end()  # a fault of the compression is the better cause
        raise BrokenStream("a WARC record has no valid header, so the rest is not read")

    def _take(self, size: int) -> bytes:
        if len(data := self.stream.read(size)) < size:
            self.stream.check_end()
            raise BrokenStream("the last WARC record is cut short; copy or download the file again")
        return data

    def _blank_lines(self) -> bytes:
        blank = bytearray()
        while (ahead := self.stream.peek(64))[:1].isspace() and len(blank) < BLOCK:
            blank += self.stream.read(len(ahead) - len(ahead.lstrip()))
        return bytes(blank)


def _extract_record(fields: dict[bytes, bytes], content: bytes) -> Record:
    """The text is there already, so no worker is needed."""
    address = fields.get(b"warc-target-uri", b"").strip(b"<>").decode("utf-8", "replace")
    date = fields.get(b"warc-date", b"").decode("utf-8", "replace")
    return {"text": decode.transcode(content, "utf-8"), "id": address, "url": address, "date": date}


WARC_READER: BinaryReader = Warc
