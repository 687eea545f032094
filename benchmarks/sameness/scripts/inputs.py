"""Each input format: sound, under other names, damaged, and without the text field."""

from __future__ import annotations

from collections.abc import Mapping

from benchmarks.sameness.encoders import TABLES
from benchmarks.sameness.script import Files
from benchmarks.sameness.scripts.lines import Scripts, each_run, every_command, runs

_COLLECTIONS = (*TABLES, "mbox", "warc", "jsonl.gz", "jsonl.bz2", "jsonl.xz", "jsonl.zst")


def scripts(folders: Mapping[str, Files]) -> Scripts:
    yield from _mixed_folders()
    for name in folders["usual"]:
        yield from _one_format(name.removeprefix("a."))
    for suffix in TABLES:
        yield from _fields(suffix)
    yield from _vectors(folders["embeddings"])
    yield (
        "inputs/lines",
        every_command("data/lines.txt", "data/lines.txt", "data/b.jsonl", "--lines"),
    )
    yield (
        "inputs/workbooks",
        runs("pairs", (f"office/sheet.{end} --text-field no" for end in ("xlsx", "xls", "ods")))
        + runs("shingle --text-field text", ("office/sheet.xlsx", "office/sheet.xls")),
    )
    yield (
        "inputs/chats",
        each_run(
            "pairs data/chats.jsonl",
            """| --text-field messages --id-field meta.id | --text-field messages --roles user
            | --text-field meta.title --text-field messages -t 0.3 | --text-field meta""",
        )
        + "lsh-cli dedup data/chats.parquet --text-field messages --roles user -o kept.parquet",
    )
    for name in ("faulty.jsonl", "wide.jsonl", "stream.arrows", "texts.wet"):
        yield (
            f"inputs/{name}",
            f"lsh-cli pairs data/{name} -v; lsh-cli dedup data/{name} -o {name}",
        )


def _mixed_folders() -> Scripts:
    for folder, a, b in (
        ("usual", "a.docx", "a.pdf"),
        ("renamed", "docx.docm", "pdf-bare"),
        ("damaged", "cut.jsonl", "noisy.docx"),
        ("office", "features.doc", "encrypted.pdf"),
        ("fieldless", "a.jsonl", "a.parquet"),
        ("oddities", "utf-16.txt", "cp1252.txt"),
    ):
        yield f"inputs/{folder}", every_command(folder, f"{folder}/{a}", f"{folder}/{b}")
    for folder in ("usual", "renamed", "damaged", "office"):
        yield (
            f"inputs/{folder}/by-name",
            each_run("shingle -k 40 -v", f"{folder}/* | {folder} --archives --raw"),
        )
    yield (
        "inputs/extracted",
        each_run(
            "dedup office",
            "--report plan.html | --delete --force -n | --delete --force --allow-loss",
        )
        + "lsh-cli shingle usual -k 40 --main-text",
    )


def _one_format(suffix: str) -> Scripts:
    folder = f"in-{suffix.replace('.', '-')}"
    a, b = f"{folder}/a.{suffix}", f"{folder}/b.{suffix}"
    alone = f"lsh-cli pairs damaged/cut.{suffix}\nlsh-cli shingle - -k 40 < {a}\n"
    start = ""
    if suffix.startswith(("zip", "tar")):
        start = "export LSH_CLI_ARCHIVES=1"  # not every command takes the flag
        alone += f"lsh-cli pairs {folder} -v\n"
        alone += each_run(f"pairs {folder} --archives", "-v | --max-nesting 1 --max-members 2")
    if suffix in _COLLECTIONS:
        alone += each_run(
            f"dedup {a}",
            f"""-o kept.{suffix} | -o cut.{suffix} --cut-repeats 20 | -o - --keep-by quality
            | {b} -o joined.{suffix}""",
        )
        alone += f"lsh-cli decontaminate {a} --against data/tests.jsonl -o clean.{suffix}\n"
    yield f"inputs/{suffix}", start + every_command(folder, a, b)
    yield f"inputs/{suffix}/alone", alone


def _fields(suffix: str) -> Scripts:
    file = f"fieldless/a.{suffix}"
    yield (
        f"inputs/{suffix}/fields",
        f"""
        lsh-cli pairs {file}
        lsh-cli pairs {file} --text-field body --id-field key
        lsh-cli pairs - --input-format {suffix} --text-field body < {file}
        lsh-cli dedup {file} -o kept.{suffix}
        lsh-cli decontaminate {file} --against data/tests.jsonl -o clean.{suffix}
        lsh-cli pairs embeddings/a.{suffix} --vector-field vector
        lsh-cli pairs embeddings/a.{suffix} --vector-field none
        lsh-cli dedup embeddings/a.{suffix} --vector-field vector -o vectors.{suffix}
        """,
    )


def _vectors(files: Files) -> Scripts:
    matrices = (f"embeddings/{name}" for name in files if ".npy" in name)
    yield "inputs/vectors/matrices", runs("pairs --vectors", matrices)
    yield (
        "inputs/vectors/records",
        every_command(
            "embeddings/a.jsonl",
            "embeddings/a.parquet",
            "embeddings/ragged.jsonl",
            "--vector-field vector",
        ),
    )
    yield (
        "inputs/vectors/mixed",
        each_run(
            "pairs",
            """embeddings --vectors -v | embeddings/a.npy | - --vectors < embeddings/a.npy
            | embeddings/a.npy --ids embeddings/ids.txt | embeddings/b.npy --ids embeddings/ids.txt
            | embeddings/a.npy embeddings/narrow.npy --vectors""",
        )
        + each_run("dedup embeddings/a.npy --vectors", "-o kept.npy | -o kept.npy.gz | -o k.jsonl"),
    )
