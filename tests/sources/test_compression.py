import bz2
import gzip
import lzma
import struct
import zipfile
import zlib

import pytest
import zstandard

from tests.formats.support import read, write
from tests.support import prose

CODECS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstandard.compress}


@pytest.mark.parametrize("suffix", CODECS)
def test_every_stream_is_read_or_reported(suffix):
    one, two = (CODECS[suffix](b'{"text": "%d"}\n' % number) for number in (1, 2))
    name = f"a.jsonl.{suffix}"
    result = read(write(name, one + bytes(8) + two + bytes(4)))
    assert (result.texts, result.problems) == (["1", "2"], [])
    for second in (b"\x99" + two[1:], two[:5] + bytes(9) + two[14:], two[:-3], b"junk"):
        result = read(write(name, one + second))
        assert (result.texts[0], len(result.problems)) == ("1", 1)


def test_a_zip_with_a_second_name_in_unicode():
    name = "Иванов/эссе.txt"
    written = name.encode("cp866")
    field = struct.pack("<BI", 1, zlib.crc32(written)) + name.encode()
    with zipfile.ZipFile("a.zip", "w") as archive:
        info = zipfile.ZipInfo("x" * len(written))
        info.extra = struct.pack("<HH", 0x7075, len(field)) + field
        archive.writestr(info, "text")
    with open("a.zip", "rb") as file:
        write("b.zip", file.read().replace(info.filename.encode(), written))
    assert read("b.zip").ids == [f"b.zip!/{name}"]


def test_a_zip_with_deflate64():
    """Without a match of 258 bytes, the two methods write the same bits."""
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.txt", prose(0))
    with open("a.zip", "rb") as file:
        data = bytearray(file.read())
    data[8] = data[data.index(b"PK\1\2") + 10] = 9
    assert read(write("b.zip", bytes(data))).texts == [prose(0)]
    data[data.index(b"PK\1\2") + 16] ^= 1
    assert "checksum" in read(write("c.zip", bytes(data))).problems[0]
