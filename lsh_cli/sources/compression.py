"""gzip, bzip2, xz, zstd, LZ4 and Brotli, streamed in both directions."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from importlib import import_module
from typing import IO, Any

from lsh_cli.core.quick import NamedTuple
from lsh_cli.sources.decode import HEAD, first_invalid
from lsh_cli.sources.files import COMPRESSED, last_suffix
from lsh_cli.sources.streams import BLOCK, Stream
from lsh_cli.sources.unreadable import BrokenStream, Unreadable, cause_of

_MOST_LAYERS = 4  # a gzip file can be made to hold itself
_STEP = 1 << 16
_GZIP_LEVEL = 5
_GZIP_HEADER = 16  # added to the window bits, it tells zlib to expect one
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_ZSTD_RUN = 1  # the kind of block that repeats one byte
_ZSTD_BLOCKS_AT_ONCE = 8  # each gives at most 128 KiB
_LARGEST_PART = 4 * BLOCK
_BROTLI_QUALITY = 5  # the library's default of 11 is a hundred times slower

# Release 1.0.0 skipped these as binary. Its jobs must not begin to fail on them, or to delete them.
LATER_CODECS = ("LZ4", "Brotli")


def _read_gzip(stream: Stream) -> Iterator[bytes]:
    from zlib_ng import zlib_ng

    while _has_more(stream):
        member = zlib_ng.decompressobj(_GZIP_HEADER + zlib_ng.MAX_WBITS)
        while not member.eof:
            data = member.unconsumed_tail or stream.read(_STEP)
            part = member.decompress(data, _LARGEST_PART)
            if not (data or part or member.eof):
                raise EOFError
            yield part
        stream.unread([member.unused_data])


class _GzipWriter(io.RawIOBase):
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._is_fresh = file, True
        self._member = self._new_member()

    def _new_member(self) -> Any:
        from zlib_ng import gzip_ng

        # With no name or time in the header, the same records give the same bytes.
        return gzip_ng.GzipNGFile("", "wb", _GZIP_LEVEL, self._file, mtime=0)

    def write(self, data: Any) -> int:
        self._is_fresh = False
        return int(self._member.write(data))

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return int(self._member.tell())

    def start_member(self) -> None:
        if not self._is_fresh:
            self._member.close()
            self._member, self._is_fresh = self._new_member(), True

    def close(self) -> None:
        self._member.close()
        super().close()


def start_member(out: object) -> None:
    """If `out` compresses with gzip, what follows can be decompressed on its own."""
    if isinstance(out, _GzipWriter):
        out.start_member()


def _read_each_stream(module: str, name: str, stream: Stream) -> Iterator[bytes]:
    """For bzip2 and xz. Python's own readers stop in silence at a later stream that is damaged."""
    while _has_more(stream):
        decompressor = getattr(import_module(module), name)()
        while not decompressor.eof:
            data = stream.read(_STEP) if decompressor.needs_input else b""
            if decompressor.needs_input and not data:
                raise EOFError
            yield decompressor.decompress(data, BLOCK)
        stream.unread([decompressor.unused_data])


def _has_more(stream: Stream) -> bool:
    """Whether another stream follows. Zeros may stand between streams, and after the last."""
    while (padding := stream.read(1)) == b"\0":
        ahead = stream.peek(_STEP)
        stream.read(len(ahead) - len(ahead.lstrip(b"\0")))
    stream.unread([padding])
    return bool(padding)


def _write_with(module: str, file: IO[bytes]) -> Any:
    return import_module(module).open(file, "wb")


def _write_zstd(file: IO[bytes]) -> Any:
    import zstandard

    return zstandard.ZstdCompressor(write_checksum=True).stream_writer(file, closefd=False)


def _read_zstd(stream: Stream) -> Iterator[bytes]:
    # zstandard's own reader takes a truncated file for a whole one.
    import zstandard

    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    while _has_more(stream):
        frame = decompressor.decompressobj()
        steps = _zstd_steps(stream)
        while not frame.eof:
            if not (data := stream.read(next(steps))):
                raise EOFError
            yield frame.decompress(data)
        stream.unread([frame.unused_data])


def _zstd_steps(stream: Stream) -> Iterator[int]:
    """How many bytes of a frame to read next, so that they hold few blocks (RFC 8878).

    The decompressor cannot cap its output, and four bytes can give 128 KiB.
    """
    start = stream.peek(5)
    if len(start) == 5 and start.startswith(_ZSTD_MAGIC):
        flags = start[4]
        is_one_segment = flags >> 5 & 1
        window, dictionary = 1 - is_one_segment, (0, 1, 2, 4)[flags & 3]
        yield len(start) + window + dictionary + (is_one_segment, 2, 4, 8)[flags >> 6]
        is_last = False
        while not is_last:
            ahead, size = stream.peek(1 << 13), 0
            for _ in range(_ZSTD_BLOCKS_AT_ONCE):
                header = int.from_bytes(ahead[size : size + 3], "little")
                is_last = bool(header & 1)
                size += 3 + (1 if header >> 1 & 3 == _ZSTD_RUN else header >> 3)
                if is_last or size + 3 > len(ahead):
                    break
            yield size
    while True:  # a checksum, or a frame that is to be skipped
        yield 1 << 10


