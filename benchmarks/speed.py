"""The main job beside the peers, whole process.

    python -m benchmarks.speed DIR

DIR is the folder that benchmarks.corpora built. Recall and precision are against `--exact`.
gaoya also ends a word at an underscore, and Daft takes punctuation out of a word. So each is held
to the exact pairs of text that is split its way.
"""

from __future__ import annotations

import string
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks import peers
from benchmarks.corpora import read_records, write_crowded, write_records
from benchmarks.timing import LSH, Timing, best_of, measure, table

OWN_WORDS = {"gaoya": {ord("_"): " "}, "daft": dict.fromkeys(map(ord, string.punctuation), "")}


def pairs_in(timing: Timing) -> set[frozenset[bytes]]:
    return {frozenset(line.split(b"\t")[-2:]) for line in timing.stdout.splitlines()}


def exact_pairs(corpus: Path) -> set[frozenset[bytes]]:
    return pairs_in(measure([*LSH, "pairs", corpus, "--exact"]))


def exact_pairs_after(changes: Mapping[int, str], corpus: Path) -> set[frozenset[bytes]]:
    with tempfile.TemporaryDirectory(dir=corpus.parent) as folder:
        copy = Path(folder, corpus.name)
        records = read_records(corpus)
        write_records(copy, ((one["id"], one["text"].translate(changes)) for one in records))
        return exact_pairs(copy)


def beside_peers(corpus: Path, names: Sequence[str], runs: int, **more: list[str | Path]) -> None:
    commands = {"lsh-cli": [*LSH, "pairs", corpus], **more}
    commands |= {name: [sys.executable, peers.__file__, name, corpus] for name in names}
    slow = {name: commands.pop(name) for name in names if name != "daft"}
    timings = best_of(runs, commands) | best_of(1, slow)
    true_pairs = exact_pairs(corpus)
    print(f"{corpus.name}: {corpus.stat().st_size / 1e6:.0f} MB, {len(true_pairs):,} true pairs\n")
    rows = []
    for name, timing in timings.items():
        truth = exact_pairs_after(OWN_WORDS[name], corpus) if name in OWN_WORDS else true_pairs
        found = pairs_in(timing)
        shares = [f"{len(found & truth) / max(1, len(whole)):.3f}" for whole in (truth, found)]
        rows.append(
            [
                name,
                f"{timing.seconds:.2f} s",
                f"{timing.seconds / timings['lsh-cli'].seconds:.1f}",
                f"{timing.peak_mb:.0f} MB",
                *(["", ""] if name in more and "--exact" not in name else shares),
            ]
        )
    table(["", "time", "× lsh-cli", "memory", "recall", "precision"], rows)


def crowded(folder: Path) -> None:
    """A million short records, of which 30% or 1% are near-copies."""
    with tempfile.TemporaryDirectory(dir=folder) as work:
        many, few, kept = (Path(work, f"{name}.jsonl") for name in ("crowded", "sparse", "kept"))
        write_crowded(many, 1_000_000, 0.3)
        write_crowded(few, 1_000_000, 0.01)
        others = {
            "lsh-cli, at 1%": [*LSH, "pairs", few],
            "lsh-cli dedup -o": [*LSH, "dedup", many, "-o", kept],
        }
        beside_peers(many, ["daft"], 3, **others)


def starting() -> None:
    commands = {
        "seven records": [*LSH, "pairs", Path(__file__).parent.parent / "examples" / "posts.jsonl"],
        "import numpy": [sys.executable, "-c", "import numpy"],
    }
    timings = best_of(30, commands)
    numpy = timings["import numpy"].seconds
    rows = [(n, f"{one.seconds:.3f} s", f"{one.seconds / numpy:.2f}") for n, one in timings.items()]
    table(["", "time", "× import numpy"], rows)


def main(folder: Path) -> None:
    arch = folder / "arch.jsonl"
    others = {
        "lsh-cli --exact": [*LSH, "pairs", arch, "--exact"],
        "lsh-cli, the folder": [*LSH, "pairs", folder / "linux" / "arch"],
        "md5sum": ["md5sum", arch],
    }
    beside_peers(arch, list(peers.PEERS), 7, **others)
    linux = folder / "linux.jsonl"  # here starting up does not count
    beside_peers(linux, list(peers.PEERS), 2, md5sum=["md5sum", linux])
    crowded(folder)
    starting()
    beside_peers(folder / "russian.jsonl", list(peers.PEERS), 3)
    # The peers take a text with no spaces for one word, so they cannot do this job.
    chinese = folder / "chinese.jsonl"
    beside_peers(chinese, [], 3, md5sum=["md5sum", chinese])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
