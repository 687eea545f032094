"""The parsers of files that hold many records."""

import io
from contextlib import suppress
from itertools import islice

import pyarrow as pa
import pyarrow.parquet as pq

from fuzz.samples import TEXT
from lsh_cli.formats.records import json_records, lines, parquet_pages, sequences, tables, thrift
from lsh_cli.formats.records.arrow import Messages
from lsh_cli.formats.records.envelopes import Mbox, Warc
from lsh_cli.formats.records.text import Text
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import Unreadable
from tests.formats.makers import warc

# With an encoding given, no time goes into guessing one.
OPTIONS = ReadOptions(encoding="cp1252", max_size=1 << 16)


def in_two_blocks(data):
    return Stream([data[: len(data) // 2], data[len(data) // 2 :]])


class TextRecords:
    """Each byte is in exactly one row, so a copy loses nothing. The first byte picks the format."""

    FORMATS = (
        (tables.split_csv, b'Title\r\n\r\nID;Text\r\n1;"a ""b""\nc"\r\n2;\xe4\r\n'),
        (tables.split_csv, b'id,text\n1,"a \\"b\\",\nc"\n2,"d\\\\"\n'),
        (tables.split_tsv, b'id\ttext\n1\t"one\n2\ttwo\n'),
        (json_records.split_lines, b'{"text": "a\\u00e4", "id": [1]}\n\n{"text": null}\r\n'),
        (json_records.split_array, b' [{"text": "a\\"]", "b": [{}]} ,\n{"text": 1.5}]\n'),
        (lines.split, b"one\r\ntwo\n\nthree"),
        (sequences.split, b">a b\nACGT\nNN\n>c\nacgu\n"),
        (sequences.split, b"@a\nACGT\n+\n@III\n@b\nAC\n+\nII\n"),
    )

    def __init__(self, folder):
        self.seeds = [bytes([number]) + seed for number, (_, seed) in enumerate(self.FORMATS)]

    def __call__(self, data):
        split, _ = self.FORMATS[(data or b"\0")[0] % len(self.FORMATS)]
        copied = b""
        with suppress(Unreadable):
            text = Text(Stream([data[1:]]), OPTIONS.encoding)
            for chunk in split(text, OPTIONS):
                list(chunk.records())
                copied += b"".join(row.lead + row.raw for row in chunk.rows())
            assert text.original(text.mark + copied) == data[1:]


class Envelopes:
    """The same for mailboxes and web archives."""

    def __init__(self, folder):
        mail = b"From a Mon Jan  1 10:00:00 2024\nSubject: a\n\n>From here\n\n"
        pages = warc("conversion", "<a>", b"text", "text/plain") + warc("request", "dns:b", b"GET")
        self.seeds = [mail * 2, pages]

    def __call__(self, data):
        for format in (Mbox, Warc):
            with suppress(Unreadable):
                rows = list(format(in_two_blocks(data), OPTIONS).rows())
                assert b"".join(row.raw for row in rows) == data
                numbers = [row.number for row in rows if row.number]
                assert numbers == list(range(1, len(numbers) + 1))


class Columns:
    """What we parse of Parquet and Arrow files. Damage raises only what the callers expect."""

    DAMAGE = (Unreadable, ValueError, IndexError)

    def __init__(self, folder):
        table = pa.table({"text": ["one", None, "one"]})
        parquet, arrow = io.BytesIO(), io.BytesIO()
        pq.write_table(table, parquet, store_schema=False)
        footer_size = int.from_bytes(parquet.getvalue()[-8:-4], "little")
        options = pa.ipc.IpcWriteOptions(compression="zstd")
        with pa.ipc.new_stream(arrow, table.schema, options=options) as writer:
            writer.write_table(table)
        self._parsers = (self._thrift, self._run_lengths, self._snappy, self._messages)
        self.seeds = [
            b"\0" + parquet.getvalue()[-8 - footer_size : -8],
            b"\1\3\3\x88\xc6\xfa\x08\x05",
            b"\2" + pa.compress(TEXT.encode(), "snappy", asbytes=True),
            b"\3" + arrow.getvalue(),
        ]

    def __call__(self, data):
        with suppress(*self.DAMAGE):
            self._parsers[data[0] % len(self._parsers)](data[1:])

    def _thrift(self, data):
        found = thrift.Decoder(data).struct()
        assert thrift.Decoder(thrift.encode(found)).struct() == found

    def _run_lengths(self, data):
        assert all(
            number >= 0 for number in islice(parquet_pages.run_lengths(data[1:], data[0]), 64)
        )

    def _snappy(self, data):
        with suppress(OSError):  # pyarrow's word for damage
            ours = b"".join(parquet_pages.unsnappy(Stream([data])))
            assert ours == pa.decompress(data, len(ours), "snappy", asbytes=True)

    def _messages(self, data):
        assert data.startswith(b"".join(Messages(1 << 16).of_stream(Stream([data]))))
