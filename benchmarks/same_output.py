"""Checks that every command gives the same bytes as an earlier commit does.

    python -m benchmarks.same_output [DIR] [-k WORD] [--commit COMMIT] [--recordings DIR]

Each script of benchmarks/sameness/scripts is recorded once with the earlier commit, and is then run
with the code of this checkout. Standard output, standard error, exit codes and all files written
must agree, apart from speeds, inodes and the present time. So it suits a change that is meant to
alter nothing. DIR is the folder that benchmarks.corpora built; without it, only samples are used.
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks import earlier
from benchmarks.sameness import checkout, differences, samples
from benchmarks.sameness.recordings import Recordings
from benchmarks.sameness.runner import Version, count_runs, observe
from benchmarks.sameness.script import Script
from benchmarks.sameness.scripts import all_scripts


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("corpora", nargs="?", type=Path, metavar="DIR")
    add("-k", dest="word", default="", help="only the scripts whose group or text holds WORD")
    add("--commit", default=samples.RELEASE, help="default: release 1.1.0")
    add(
        "--recordings",
        type=Path,
        default=checkout.ROOT / "build" / "same_output",
        metavar="DIR",
        help="where they are kept, which worktrees can share; default: build/same_output",
    )
    add("--itself", action="store_true", help="compare the commit with its own recording")
    add("-j", "--jobs", type=int, default=(os.cpu_count() or 1) + 1, help="scripts at a time")
    return parser.parse_args()


def _installed(commit: str) -> Version:
    return Version(Path(earlier.install(commit)[0]).with_name("python"))


def _record(commit: str, scripts: Sequence[Script], recordings: Recordings, jobs: int) -> None:
    if missing := [script for script in scripts if script not in recordings]:
        print(f"recording {len(missing)} scripts with {commit}", flush=True)
        for script, seen in zip(missing, observe(_installed(commit), missing, jobs), strict=True):
            recordings.save(script, seen)


def _compare(
    version: Version, scripts: Sequence[Script], recordings: Recordings, jobs: int
) -> bool:
    """Print each difference and a total, and return whether all agree."""
    began, same, runs = time.monotonic(), 0, 0
    for script, now in zip(scripts, observe(version, scripts, jobs), strict=True):
        runs += count_runs(now)
        if lines := differences.describe(recordings.load(script), now):
            print(f"differs: {script.group}", *lines, sep="\n", flush=True)
        else:
            same += 1
    seconds = time.monotonic() - began
    print(f"{same} of {len(scripts)} scripts give the same bytes ({runs} runs, {seconds:.0f} s)")
    return same == len(scripts)


def main() -> None:
    given = _arguments()
    os.umask(0o022)  # the modes of files are compared
    scripts = [
        script
        for script in all_scripts(given.corpora)
        if given.word in script.group or given.word in script.text
    ]
    if not scripts:
        sys.exit(f"No script holds {given.word!r}.")
    recordings = Recordings(given.recordings / earlier.hash_of(given.commit))
    with tempfile.TemporaryDirectory() as folder:
        if given.itself:
            version = _installed(given.commit)
        else:
            version = Version(Path(sys.executable), Path(folder))
            checkout.copy_package(Path(folder), given.recordings / "kernels")
        _record(given.commit, scripts, recordings, given.jobs)
        sys.exit(0 if _compare(version, scripts, recordings, given.jobs) else 1)


if __name__ == "__main__":
    main()
