"""Vector search beside exact search, on seeded Gaussian vectors with planted neighbours.

python -m benchmarks.vectors FOLDER [--count N] [--cone SHARE]

The matrix is written to FOLDER. Each neighbour is planted at a cosine from 0.95 to 0.96, where LSH
misses most. With --cone, unrelated vectors have that cosine, as real embeddings often do. The peers
are blocked NumPy and faiss, which both multiply only the upper triangle, on all cores.
"""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import LSH, best_of, measure, table

COSINE = 0.95
RADIUS = math.sqrt(2 - 2 * COSINE)  # the same pairs, since the vectors have length 1
DIMENSIONS = 384
BLOCK = 2048


def unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def planted(count: int, cone: float) -> np.ndarray:
    rng, twins = np.random.default_rng(1), count // 20
    rows = unit(rng.standard_normal((count, DIMENSIONS)))
    rows = unit(math.sqrt(1 - cone) * rows + math.sqrt(cone / DIMENSIONS))
    base, other = rows[:twins], rows[-twins:]
    across = unit(other - (other * base).sum(axis=1, keepdims=True) * base)
    cosines = rng.uniform(COSINE + 1e-4, COSINE + 0.01, (twins, 1))
    rows[-twins:] = cosines * base + np.sqrt(1 - cosines**2) * across
    return rng.permutation(rows).astype(np.float32)


def with_numpy(rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for top in range(0, len(rows), BLOCK):
        for left in range(top, len(rows), BLOCK):
            products = rows[top : top + BLOCK] @ rows[left : left + BLOCK].T
            a, b = np.divmod(np.flatnonzero(products >= COSINE), products.shape[1])
            yield a + top, b + left


def with_faiss(rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    import faiss

    index = faiss.IndexFlatIP(rows.shape[1])
    for top in range(0, len(rows), BLOCK):
        block = rows[top : top + BLOCK]
        index.add(block)
        limits, _, a = index.range_search(block, COSINE)
        yield a, top + np.repeat(np.arange(len(block)), np.diff(limits).astype(np.int64))


PEERS = {"numpy": with_numpy, "faiss": with_faiss}


def run_peer(name: str, path: Path) -> None:
    for a, b in PEERS[name](unit(np.load(path))):
        for x, y in zip(a[a < b] + 1, b[a < b] + 1, strict=True):
            print(f"-\t:{x}\t:{y}")


def pairs_in(output: bytes) -> set[frozenset[bytes]]:
    lines = (line.split(b"\t")[1:] for line in output.splitlines())
    return {frozenset(name.rpartition(b":")[2] for name in names) for names in lines}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=200_000)
    parser.add_argument("--cone", type=float, default=0.0)
    parser.add_argument("--peer", choices=PEERS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    path = arguments.folder / "planted.npy"
    if arguments.peer:
        run_peer(arguments.peer, path)
        return
    np.save(path, planted(arguments.count, arguments.cone))
    search = [*LSH, "pairs", path, "--vectors"]
    ours = {
        f"lsh-cli -t {COSINE}": [*search, "-t", COSINE],
        f"lsh-cli --radius {RADIUS:.3f}": [*search, "--radius", RADIUS],
        f"lsh-cli -t {COSINE} --exact": [*search, "-t", COSINE, "--exact"],
    }
    this = [sys.executable, "-m", "benchmarks.vectors", arguments.folder, "--peer"]
    peers = {name: measure([*this, name]) for name in PEERS}
    truth, fastest = pairs_in(peers["numpy"].stdout), min(peers.values()).seconds
    rows = []
    for name, timing in (best_of(2, ours) | peers).items():
        found = pairs_in(timing.stdout)
        speed = f"{timing.seconds:.1f}", f"{fastest / timing.seconds:.1f}", f"{timing.peak_mb:.0f}"
        rows.append((name, *speed, f"{len(found & truth) / len(truth):.4f}", len(found - truth)))
    table(["search", "seconds", "× the faster peer", "peak MB", "recall", "false pairs"], rows)


if __name__ == "__main__":
    main()
