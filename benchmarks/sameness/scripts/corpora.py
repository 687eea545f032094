"""The main uses on the sample corpus, and on the large corpora if they are given."""

from __future__ import annotations

import shlex
from pathlib import Path

from benchmarks.sameness.scripts.lines import Scripts

# $C is the corpus, and $Q is a file to ask it about.
_EVERY_COMMAND = [
    "lsh-cli pairs $C --cluster local",
    "lsh-cli pairs $C -v --stats stats.json",
    "lsh-cli pairs $C -t 0.5 --format jsonl --fail-on-match",
    "lsh-cli pairs $C --exact --format csv --memory 100M",
    "lsh-cli pairs $C --no-verify --format jsonl",
    "lsh-cli pairs $C -t 0.95 --report r.html --report r.sarif --report r.json --report r.md",
    "lsh-cli query $C $Q -t 0 --top 3 --format table",
    "lsh-cli compare $Q $Q",
    "lsh-cli groups $C --keep shortest --format jsonl; lsh-cli groups $C --connected",
    "lsh-cli dedup $C --stats stats.json; lsh-cli dedup $C -o kept/ --removed removed.csv",
    "lsh-cli sign $C -o s.npy; lsh-cli pairs s.npy; lsh-cli index s.npy -o i; lsh-cli info i",
    "lsh-cli index $C -o i; lsh-cli index $C -o i --prune --stats stats.json; lsh-cli pairs i --new"
    "; lsh-cli query i $Q -t 0.3; lsh-cli info i --check; lsh-cli groups i",
    "lsh-cli shingle $Q -k 3",
    "lsh-cli evaluate $C --sample 200 --format tsv",
]


def scripts(large: Path | None) -> Scripts:
    corpora = [("corpus", "corpus/inbox/tides-edited.txt")]
    if large:
        tree = large.resolve() / "linux" / "arch"
        query = str(tree / "x86" / "kernel" / "tsc.c")
        corpora += [(str(large.resolve() / "arch.jsonl"), query), (str(tree), query)]
    for corpus, query in corpora:
        names = f"C={shlex.quote(corpus)} Q={shlex.quote(query)}"
        for number, script in enumerate(_EVERY_COMMAND, 1):
            yield f"corpora/{Path(corpus).name}/{number}", f"{names}\n{script}"
