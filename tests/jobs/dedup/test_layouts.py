"""How Spark, table formats and pandas lay out a data set."""

import json
import os
from pathlib import Path

import pytest

from tests.support import prose, write_files, write_jsonl

SHARD = json.dumps({"text": prose(1)}) + "\n"


def test_what_spark_skips_is_skipped_only_among_shards(cli):
    beside = ["_temporary/0/part-0.jsonl", "_old/part-0.jsonl", "_copy.jsonl"]
    write_files(Path("spark"), dict.fromkeys(["part-0.jsonl", *beside], SHARD))
    assert "Spark and pyarrow skip spark/_copy.jsonl" in cli("dedup", "spark", "-o", "out/").err
    assert os.listdir("out") == ["part-0.jsonl"]
    assert len(cli("pairs", "spark", "--hidden").rows) == 6
    write_files(Path("spark"), {"_day=1/part-0.jsonl": SHARD})
    assert len(cli("pairs", "spark").rows) == 1
    write_files(Path("site"), dict.fromkeys(["_posts/a.md", "_index.md", "__init__.py"], prose(2)))
    write_files(Path("site"), {"package.json": "{}"})
    assert len(cli("pairs", "site").rows) == 3


@pytest.mark.parametrize(
    ("table", "log", "partition"),
    [
        ("a Delta table", "_delta_log/0.json", "day=1"),
        ("an Iceberg table", "metadata/v1.metadata.json", "data/day=1"),
        ("a Hudi table", ".hoodie/hoodie.properties", "day=1"),
    ],
)
def test_a_table_with_a_log_is_refused(cli, table, log, partition):
    write_files(
        Path("lake/t"), {log: "{}", f"{partition}/a.jsonl": SHARD, f"{partition}/b.jsonl": SHARD}
    )
    write_files(Path("lake"), {"note.txt": prose(2)})
    for source in ("lake/t", f"lake/t/{partition}", "lake"):
        refusal = cli("dedup", source, "-o", "out/", code=2).err
        assert (table in refusal, "Export its live rows" in refusal) == (True, True)
    assert (
        f"lake/t is {table}, and was left out" in cli("dedup", "lake", "--binaries", "--delete").err
    )
    cli("dedup", "lake", "-o", "out/", "--exclude", "t")


@pytest.mark.parametrize("suffix", ["parquet", "feather"])
@pytest.mark.parametrize("index", [(100, 104, 1, "doc_id"), (9, 1, -2, None), (0, 4, 1, "text")])
def test_a_range_index_of_pandas_keeps_its_values(cli, suffix, index):
    pandas = pytest.importorskip("pandas")
    *numbers, name = index
    texts = [prose(seed) for seed in (1, 1, 2, 3)]
    table = pandas.DataFrame({"text": texts}, pandas.RangeIndex(*numbers, name=name))
    getattr(table, f"to_{suffix}")(f"in.{suffix}")
    cli("dedup", f"in.{suffix}", "-o", f"out.{suffix}")
    kept = getattr(pandas, f"read_{suffix}")(f"out.{suffix}")
    pandas.testing.assert_frame_equal(kept, table.iloc[[0, 2, 3]])


def test_mixed_splits_get_a_warning(cli):
    write_files(Path("data"), {"train/0.jsonl": SHARD, "validation-0.jsonl": SHARD})
    assert "add --protect data/validation-0.jsonl" in cli("dedup", "data").err
    assert "warning" not in cli("dedup", "data", "--protect", "validation*").err
    write_files(Path("other"), {"train.jsonl": SHARD, "contest.jsonl": SHARD})
    assert "warning" not in cli("groups", "other").err


def test_a_nightly_file_that_reuses_its_path_and_ids_gets_a_warning(cli):
    write_jsonl(Path("new.jsonl"), {str(n): prose(n) for n in range(4)})
    cli("index", "new.jsonl", "-o", "seen.idx")
    assert "warning" not in cli("dedup", "new.jsonl", "--against", "seen.idx").err
    write_jsonl(Path("new.jsonl"), {str(n): prose(n + 10) + " again" for n in range(4)})
    advice = "give each batch a file name of its own"
    assert advice in cli("dedup", "new.jsonl", "--against", "seen.idx").err
    assert advice in cli("index", "new.jsonl", "-o", "seen.idx").err
