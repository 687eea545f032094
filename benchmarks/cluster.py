"""What a large run on a cluster costs: processor time, the work folder, and memory.

    python -m benchmarks.cluster WORK [DOCUMENTS]

It writes ten million documents of 1 KB to the folder WORK, which needs 25 GB, and removes them
afterwards. One in a hundred is a copy of its neighbour with one word changed.
"""

import os
import resource
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.timing import LSH, measure, table

_WORDS, _LETTERS, _AT_ONCE = 143, 6, 100_000


def write_documents(folder: Path, count: int) -> None:
    rng = np.random.default_rng(1)
    vocabulary = rng.integers(ord("a"), ord("z") + 1, (50_000, _LETTERS + 1), np.uint8)
    vocabulary[:, -1] = ord(" ")
    start, end = (
        np.tile(np.frombuffer(b, np.uint8), (_AT_ONCE, 1)) for b in (b'{"text":"', b'"}\n')
    )
    for shard in range(count // _AT_ONCE):
        words = rng.integers(len(vocabulary), size=(_AT_ONCE, _WORDS))
        words[1::100, 1:] = words[::100, 1:]
        lines = np.hstack([start, vocabulary[words].reshape(_AT_ONCE, -1), end])
        lines.tofile(folder / f"{shard:04}.jsonl")


def _watch(folder: Path, sizes: list[int], done: threading.Event) -> None:
    while not done.wait(1):
        with suppress(OSError):
            sizes.append(sum(path.stat().st_size for path in folder.rglob("*")))


def main(work: str, documents: str = "10000000") -> None:
    with tempfile.TemporaryDirectory(dir=work) as name:
        data, shared, count = Path(name, "data"), Path(name, "shared"), int(documents)
        data.mkdir()
        write_documents(data, count)
        sizes, done = [0], threading.Event()
        threading.Thread(target=_watch, args=(shared, sizes, done), daemon=True).start()
        timing = measure([*LSH, "pairs", data, "--cluster", "local", "--work-dir", shared])
        done.set()
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    row = [f"{count:,}", f"{len(timing.stdout.splitlines()):,} of {count // 100:,}"]
    row += [f"{timing.seconds:.0f} s", f"{usage.ru_utime + usage.ru_stime:.0f} s", os.cpu_count()]
    row += [f"{max(sizes) / 1e9:.1f} GB", f"{timing.peak_mb:.0f} MB"]
    table(["documents", "pairs", "time", "processor", "cores", "work folder", "memory"], [row])


if __name__ == "__main__":
    main(*sys.argv[1:])
