"""The name and the bytes of a zip file's member, where Python's zipfile needs help."""

import copy
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress

from lsh_cli.sources.streams import blocks_from
from lsh_cli.sources.unreadable import Unreadable

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800  # bits of a member's flags
_DEFLATE64 = 9
_UNICODE_PATH = 0x7075


def member_name(info: zipfile.ZipInfo) -> str:
    name = info.orig_filename
    if not info.flag_bits & _UTF8_NAME:
        written = name.encode("cp437")
        with suppress(UnicodeError):  # many tools write UTF-8 and do not say so
            name = (_unicode_path(info.extra, written) or written).decode()
    return name.partition("\0")[0].replace("\\", "/")


def _unicode_path(extra: bytes, written: bytes) -> bytes | None:
    """A second name in UTF-8. Its checksum tells whether the first was changed since."""
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        field, extra = extra[4 : 4 + size], extra[4 + size :]
        if kind == _UNICODE_PATH and field[:5] == struct.pack("<BI", 1, zlib.crc32(written)):
            return field[5:]
    return None


def member_parts(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[bytes]:
    if info.flag_bits & _ENCRYPTED:
        raise Unreadable("encrypted; save a copy without the password")
    if info.compress_type == _DEFLATE64:
        yield from _inflate64(archive, info)
        return
    try:
        file = archive.open(info)
    except NotImplementedError as error:
        raise Unreadable("compressed by a method that is not supported; zip it again") from error
    with file:
        if info.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
            # zipfile does not cap what these codecs make of one read, so the reads are kept small.
            file.MIN_READ_SIZE = 64  # type: ignore[attr-defined]
            yield from blocks_from(lambda _: file.read1(64))  # type: ignore[attr-defined]
        else:
            yield from blocks_from(file.read)


def _inflate64(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[bytes]:
    """Windows uses this method for large files."""
    from stream_inflate import stream_inflate64

    as_stored = copy.copy(info)
    as_stored.compress_type = zipfile.ZIP_STORED
    as_stored.file_size = info.compress_size
    del as_stored.CRC  # which is that of the content
    inflate, _, _ = stream_inflate64()
    checksum = size = 0
    with archive.open(as_stored) as file:
        for part in inflate(blocks_from(file.read)):
            checksum = zlib.crc32(part, checksum)
            size += len(part)
            if size > info.file_size:
                break
            yield part
    if (checksum, size) != (info.CRC, info.file_size):
        raise zipfile.BadZipFile("bad checksum")
