"""Recall, false pairs, size and time of each scheme, against the exact join.

python -m benchmarks.schemes CORPUS.jsonl [--truth PAIRS.tsv]

CORPUS.jsonl has one record for each file, such as those in the arch folder of the Linux source
from kernel.org. PAIRS.tsv has the true pairs at 0.8, as score, a and b; by default --exact finds
them.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import LSH, best_of, measure, table

SCHEMES = [
    "--scheme minhash",
    "--scheme minmax",
    "--scheme oph",
    "--scheme oph --densify rotation",
    "--bits 8",
    "--bits 4",
    "--bits 1",
]


def pairs_in(output: bytes) -> set[tuple[bytes, ...]]:
    """With their scores, so that a wrong score is a false pair."""
    return {tuple(line.split(b"\t")[:3]) for line in output.splitlines()}


def signature_bytes(corpus: Path, flags: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "signatures.npy")
        measure([*LSH, "sign", corpus, *flags.split(), "-o", path])
        return int(np.load(path)[0].nbytes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--truth", type=Path)
    arguments = parser.parse_args()
    search = [*LSH, "pairs", arguments.corpus]
    timings = best_of(3, {flags: [*search, *flags.split()] for flags in (*SCHEMES, "--exact")})
    exact = timings.pop("--exact")
    truth = pairs_in(arguments.truth.read_bytes() if arguments.truth else exact.stdout)
    rows = []
    for flags, timing in timings.items():
        found = pairs_in(timing.stdout)
        recall, size = len(found & truth) / len(truth), signature_bytes(arguments.corpus, flags)
        speed = f"{timing.seconds:.2f}", f"{exact.seconds / timing.seconds:.1f}"
        rows.append((f"`{flags}`", size, f"{recall:.4f}", len(found - truth), *speed))
    print(f"{len(truth):,} true pairs\n")
    table(["scheme", "bytes", "recall", "false pairs", "seconds", "× the exact join"], rows)


if __name__ == "__main__":
    main()
