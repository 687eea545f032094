"""gzip, bzip2, xz and zstd, streamed in both directions."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import IO, Any, NamedTuple

from lsh_cli.read.faults import Unreadable, cause_of
from lsh_cli.read.streams import Stream, blocks_from
from lsh_cli.read.suffixes import COMPRESSED, last_suffix

_MOST_LAYERS = 4  # a gzip file can be made to hold itself


def _gzip(file: Any, mode: str) -> Any:
    import gzip

    # With no name or time in the header, the same records give the same bytes.
    return gzip.GzipFile("", mode, 6, file, mtime=0)


def _bzip2(file: Any, mode: str) -> Any:
    import bz2

    return bz2.open(file, mode)


def _xz(file: Any, mode: str) -> Any:
    import lzma

    return lzma.open(file, mode)


def _write_zstd(file: IO[bytes]) -> Any:
    import zstandard

    return zstandard.ZstdCompressor(write_checksum=True).stream_writer(file, closefd=False)


def _read_zstd(stream: Stream) -> Iterator[bytes]:
    # zstandard's own reader takes a truncated file for a whole one.
    import zstandard

    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    frame = None
    # A step's output cannot be capped, but 2 KiB of input gives at most 64 MiB.
    while data := stream.read(2048):
        frame = frame or decompressor.decompressobj()
        yield frame.decompress(data)
        if frame.eof:
            stream.unread([frame.unused_data])
            frame = None
    if frame:
        raise EOFError


class _Codec(NamedTuple):
    magic: bytes  # a regular expression
    read: Callable[[Stream], Iterator[bytes]]
    write: Callable[[IO[bytes]], Any]

    @classmethod
    def standard(cls, magic: bytes, open: Callable[[Any, str], Any]) -> _Codec:
        return cls(
            magic, lambda raw: blocks_from(open(raw, "rb").read1), lambda out: open(out, "wb")
        )


_CODECS = {
    "gzip": _Codec.standard(rb"\x1f\x8b", _gzip),
    "bzip2": _Codec.standard(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", _bzip2),
    "xz": _Codec.standard(rb"\xfd7zXZ\0", _xz),
    "zstd": _Codec(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _read_zstd, _write_zstd),
}


def _inflate(name: str, stream: Stream) -> Iterator[bytes]:
    try:
        yield from _CODECS[name].read(stream)
    except Unreadable:
        raise
    except EOFError as error:
        raise Unreadable(f"truncated {name} data; copy or download it again") from error
    except Exception as error:  # each library has its own
        raise Unreadable(f"corrupt {name} data ({cause_of(error)})") from error


def decompressed(stream: Stream) -> Stream:
    """The content of a stream. Its first bytes say whether it is compressed, and not its name."""
    for _ in range(_MOST_LAYERS + 1):
        head = stream.peek(10)
        name = next((name for name, codec in _CODECS.items() if re.match(codec.magic, head)), None)
        if name is None:
            return stream
        stream = Stream(_inflate(name, stream))
    raise Unreadable(f"compressed more than {_MOST_LAYERS} times over; decompress it first")


def compressing(out: IO[bytes], name: str) -> AbstractContextManager[IO[bytes]]:
    """A writer that compresses as the name's suffix says. Leaving it does not close `out`."""
    codec = COMPRESSED.get(last_suffix(name))
    return _CODECS[codec].write(out) if codec else nullcontext(out)
