"""`uniq` and a piped `query`: speed, delay, memory, and the kinds of message that real logs lose.

    python -m benchmarks.streams TITLES LOGHUB

TITLES is a file of 200,000 real titles, one a line. The manual's figures are for the commit
subjects that `git log --all --format=%s` gives in github.com/rails/rails and then in
github.com/git/git. LOGHUB is a checkout of github.com/logpai/loghub.
"""

from __future__ import annotations

import argparse
import csv
import random
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.timing import LSH, Command, best_of, measure, table

_AS_DEDUP = ("dedup", "--lines", "--preset", "short", "--keep", "first", "-o", "-")
_QUESTIONS = 200


def speed(titles: Path) -> None:
    timings = best_of(3, {"uniq": [*LSH, "uniq", titles], "dedup": [*LSH, *_AS_DEDUP, titles]})
    theirs = timings["dedup"]
    table(
        ["command", "time", "× dedup", "memory", "lines", "same bytes as dedup"],
        (
            (
                name,
                f"{one.seconds:.2f} s",
                f"{one.seconds / theirs.seconds:.2f}",
                f"{one.peak_mb:.0f} MB",
                one.stdout.count(b"\n"),
                one.stdout == theirs.stdout,
            )
            for name, one in timings.items()
        ),
    )


def _delays(command: Command, lines: Sequence[bytes]) -> list[float]:
    """Milliseconds from each line going in to its one row coming out."""
    delays = []
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*command, "-q"], **pipes) as process:
        time.sleep(2)  # for it to start
        for line in lines:
            began = time.perf_counter()
            process.stdin.write(line)
            process.stdin.flush()
            process.stdout.readline()
            delays.append(1000 * (time.perf_counter() - began))
            time.sleep(0.01)
    return delays


def delay(titles: Path, work: Path) -> None:
    index = work / "titles.idx"
    measure([*LSH, "index", "--lines", "--preset", "short", titles, "-o", index])
    kept = measure([*LSH, "uniq", titles]).stdout.splitlines(keepends=True)
    lines = random.Random(1).sample([line for line in kept if len(line) > 20], _QUESTIONS)
    commands = {"uniq": ["uniq"], "query": ["query", index, "-", "--lines", "--top", "1"]}
    rows = []
    for name, arguments in commands.items():
        first, *later = _delays([*LSH, *arguments], lines)
        figures = (first, statistics.median(later), max(later))
        rows.append((name, *(f"{figure:.1f} ms" for figure in figures)))
    table(["command", "first line", "median", "longest"], rows)


def memory(titles: Path, work: Path) -> None:
    """The stream is the titles again and again, so nearly all have been forgotten by then."""
    lines, rows = titles.read_bytes(), []
    for repeats in (1, 5, 25):
        stream = work / "stream.txt"
        stream.write_bytes(lines * repeats)
        one = measure(["sh", "-c", 'cat "$1" | "$0" uniq --last 10000', *LSH, stream])
        count = lines.count(b"\n") * repeats
        rows.append((f"{count:,}", f"{one.seconds:.1f} s", f"{one.peak_mb:.0f} MB"))
    table(["lines, with --last 10000", "time", "memory"], rows)


def _left_and_lost(
    lines: list[bytes], templates: list[str], threshold: str, work: Path
) -> list[int]:
    """A template is lost if none of its lines is printed."""
    (work / "log").write_bytes(b"".join(line + b"\n" for line in lines))
    printed = measure([*LSH, "uniq", "--any-number", "-t", threshold, work / "log"]).stdout
    template_of = dict(zip(reversed(lines), reversed(templates), strict=True))
    shown = {template_of[line] for line in printed.splitlines()}
    return [printed.count(b"\n"), len(set(templates) - shown)]


def logs(loghub: Path, work: Path) -> None:
    rows = []
    for log in sorted(loghub.glob("*/*_2k.log")):
        with open(f"{log}_structured.csv", encoding="utf-8", newline="") as file:
            templates = [row["EventId"] for row in csv.DictReader(file)]
        lines = log.read_bytes().splitlines()
        figures = [_left_and_lost(lines, templates, one, work) for one in ("0.6", "0.8", "0.9")]
        rows.append([log.parent.name, len(set(templates)), *(n for two in figures for n in two)])
    totals = [sum(column) for column in list(zip(*rows, strict=True))[1:]]
    header = ["log", "templates", "lines left", "lost", "at 0.8", "lost", "at 0.9", "lost"]
    table(header, [*rows, ["all", *totals]])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("titles", type=Path)
    parser.add_argument("loghub", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        logs(arguments.loghub, Path(folder))
        delay(arguments.titles, Path(folder))
        speed(arguments.titles)
        memory(arguments.titles, Path(folder))


if __name__ == "__main__":
    main()
