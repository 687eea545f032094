"""Parquet and Arrow: what is read, and what `dedup -o` writes back."""

import datetime
import decimal
import io
import json
import random
from pathlib import Path

import pytest

from lsh_cli.formats.records import parquet, parquet_pages, thrift
from lsh_cli.kernel import native, twin
from lsh_cli.kernel.bridge import BUILT
from lsh_cli.sources.streams import Stream
from tests.formats.support import read, write
from tests.support import prose

pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")

TEXTS = [prose(0), prose(0), prose(1)]


def _every_type():
    moments = [datetime.datetime(year, 12, 31) for year in (9999, 2000, 1)]
    return pa.table(
        {
            "text": pa.array(TEXTS, pa.string_view()),
            "valid_to": pa.array(moments, pa.timestamp("us")),
            "price": pa.array([decimal.Decimal("-1.50"), None, 2], pa.decimal128(7, 2)),
            "count": pa.array([2**64 - 1, 0, 1], pa.uint64()),
            "kind": pa.array(["a", "b", "a"]).dictionary_encode(),
            "tags": [["x"], None, ["y", None]],
            "more": [{"a": 1.5, "b": [1]}, None, {"a": None, "b": []}],
            "pairs": pa.array([[("k", 1)], [], None], pa.map_(pa.string(), pa.int8())),
            "nothing": [None] * 3,
            "clock": pa.array([1, 2, 3], pa.time32("s")),
        },
        metadata={"source": "a test"},
    )


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"use_deprecated_int96_timestamps": True, "store_schema": False},
        {"compression": {"text": "zstd", "price": "gzip", "count": "lz4"}, "row_group_size": 2},
        {"store_decimal_as_integer": True, "use_compliant_nested_type": False},
        {"version": "1.0", "use_dictionary": False, "data_page_version": "2.0"},
    ],
)
def test_dedup_keeps_every_value_type_and_codec_of_parquet(lsh, how):
    pq.write_table(_every_type(), "a.parquet", **how)
    lsh("dedup", "a.parquet", "-o", "b.parquet")
    before, after = (pq.ParquetFile(f"{n}.parquet", coerce_int96_timestamp_unit="us") for n in "ab")
    assert after.read().to_pylist() == before.read().to_pylist()[::2]
    assert after.schema.equals(before.schema)
    assert after.schema_arrow.equals(before.schema_arrow, check_metadata=True)
    for number in range(before.metadata.num_columns):
        old, new = (file.metadata.row_group(0).column(number) for file in (before, after))
        assert (new.compression, new.physical_type) == (old.compression, old.physical_type)
    assert (
        pq.read_table(
            "b.parquet", columns=["count"], filters=[("count", "==", pa.scalar(1, pa.uint64()))]
        ).num_rows
        == 1
    )


def test_a_type_that_pyarrow_cannot_write_survives(cli):
    pq.write_table(
        pa.table({"text": TEXTS, "kind": [b"A"] * 3}), file := io.BytesIO(), store_schema=False
    )
    footer = parquet._footer(file)
    footer[2][2].put(6, thrift.I32, 4)  # the converted type ENUM
    write("a.parquet", file.getvalue()[: parquet._footer_start(file)] + parquet._ending(footer))
    cli("dedup", "a.parquet", "-o", "b.parquet")
    assert pq.ParquetFile("b.parquet").schema.column(1).converted_type == "ENUM"


def test_a_partitioned_folder_is_written_without_its_stale_summary(cli):
    table, written = pa.table({"text": TEXTS, "y": [1, 2, 2]}), []
    pq.write_to_dataset(table, "in", ["y"], metadata_collector=written)
    pq.write_metadata(table.drop(["y"]).schema, "in/_metadata", written)
    pq.write_metadata(table.schema, "in/_common_metadata")
    cli("dedup", "in", "-o", "out/")
    assert pq.read_table("out").to_pydict() == {"text": TEXTS[1:], "y": [1, 2]}
    assert [path.name for path in Path("out").glob("_*")] == ["_common_metadata"]


@pytest.mark.parametrize("codec", ["none", "snappy", "gzip", "zstd", "brotli"])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("use_dictionary", [False, True])
def test_large_pages_are_read_value_by_value(codec, version, use_dictionary, monkeypatch):
    monkeypatch.setattr(parquet_pages, "LARGE_PAGE", 5000)
    chance = random.Random(1)
    texts = [chance.choice([None, "", prose(chance.randrange(99))]) for _ in range(1500)]
    texts[100:150] = [texts[0]] * 50
    table = pa.table({"id": range(len(texts)), "text": texts})
    how = {"compression": codec, "data_page_version": version, "use_dictionary": use_dictionary}
    pq.write_table(
        table, "a.parquet", dictionary_pagesize_limit=20_000, write_batch_size=100, **how
    )
    expected = [(str(number), text or "") for number, text in enumerate(texts)]
    assert read("a.parquet").documents == expected
    assert read("a.parquet", id_field="none").texts == [text for _, text in expected]


