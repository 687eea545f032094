"""Pasted blocks: `repeats` beside jscpd, the fast lexer, and how the time grows with the input.

    python -m benchmarks.repeats DIR

DIR is the folder that benchmarks.corpora built, and jscpd 5 (npm: jscpd) must be on the PATH. The
small project is the copy of pip that is installed beside lsh-cli.
"""

from __future__ import annotations

import argparse
import importlib.util
import json
import shutil
import tempfile
from itertools import islice
from pathlib import Path

from benchmarks.timing import LSH, best_of, measure, table

Lines = set[tuple[str, int]]


def _our_lines(rows: bytes) -> Lines:
    places = (row.split("\t")[2:] for row in rows.decode().splitlines())
    return {(path, n) for path, first, last in places for n in range(int(first), int(last) + 1)}


def _lines_of_jscpd(report: Path) -> Lines:
    clones = json.loads((report / "jscpd-report.json").read_bytes())["duplicates"]
    places = [clone[side] for clone in clones for side in ("firstFile", "secondFile")]
    return {(one["name"], n) for one in places for n in range(one["start"], one["end"] + 1)}


def beside_jscpd(projects: dict[str, Path], work: Path) -> None:
    rows = []
    for name, project in projects.items():
        gaps = ["--max-gap-lines", "2"]
        modes = {"jscpd": gaps, "jscpd --skip-comments": [*gaps, "--skip-comments"]}
        commands = {
            mode: ["jscpd", project, *flags, "--absolute", "-r", "json", "-o", work / mode]
            for mode, flags in modes.items()
        }
        as_in_the_guide = [*LSH, "repeats", project, "--skip-tests", "--max-gap", "2"]
        timings = best_of(3, {"lsh-cli": as_in_the_guide, **commands})
        ours = timings["lsh-cli"]
        found = _our_lines(ours.stdout)
        for tool, timing in timings.items():
            lines = _lines_of_jscpd(work / tool) if tool in modes else found
            seconds = f"{timing.seconds:.2f} s", f"{timing.seconds / ours.seconds:.1f}"
            covered = f"{len(lines & found) / len(lines):.1%}"
            rows.append([name, tool, *seconds, f"{timing.peak_mb:.0f} MB", len(lines), covered])
    table(["project", "tool", "time", "× lsh-cli", "memory", "lines", "in ours"], rows)


def lexers(project: Path, work: Path) -> None:
    def signing(unit: str) -> list[str | Path]:
        return [*LSH, "sign", project, "--unit", unit, "-o", work / f"{unit}.npy"]

    fast = best_of(3, {"token": signing("token")})["token"].seconds
    slow = measure(signing("code")).seconds
    row = [f"{fast:.2f} s", f"{slow:.2f} s", f"{slow / fast:.1f}"]
    table(["sign --unit token", "--unit code", "ratio"], [row])


def growth(corpora: Path, work: Path) -> None:
    with open(corpora / "linux.jsonl", "rb") as source:
        records = list(islice(source, 0, None, 5))
    inputs = {
        "linux.jsonl": (b"".join(records[::10]), b"".join(records)),
        "line.c": tuple(b"total += weight(item, 3);\n" * count for count in (10**5, 10**6)),
    }
    rows = []
    for name, (tenth, whole) in inputs.items():
        (work / f"small-{name}").write_bytes(tenth)
        (work / f"large-{name}").write_bytes(whole)
        commands = {size: [*LSH, "repeats", work / f"{size}-{name}"] for size in ("small", "large")}
        small, large = (timing.seconds for timing in best_of(3, commands).values())
        ratios = f"{len(whole) / len(tenth):.1f}", f"{large / small:.1f}"
        rows.append(
            [name, f"{len(whole) / 1e6:.0f} MB", f"{small:.2f} s", f"{large:.2f} s", *ratios]
        )
    table(["input", "size", "a tenth", "all", "× the input", "× the time"], rows)


def cutting(corpora: Path, work: Path) -> None:
    flags = ["--cut-repeats", "50", "--memory", "1G", "-o", work / "cut.jsonl"]
    timing = measure([*LSH, "dedup", corpora / "linux.jsonl", *flags])
    table(["--cut-repeats 50", "memory"], [[f"{timing.seconds:.1f} s", f"{timing.peak_mb:.0f} MB"]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    corpora = parser.parse_args().corpora.resolve()
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder).resolve()
        installed = Path(importlib.util.find_spec("pip").origin).parent
        pip = shutil.copytree(installed, work / "pip", ignore=shutil.ignore_patterns("__pycache__"))
        beside_jscpd({"Linux fs/": corpora / "linux" / "fs", "pip": pip}, work)
        lexers(corpora / "linux" / "fs", work)
        growth(corpora, work)
        cutting(corpora, work)


if __name__ == "__main__":
    main()
