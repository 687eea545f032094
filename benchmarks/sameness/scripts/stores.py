"""The life of an index and of a signature file."""

from __future__ import annotations

from benchmarks.sameness.scripts.lines import Scripts, each_run, runs

_READERS = (
    *("pairs X", "query X notes/b.txt", "compare X notes/a.txt", "repeats X", "plagiarism X"),
    *("groups X", "dedup X", "dedup X -o kept/", "dedup X --delete -n", "shingle X", "info X"),
    *("decontaminate X --against data/tests.jsonl", "evaluate X", "sign X -o again.npy"),
    *("index X -o j", "index X -o j --prune", "pairs X --identical", "pairs X -k 3"),
    *("pairs X --measure cosine", "pairs X --passages", "pairs X --max-share 0.5 --no-verify"),
    *("pairs X --base notes/c.txt", "pairs data/a.jsonl --against X", "pairs X --new -t 0.4"),
)


def scripts() -> Scripts:
    for command, target in (("index", "i"), ("sign", "s.npy")):
        made = f"lsh-cli {command} notes data/b.jsonl -o {target} -v --stats stats.json\n"
        yield f"stores/{command}", made + runs("", (run.replace("X", target) for run in _READERS))
        yield (
            f"stores/{command}/changed-sources",
            made
            + "echo more >> notes/a.txt; rm notes/c.txt\n"
            + each_run("", f"pairs {target} --passages | dedup {target} --move-to q"),
        )
    yield (
        "stores/updates",
        """
        lsh-cli index notes data/a.jsonl -o i; lsh-cli index notes -o i
        echo more >> notes/a.txt; rm notes/c.txt; cp notes/d.txt notes/new.txt; sleep 0.05
        lsh-cli index notes -o i -v; lsh-cli pairs i --new; lsh-cli index notes -o i --prune
        lsh-cli remove i r10 notes/d.txt -v --stats stats.json; lsh-cli remove i nothing
        lsh-cli index data/b.jsonl -o i; lsh-cli info i --check; lsh-cli pairs i
        rm -r notes/*; lsh-cli index notes -o i --prune; lsh-cli index notes -o i --prune --force
        lsh-cli index short -o i -k 2; lsh-cli index short -o i -t 0.5 --wait 1; lsh-cli info i
        """,
    )
    # An index names a stream at random, so this one's files are not compared.
    yield "stores/stream", "lsh-cli index - -o i < data/b.jsonl; lsh-cli pairs i; rm -r i"
    yield (
        "stores/mismatched",
        """
        lsh-cli index notes -o i; lsh-cli index short -o j -k 2; lsh-cli index short -o k -t 0.5
        lsh-cli pairs i j; lsh-cli pairs i k; lsh-cli pairs notes -o i/out.tsv
        lsh-cli index short -o notes; lsh-cli dedup notes --move-to i
        lsh-cli index embeddings/a.npy --vectors --radius 1 -o v
        lsh-cli repeats v; lsh-cli decontaminate v --against short; lsh-cli query v --text a
        lsh-cli plagiarism v; lsh-cli pairs v i
        """,
    )
    for name, damage in {
        "cut": "echo short > i/00000001-0.segment; echo short > s.npy",
        "missing": "rm i/*.segment s.json",
        "unfinished": "rm i/lsh-index.json; echo '{' > s.json",
        "edited": 'sed -i.old \'s/"k": 5/"k": 4/\' i/lsh-index.json s.json',
        "newer": 'sed -i.old \'s/"version":1/"version":9/\' i/lsh-index.json s.json',
    }.items():
        yield (
            f"stores/damaged/{name}",
            f"lsh-cli index short -o i; lsh-cli sign short -o s.npy\n{damage}\n"
            + each_run("", "info i --check | pairs i | pairs s.npy"),
        )
