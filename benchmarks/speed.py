"""The main job beside the peers, whole process.

    python -m benchmarks.speed DIR

DIR is the folder that benchmarks.corpora built. Recall and precision are against `--exact`.
gaoya also ends a word at an underscore, so it is held to the exact pairs of text split that way.
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks import peers
from benchmarks.corpora import read_records, write_records
from benchmarks.timing import LSH, Timing, best_of, measure, table


def pairs_in(timing: Timing) -> set[frozenset[bytes]]:
    return {frozenset(line.split(b"\t")[-2:]) for line in timing.stdout.splitlines()}


def exact_pairs(corpus: Path) -> set[frozenset[bytes]]:
    return pairs_in(measure([*LSH, "pairs", corpus, "--exact"]))


def exact_pairs_without_underscores(corpus: Path) -> set[frozenset[bytes]]:
    with tempfile.TemporaryDirectory(dir=corpus.parent) as folder:
        copy = Path(folder, corpus.name)
        records = read_records(corpus)
        write_records(copy, ((one["id"], one["text"].replace("_", " ")) for one in records))
        return exact_pairs(copy)


def beside_peers(corpus: Path, names: Sequence[str], runs: int, **more: list[str | Path]) -> None:
    commands = {"lsh-cli": [*LSH, "pairs", corpus], **more}
    commands |= {name: [sys.executable, peers.__file__, name, corpus] for name in names}
    slow = {name: commands.pop(name) for name in names if name == "datasketch"}
    timings = best_of(runs, commands) | best_of(1, slow)
    true_pairs = exact_pairs(corpus)
    print(f"{corpus.name}: {corpus.stat().st_size / 1e6:.0f} MB, {len(true_pairs):,} true pairs\n")
    rows = []
    for name, timing in timings.items():
        truth = exact_pairs_without_underscores(corpus) if name == "gaoya" else true_pairs
        found = pairs_in(timing)
        shares = [f"{len(found & truth) / max(1, len(whole)):.3f}" for whole in (truth, found)]
        rows.append(
            [
                name,
                f"{timing.seconds:.2f} s",
                f"{timing.seconds / timings['lsh-cli'].seconds:.1f}",
                f"{timing.peak_mb:.0f} MB",
                *(["", ""] if name in ("md5sum", "lsh-cli, the folder") else shares),
            ]
        )
    table(["", "time", "× lsh-cli", "memory", "recall", "precision"], rows)


def main(folder: Path) -> None:
    arch = folder / "arch.jsonl"
    others = {
        "lsh-cli --exact": [*LSH, "pairs", arch, "--exact"],
        "lsh-cli, the folder": [*LSH, "pairs", folder / "linux" / "arch"],
        "md5sum": ["md5sum", arch],
    }
    beside_peers(arch, list(peers.PEERS), 7, **others)
    # Here starting up does not count. datasketch would take five minutes.
    beside_peers(folder / "linux.jsonl", ["gaoya", "rensa", "fastsketch"], 2)
    beside_peers(folder / "russian.jsonl", ["gaoya", "rensa"], 3)
    # The peers take a text with no spaces for one word, so they cannot do this job.
    chinese = folder / "chinese.jsonl"
    beside_peers(chinese, [], 3, md5sum=["md5sum", chinese])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
