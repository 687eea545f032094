import gzip
import io
import json
import random
import re
from itertools import count
from urllib.parse import unquote

import pytest

import lsh_cli
from lsh_cli.sources.remote.services import Service
from tests.sources.remote.servers import SECRET
from tests.support import prose, write_files


def lines(seeds, name="r"):
    records = ({"id": f"{name}{n}", "text": prose(seed)} for n, seed in enumerate(seeds))
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def shards(how_many, records=3):
    """Each has one record of the next. The last has nothing to drop."""
    return {
        f"part-{n % 2}/{n:04}.jsonl.gz": gzip.compress(
            lines(range(n * records, (n + 1) * records + 1), f"s{n:04}-")
        )
        for n in range(how_many)
    }


def local_result(lsh, tmp_path, objects):
    write_files(tmp_path / "in", objects)
    rows = lsh("dedup", "in", "-o", "out/").out
    files = (path for path in (tmp_path / "out").rglob("*") if path.is_file())
    return rows, {
        path.relative_to(tmp_path / "out").as_posix(): path.read_bytes() for path in files
    }


@pytest.mark.parametrize(
    ("how_many", "records", "flags"), [(3, 2000, ()), (8, 3, ("--cluster", "local"))]
)
def test_bucket_to_bucket_gives_the_bytes_of_a_local_run(
    lsh, tmp_path, bucket, link, how_many, records, flags
):
    objects, numbers = shards(how_many, records), count()
    bucket.put(objects | {"_SUCCESS": b"", ".hidden": b"x"}, "in/")
    bucket.put({"input.jsonl": lines([0])})
    rows, expected = local_result(lsh, tmp_path, objects)
    link.breaks = lambda request: next(numbers) % 5 == 3
    result = lsh("dedup", f"{bucket.address}/in", "-o", f"{bucket.address}/out/", *flags)
    assert (result.out, len(result.rows)) == (rows, how_many - 1)
    assert bucket.get("out/") == expected | {"_SUCCESS": b""}
    assert [one for one in link.requests if one.startswith("PUT")][-1].endswith("/_SUCCESS")
    assert link.broken


def test_a_listing_goes_on_beyond_its_first_page(lsh, bucket):
    bucket.put({f"{n:04}.log": b"" for n in range(1000)} | {"z.jsonl": lines([1, 1])})
    result = lsh("pairs", bucket.address, "--exclude", "*.log")
    assert (result.pairs, "1,000 excluded" in result.err) == ({("r0", "r1")}, True)


def test_an_input_that_changes_leaves_the_output_without_its_marker(lsh, bucket, link):
    bucket.put(shards(3), "in/")

    def replace_an_input(request):
        if request.startswith("PUT") and "0000" in request:
            bucket.put({"in/part-0/0000.jsonl.gz": b"other"})

    link.breaks = replace_an_input
    result = lsh("dedup", f"{bucket.address}/in/", "-o", f"{bucket.address}/out/", code=2)
    assert ("changed while" in result.err, "_SUCCESS" in bucket.get("out/")) == (True, False)


def test_an_object_that_is_replaced_while_it_is_read_is_unreadable(lsh, bucket, link):
    bucket.put({"a.jsonl": lines(range(1000))})

    def replace_it(request):
        if sum(one.startswith("GET") for one in link.requests) == 2:
            bucket.put({"a.jsonl": lines(range(1000)).replace(b"w1", b"w2")})

    link.breaks = replace_it
    assert "changed while" in lsh("pairs", f"{bucket.address}/a.jsonl", code=3).err


def test_globs_filters_and_every_kind_of_command(cli, bucket):
    texts = {"x/a.txt": prose(1), "x/b [1].txt": prose(1), "x/c.md": prose(1), "y/d.txt": prose(1)}
    bucket.put(texts)
    top = bucket.address
    a, b, d = (f"{top}/{name}" for name in ("x/a.txt", "x/b [1].txt", "y/d.txt"))
    assert cli("pairs", f"{top}/x/*.txt").pairs == {(a, b)}
    assert cli("pairs", top, "--exclude", "*.md", "--exclude", "y/", "--identical").pairs == {
        (a, b)
    }
    assert cli("query", f"{top}/y/", b).pairs == {(b, d)}
    assert cli("compare", a, b, "--format", "tsv").pairs == {(a, b)}
    assert len(cli("repeats", top).rows) == 4
    assert len(cli("plagiarism", f"{top}/x").rows) == 3
    assert cli("decontaminate", a, "--against", d).pairs == {(a, d)}
    assert cli("pairs", a, b, "--base", d).out == ""
    assert [pair.b for pair in lsh_cli.find_pairs([a, b])] == [b]
    cli("pairs", a, b, "-o", f"{top}/pairs.csv")
    assert bucket.get("pairs.csv") == {"": f"score,a,b\n1.000000,{a},{b}\n".encode()}


def test_only_the_needed_columns_of_parquet_are_fetched(lsh, bucket, link):
    pyarrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    images = [random.Random(n).randbytes(100_000) for n in range(100)]
    table = pyarrow.table({"image": images, "text": [prose(n % 99) for n in range(100)]})
    parquet.write_table(table, data := io.BytesIO(), row_group_size=25)
    bucket.put({"a.parquet": data.getvalue()})
    assert len(lsh("pairs", f"{bucket.address}/a.parquet").rows) == 1
    assert link.received < data.tell() / 10
    lsh("dedup", f"{bucket.address}/a.parquet", "-o", f"{bucket.address}/b.parquet")
    assert parquet.read_table(io.BytesIO(bucket.get("b.parquet")[""])) == table.slice(0, 99)


