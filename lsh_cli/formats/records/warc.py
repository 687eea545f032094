"""Web archives (WARC, ISO 28500) and their text extracts (WET): a record for each page."""

import re
from collections.abc import Iterator
from typing import IO

from lsh_cli.formats.records.chunks import BinaryReader, ParseRecord, Row, longest_record
from lsh_cli.formats.records.envelopes import Envelopes
from lsh_cli.formats.records.fields import Record
from lsh_cli.sources import decode
from lsh_cli.sources.compression import start_member
from lsh_cli.sources.faults import BrokenStream, too_large
from lsh_cli.sources.streams import BLOCK

_HEADER = re.compile(rb"\s*WARC/\d+\.\d+\r?\n(.*?)\n\r?\n", re.DOTALL)
_LONGEST_HEADERS = (1 << 10, 1 << 20)
_PAGES = (b"response", b"resource", b"conversion")  # and not requests, revisits or metadata


class Warc(Envelopes):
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
        for size in _LONGEST_HEADERS:
            if found := _HEADER.match(self.stream.peek(size)):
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


READER: BinaryReader = Warc
