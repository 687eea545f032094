"""What a run on a cluster costs, and how little of that falls on its driver.

    python -m benchmarks.cluster WORK [RECORDS...]

It writes crowded corpora, with 30% near-copies, to the folder WORK: by default one and ten million
records of 20 words, and the smallest number again with 200 words. That needs 20 GB, and all is
removed afterwards. Each output is checked against that of one machine.
"""

import hashlib
import json
import sys
import tempfile
import threading
import time
import tracemalloc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from benchmarks.corpora import write_crowded
from benchmarks.timing import LSH, measure, table
from lsh_cli.cluster.linking import assign_parts
from lsh_cli.store.container import ContainerWriter

_SHARE = 0.3
_COMMANDS = ("pairs", "groups", "dedup -o")
_HEADER = ["records", "command", "processor", "driver", "its memory", "a worker's", "work folder"]

# The command itself, which then tells what it used, and what its workers did. Workers import it.
_DRIVER = """
import json, resource, sys

if __name__ == "__main__":
    import os
    from lsh_cli.cli import run

    def tell_and_exit(code, exit=os._exit, path=sys.argv.pop(1)):
        usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
        with open(path, "w") as out:
            json.dump([(one.ru_utime + one.ru_stime, one.ru_maxrss / unit) for one in usages], out)
        exit(code)

    os._exit = tell_and_exit
    run()
"""


@contextmanager
def _watched(folder: Path) -> Iterator[list[int]]:
    """The sizes that a folder has meanwhile."""
    sizes, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.5):
            with suppress(OSError):
                sizes.append(sum(path.stat().st_size for path in folder.rglob("*")))

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield sizes
    finally:
        done.set()


def _digest(printed: bytes, written: Path) -> bytes:
    digest = hashlib.sha256(printed)
    with suppress(FileNotFoundError), written.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
        written.unlink()
    return digest.digest()


def _figures(folder: Path, arguments: list[str | Path], written: Path) -> list[str]:
    script, usage, shared = folder / "driver.py", folder / "usage.json", folder / "shared"
    script.write_text(_DRIVER)
    flags = ["--cluster", "local", "--work-dir", shared]
    with _watched(shared) as sizes:
        timing = measure([sys.executable, script, usage, *arguments, *flags])
    if _digest(timing.stdout, written) != _digest(measure([*LSH, *arguments]).stdout, written):
        sys.exit(f"{arguments[0]} gave another output on the cluster.")
    (driver, driver_mb), (workers, worker_mb) = json.loads(usage.read_text())
    return [
        f"{driver + workers:.0f} s",
        f"{driver:.1f} s, {driver / (driver + workers):.1%}",
        f"{driver_mb:.0f} MB",
        f"{worker_mb:.0f} MB",
        f"{max(sizes) / 1e9:.1f} GB",
    ]


def _rows(work: str, count: int, words: int, commands: Iterable[str]) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory(dir=work) as name:
        corpus, kept = Path(name, "crowded.jsonl"), Path(name, "kept.jsonl")
        write_crowded(corpus, count, _SHARE, words)
        for command in commands:
            arguments = [*command.split(), *([kept] if command.endswith("-o") else []), corpus]
            figures = _figures(Path(name), arguments, kept)
            yield [f"{count:,} of {words} words", f"`{command}`", *figures]


def _single_task(work: str, count: int) -> list[str]:
    """The one task that sees all documents, on the links of so many in a random order."""
    rng, copies = np.random.default_rng(0), int(count * _SHARE)
    order = rng.permutation(count).astype(np.uint64)
    a, b = order[:copies], order[rng.integers(copies, count, copies)]
    links = np.sort(np.maximum(a, b) << 32 | np.minimum(a, b))
    with tempfile.NamedTemporaryFile(dir=work) as file, tempfile.TemporaryFile(dir=work) as parts:
        out = ContainerWriter(file)
        out.add_array("links", links)
        out.finish()
        file.flush()
        tracemalloc.start()
        began = time.process_time()
        assign_parts(range(count), ([file.name], 1), parts)  # it asks a corpus only for its length
        seconds, (_, peak) = time.process_time() - began, tracemalloc.get_traced_memory()
        tracemalloc.stop()
    return [f"{count:,}", f"{seconds:.1f} s", f"{peak / 1e6:.0f} MB"]


def main(work: str, *records: str) -> None:
    counts = list(map(int, records)) or [1_000_000, 10_000_000]
    rows = [row for count in counts for row in _rows(work, count, 20, _COMMANDS)]
    table(_HEADER, [*rows, *_rows(work, min(counts), 200, ["dedup -o"])])
    sizes = (max(counts), 10 * max(counts))
    table(["documents", "cutting", "its memory"], [_single_task(work, count) for count in sizes])


if __name__ == "__main__":
    main(*sys.argv[1:])
