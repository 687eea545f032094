"""A mailbox in the mbox format (RFC 4155): a record for each e-mail."""

import re
from collections.abc import Iterator

from lsh_cli.formats.records.chunks import BinaryReader, ParseRecord, Row, longest_record
from lsh_cli.formats.records.envelopes import Envelopes
from lsh_cli.sources.faults import too_large
from lsh_cli.sources.streams import BLOCK

# Not all programs escape "From " in a body, so the line must have a time, and a header after it.
_START = re.compile(rb"\nFrom (?:\S*\s[^\n]{0,200}\d:\d\d[^\n]{0,100}|-? ?\r?)\n>?[!-9;-~]{1,80}:")
_LONGEST_START = 1 << 12


class Mbox(Envelopes):
    name = "mbox"
    example = dict.fromkeys(("text", "subject", "from", "to", "date", "message-id"))

    def parser(self) -> ParseRecord:
        from lsh_cli.formats.documents.mail import as_record

        return as_record

    def rows(self) -> Iterator[Row]:
        limit, number = longest_record(self.options), 1
        held, is_passing = bytearray(), False  # a message too long to hold passes by in parts
        for block in self.stream.blocks():
            at, start = max(len(held) - _LONGEST_START, 0), 0
            held += block
            for found in _START.finditer(held[at:]):
                end = at + found.start() + 1
                if not (message := bytes(held[start:end])).isspace():
                    yield Row(message, 0 if is_passing else number)
                    start = end
                    number += 1
                    is_passing = False
            del held[:start]
            if len(held) > limit or (is_passing and len(held) > _LONGEST_START):
                if not is_passing:
                    yield Row(b"", number, too_large(self.options.max_size))
                passed = len(held) - _LONGEST_START  # the rest may hold the next one's start
                for part in range(0, passed, BLOCK):
                    yield Row(bytes(held[part : min(part + BLOCK, passed)]))
                held = held[passed:]
                is_passing = True
        if held:
            yield Row(bytes(held), 0 if is_passing else number)


READER: BinaryReader = Mbox