def test_an_index_reads_only_the_objects_that_changed(lsh, tmp_path, bucket, link):
    bucket.put({"a.txt": prose(1), "b.txt": prose(2), "c.txt": prose(3)}, "in/")
    source = f"{bucket.address}/in/"
    lsh("index", source, "-o", "all.idx")
    bucket.put({"in/b.txt": prose(1)})
    bucket.client.delete_object(Bucket=bucket.name, Key="in/c.txt")
    link.requests.clear()
    assert "1 changed, 1 removed" in lsh("index", source, "-o", "all.idx", "--prune").err
    fetched = [one for one in link.requests if one.startswith("GET") and one.endswith(".txt")]
    assert fetched == [f"GET /{bucket.name}/in/b.txt"]
    link.requests.clear()
    assert len(lsh("pairs", "all.idx").rows) == 1
    assert link.requests == []
    assert not any(SECRET.encode() in p.read_bytes() for p in (tmp_path / "all.idx").iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("dedup {}/in --delete", "must be local"),
        ("dedup {}/in --move-to quarantine", "must be local"),
        ("dedup . --move-to {}/quarantine", "must be local"),
        ("index {0}/in -o {0}/index", "must be local"),
        ("dedup {0}/in -o {0}/in/", "is one of the inputs|not empty"),
        ("dedup {0}/in -o {0}/in/a.jsonl", "is one of the inputs"),
        ("pairs {0}/in -o {0}/in/a.jsonl", "is one of the inputs"),
        ("pairs {0}/in -o {0}-missing/pairs.tsv", "no bucket"),
        ("pairs {}/missing", "no such object"),
    ],
)
def test_what_cannot_be_done_is_refused(cli, bucket, arguments, message):
    objects = {"in/a.jsonl": lines([1, 1])}
    bucket.put(objects)
    error = cli(*arguments.format(bucket.address).split(), code=2).err
    assert any(part in error for part in message.split("|")), error
    assert bucket.get("") == objects


def uploads(link):
    return [one.rpartition("/")[2] for one in link.requests if one.startswith("PUT")]


def test_after_a_failed_upload_the_same_command_goes_on(
    lsh, cli, monkeypatch, tmp_path, bucket, link
):
    objects = shards(5)
    bucket.put(objects, "in/")
    rows, expected = local_result(lsh, tmp_path, objects)
    command = ("dedup", f"{bucket.address}/in", "-o", f"{bucket.address}/out/", "--jobs", "1")
    upload = Service.upload

    def refusing_one(service, source, address):
        if "0004" in address:
            raise PermissionError("the token has expired")
        upload(service, source, address)

    monkeypatch.setattr(Service, "upload", refusing_one)
    assert "the token has expired" in cli(*command, code=2).err
    assert {"part-0/0000.jsonl.gz", "part-0/0002.jsonl.gz"} < bucket.get("out/").keys()
    assert "is a folder that is not empty" in lsh("dedup", "in", *command[2:], code=2).err

    link.requests.clear()
    assert lsh(*command).out == rows
    assert bucket.get("out/") == expected | {"_SUCCESS": b""}
    assert not {"0000.jsonl.gz", "0002.jsonl.gz"} & set(uploads(link))
    assert "is a folder that is not empty" in lsh(*command, code=2).err


def test_a_damaged_shard_with_a_leak_is_left_out_and_there_is_no_marker(cli, tmp_path, bucket):
    (tmp_path / "quiz.jsonl").write_bytes(lines([1]))
    cut = gzip.compress(lines(range(300)))[:-300]
    bucket.put({"a.jsonl": lines([500]), "b.jsonl.gz": cut}, "in/")
    source, target = f"{bucket.address}/in/", f"{bucket.address}/out/"
    done = cli("decontaminate", source, "--against", "quiz.jsonl", "-o", target, code=3)
    assert "b.jsonl.gz: truncated" in done.err
    assert bucket.get("out/") == {"a.jsonl": lines([500])}


def test_layouts_are_known_in_a_bucket_too(cli, bucket):
    shard = lines([1, 2])
    bucket.put({"part-0.jsonl": shard, "_temporary/0/part-0.jsonl": shard}, "lake/spark/")
    bucket.put({"a.jsonl": shard, "_delta_log/0.json": b"{}"}, "lake/delta/")
    found = cli("pairs", f"{bucket.address}/lake")
    assert (found.rows, "lake/delta is a Delta table" in found.err) == ([], True)
    assert "a Delta table" in cli("pairs", f"{bucket.address}/lake/delta/", code=2).err
    assert "a Delta table" in cli("dedup", f"{bucket.address}/lake/", "-o", "out/", code=2).err


@pytest.mark.parametrize("source", ["raw/", "raw", "raw/*.jsonl", "raw/**/*.jsonl", "raw/a.jsonl"])
def test_rights_to_two_prefixes_are_enough(cli, bucket, link, source):
    bucket.put({"raw/a.jsonl": lines([1, 1]), "raw.jsonl": b"", "rawest/b.jsonl": lines([2])})
    allowed = rf"\w+ /{bucket.name}(/|/?\?.*prefix=)(raw|out)/"
    link.denies = lambda request: not re.match(allowed, unquote(request))
    cli("dedup", f"{bucket.address}/{source}", "-o", f"{bucket.address}/out/")
    assert bucket.get("out/") == {"a.jsonl": lines([1]), "_SUCCESS": b""}
    assert "denied" in cli("pairs", f"{bucket.address}/rawest", code=2).err
