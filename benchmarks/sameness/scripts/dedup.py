"""Each action of dedup with each rule, first as a dry run, and restore."""

from __future__ import annotations

from benchmarks.sameness.scripts.lines import Scripts, each_run, runs

_ACTIONS = {
    "plan": "",
    "move": "--move-to q",
    "delete": "--delete",
    "force": "--delete --force",
    "print0": "-0",
    "copy": "-o kept/",
}
_RULES = {
    "plain": "notes --removed removed.tsv --stats stats.json -v",
    "loss": "notes --allow-loss --measure containment --removed removed.jsonl",
    "cautious": "notes --cautious --report plan.html",
    "protect": "notes --protect notes/old --protect '*/b.txt'",
    "against": "notes/old --against notes/c.txt --against notes/d.txt --only-against",
    "records": "notes data/a.jsonl in-html in-zip --archives",
}


def scripts() -> Scripts:
    for action, flags in _ACTIONS.items():
        for rule, arguments in _RULES.items():
            command = f"lsh-cli dedup {arguments} {flags}"
            lines = f"{command} -n; tree . | grep -v stats.json\n{command}\n"
            if action == "move":
                lines += "cat q/lsh-quarantine.jsonl > journal; tree q notes\n"
                lines += "lsh-cli restore q -n; lsh-cli restore q -v --stats restored.json\n"
            yield f"dedup/{action}/{rule}", lines
    rules = ("longest", "shortest", "first", "newest", "oldest")
    yield "dedup/keep", runs("dedup notes --keep", rules)
    for number, flags in enumerate(
        (
            "-o kept.jsonl --removed removed.csv",
            "-o kept.jsonl.gz --keep-by quality",
            "-o kept.jsonl.zst --keep-by -quality",
            "-o kept.jsonl.xz --keep-by id --cautious",
            "-o kept.jsonl.bz2 --protect data/b.jsonl",
            "-o - --cut-repeats 10",
            "-o kept/ --cut-repeats 10 --stats stats.json",
            "-o kept.jsonl --identical",
        ),
        1,
    ):
        yield f"dedup/records/{number}", runs(f"dedup data/[ab].jsonl {flags}", ("-n", ""))
    yield (
        "dedup/streams",
        """
        lsh-cli dedup - -o - < data/a.jsonl
        cat data/lines.txt | lsh-cli dedup - --lines -o - --cut-repeats 10
        lsh-cli dedup notes -o cut/ --cut-repeats 10
        lsh-cli index data/b.jsonl -o i; lsh-cli dedup data/a.jsonl --against i -o kept.jsonl
        lsh-cli dedup notes -t 0.3 --delete
        """,
    )
    yield (
        "dedup/links",
        """
        ln notes/alone.txt notes/hard.txt; ln -s c.txt notes/soft.txt; ln -s gone notes/broken.txt
        ln -s . notes/loop
        lsh-cli pairs notes -v --no-follow; lsh-cli dedup notes -o kept/
        lsh-cli dedup notes --delete -v
        """,
    )
    for name, change in {
        "twice": "cp notes/alone.txt notes/new.txt; lsh-cli dedup notes --move-to q",
        "occupied": "for f in a b 'a (copy)'; do echo other > \"notes/$f.txt\"; done",
        "emptied": "rm -r q/notes",
        "folder-gone": "rm -r notes",
        "damaged": "sed -i.old 2s/a/b/ q/lsh-quarantine.jsonl",
    }.items():
        yield (
            f"dedup/restore/{name}",
            f"lsh-cli dedup notes --move-to q\n{change}\n" + each_run("restore q", "-n | -v |"),
        )
