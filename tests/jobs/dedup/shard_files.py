"""Writes and reads shards with other code than the package's."""

import bz2
import csv
import gzip
import io
import json
import lzma
import tarfile

import brotli
import lz4.frame
import pyarrow
import pyarrow.feather
import pyarrow.orc
import pyarrow.parquet
import zstandard

CODECS = {
    "": (bytes, bytes),
    ".gz": (gzip.compress, gzip.decompress),
    ".bz2": (bz2.compress, bz2.decompress),
    ".xz": (lzma.compress, lzma.decompress),
    ".zst": (zstandard.compress, lambda data: zstandard.decompress(data, 1 << 24)),
    ".lz4": (lz4.frame.compress, lz4.frame.decompress),
    ".br": (brotli.compress, brotli.decompress),
}
_DELIMITERS = {"csv": ",", "tsv": "\t"}
_TABLES = {
    "parquet": (pyarrow.parquet.write_table, pyarrow.parquet.read_table),
    "arrow": (pyarrow.feather.write_feather, pyarrow.feather.read_table),
    "orc": (pyarrow.orc.write_table, pyarrow.orc.read_table),
}
FORMATS = ["jsonl", "json", *_DELIMITERS, *_TABLES, "tar"]
LFS_POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:%s\nsize 12345\n" % (
    b"0" * 64
)


def encoded(records, format="jsonl", codec=""):
    out = io.BytesIO()
    if format == "jsonl":
        out.write("".join(json.dumps(record) + "\n" for record in records).encode())
    elif format == "json":
        out.write(json.dumps(records, indent=1).encode())
    elif format in _DELIMITERS:
        rows = [records[0].keys(), *(record.values() for record in records)]
        out.write("".join(_DELIMITERS[format].join(row) + "\n" for row in rows).encode())
    elif format in _TABLES:
        _TABLES[format][0](pyarrow.Table.from_pylist(records), out)
    else:
        with tarfile.open(fileobj=out, mode="w") as archive:
            for record in records:
                data, member = json.dumps(record).encode(), tarfile.TarInfo(record["id"])
                member.size = len(data)
                archive.addfile(member, io.BytesIO(data))
    return CODECS[codec][0](out.getvalue())


def decoded(data, format="jsonl", codec=""):
    data = CODECS[codec][1](data)
    if format == "jsonl":
        return list(map(json.loads, data.splitlines()))
    if format == "json":
        return json.loads(data)
    if format in _DELIMITERS:
        return list(csv.DictReader(io.StringIO(data.decode()), delimiter=_DELIMITERS[format]))
    if format in _TABLES:
        return _TABLES[format][1](io.BytesIO(data)).to_pylist()
    with tarfile.open(fileobj=io.BytesIO(data)) as archive:
        return [json.load(archive.extractfile(member)) for member in archive]
