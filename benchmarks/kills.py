"""Kills real index updates at random moments, and checks that nothing is lost.

    python -m benchmarks.kills

The documents are generated. After each kill the index must pass `info --check`, and must hold the
documents from before the update or those from after it. The next run must finish the update and
leave no stray file.
"""

from __future__ import annotations

import argparse
import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from benchmarks.timing import LSH, measure, table

_NAMES = 600


def change(data: Path, rng: random.Random, count: int) -> None:
    for number in rng.sample(range(_NAMES), count):
        path = data / f"{number}.txt"
        if rng.random() < 0.2:
            path.unlink(missing_ok=True)
        else:
            path.write_text(" ".join(f"w{rng.randrange(50_000)}" for _ in range(60)))


def state(source: Path) -> list[bytes]:
    """Every shingle of every document, with its id."""
    return sorted(measure([*LSH, "shingle", source]).stdout.splitlines())


def strays(index: Path) -> set[str]:
    segments = json.loads((index / "lsh-index.json").read_bytes())["segments"]
    named = {"lsh-index.json", "lsh-index.lock"}.union(*segments)
    return {path.name for path in index.iterdir()} - named


def start(data: Path, index: Path) -> subprocess.Popen[bytes]:
    """Start an update, and return once it begins to write: a kill before that proves nothing."""
    before = index.stat().st_mtime_ns
    process = subprocess.Popen([*LSH, "index", data, "-o", index, "--prune", "-q"])
    while process.poll() is None and index.stat().st_mtime_ns == before:
        time.sleep(0.0002)
    return process


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    kills, rng = parser.parse_args().kills, random.Random(1)
    outcomes = Counter({"as before": 0, "as after": 0, "lost": 0, "left files behind": 0})
    with tempfile.TemporaryDirectory() as work:
        data, index, trial = (Path(work, name) for name in ("data", "idx", "trial"))
        data.mkdir()
        change(data, rng, _NAMES)
        measure([*LSH, "index", data, "-o", index])
        after = state(data)
        while kills:
            change(data, rng, rng.choice([10, 50, 300]))
            before = after
            # The same update, on a copy, gives the state to expect and the time to kill within.
            shutil.rmtree(trial, ignore_errors=True)
            process, began = start(data, shutil.copytree(index, trial)), time.perf_counter()
            process.wait()
            window, after = time.perf_counter() - began, state(data)
            process = start(data, index)
            time.sleep(rng.uniform(0, window))
            process.kill()
            if not process.wait():
                continue
            kills -= 1
            measure([*LSH, "info", index, "--check"])
            found = state(index)
            outcomes[
                "as before" if found == before else "as after" if found == after else "lost"
            ] += 1
            outcomes["left files behind"] += bool(strays(index))
            measure([*LSH, "index", data, "-o", index, "--prune"])
            outcomes["lost"] += state(index) != after or bool(strays(index))
    table(("after kill -9, the index", "runs"), outcomes.items())
    sys.exit(outcomes["lost"] > 0)


if __name__ == "__main__":
    main()
