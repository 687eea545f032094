"""One large file on a real Dask cluster becomes many tasks, and gives what one machine gives."""

import json
import os
import random

import pytest

from lsh_cli.cluster.driver import Driver
from tests.cluster import support
from tests.support import edited, prose

pyarrow = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")


@pytest.fixture(scope="module")
def records():
    texts = [prose(i, 400) for i in range(2000)]
    texts += [edited(texts[i], i % 12, i) for i in range(0, 2000, 9)]
    random.Random(0).shuffle(texts)
    return [{"id": None if i % 2 else str(i % 700), "text": text} for i, text in enumerate(texts)]


@pytest.fixture
def same_on_cluster(cli, tmp_path, link, monkeypatch):
    """Runs a command both ways, and gives the number of tasks that signed."""
    monkeypatch.setattr(support, "ENV", os.environ | {"PYTHONPATH": support.ENV["PYTHONPATH"]})
    signed, write = [], Driver.write

    def counting(self, function, corpus, items, *rest, **named):
        items = list(items)
        if function.__name__ == "_sign_task":
            signed.append(len(items))
        return write(self, function, corpus, items, *rest, **named)

    def run(*arguments, code=0):
        local = cli(*arguments, code=code)
        spread = cli(*arguments, *dask.flags, code=code)
        assert len(local.rows) > 50
        assert spread.out == local.out
        assert spread.err.rpartition(";")[0] == local.err.rpartition(";")[0]  # but for the time
        return signed[-1]

    monkeypatch.setattr(Driver, "write", counting)
    with support.Dask(tmp_path) as dask:
        dask.add_workers(2)
        yield run


def test_parquet_is_split_by_row_group(same_on_cluster, tmp_path, bucket, records):
    path = tmp_path / "a.parquet"
    table = pyarrow.Table.from_pylist(records)
    parquet.write_table(table, path, row_group_size=100, compression="none", use_dictionary=False)
    assert same_on_cluster("pairs", "a.parquet") > 4
    data = bytearray(path.read_bytes())
    bucket.put({"a.parquet": bytes(data)})
    assert same_on_cluster("dedup", f"{bucket.address}/a.parquet", "--id-field", "name") > 4

    start = parquet.read_metadata(path).row_group(15).column(1).data_page_offset
    data[start : start + 20] = b"\xff" * 20
    path.write_bytes(data)
    assert same_on_cluster("pairs", "a.parquet", code=3) > 4


def test_remote_lines_are_split_by_range(same_on_cluster, bucket, records):
    lines = list(map(json.dumps, records))
    lines[1500:1500] = ["", "{broken"]
    bucket.put({"a.jsonl": "\n".join(lines).encode()})
    address = f"{bucket.address}/a.jsonl"
    assert same_on_cluster("pairs", address, code=3) > 4
    assert same_on_cluster("groups", address, "--id-field", "name", code=3) > 4
