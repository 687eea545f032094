"""No file takes the run down."""

import json
import os
import random
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import zstandard

from benchmarks.timing import measure
from lsh_cli.core import machine
from lsh_cli.core.processes import Processes
from lsh_cli.formats.parsing import Parser
from lsh_cli.formats.records import tables
from lsh_cli.sources import backlog, streams
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import Unreadable
from tests.formats.makers import docx, pdf
from tests.formats.support import read, write, zipped
from tests.support import ROOT, prose

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps a worker's memory")
COMMAND = [sys.executable, "-m", "lsh_cli"]
HUNGRY_PDF = "BT /F 9 Tf (a) Tj ET\n" * 3_000_000


@pytest.mark.parametrize(
    ("name", "make", "flag"),
    [
        ("a.docx", lambda: docx("<w:p/>" * 10_000_001), "--max-elements"),
        ("a.docx", lambda: docx("<a>" * 300 + "</a>" * 300), "--max-depth"),
        ("a.html", lambda: "<div>" * 300_000, "--max-depth"),
        ("a.rtf", lambda: "{\\rtf1" + "{" * 300, "--max-depth"),
        (
            "a.ods",
            lambda: zipped(
                {
                    "content.xml": '<d><t:table><t:table-row t:number-rows-repeated="1000000">'
                    '<t:table-cell t:number-columns-repeated="16000"><p>a</p></t:table-cell>'
                    "</t:table-row></t:table></d>"
                }
            ),
            "--max-elements",
        ),
        pytest.param("a.pdf", lambda: pdf(HUNGRY_PDF), "--max-size", marks=on_linux),
        pytest.param(
            "a.html",
            lambda: "".join(f"<p><b id={n}></p>" for n in range(3000)) + "<p>x</p>" * 9000,
            "--max-size",
            marks=on_linux,
        ),
    ],
)
def test_a_document_past_a_limit_is_refused_and_the_run_goes_on(lsh, name, make, flag):
    write(name, make())
    sources = name, write("b.docx", docx(f"<w:t>{prose(0)}</w:t>")), write("c.txt", prose(0))
    smaller = ["--max-size", "10M"] if flag == "--max-size" else []
    done = lsh("pairs", *sources, "--jobs", "1", *smaller, code=3)
    assert done.pairs == {("b.docx", "c.txt")}
    assert f"cannot read {name}" in done.err and flag in done.err


def test_a_worker_that_dies_costs_one_document():
    processes = Processes()
    with pytest.raises(Unreadable, match="its parser died"):
        Parser(processes, ReadOptions()).in_worker(os.abort)
    assert Parser(processes, ReadOptions()).in_worker(abs, -1) == 1
    processes.close()


@on_linux
def test_workers_end_when_the_command_is_killed():
    write("a.docx", docx("<w:p/>" * 4_000_000))
    command = subprocess.Popen(
        [*COMMAND, "pairs", "a.docx"], env=os.environ | {"PYTHONPATH": str(ROOT)}
    )

    def wait_for(condition):
        for _ in range(3000):
            if found := condition():
                return found
            time.sleep(0.01)
        pytest.fail("it did not happen")

    def is_running(worker):
        try:
            return Path(f"/proc/{worker}/stat").read_text().split()[2] != "Z"
        except (FileNotFoundError, ProcessLookupError):
            return False

    threads = Path(f"/proc/{command.pid}/task")
    [worker] = wait_for(lambda: "".join(f.read_text() for f in threads.glob("*/children")).split())
    wait_for(lambda: int(Path(f"/proc/{worker}/statm").read_text().split()[1]) > 20_000)
    os.kill(int(worker), signal.SIGSTOP)  # so it cannot end by finishing its work
    command.kill()
    command.wait()
    wait_for(lambda: not is_running(worker))


def _peak_mb(*arguments):
    return measure([*COMMAND, *arguments], {"PYTHONPATH": str(ROOT)}).peak_mb


@on_linux
@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_a_thousand_rows_of_300_kb_stay_within_memory(suffix):
    chance = random.Random(1)
    texts = [chance.randbytes(100_000).hex(" ", 8) + " " * 87_500 for _ in range(1000)]
    if suffix == "csv":
        write("a.csv", "text\n" + "".join(f'"{text}"\n' for text in texts))
    else:
        parquet = pytest.importorskip("pyarrow.parquet")
        parquet.write_table(sys.modules["pyarrow"].table({"text": texts}), "a.parquet")
    assert _peak_mb("dedup", f"a.{suffix}", "--memory", "200M", "-o", f"b.{suffix}") < 350


@on_linux
def test_a_copy_of_parquet_holds_one_row_group_at_a_time():
    parquet = pytest.importorskip("pyarrow.parquet")
    chance = random.Random(1)
    rows = {"text": [prose(i % 2999, 20) for i in range(3000)]}
    peaks = []
    for size in (1, 40_000):
        rows["image"] = [chance.randbytes(size) for _ in range(3000)]
        table = sys.modules["pyarrow"].table(rows)
        parquet.write_table(table, f"{size}.parquet", write_batch_size=16, use_dictionary=False)
        peaks.append(_peak_mb("dedup", f"{size}.parquet", "-o", f"kept-{size}.parquet"))
    assert peaks[1] - peaks[0] < 85  # the row group, and the page that pyarrow makes of it


