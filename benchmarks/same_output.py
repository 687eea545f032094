"""Checks that every command gives the same bytes as an earlier commit does.

    python -m benchmarks.same_output [DIR] [--commit COMMIT]

Each script below runs twice in the same folder: once with the earlier `lsh-cli`, and once with the
current one. Standard output, standard error, exit codes and all files written must agree, apart
from the seconds that a run took. So it suits a change that is meant to alter nothing, with --commit
naming the commit before it. DIR is the folder that benchmarks.corpora built; without it, only the
sample corpus is used.
"""

from __future__ import annotations

import argparse
import difflib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import earlier
from benchmarks.timing import LSH

_SAMPLES = Path(__file__).resolve().parent.parent / "sample_corpus"

# These run on each corpus. $C is the corpus, and $Q is a file to ask it about.
_EVERY_COMMAND = [
    "lsh-cli pairs $C -v --stats stats.json",
    "lsh-cli pairs $C -t 0.5 --format jsonl --fail-on-match",
    "lsh-cli pairs $C --exact --format csv --memory 100M",
    "lsh-cli pairs $C --no-verify --format jsonl",
    "lsh-cli pairs $C -t 0.95 --report r.html --report r.sarif --report r.json --report r.md",
    "lsh-cli pairs $C --cluster local",
    "lsh-cli query $C $Q -t 0 --top 3 --format table",
    "lsh-cli compare $Q $Q",
    "lsh-cli groups $C --keep shortest --format jsonl; lsh-cli groups $C --connected",
    "lsh-cli dedup $C --stats stats.json; lsh-cli dedup $C -o kept/ --removed removed.csv",
    "lsh-cli sign $C -o s.npy; lsh-cli pairs s.npy; lsh-cli index s.npy -o i; lsh-cli info i",
    "lsh-cli index $C -o i; lsh-cli index $C -o i --prune --stats stats.json; lsh-cli pairs i --new"
    "; lsh-cli query i $Q -t 0.3; lsh-cli info i --check; lsh-cli groups i",
    "lsh-cli shingle $Q -k 3",
    "lsh-cli evaluate $C --sample 200 --format tsv | grep -v documents_per_second",
]

# $C is the sample corpus, $H its homework, and $V a matrix of vectors.
_ON_THE_SAMPLES = [
    "lsh-cli pairs $C/inbox --against $C/science --passages -t 0.3",
    "lsh-cli pairs $C/inbox --against $C --preset prose --passages --format table",
    "lsh-cli pairs $C --measure cosine -t 0.6 --passages; lsh-cli pairs $C --bands 2 --rows 30",
    "lsh-cli pairs $C -o b.jsonl; lsh-cli pairs $C -t 0.4 --baseline b.jsonl --stats stats.json",
    "lsh-cli pairs $C --max-share 0.05 -t 0.3; lsh-cli pairs $C --exclude '*.md' --include '*/t*'",
    "lsh-cli pairs $H/submissions --submissions --preset code --base $H/starter.py --passages",
    "lsh-cli groups $H/submissions --submissions --preset code --max-share 0.5",
    "lsh-cli compare $H/submissions/student-1 $H/submissions/student-3 --preset code -o c.html",
    "lsh-cli compare $C/science $C/inbox --base $C/science/tides.txt --format jsonl",
    "lsh-cli query $C --text 'the tide' --text 'a lock' -k 2 --measure containment",
    "lsh-cli dedup - -o - < $C/tickets.jsonl; lsh-cli shingle $C --unit line --format csv",
    "cp -R $C d; lsh-cli dedup d --exclude '*.jsonl' --move-to q; lsh-cli restore q",
    "cp -R $C d; lsh-cli dedup d/science d/inbox -0; lsh-cli dedup d/inbox --against $C --delete",
    "lsh-cli index $C -o i; lsh-cli remove i $Q; lsh-cli remove i nothing; lsh-cli pairs i",
    "lsh-cli index $C -o i; lsh-cli pairs i --measure cosine; lsh-cli query i $Q -k 3",
    "lsh-cli pairs $V --vectors -t 0.9 --format jsonl; lsh-cli pairs $V --vectors --radius 2",
    "lsh-cli index $V --vectors -o i; lsh-cli query i $V; lsh-cli dedup $V --vectors -o kept.npy",
    "lsh-cli tune -t 0.7 --documents 1000000 --format table; lsh-cli tune --radius 2 -o c.svg",
    "lsh-cli tune --bands 20 --rows 5 --bands 10 --rows 10; lsh-cli tune --weights 1,9",
    "lsh-cli pairs missing; lsh-cli pairs $C -t 2",
    "lsh-cli pairs $C --text-field no; lsh-cli info .",
]

_SECONDS = re.compile(rb"; [\d.]+ s\b")


def _observe(command: list[str], script: str, variables: dict[str, str], work: Path) -> dict:
    """All that a script prints and leaves behind, by name."""
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir()
    with_exit_code = f'lsh-cli() {{ "{command[0]}" "$@"; echo "exit $?" >&2; }}; '
    done = subprocess.run(
        ["bash", "-c", with_exit_code + script],
        cwd=work,
        env=os.environ | variables,
        capture_output=True,
    )
    seen = {"standard output": done.stdout, "standard error": _SECONDS.sub(b"", done.stderr)}
    for path in work.rglob("*"):
        if path.name == "stats.json":
            stats = json.loads(path.read_bytes()) | {"seconds": 0}
            seen[path.name] = json.dumps(stats, sort_keys=True, indent=0).encode()
        elif path.is_file():
            seen[str(path.relative_to(work))] = path.read_bytes()
    return seen


def _show_difference(name: str, then: bytes, now: bytes) -> None:
    print(f"  {name}:")
    lines = (data[:100_000].decode(errors="replace").splitlines() for data in (then, now))
    for line in list(difflib.unified_diff(*lines, n=0, lineterm=""))[2:8]:
        print(f"    {line[:200]!r}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="?", type=Path)
    parser.add_argument("--commit", default=earlier.RELEASE)
    given = parser.parse_args()
    earlier_command = earlier.install(given.commit)

    with tempfile.TemporaryDirectory() as folder:
        work, matrix = Path(folder, "work"), Path(folder, "vectors.npy")
        rng = np.random.default_rng(1)
        np.save(matrix, rng.normal(size=(40, 32)).repeat(3, 0) + rng.normal(0, 0.1, (120, 32)))
        samples = {"C": _SAMPLES, "H": _SAMPLES / "homework", "V": matrix}
        samples["Q"] = _SAMPLES / "inbox" / "tides-edited.txt"
        cases = [(script, samples) for script in _EVERY_COMMAND + _ON_THE_SAMPLES]
        if given.corpora:
            tree = given.corpora.resolve() / "linux" / "arch"
            for corpus in (given.corpora.resolve() / "arch.jsonl", tree):
                paths = {"C": corpus, "Q": tree / "x86" / "kernel" / "tsc.c"}
                cases += [(script, paths) for script in _EVERY_COMMAND]

        different = 0
        for script, paths in cases:
            variables = {name: str(path) for name, path in paths.items()}
            then = _observe(earlier_command, script, variables, work)
            now = _observe(LSH, script, variables, work)
            if then != now:
                different += 1
                print(f"differs on {paths['C'].name}: {script}")
                for name in sorted(then.keys() | now.keys()):
                    if then.get(name) != now.get(name):
                        _show_difference(name, then.get(name, b""), now.get(name, b""))
    print(f"{len(cases) - different} of {len(cases)} scripts give the same bytes as {given.commit}")
    sys.exit(1 if different else 0)


if __name__ == "__main__":
    main()
