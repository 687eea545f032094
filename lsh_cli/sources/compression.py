"""gzip, bzip2, xz and zstd, streamed in both directions."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from importlib import import_module
from typing import IO, Any, NamedTuple

from lsh_cli.sources.files import COMPRESSED, last_suffix
from lsh_cli.sources.streams import BLOCK, Stream
from lsh_cli.sources.unreadable import BrokenStream, Unreadable, cause_of

_MOST_LAYERS = 4  # a gzip file can be made to hold itself
_STEP = 1 << 16
_GZIP_LEVEL = 5
_GZIP_HEADER = 16  # added to the window bits, it tells zlib to expect one
_ZSTD_STEP = 1 << 13  # the output cannot be capped, but this much gives at most 256 MiB
_LARGEST_PART = 4 * BLOCK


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
        while not frame.eof:
            if not (data := stream.read(_ZSTD_STEP)):
                raise EOFError
            yield frame.decompress(data)
        stream.unread([frame.unused_data])


class _Codec(NamedTuple):
    magic: bytes  # a regular expression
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


def decompressed(stream: Stream) -> Stream:
    """The content of a stream. Its first bytes say whether it is compressed, and not its name."""
    for _ in range(_MOST_LAYERS + 1):
        head = stream.peek(10)
        name = next((name for name, codec in _CODECS.items() if re.match(codec.magic, head)), None)
        if name is None:
            return stream
        stream = inflated(name, stream)
    raise Unreadable(f"compressed more than {_MOST_LAYERS} times over; decompress it first")


def compressing(out: IO[bytes], name: str) -> AbstractContextManager[IO[bytes]]:
    """A writer that compresses as the name's suffix says. Leaving it does not close `out`."""
    codec = COMPRESSED.get(last_suffix(name))
    return _CODECS[codec].write(out) if codec else nullcontext(out)