def test_snappy_in_parts(monkeypatch):
    monkeypatch.setattr(parquet_pages, "BLOCK", 20_000)
    data = " ".join(map(prose, range(200))).encode() + random.Random(1).randbytes(150_000)
    stored = pa.compress(data, "snappy", asbytes=True)
    parts = list(parquet_pages.unsnappy(Stream([stored])))
    assert (b"".join(parts), len(parts) > 3) == (data, True)
    for start in range(300) if BUILT else ():
        some = stored[start : 2 * start]
        assert native.snappy_run(some, 99) == twin.snappy_run(some, 99)


@pytest.mark.parametrize("suffix", ["parquet", "arrow"])
def test_one_long_value_for_many_rows_is_refused_before_any_row(suffix):
    table = pa.table({"text": pa.DictionaryArray.from_arrays([0] * 5000, ["word " * 200_000])})
    if suffix == "parquet":
        pq.write_table(table, "a.parquet", store_schema=False)
    else:
        with pa.ipc.new_stream("a.arrow", table.schema) as writer:
            writer.write_table(table)
    result = read(f"a.{suffix}")
    assert (result.documents, "raise --max-size" in result.problems[0]) == ([], True)


@pytest.mark.parametrize("codec", [None, "lz4", "zstd"])
@pytest.mark.parametrize("form", ["file", "stream"])
def test_dedup_writes_arrow_back_in_its_own_form(cli, form, codec):
    table, options = _every_type(), pa.ipc.IpcWriteOptions(compression=codec)
    with getattr(pa.ipc, f"new_{form}")("a.arrow", table.schema, options=options) as writer:
        writer.write_table(table, max_chunksize=2)
    cli("dedup", "a.arrow", "-o", "b.arrow")
    written = getattr(pa.ipc, f"open_{form}")("b.arrow").read_all()
    assert written.to_pylist() == table.to_pylist()[::2]
    assert written.schema.equals(table.schema, check_metadata=True)
    magic = {None: prose(1).encode(), "lz4": b"\x04\x22\x4d\x18", "zstd": b"\x28\xb5\x2f\xfd"}
    assert magic[codec] in Path("b.arrow").read_bytes()


def test_damaged_and_oversized_arrow_is_reported():
    table = pa.table({"text": ["a" * (1 << 27)]})
    with pa.ipc.new_stream(
        "a.arrow", table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")
    ) as writer:
        writer.write_table(table)
    assert "raise --max-size" in read("a.arrow", max_size=1000).problems[0]
    data = Path("a.arrow").read_bytes()
    assert "truncated" in read(write("b.arrow", data[:-99])).problems[0]
    with pa.ipc.new_stream("c.arrow", table.schema) as writer:
        writer.write_table(pa.table({"text": ["a"]}))
    assert "more follows" in read(write("d.arrow", Path("c.arrow").read_bytes() * 2)).problems[0]


def test_a_saved_hugging_face_data_set_loads_again(cli):
    datasets = pytest.importorskip("datasets")
    features = datasets.Features(
        text=datasets.Value("string"), label=datasets.ClassLabel(names=["no", "yes"])
    )
    splits = {"train": TEXTS, "test": [prose(2), prose(1)], "validation": [prose(3), prose(4)]}
    datasets.DatasetDict(
        {
            name: datasets.Dataset.from_dict({"text": texts, "label": [1] * len(texts)}, features)
            for name, texts in splits.items()
        }
    ).save_to_disk("in", num_shards=dict.fromkeys(splits, 2))
    datasets.load_from_disk("in").map(lambda record: record)  # leaves caches with the same rows
    assert list(Path("in").glob("*/cache-*"))
    cli("dedup", "in", "-o", "out/")
    loaded = datasets.load_from_disk("out")
    kept = {name: list(split["text"]) for name, split in loaded.items()}
    assert (kept, loaded["train"].features) == (splits | {"train": TEXTS[:1]}, features)
    old, new = (json.loads(Path(top, "train/state.json").read_text()) for top in ("in", "out"))
    assert old["_fingerprint"] != new["_fingerprint"]
