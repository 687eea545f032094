"""How the time and memory of `groups` grow with one big group.

    python -m benchmarks.groups

The documents are generated: one template of 300 seeded words, with some replaced in each copy. With
2 replaced they form one group, and with 10 they are alike but well below the threshold. With 5,
nearly every pair is just below it and must be ruled out: the worst case, which is quadratic.
"""

from __future__ import annotations

import json
import random
import tempfile
from pathlib import Path

from benchmarks.timing import LSH, measure, table

LARGE, SMALL = (5_000, 20_000, 80_000), (5_000, 20_000)
CASES = {
    "copies": (0, [], LARGE),
    "2 words replaced": (2, [], LARGE),
    "2 words replaced, --connected": (2, ["--connected"], LARGE),
    "10 words replaced": (10, [], LARGE),
    "5 words replaced": (5, [], SMALL),
}


def write_variations(path: Path, count: int, changes: int) -> None:
    rng = random.Random(1)
    template = [f"w{rng.randrange(50_000)}" for _ in range(300)]
    with path.open("w") as file:
        for number in range(count):
            words = template.copy()
            for at in rng.sample(range(len(words)), changes):
                words[at] = f"x{rng.randrange(10**9)}"
            print(json.dumps({"id": number, "text": " ".join(words)}), file=file)


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "variations.jsonl")
        for name, (changes, options, sizes) in CASES.items():
            for count in sizes:
                write_variations(path, count, changes)
                run = measure([*LSH, "groups", path, *options])
                dropped = run.stdout.count(b"\tdrop\t")
                cells = f"{count:,}", f"{dropped:,}", f"{run.seconds:.2f}", f"{run.peak_mb:.0f}"
                rows.append((name, *cells))
    table(("documents are", "documents", "dropped", "seconds", "peak MB"), rows)


if __name__ == "__main__":
    main()
