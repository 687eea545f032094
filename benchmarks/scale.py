"""How time and memory grow: cores, --memory, a million documents, boilerplate, index size.

    python -m benchmarks.scale DIR

DIR is the folder that benchmarks.corpora built.
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import LSH, Timing, best_of, measure, table

Row = tuple[str, str]


def ratio(top: Timing, bottom: Timing) -> str:
    return f"{top.seconds / bottom.seconds:.2f} × ({top.seconds:.2f} s / {bottom.seconds:.2f} s)"


def linux(folder: Path) -> Iterator[Row]:
    pairs = [*LSH, "pairs", folder / "linux.jsonl"]
    flags = {"one": ["-j", "1"], "two": ["-j", "2"], "low": ["--memory", "400M"]}
    t = best_of(3, {name: pairs + more for name, more in flags.items()})
    same = t["low"].stdout == measure([*pairs, "--memory", "16G"]).stdout
    yield "linux.jsonl: one core / two cores", ratio(t["one"], t["two"])
    yield "linux.jsonl, `--memory 400M`: peak memory", f"{t['low'].peak_mb:.0f} MB"
    yield "linux.jsonl, `--memory 400M`: same bytes as with 16G", "yes" if same else "NO"


def planted_pairs(corpus: Path) -> set[tuple[str, str]]:
    """The planted pairs that reach 0.8, by plain Python sets."""
    with corpus.open(encoding="utf-8") as lines:
        texts = {record["id"]: record["text"] for record in map(json.loads, lines)}
    found = set()
    for copy in (name for name in texts if name.endswith("-copy")):
        pair = copy.removesuffix("-copy"), copy
        words = (texts[name].split() for name in pair)
        a, b = ({tuple(w[i : i + 5]) for i in range(len(w) - 4)} for w in words)
        if 5 * len(a & b) >= 4 * len(a | b):
            found.add(pair)
    return found


def million(folder: Path) -> Iterator[Row]:
    large, small = folder / "million.jsonl", folder / "hundred-thousand.jsonl"
    t = best_of(
        3,
        {
            "large": [*LSH, "pairs", large],
            "small": [*LSH, "pairs", small],
            "md5": ["md5sum", large],
        },
    )
    truth = planted_pairs(large)
    found = {tuple(line.split("\t")[1:]) for line in t["large"].stdout.decode().splitlines()}
    yield "a million documents / `md5sum` of the file", ratio(t["large"], t["md5"])
    yield "a million documents: peak memory", f"{t['large'].peak_mb:.0f} MB"
    yield (
        "a million documents: recall",
        f"{len(found & truth) / len(truth):.5f} of {len(truth):,}, {len(found - truth)} false",
    )
    yield "a million documents / a hundred thousand", ratio(t["large"], t["small"])


def boilerplate(folder: Path) -> Iterator[Row]:
    names = ("boilerplate", "unrelated")
    t = best_of(3, {name: [*LSH, "pairs", folder / f"{name}.jsonl"] for name in names})
    yield "50,000 documents with 60% boilerplate / unrelated ones", ratio(*t.values())


def indexes(folder: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("arch", "thousand", "million"):
            index = Path(scratch, name)
            built = measure([*LSH, "index", folder / f"{name}.jsonl", "-o", index])
            info = json.loads(measure([*LSH, "info", index, "--format", "jsonl"]).stdout)
            if name != "thousand":
                yield (
                    f"index of {name}.jsonl: size / text, time, peak memory",
                    f"{info['bytes'] / info['text_bytes']:.2f} ×, {built.seconds:.1f} s, "
                    f"{built.peak_mb:.0f} MB",
                )
        with (folder / "thousand.jsonl").open(encoding="utf-8") as lines:
            text = json.loads(next(lines))["text"]
        names = ("million", "thousand")
        t = best_of(9, {n: [*LSH, "query", Path(scratch, n), "--text", text] for n in names})
        if not all(timing.stdout for timing in t.values()):
            sys.exit("A query did not find the document that it was copied from.")
        yield "one query: a million documents / a thousand", ratio(*t.values())


def main(folder: Path) -> None:
    parts = (linux, million, boilerplate, indexes)
    table(["what", "measured"], [row for part in parts for row in part(folder)])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