# The start of each file, what is then repeated, and the options that it needs.
ENDLESS = {
    "a.txt": (b"", b"some words\n", []),
    "a.log": (b"a\n", b"some words ", ["--lines"]),
    "a.jsonl": (b'{"text": "a"}\n{"text": "', b"some words ", []),
    "a.json": (b'[{"text": "a"}, {"text": "', b"some words ", []),
    "a.csv": (b"text\na\n", b"some words ", []),
    "a.mbox": (b"From a@b Mon Jan  1 00:00:00 2020\n\n", b"some words\n", []),
    "a.fasta": (b">a\n", b"ACGT" * 999 + b"\n", ["--unit", "dna", "--per-record"]),
    "a.fastq": (b"@a\n", b"ACGT" * 999 + b"\n", ["--unit", "dna", "--per-record"]),
}


@on_linux
@pytest.mark.parametrize("name", ENDLESS)
def test_what_is_past_the_size_limit_is_refused_without_being_held(name):
    start, repeated, options = ENDLESS[name]
    write(f"{name}.zst", zstandard.compress(start + repeated * (130_000_000 // len(repeated))))
    command = [*COMMAND, "pairs", f"{name}.zst", "--max-size", "120M", "--memory", "64M", *options]
    refusal = f"{shlex.join(command)} 2>&1 | grep -q 'raise --max-size'"
    assert measure(["sh", "-c", refusal], {"PYTHONPATH": str(ROOT)}).peak_mb < 90


@pytest.mark.parametrize("has_room_on_disk", [True, False])
def test_long_records_are_whole_after_waiting(monkeypatch, has_room_on_disk):
    def full(*arguments, **keywords):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(backlog, "_IN_MEMORY", 1000)
    monkeypatch.setattr(tables, "_LONG_ROW", 1000)
    if not has_room_on_disk:
        monkeypatch.setattr(backlog, "spill_file", full)
    chance = random.Random(2)
    lines = ["".join(chance.choices("ACGT", k=70)) for _ in range(9000)]
    long, wrapped = "".join(lines), "\n".join(lines)
    texts = ["AC", long, "GT", long[1:]]
    records = [{"text": text} for text in texts]
    write("a.txt.zst", zstandard.compress(long.encode()))
    write("a.jsonl.zst", zstandard.compress("\n".join(map(json.dumps, records)).encode()))
    write("a.json", json.dumps(records))
    write("a.csv", "text\n" + "\n".join(texts))
    write("b.csv", f'text\n"{wrapped}"\nAC\n"{wrapped}"\n')
    write("a.fasta", f">a\n{wrapped}\n>b\nAC\n")
    write("a.fastq", f"@a\n{wrapped}\n+\n{wrapped}\n@b\nAC\n+\nII\n")
    assert read("a.txt.zst").texts == [long]
    assert read("a.jsonl.zst").texts == read("a.json").texts == read("a.csv").texts == texts
    assert read("b.csv").texts == [wrapped, "AC", wrapped]
    assert read("a.fasta", "a.fastq", sequences=True, per_record=True).texts == [long, "AC"] * 2


def test_a_text_field_that_comes_late_is_found_without_holding_all(monkeypatch):
    monkeypatch.setattr(streams, "_PREVIEW_IN_MEMORY", 1)
    lines = [json.dumps({"other": "x" * 999})] * 900 + ['{"text": "late"}'] * 40_000
    write("a.jsonl.zst", zstandard.compress("\n".join(lines).encode()))
    assert read("a.jsonl.zst").texts == [""] * 900 + ["late"] * 40_000


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/outer/inner\n",
            {
                "outer/memory.max": "300000000",
                "outer/cpu.max": "50000 100000",
                "outer/inner/memory.max": "max",
                "outer/inner/cpu.max": "max 100000",
            },
        ),
        (
            "4:cpu,cpuacct:/docker/abc\n3:memory:/docker/abc\n1:name=systemd:/\n",
            {
                "memory/memory.limit_in_bytes": "9223372036854771712",
                "memory/docker/abc/memory.limit_in_bytes": "300000000",
                "cpu/cpu.cfs_quota_us": "100000",
                "cpu/cpu.cfs_period_us": "100000",
                "cpu/docker/cpu.cfs_quota_us": "-1",
                "cpu/docker/cpu.cfs_period_us": "100000",
            },
        ),
    ],
)
def test_the_tightest_control_group_counts(membership, files, monkeypatch):
    monkeypatch.setattr(machine, "_MEMBERSHIP", write("membership", membership))
    monkeypatch.setattr(machine, "_MOUNT", "groups")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    for name, content in files.items():
        write(f"groups/{name}", content)
    assert (machine.usable_cores(), machine.usable_memory()) == (1, 300_000_000)
