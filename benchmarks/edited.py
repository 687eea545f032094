"""How often a function that was copied with one line inserted or changed is one whole finding.

    python -m benchmarks.edited REPOSITORY...

The documented figures are of clones of pallets/flask, honojs/hono, gin-gonic/gin and
BurntSushi/ripgrep from GitHub. Twenty functions are drawn from each.
"""

import argparse
import random
import re
from collections.abc import Iterator
from pathlib import Path

import lsh_cli
from benchmarks.timing import table

_FUNCTIONS = 20
_SHORTEST, _LONGEST = 12, 60  # lines of code
_COVERED = 0.9  # of a function's lines of code
_HEAD = re.compile(
    r"(\s*)(?:pub |export |async )*(?:def |func |fn |function |const \w+ = \().*[:{]$"
)
_NO_CODE = re.compile(r"\s*(?:$|#|//|/?\*)")
_NEW_LINES = {
    ".py": "trace(marker, 7)",
    ".ts": "trace(marker, 7)",
    ".go": "trace(marker, 7)",
    ".rs": "trace(marker, 7);",
}


def functions_in(path: Path) -> Iterator[list[str]]:
    """Each as its lines of code, without comments and docstrings. The indentation ends it."""
    text = re.sub(r'(?ms)^\s*r?""".*?"""', "", path.read_text(errors="replace"))
    lines = [line for line in text.splitlines() if not _NO_CODE.match(line)]
    for first, line in enumerate(lines):
        if head := _HEAD.match(line):
            deeper = (f"{head[1]} ", f"{head[1]}\t")
            after = (n for n in range(first + 1, len(lines)) if not lines[n].startswith(deeper))
            end = next(after, len(lines)) + (path.suffix != ".py")
            if _SHORTEST <= end - first <= _LONGEST:
                yield lines[first:end]


def _is_one_finding(function: list[str], suffix: str, is_changed: bool, at: int, gap: int) -> bool:
    new_line = function[at][: -len(function[at].lstrip())] + _NEW_LINES[suffix]
    copy = [*function[:at], new_line, *function[at + is_changed :]]
    texts = {f"a{suffix}": "\n".join(function), f"b{suffix}": "\n".join(copy)}
    return any(
        {
            place.id
            for place in places
            if place.end_line - place.start_line + 1 >= _COVERED * len(function)
        }
        == texts.keys()
        for _, places in lsh_cli.find_repeats(texts, max_gap=gap)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repositories", type=Path, nargs="+")
    rng, drawn = random.Random(1), []
    for repository in parser.parse_args().repositories:
        paths = (path for path in sorted(repository.rglob("*")) if path.suffix in _NEW_LINES)
        own = (path for path in paths if "test" not in str(path.relative_to(repository)))
        functions = [(one, path.suffix) for path in own for one in functions_in(path)]
        drawn += rng.sample(functions, _FUNCTIONS)
    rows = []
    for name, is_changed in (("inserted", False), ("changed", True)):
        edits = [(*one, is_changed, rng.randrange(1, len(one[0]) - 1)) for one in drawn]
        found = (sum(_is_one_finding(*edit, gap) for edit in edits) for gap in (0, 2))
        rows.append([name, *(f"{count} of {len(edits)}" for count in found)])
    table(["one line is", "without --max-gap", "--max-gap 2"], rows)


if __name__ == "__main__":
    main()
