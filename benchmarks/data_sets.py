"""Data sets as people have them: compressed shards, short titles, and training data with leaks.

    python -m benchmarks.data_sets DIR PAN [PART...]

DIR is the folder that benchmarks.corpora built. PAN is documents.jsonl.xz of the PAN 2013 corpus,
which benchmarks/plagiarism.py describes, and gives real prose. pigz must be on the PATH, and the
part `beside_datatrove` needs datatrove[processing] and spacy.
"""

from __future__ import annotations

import argparse
import gzip
import json
import random
import re
import sys
import tempfile
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import pyarrow
import pyarrow.parquet
import zstandard

from benchmarks.corpora import read_records
from benchmarks.earlier import install
from benchmarks.timing import LSH, best_of, measure, table

_SHARDS = 4


def _lines(texts: Iterable[str], field: str = "text") -> list[bytes]:
    return [
        json.dumps({"id": f"{n}", field: text}).encode() + b"\n" for n, text in enumerate(texts)
    ]


class Inputs:
    """Each is made once, from fixed seeds."""

    def __init__(self, corpora: Path, pan: Path, work: Path) -> None:
        self.arch, self.work = corpora / "arch.jsonl", work
        self.prose = [one["text"].replace("\0", " ") for one in read_records(pan)]

    def write(self, name: str, lines: Iterable[bytes]) -> Path:
        (self.work / name).write_bytes(b"".join(lines))
        return self.work / name

    def shards(self, source: Path, suffix: str) -> Path:
        folder, lines = self.work / f"{source.stem}-{suffix}", source.read_bytes().splitlines(True)
        folder.mkdir(exist_ok=True)
        for n in range(_SHARDS):
            some = lines[len(lines) * n // _SHARDS : len(lines) * (n + 1) // _SHARDS]
            if suffix == "parquet":
                rows = pyarrow.Table.from_pylist(list(map(json.loads, some)))
                pyarrow.parquet.write_table(rows, folder / f"{n}.parquet")
            else:
                data = b"".join(some)
                packed = gzip.compress(data, 6) if suffix == "gz" else zstandard.compress(data)
                (folder / f"{n}.jsonl.{suffix}").write_bytes(packed)
        return folder

    @cached_property
    def titles(self) -> Path:
        rng, titles = random.Random(1), []
        for sentence in re.split(r"[.!?]\s", " ".join(self.prose)):
            if len(words := sentence.split()) >= 10:
                titles.append(" ".join(words[: rng.randint(5, 10)]))
                titles.append(" ".join(words[-rng.randint(5, 10) :]))
        return self.write("titles.jsonl", _lines(rng.sample(titles, 200_000)))

    @cached_property
    def stories(self) -> Path:
        parts = (text[at : at + 1500] for text in self.prose for at in range(0, len(text), 1500))
        whole = [part for part in parts if len(part) > 1000]
        return self.write("stories.jsonl", _lines(random.Random(1).sample(whole, 18_000)))


def _size(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.iterdir())


def compressed(inputs: Inputs) -> None:
    shards = {suffix: inputs.shards(inputs.arch, suffix) for suffix in ("gz", "zst", "parquet")}
    ours, theirs = inputs.work / "kept", inputs.work / "pigz.gz"
    both = {
        "dedup": ["sh", "-c", 'rm -rf "$0"; "$@" -o "$0/"', ours, *LSH, "dedup", shards["gz"]],
        "pigz": ["sh", "-c", 'pigz -dc "$0"/* | pigz -6 > "$1"', shards["gz"], theirs],
    }
    dedup, pigz = (timing.seconds for timing in best_of(3, both).values())
    row = [f"{dedup:.2f} s", f"{pigz:.2f} s", f"{dedup / pigz:.2f}"]
    row.append(f"{_size(ours) / theirs.stat().st_size:.3f}")
    table(["dedup, gzip to gzip", "pigz -dc | pigz -6", "× the time", "× the size"], [row])
    sources = {"plain": inputs.arch, **shards}
    timings = best_of(7, {name: [*LSH, "pairs", path] for name, path in sources.items()})
    plain = timings["plain"].seconds
    rows = ([name, f"{t.seconds:.2f} s", f"{t.seconds / plain:.2f}"] for name, t in timings.items())
    table(["pairs on", "time", "× plain"], rows)


def beside_release(inputs: Inputs) -> None:
    """Both are installed alike, since an editable install starts more slowly."""
    jobs = {
        "200,000 titles": ["pairs", inputs.titles, "--preset", "short"],
        "18,000 stories": ["pairs", inputs.stories, "--preset", "prose", "--passages"],
        "arch.jsonl": ["pairs", inputs.arch],
    }
    rows, release, head = [], install(), install("HEAD")
    for name, job in jobs.items():
        runs = 9 if name == "arch.jsonl" else 2
        now, then = best_of(runs, {"now": [*head, *job], "then": [*release, *job]}).values()
        times = f"{now.seconds:.2f} s", f"{then.seconds:.2f} s", f"{then.seconds / now.seconds:.2f}"
        rows.append([name, len(now.stdout.splitlines()), *times, now.stdout == then.stdout])
    table(["job", "pairs", "now", "1.0.0", "× as fast", "same output"], rows)


def leaks(inputs: Inputs) -> None:
    """The items are sentences of other documents, so only what is planted should be found."""
    rng, texts = random.Random(1), [one["text"] for one in read_records(inputs.arch)]
    sentences = sorted({one for text in inputs.prose[:500] for one in re.split(r"[.!?]\s", text)})
    items = rng.sample([one for one in sentences if len(re.findall(r"\w+", one)) >= 5], 10_000)
    disguises = (
        str,
        str.lower,
        lambda text: text.replace(" ", " \n  "),
        lambda text: " ".join("x" if n % 25 == 24 else w for n, w in enumerate(text.split())),
    )
    planted = {str(record): str(n) for n, record in enumerate(rng.sample(range(len(texts)), 400))}
    for record, item in planted.items():
        texts[int(record)] += f"\n{disguises[int(item) % 4](items[int(item)])}\n"
    train = inputs.write("train.jsonl", _lines(texts))
    tests = inputs.write("tests.jsonl", _lines(items)).read_bytes().replace(b'"id": "', b'"id": "t')
    command = [*LSH, "decontaminate", train, "--against", inputs.write("tests.jsonl", [tests])]
    ours, pairs = best_of(5, {"ours": command, "pairs": [*LSH, "pairs", train]}).values()
    found = {tuple(line.split("\t")[1:]) for line in ours.stdout.decode().splitlines()}
    caught = sum((record, f"t{item}") in found for record, item in planted.items())
    wrong = len({record for record, _ in found} - planted.keys())
    row = [f"{caught} of {len(planted)}", f"{wrong} of {len(texts) - len(planted):,}"]
    row += [f"{ours.seconds:.2f} s", f"{ours.seconds / pairs.seconds:.2f}"]
    table(["planted and found", "clean and flagged", "time", "× pairs"], [row])


def beside_datatrove(inputs: Inputs) -> None:
    shards, out = inputs.shards(inputs.stories, "gz"), inputs.work
    ours = measure([*LSH, "dedup", shards, "-o", f"{out}/ours/"])
    theirs = measure([sys.executable, "-m", "benchmarks.datatrove_job", shards, out / "theirs"])
    rows = []
    for name, timing, folder in (("lsh-cli", ours, "ours"), ("datatrove", theirs, "theirs/kept")):
        files = (out / folder).iterdir()
        kept = sum(gzip.decompress(path.read_bytes()).count(b"\n") for path in files)
        rows.append([name, f"{timing.seconds:.2f} s", f"{timing.seconds / ours.seconds:.1f}", kept])
    table(["18,000 stories, gzip in and out", "time", "× lsh-cli", "kept"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (compressed, beside_release, leaks, beside_datatrove)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("pan", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        inputs = Inputs(arguments.corpora, arguments.pan, Path(work))
        for name in arguments.parts or parts:
            parts[name](inputs)


if __name__ == "__main__":
    main()
