"""Reads a column of long texts value by value.

Writers count about a thousand values before they end a page, so with long texts one page can have
hundreds of megabytes. pyarrow would hold it three times over.
"""

import struct
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice, repeat
from typing import IO, Any, NamedTuple

from lsh_cli import kernel
from lsh_cli.formats.records import thrift
from lsh_cli.formats.records.chunks import longest_record
from lsh_cli.sources.backlog import spill_file
from lsh_cli.sources.compression import inflated
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import BLOCK, Stream
from lsh_cli.sources.unreadable import too_large

LARGE_PAGE = 1 << 24
_STREAMED_CODECS = ("UNCOMPRESSED", "SNAPPY", "GZIP", "ZSTD")
# From parquet.thrift: the kinds of page, each with the field that describes it, and the encodings.
_DATA, _DICTIONARY, _DATA_V2 = 0, 2, 3
_DETAILS = {_DATA: 5, _DICTIONARY: 7, _DATA_V2: 8}
_PLAIN, _PLAIN_DICTIONARY, _RLE, _RLE_DICTIONARY = 0, 2, 3, 8
# The fields of a page's header, and of its details in the first and the second version.
_KIND, _SIZE, _STORED_SIZE = 1, 2, 3
_COUNT, _ENCODING, _LEVELS_ENCODING = 1, 2, 3
_V2_ENCODING, _V2_LEVELS_SIZE, _V2_IS_COMPRESSED = 4, 5, 7
_SNAPPY_LITERAL = 61 << 2  # the tag of a literal whose length less one follows in two bytes
_SNAPPY_REACH = 1 << 16  # how far back a copy goes, in what the usual compressors write


class Page(NamedTuple):
    kind: int
    start: int
    stored_size: int
    size: int
    details: thrift.Struct

    @property
    def values(self) -> int:
        return int(self.details[_COUNT])

    @property
    def encoding(self) -> int:
        return int(self.details[_V2_ENCODING if self.kind == _DATA_V2 else _ENCODING])


def pages_of(source: IO[bytes], chunk: Any) -> list[Page]:
    """Those of one column in one row group."""
    at = min(filter(None, [chunk.dictionary_page_offset, chunk.data_page_offset]))
    end, pages = at + chunk.total_compressed_size, []
    while at < end:
        header, at = _header(source, at)
        size, stored_size = header[_SIZE], header[_STORED_SIZE]
        if min(size, stored_size) < 0:
            raise ValueError("a page has a negative size")
        kind = header[_KIND]
        if kind in _DETAILS:
            pages.append(Page(kind, at, stored_size, size, header[_DETAILS[kind]]))
        at += stored_size
    return pages


def _header(source: IO[bytes], at: int) -> tuple[thrift.Struct, int]:
    for size in (1 << 12, 1 << 18, 1 << 24):  # it may quote two of the values
        source.seek(at)
        reader = thrift.Decoder(source.read(size))
        try:
            return reader.struct(), at + reader.at
        except IndexError:
            continue
    raise ValueError("the header of a page does not end")


def _has_usual_encodings(page: Page, column: Any) -> bool:
    if page.encoding not in (_PLAIN, _PLAIN_DICTIONARY, _RLE_DICTIONARY):
        return False
    if page.kind == _DATA and column.max_definition_level:
        return bool(page.details[_LEVELS_ENCODING] == _RLE)
    return True


def can_stream(column: Any, chunk: Any, pages: list[Page]) -> bool:
    is_flat = column.max_repetition_level == 0 and column.path == column.name
    is_usual = all(_has_usual_encodings(page, column) for page in pages)
    is_bytes = column.physical_type == "BYTE_ARRAY" and column.converted_type != "DECIMAL"
    return is_flat and is_usual and is_bytes and chunk.compression in _STREAMED_CODECS


