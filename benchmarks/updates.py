"""What updates of an index cost, beside its first build.

    python -m benchmarks.updates TREE

TREE is a large folder of text files, such as the Linux source from kernel.org. It is only read.
Each of the nights adds 100 generated documents, changes 10 and removes those of a month before.
"""

from __future__ import annotations

import argparse
import random
import shutil
import tempfile
from pathlib import Path

from benchmarks.timing import LSH, best_of, measure, table


def write_documents(folder: Path, count: int, seed: str) -> None:
    rng = random.Random(seed)
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(count):
        words = (f"w{rng.randrange(50_000)}" for _ in range(1500))
        (folder / f"{number}.txt").write_text(" ".join(words))


def files_of(index: Path) -> dict[tuple[str, int], int]:
    return {(p.name, p.stat().st_mtime_ns): p.stat().st_size for p in index.iterdir()}


def written_by(command: list[str | Path], index: Path) -> int:
    before = files_of(index)
    measure(command)
    return sum(size for file, size in files_of(index).items() if file not in before)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tree", type=Path)
    parser.add_argument("--nights", type=int, default=365)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        index, fresh, inbox = (Path(work, name) for name in ("idx", "fresh", "inbox"))
        build = [*LSH, "index", arguments.tree, "-o", index, "--prune"]
        firsts, agains = [], []
        for _ in range(3):
            shutil.rmtree(index, ignore_errors=True)
            firsts.append(measure(build).seconds)
            agains.append(measure(build).seconds)
        first, again, size = min(firsts), min(agains), sum(files_of(index).values())
        write_documents(inbox / "0", 100, "first")
        added = written_by([*build, inbox], index)
        rows = [
            ("first build", f"{first:.2f} s, {size / 1e6:.0f} MB"),
            ("unchanged, again", f"{again:.2f} s, {again / first:.2f} of the first build"),
            ("100 documents added", f"{added / 1e6:.2f} MB written, {added / size:.2%}"),
        ]

        written, most = 0, 0
        for night in range(1, arguments.nights + 1):
            write_documents(inbox / str(night), 100, f"new {night}")
            write_documents(inbox / str(night - 1), 10, f"changed {night}")
            shutil.rmtree(inbox / str(night - 30), ignore_errors=True)
            written += written_by([*LSH, "index", inbox, "-o", index, "--prune"], index)
            most = max(most, len(list(index.glob("*.segment"))))
        measure([*LSH, "index", arguments.tree, inbox, "-o", fresh])
        asked = inbox / str(arguments.nights) / "0.txt"
        query = best_of(5, {p.name: [*LSH, "query", p, asked] for p in (index, fresh)})
        pairs = {measure([*LSH, "pairs", p]).stdout for p in (index, fresh)}
        growth = sum(files_of(index).values()) / sum(files_of(fresh).values())
        slowing = query["idx"].seconds / query["fresh"].seconds
        rows += [
            (
                f"{arguments.nights} nights",
                f"{written / 1e6:.0f} MB written, {most} segments at most",
            ),
            (
                "then, beside a fresh build",
                f"{growth:.2f} of its size, {slowing:.2f} of its query time",
            ),
            ("the same pairs", "yes" if len(pairs) == 1 else "NO"),
        ]
    table(("step", "cost"), rows)


if __name__ == "__main__":
    main()
