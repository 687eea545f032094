import bz2
import gzip
import io
import lzma
from itertools import combinations

import numpy as np
import pytest
import zstandard

from lsh_cli.core.errors import LshError
from lsh_cli.formats.rewriting import copy_without
from lsh_cli.sources.compression import codec_of_name
from lsh_cli.sources.files import File
from lsh_cli.sources.options import ReadOptions
from tests.formats.support import read, write


def copy(path, dropped, out_name="out", shown=None, **flags):
    out = io.BytesIO()
    file = File(shown or path.name, str(path), str(path))
    copy_without(
        file, ReadOptions(**flags), np.array(dropped, np.int64), out, codec_of_name(out_name)
    )
    return out.getvalue()


# Each file is a list of its parts, with the record number of those that can be dropped.
FILES = [
    (
        "a.jsonl",
        {},
        [(1, '{ "text":"Grüße" }\r\n'), (0, "\n{broken\n"), (4, '{"text": "schön"}')],
    ),
    (
        "a.csv",
        {},
        [
            (0, "Title;\r\n\r\nid;Text\r\n"),
            (1, 'a;"Grüße\r\naus ""Köln"""\r\n'),
            (0, ';\r\nb;"open\r\n'),
            (3, "c;schön"),
        ],
    ),
    ("a.txt", {"lines": True}, [(1, "Grüße\r"), (2, "\r"), (3, "schön\r")]),
    ("a.fa", {"sequences": True, "per_record": True}, [(1, ">a\nAC\nGT\n"), (2, ">b\nTT\n")]),
    (
        "a.fq",
        {"sequences": True, "per_record": True},
        [(1, "@a\nAC\n+\n@I\n"), (2, "@b\nT\n+\nI\n")],
    ),
]


@pytest.mark.parametrize(("name", "flags", "parts"), FILES, ids=[file[0] for file in FILES])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
def test_all_else_is_kept_byte_for_byte(tmp_path, name, flags, parts, encoding):
    path = write(tmp_path / name, "".join(part for _, part in parts).encode(encoding))
    numbers = [number for number, _ in parts if number]
    texts = read(path, **flags).texts
    assert len(texts) == len(numbers)
    for at, number in enumerate(numbers):
        kept = copy(path, [number], **flags)
        assert kept == "".join(part for n, part in parts if n != number).encode(encoding)
        rest = read(write(tmp_path / "out" / name, kept), encoding=encoding, **flags).texts
        assert rest == texts[:at] + texts[at + 1 :]


def test_a_json_array_stays_valid(tmp_path):
    records = ['{"text": "a,]"}', '{ "text": ["b"] }', '{"text": "\\"c"}']
    path = write(tmp_path / "a.json", "[\n  " + ",\n  ".join(records) + "\n]\n")
    for dropped in (*combinations((1, 2, 3), 1), *combinations((1, 2, 3), 2)):
        kept = [record for n, record in enumerate(records, 1) if n not in dropped]
        assert copy(path, dropped).decode() == "[\n  " + ",\n  ".join(kept) + "\n]\n"
    assert copy(path, [1, 2, 3]) == b"[\n]\n"


@pytest.mark.parametrize(
    ("out_name", "decompress"),
    [
        ("b.jsonl", bytes),
        ("b.jsonl.gz", gzip.decompress),
        ("b.jsonl.bz2", bz2.decompress),
        ("b.jsonl.xz", lzma.decompress),
        ("b.jsonl.zst", lambda data: zstandard.decompress(data, 99)),
    ],
)
def test_the_output_is_compressed_as_its_name_says(tmp_path, out_name, decompress):
    spool = write(tmp_path / "spool", gzip.compress(b'{"text": "a"}\n{"text": "b"}\n'))
    assert decompress(copy(spool, [1], out_name, shown="-")) == b'{"text": "b"}\n'


def test_a_truncated_input_is_refused(tmp_path):
    path = write(tmp_path / "a.jsonl.gz", gzip.compress(b'{"text": "a"}\n' * 99)[:-9])
    with pytest.raises(LshError, match=r"a\.jsonl\.gz cannot be copied: truncated"):
        copy(path, [2])


def test_parquet_keeps_its_schema(tmp_path):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    columns = {"text": list("abcde"), "n": arrow.array(range(5), arrow.int8())}
    table = arrow.table(columns, metadata={"made": "here"})
    parquet.write_table(table, tmp_path / "a.parquet", row_group_size=2)
    kept = parquet.ParquetFile(io.BytesIO(copy(tmp_path / "a.parquet", [2, 3, 4]))).read()
    assert kept.equals(table.take([0, 4]), check_metadata=True)