class Values:
    """Each row's bytes, or None, from pages that `can_stream`."""

    def __init__(
        self, source: IO[bytes], codec: str, may_be_null: bool, options: ReadOptions
    ) -> None:
        self._source, self._codec, self._may_be_null = source, codec, may_be_null
        self._options = options

    def of(self, pages: list[Page]) -> Iterator[bytes | None]:
        with ExitStack() as stack:
            dictionary, starts = None, [0]
            for page in pages:
                if page.kind == _DICTIONARY:
                    dictionary = stack.enter_context(spill_file(self._options.tmp_dir))
                    content, starts = self._content(page.start, page.stored_size), [0]
                    for value in islice(self._plain(content), page.values):
                        starts.append(starts[-1] + dictionary.write(value))
                    continue
                present, content = self._open(page)
                if page.encoding == _PLAIN or dictionary is None:
                    values = self._plain(content)
                else:
                    values = _looked_up(
                        content.whole(LARGE_PAGE, self._options.tmp_dir), dictionary, starts
                    )
                for is_present in islice(present, page.values):
                    yield next(values) if is_present else None

    def _open(self, page: Page) -> tuple[Iterator[int], Stream]:
        """Whether each row has a value, and the values."""
        if page.kind == _DATA:
            content = self._content(page.start, page.stored_size)
            size = _length(content) if self._may_be_null else 0
            levels = _exactly(content, min(size, LARGE_PAGE))
        else:  # here the levels come first, and are not compressed
            size = page.details[_V2_LEVELS_SIZE]
            levels = Stream(self._stored(page.start, size)).whole(LARGE_PAGE, self._options.tmp_dir)
            is_compressed = page.details.kinds.get(_V2_IS_COMPRESSED) != thrift.FALSE
            content = self._content(page.start + size, page.stored_size - size, is_compressed)
        return run_lengths(levels, 1) if self._may_be_null else repeat(1), content

    def _stored(self, start: int, size: int) -> Iterator[bytes]:
        for at in range(start, start + size, BLOCK):
            self._source.seek(at)  # pyarrow reads the other columns from the same file meanwhile
            yield self._source.read(min(BLOCK, start + size - at))

    def _content(self, start: int, size: int, is_compressed: bool = True) -> Stream:
        stored = Stream(self._stored(start, size))
        if self._codec == "UNCOMPRESSED" or not is_compressed:
            return stored
        if self._codec == "SNAPPY":
            return Stream(unsnappy(stored))
        return inflated(self._codec.lower(), stored)

    def _plain(self, content: Stream) -> Iterator[bytes]:
        while True:
            if (size := _length(content)) > longest_record(self._options):
                raise too_large(self._options.max_size)
            yield _exactly(content, size)


def _length(content: Stream) -> int:
    return int.from_bytes(_exactly(content, 4), "little")


def _exactly(content: Stream, size: int) -> bytes:
    if len(data := content.read(size)) < size:
        raise ValueError("a page ends too soon")
    return data


def _looked_up(numbers: bytes, dictionary: IO[bytes], starts: list[int]) -> Iterator[bytes]:
    for number in run_lengths(numbers[1:], numbers[0]):
        dictionary.seek(starts[number])
        yield dictionary.read(starts[number + 1] - starts[number])


def run_lengths(data: bytes, bits: int) -> Iterator[int]:
    """Numbers of so many bits, in runs that repeat one or pack groups of eight. It never ends."""
    reader = thrift.Decoder(data)
    while True:
        count, is_packed = divmod(reader.varint(), 2)
        if not is_packed:
            yield from repeat(int.from_bytes(reader.take((bits + 7) // 8), "little"), count % 2**31)
            continue
        for _ in range(count):
            group = int.from_bytes(reader.take(min(bits, len(data) - reader.at)), "little")
            yield from (group >> (bits * place) & ((1 << bits) - 1) for place in range(8))


def unsnappy(stored: Stream) -> Iterator[bytes]:
    """Snappy has no streaming form, so runs of its elements are decompressed as wholes.

    Each run starts with the latest output as a literal, since its copies may refer to that.
    """
    import pyarrow

    header = thrift.Decoder(stored.peek(5))
    left, latest = header.varint(), b""
    stored.read(header.at)
    while left > 0:
        data = stored.peek(4 * BLOCK)
        used, size = kernel.snappy_run(data, 4 * BLOCK)
        if not used:
            raise ValueError("a page ends too soon")
        literal = struct.pack("<BH", _SNAPPY_LITERAL, len(latest) - 1) + latest if latest else b""
        whole = thrift.varint(len(latest) + size) + literal + stored.read(used)
        output = pyarrow.decompress(whole, len(latest) + size, "snappy", asbytes=True)
        yield output[len(latest) :]
        left -= size
        latest = output[-_SNAPPY_REACH:]
