"""Tidying folders: identical files beside jdupes, and the cost of dedup's checks beside 1.0.0.

    python -m benchmarks.tidy DIR [FOLDER_OR_JSONL...]

DIR is the folder that benchmarks.corpora built, and jdupes must be on the PATH. Each further
argument is a collection of real documents, on a copy of which both versions run `--delete`. The
figures in the manual are for the texts of the SPDX License List (npm: spdx-license-list) and for
the news articles at github.com/chrisjmccormick/MinHash, as JSON Lines.
"""

from __future__ import annotations

import argparse
import json
import random
import shutil
import subprocess
import tempfile
from pathlib import Path

from benchmarks import earlier
from benchmarks.timing import LSH, best_of, measure, table

_MOVED = 5000


def identical_files(tree: Path) -> None:
    as_jdupes_walks = ["--hidden", "--no-ignore", "--no-follow"]
    timings = best_of(
        7,
        {
            "groups": [*LSH, "groups", "--identical", *as_jdupes_walks, tree],
            "pairs": [*LSH, "pairs", "--identical", *as_jdupes_walks, tree],
            "jdupes": ["jdupes", "--recurse", "--quiet", tree],
        },
    )
    ours: dict[bytes, set[bytes]] = {}
    for row in timings["groups"].stdout.splitlines():
        group, _, _, path = row.split(b"\t")
        ours.setdefault(group, set()).add(path)
    paragraphs = timings["jdupes"].stdout.strip().split(b"\n\n")
    theirs = {frozenset(paragraph.splitlines()) for paragraph in paragraphs}
    agree = set(map(frozenset, ours.values())) == theirs
    peer = timings["jdupes"].seconds
    rows = [
        (name, f"{one.seconds:.2f} s", f"{one.seconds / peer:.2f}") for name, one in timings.items()
    ]
    table(["--identical", "time", "× jdupes"], rows)
    print(f"{len(ours)} sets, and {'the same' if agree else 'OTHERS'} from jdupes\n")


def moving(work: Path) -> None:
    rng = random.Random(1)
    original, seconds = work / "original", {"now": [], "then": []}
    for number in range(_MOVED):
        text = " ".join(f"w{rng.randrange(50_000)}" for _ in range(300))
        for side in ("a", "b"):
            folder = original / side / str(number // 100)
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"{number}.txt").write_text(text)
    for _ in range(5):
        for name, command in (("now", LSH), ("then", earlier.install())):
            files, quarantine = shutil.copytree(original, work / "files"), work / "quarantine"
            timing = measure([*command, "dedup", files, "--move-to", quarantine])
            assert len(timing.stdout.splitlines()) == _MOVED
            seconds[name].append(timing.seconds)
            shutil.rmtree(files)
            shutil.rmtree(quarantine)
    now, then = min(seconds["now"]), min(seconds["then"])
    row = [f"{now:.2f} s", f"{then:.2f} s", f"{now / then:.2f}"]
    table([f"moving {_MOVED:,} files", "1.0.0", "time ratio"], [row])


def _deleted(command: list[str], collection: Path, work: Path) -> set[bytes]:
    files = work / "collection"
    if collection.is_dir():
        shutil.copytree(collection, files, copy_function=shutil.copyfile)
        files.chmod(0o700)
    else:
        files.mkdir()
        for number, line in enumerate(collection.read_bytes().splitlines()):
            (files / f"{number}.txt").write_text(json.loads(line)["text"], "utf-8")
    rows = subprocess.run([*command, "dedup", files, "--delete"], capture_output=True).stdout
    shutil.rmtree(files)
    return set(rows.splitlines())


def deleting(collections: list[Path], work: Path) -> None:
    rows = []
    for collection in collections:
        now, then = (len(_deleted(one, collection, work)) for one in (LSH, earlier.install()))
        rows.append([collection.name, now, then, f"{now / then:.1%}"])
    table(["--delete on", "deletes", "1.0.0 deletes", "share"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("collections", nargs="*", type=Path)
    given = parser.parse_args()
    identical_files(given.corpora / "linux")
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        output = ["-o", work / "kept.jsonl", "--format", "tsv"]
        names = ("arch.jsonl", "linux.jsonl")
        earlier.print_ratios(
            {f"dedup {n} -o": ["dedup", given.corpora / n, *output] for n in names}
        )
        moving(work)
        deleting(given.collections, work)


if __name__ == "__main__":
    main()
