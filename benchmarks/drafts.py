"""What `dedup --cautious --delete` loses of real drafts: the last edit of each page of a manual.

    python -m benchmarks.drafts CHECKOUT

CHECKOUT is a git repository with its history. The figures in the manual are for
github.com/vuejs/docs. Each Markdown file is written as it was before and after the last commit
that changed it, and each version gets the time of its commit. The checks share no code with dedup.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.timing import LSH, table


class Version(NamedTuple):
    content: bytes
    time: int


def _git(checkout: Path, *arguments: str) -> bytes:
    return subprocess.run(
        ["git", "-C", checkout, *arguments], capture_output=True, check=True
    ).stdout


def last_edits(checkout: Path) -> dict[str, Version]:
    """Two versions of each page that has two, under names that do not tell which is newer."""
    versions = {}
    paths = os.fsdecode(_git(checkout, "ls-tree", "-rz", "--name-only", "HEAD")).split("\0")
    for number, path in enumerate(path for path in paths if path.endswith(".md")):
        log = _git(checkout, "log", "-2", "--diff-filter=AM", "--format=%H %ct", "--", path)
        commits = [line.split() for line in log.decode().splitlines()]
        if len(commits) == 2:
            for name, (commit, time) in zip("ab" if number % 2 else "ba", commits, strict=True):
                content = _git(checkout, "show", f"{commit}:{path}")
                versions[f"{number}/{name}.md"] = Version(content, int(time))
    return versions


def losses(versions: dict[str, Version], *options: str) -> list[int]:
    """How many files are deleted, and how many of those were newer or had words of their own."""
    with tempfile.TemporaryDirectory() as folder:
        for name, (content, time) in versions.items():
            path = Path(folder, name)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
            os.utime(path, (time, time))
        command = [*LSH, "dedup", ".", "--delete", "--format", "jsonl", *options]
        rows = subprocess.run(command, cwd=folder, capture_output=True).stdout.splitlines()
        keepers = {row["id"]: row["kept"] for row in map(json.loads, rows)}
        assert keepers.keys() == {name for name in versions if not Path(folder, name).exists()}
    newer = lacking = 0
    for name, keeper in keepers.items():
        lost, kept = versions[name], versions[keeper]
        newer += lost.time > kept.time and lost.content != kept.content
        remaining = iter(kept.content.split())
        lacking += not all(word in remaining for word in lost.content.split())  # in order
    return [len(keepers), newer, lacking]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    versions = last_edits(parser.parse_args().checkout)
    rows = [
        ["--delete", *losses(versions)],
        ["--cautious --delete", *losses(versions, "--cautious")],
    ]
    table([f"{len(versions) // 2} pages", "deleted", "the newer version", "with words lost"], rows)


if __name__ == "__main__":
    main()
