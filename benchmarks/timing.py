"""Times whole processes, and prints the results as Markdown."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

Command = Sequence[str | Path]

LSH = [str(Path(sys.executable).with_name("lsh-cli"))]

# A child's peak memory starts at its parent's, so a small process stands between.
_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
os.write(int(sys.argv[1]), f"{time.perf_counter() - began} {usage.ru_maxrss}".encode())
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Timing(NamedTuple):
    seconds: float
    peak_mb: float  # resident, of the largest process
    stdout: bytes
    stderr: str


def measure(command: Command, env: Mapping[str, str] | None = None) -> Timing:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as report:
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, str(report.fileno()), *map(str, command)],
            stdout=out,
            stderr=subprocess.PIPE,
            pass_fds=[report.fileno()],
            env={**os.environ, **(env or {})},
        )
        if done.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr.decode()}")
        out.seek(0)
        report.seek(0)
        seconds, peak = map(float, report.read().split())
        peak *= 1 if sys.platform == "darwin" else 1024
        return Timing(seconds, peak / 1e6, out.read(), done.stderr.decode())


def best_of(runs: int, commands: Mapping[str, Command]) -> dict[str, Timing]:
    """The fastest run of each command. They take turns, so that a busy spell hits them all."""
    rounds = [{name: measure(command) for name, command in commands.items()} for _ in range(runs)]
    return {name: min(timings[name] for timings in rounds) for name in commands}


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