def _read_lz4(stream: Stream) -> Iterator[bytes]:
    from lz4.frame import LZ4FrameDecompressor

    while _has_more(stream):
        frame = LZ4FrameDecompressor()
        while not frame.eof:
            data = stream.read(_STEP) if frame.needs_input else b""
            part = frame.decompress(data, BLOCK)
            if not (data or part or frame.eof):
                raise EOFError
            yield part
        stream.unread([frame.unused_data or b""])


def _write_lz4(file: IO[bytes]) -> Any:
    from lz4.frame import LZ4FrameFile

    return LZ4FrameFile(file, "wb", content_checksum=True)


def _read_brotli(stream: Stream) -> Iterator[bytes]:
    import brotli

    decompressor, part = brotli.Decompressor(), b""
    while not decompressor.is_finished():
        # It may hold more output even where it could take more input.
        data = b"" if part or not decompressor.can_accept_more_data() else stream.read(_STEP)
        had_output, part = bool(part), decompressor.process(data, output_buffer_limit=BLOCK)
        if not (data or part or had_output or decompressor.is_finished()):
            raise EOFError
        yield part
    if stream.read(1):
        raise ValueError("more follows its end")


class _BrotliWriter(io.RawIOBase):
    def __init__(self, file: IO[bytes]) -> None:
        import brotli

        self._file, self._compressor = file, brotli.Compressor(quality=_BROTLI_QUALITY)
        self._written = 0

    def write(self, data: Any) -> int:
        self._file.write(self._compressor.process(bytes(data)))
        self._written += len(data)
        return len(data)

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._written

    def close(self) -> None:
        if not self.closed:
            super().close()
            self._file.write(self._compressor.finish())


class _Codec(NamedTuple):
    magic: bytes  # a regular expression; Brotli has none
    read: Callable[[Stream], Iterator[bytes]]
    write: Callable[[IO[bytes]], Any]


_CODECS = {
    "gzip": _Codec(rb"\x1f\x8b", _read_gzip, _GzipWriter),
    "bzip2": _Codec(
        rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)",
        partial(_read_each_stream, "bz2", "BZ2Decompressor"),
        partial(_write_with, "bz2"),
    ),
    "xz": _Codec(
        rb"\xfd7zXZ\0",
        partial(_read_each_stream, "lzma", "LZMADecompressor"),
        partial(_write_with, "lzma"),
    ),
    "zstd": _Codec(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _read_zstd, _write_zstd),
    "LZ4": _Codec(rb"\x04\x22\x4d\x18", _read_lz4, _write_lz4),
    "Brotli": _Codec(b"", _read_brotli, _BrotliWriter),
}


def _inflate(name: str, stream: Stream) -> Iterator[bytes]:
    try:
        yield from _CODECS[name].read(stream)
    except Unreadable:
        raise
    except EOFError as error:
        raise BrokenStream(f"truncated {name} data; copy or download it again") from error
    except Exception as error:  # each library has its own
        raise BrokenStream(f"corrupt {name} data ({cause_of(error)})") from error


def inflated(codec: str, stream: Stream) -> Stream:
    return Stream(_inflate(codec, stream))


def codec_of(stream: Stream, path: str = "") -> str:
    """The first bytes say how a stream is compressed, or "". Only Brotli goes by the name."""
    head = stream.peek(10)
    for name, codec in _CODECS.items():
        if codec.magic and re.match(codec.magic, head):
            return name
    # The suffix also ends the names of texts from Brazil.
    if codec_of_name(path) == "Brotli":
        is_empty = re.fullmatch(rb"[3579;=?]", head)  # one printable byte is a stream of nothing
        if is_empty or not _is_plain_text(stream.peek(HEAD)):
            return "Brotli"
    return ""


def _is_plain_text(head: bytes) -> bool:
    return first_invalid(head, final=False) is None and not re.search(rb"[\0-\x08\x0e-\x1a]", head)


def codec_of_name(path: str) -> str:
    return COMPRESSED.get(last_suffix(path), "")


def decompressed(stream: Stream, path: str = "") -> Stream:
    """The content of a stream."""
    outermost = codec = codec_of(stream, path)
    for _ in range(_MOST_LAYERS + 1):
        if not codec:
            stream.codec = outermost
            return stream
        stream = inflated(codec, stream)
        codec = codec_of(stream)
    raise Unreadable(f"compressed more than {_MOST_LAYERS} times over; decompress it first")


def compressing(out: IO[bytes], codec: str) -> AbstractContextManager[IO[bytes]]:
    """A writer for a codec, or for none if that is "". Leaving it does not close `out`."""
    return _CODECS[codec].write(out) if codec else nullcontext(out)
