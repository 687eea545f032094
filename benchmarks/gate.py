"""`repeats --changed-since` as a gate, replayed over the history of real repositories.

    python -m benchmarks.gate REPOSITORY...

Each of the last 30 commits that change code is checked against its parent: once as it is, and once
with a function of the repository pasted into a file that the commit changes. The repositories are
cloned first, and stay as they are. Functions are found in Go, Rust, TypeScript and Python.
"""

from __future__ import annotations

import argparse
import json
import random
import re
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from benchmarks.timing import LSH, table

_OPTIONS = ("--skip-tests", "--max-gap", "2")
_LEAST_LINES = 12  # of code, in a function that is pasted
_TEST = re.compile(r"(?i)(^|[/._-])(tests?|spec|bench\w*|conftest|testdata|examples?)([/._-]|$)")
_IN_BRACES = r"[^\n]*\{\n(?:(?:[ \t][^\n]*)?\n)+\}\n"
_FUNCTIONS = {
    ".go": r"(?m)^func " + _IN_BRACES,
    ".rs": r"(?m)^(?:pub(?:\(\w+\))? )?fn " + _IN_BRACES,
    ".ts": r"(?m)^(?:export )?(?:(?:async )?function |const \w+ = (?:async )?\()" + _IN_BRACES,
    ".py": r"(?m)^def [^\n]*:\n(?:(?:[ \t][^\n]*)?\n)+",
}


class Outcome(NamedTuple):
    is_blocked: bool
    twins: int
    messages: str


def _git(clone: Path, *arguments: str) -> str:
    command = ["git", "-C", str(clone), *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def _code_among(names: str) -> list[str]:
    paths = filter(None, names.split("\0"))
    return [path for path in paths if Path(path).suffix in _FUNCTIONS and not _TEST.search(path)]


def _code_commits(clone: Path) -> Iterator[tuple[str, list[str]]]:
    """From the newest on, each with the files of code that it adds or changes, tests aside."""
    for commit in _git(clone, "rev-list", "--first-parent", "--min-parents=1", "HEAD").split():
        names = _git(clone, "diff", "--name-only", "-z", "--diff-filter=AM", f"{commit}^", commit)
        if files := _code_among(names):
            yield commit, files


def _lines_of_code(function: str) -> int:
    lines = map(str.strip, re.sub(r'(?s)""".*?"""|/\*.*?\*/', "", function).splitlines())
    return sum(bool(line) and not line.startswith(("//", "#")) for line in lines)


def _paste(clone: Path, files: list[str], rng: random.Random) -> str:
    target = clone / rng.choice(files)
    functions = [
        function
        for name in _code_among(_git(clone, "ls-files", "-z"))
        if name.endswith(target.suffix)
        for function in re.findall(_FUNCTIONS[target.suffix], (clone / name).read_text("utf-8"))
        if _lines_of_code(function) >= _LEAST_LINES
    ]
    function = rng.choice(functions)
    with target.open("a", encoding="utf-8") as file:
        file.write("\n" + function)
    return f"{function.splitlines()[0]} into {target.relative_to(clone)}"


def _check(clone: Path) -> Outcome:
    stats = clone.parent / "stats.json"
    gate = ["repeats", ".", "--changed-since", "HEAD^", "--fail-on-match", "--stats", str(stats)]
    done = subprocess.run(
        [*LSH, *gate, *_OPTIONS], cwd=clone, capture_output=True, text=True, check=False
    )
    if done.returncode == 2:
        raise SystemExit(done.stderr)
    twins = json.loads(stats.read_text())["changed_twins"]
    return Outcome(done.returncode == 1, twins, done.stdout + done.stderr)


def replay(repository: Path, count: int, verbose: bool) -> list[object]:
    plain, pasted = [], []
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder, "clone")
        _git(Path(folder), "clone", "--quiet", str(repository.resolve()), str(clone))
        for commit, files in list(islice(_code_commits(clone), count)):
            _git(clone, "checkout", "--quiet", "--force", commit)
            plain.append(outcome := _check(clone))
            if outcome.is_blocked or outcome.twins:
                print(repository.name, commit[:8], "blocked" if outcome.is_blocked else "notice")
                print(outcome.messages if verbose else "", end="")
            what = _paste(clone, files, random.Random(commit))
            pasted.append(_check(clone))
            if not pasted[-1].is_blocked:
                print(repository.name, commit[:8], "passed with", what)
    return [
        repository.name,
        len(plain),
        sum(outcome.is_blocked for outcome in plain),
        sum(outcome.twins > 0 for outcome in plain),
        sum(outcome.is_blocked for outcome in pasted),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("repositories", nargs="+", type=Path, metavar="REPOSITORY")
    parser.add_argument("--commits", type=int, default=30)
    parser.add_argument("--verbose", action="store_true", help="print what the gate says")
    given = parser.parse_args()
    rows = [replay(one, given.commits, given.verbose) for one in given.repositories]
    table(["repository", "commits", "blocked", "with a notice", "blocked with a paste"], rows)


if __name__ == "__main__":
    main()
