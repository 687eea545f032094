"""Installs an earlier commit beside the current code, so that any figure can be a ratio to it.

    python -m benchmarks.earlier [--commit COMMIT] [-- ARGUMENT...]

It prints the path of the earlier `lsh-cli`. With arguments, it times `lsh-cli ARGUMENT...` on both
instead. Other benchmarks call `install`. Each commit gets its own environment under build/.
"""

from __future__ import annotations

import argparse
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Mapping
from pathlib import Path

from benchmarks.timing import LSH, Command, best_of, table

RELEASE = "7b46754"  # 1.0.0

_ROOT = Path(__file__).resolve().parent.parent
_EXTRAS = "parquet,cluster,semantic"


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=_ROOT, check=True, stdout=subprocess.PIPE).stdout


def hash_of(commit: str) -> str:
    return _git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()


def files_in(commit: str, folder: str) -> dict[str, bytes]:
    """The files under a folder of that commit, by their paths within it."""
    with tarfile.open(fileobj=io.BytesIO(_git("archive", f"{commit}:{folder}"))) as archive:
        files = ((member.name, archive.extractfile(member)) for member in archive)
        return {name: file.read() for name, file in files if file}


def install(commit: str = RELEASE) -> list[str]:
    """The command of that commit, with its C kernel, its extras and the versions that it locked."""
    full_hash = hash_of(commit)
    environment = _ROOT / "build" / "earlier" / full_hash
    finished = environment / "installed"
    if not finished.exists() or finished.read_text() != _EXTRAS:
        shutil.rmtree(environment, ignore_errors=True)
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
        with tempfile.TemporaryDirectory() as source:
            with tarfile.open(fileobj=io.BytesIO(_git("archive", full_hash))) as archive:
                archive.extractall(source, filter="data")
            pip = [environment / "bin" / "python", "-m", "pip", "--quiet", "install"]
            subprocess.run(
                [*pip, "--constraint", "requirements.lock", f".[{_EXTRAS}]"],
                cwd=source,
                env=os.environ | {"LSH_CLI_REQUIRE_KERNEL": "1"},
                stdout=sys.stderr,
                check=True,
            )
        finished.write_text(_EXTRAS)
    return [str(environment / "bin" / "lsh-cli")]


def print_ratios(jobs: Mapping[str, Command], commit: str = RELEASE, runs: int = 7) -> None:
    """Time each list of arguments on the current code and on the commit, in turns."""
    earlier = install(commit)
    rows = []
    for name, arguments in jobs.items():
        timings = best_of(runs, {"now": [*LSH, *arguments], "then": [*earlier, *arguments]})
        now, then = timings["now"], timings["then"]
        rows.append(
            [
                name,
                f"{now.seconds:.3f} s, {now.peak_mb:.0f} MB",
                f"{then.seconds:.3f} s, {then.peak_mb:.0f} MB",
                f"{now.seconds / then.seconds:.2f}",
                "the same" if now.stdout == then.stdout else "differs",
            ]
        )
    table(["job", "now", commit, "time ratio", "output"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("arguments", nargs="*", help="for lsh-cli")
    given = parser.parse_args()
    if given.arguments:
        print_ratios({" ".join(given.arguments): given.arguments}, given.commit, given.runs)
    else:
        print(*install(given.commit))


if __name__ == "__main__":
    main()
