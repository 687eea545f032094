"""Writes texts and records in each input format, with no time or chance in the bytes."""

from __future__ import annotations

import bz2
import csv
import gzip
import io
import json
import lzma
import struct
import tarfile
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import zstandard

from benchmarks.sameness.script import FIRST_SECOND, Files

Records = Sequence[dict[str, Any]]

COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    "gz": partial(gzip.compress, mtime=0),
    "bz2": bz2.compress,
    "xz": partial(lzma.compress, preset=0),
    "zst": zstandard.compress,
}


def jsonl(records: Records) -> bytes:
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def json_array(records: Records) -> bytes:
    return json.dumps(records, indent=1).encode()


def delimited(records: Records, delimiter: str = ",") -> bytes:
    out = io.StringIO()
    writer = csv.DictWriter(out, list(records[0]), delimiter=delimiter)
    writer.writeheader()
    writer.writerows(records)
    return out.getvalue().encode()


def parquet(records: Records, compression: str = "snappy") -> bytes:
    out = io.BytesIO()
    pq.write_table(pa.Table.from_pylist(records), out, row_group_size=5, compression=compression)
    return out.getvalue()


def arrow(records: Records, as_stream: bool = False) -> bytes:
    out, table = io.BytesIO(), pa.Table.from_pylist(records)
    with (pa.ipc.new_stream if as_stream else pa.ipc.new_file)(out, table.schema) as writer:
        writer.write_table(table, max_chunksize=5)
    return out.getvalue()


def eml(text: str, name: str = "note") -> bytes:
    head = f"From: a@example.org\nTo: b@example.org\nSubject: {name}\nMessage-ID: <{name}@x>\n"
    return f"{head}Content-Type: text/plain; charset=utf-8\n\n{text}\n".encode()


def mbox(records: Records) -> bytes:
    start = b"From a@example.org Sun Sep 13 12:26:40 2020\n"
    return b"".join(start + eml(record["text"], record["id"]) + b"\n" for record in records)


def html(text: str) -> bytes:
    body = "".join(f"<p>{paragraph}</p>" for paragraph in text.split("\n\n"))
    page = f"<nav><a href='/'>Home</a></nav><article>{body}</article><script>let a;</script>"
    return f"<!doctype html><html><title>Page</title><body>{page}</body></html>".encode()


def warc(records: Records, extracted: bool = False) -> bytes:
    def entry(record: dict[str, Any]) -> bytes:
        kind, media = "response", "application/http; msgtype=response"
        content = b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n" + html(record["text"])
        if extracted:
            kind, media, content = "conversion", "text/plain", record["text"].encode()
        head = (
            f"WARC/1.0\r\nWARC-Type: {kind}\r\nWARC-Target-URI: http://example.org/{record['id']}"
            f"\r\nContent-Type: {media}\r\nContent-Length: {len(content)}\r\n\r\n"
        )
        return head.encode() + content + b"\r\n\r\n"

    return b"".join(map(entry, records))


def notebook(text: str) -> bytes:
    cells = [
        {"cell_type": "markdown", "source": text.splitlines(True)},
        {"cell_type": "code", "source": ["total = sum(range(10))\n"], "outputs": []},
    ]
    return json.dumps({"cells": cells, "metadata": {}, "nbformat": 4}, indent=1).encode()


def msg(text: str) -> bytes:
    """An Outlook message: a compound file with two small streams, for up to 2,000 characters."""
    end, free = 0xFFFFFFFE, 0xFFFFFFFF

    def entry(name: str, kind: int, right: int, child: int, start: int, size: int) -> bytes:
        wide = name.encode("utf-16-le") + b"\0\0"
        fields = wide, len(wide), kind, 1, free, right, child, start, size
        return struct.pack("<64sHBBIII36xIQ", *fields)

    def chain(start: list[int], length: int) -> bytes:
        links = [*start, *range(len(start) + 1, len(start) + length), end]
        return struct.pack(f"<{len(links)}I", *links).ljust(512, b"\xff")

    body = text.encode("utf-16-le")
    streams = bytes(64) + body + bytes(-len(body) % 64)
    sectors = -(-len(streams) // 512)
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x10I", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 2, 0, 4096, 1, 1, end, 0, 0
    )
    listing = (
        entry("Root Entry", 5, free, 1, 3, len(streams))
        + entry("__properties_version1.0", 2, 2, free, 0, 48)
        + entry("__substg1.0_1000001F", 2, free, free, 1, len(body))
    )
    tables = chain([0xFFFFFFFD, end, end], sectors) + chain([end], len(streams) // 64 - 1)
    content = listing.ljust(512, b"\0") + streams.ljust(512 * sectors, b"\0")
    return header.ljust(512, b"\xff") + tables + content


def zipped(files: Files) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def tarred(files: Files) -> bytes:
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size, member.mtime = len(data), FIRST_SECOND
            archive.addfile(member, io.BytesIO(data))
    return out.getvalue()


def npy(matrix: np.ndarray) -> bytes:
    out = io.BytesIO()
    np.save(out, matrix)
    return out.getvalue()


TABLES: dict[str, Callable[[Records], bytes]] = {
    "jsonl": jsonl,
    "json": json_array,
    "csv": delimited,
    "tsv": partial(delimited, delimiter="\t"),
    "parquet": parquet,
    "arrow": arrow,
}
