"""Each output format and report of each command."""

from __future__ import annotations

from benchmarks.sameness.scripts.lines import Scripts, each_run, runs

_FORMATS = ("text", "table", "tsv", "csv", "jsonl", "html", "sarif", "gitlab", "markdown")
_PLAN_REPORTS = ("html", "jsonl", "csv", "tsv", "txt")
_FINDINGS = {
    "pairs": "pairs notes oddities",
    "pairs-passages": "pairs homework/submissions --submissions --preset code --passages",
    "query": "query notes notes/b.txt data/a.jsonl",
    "compare": "compare notes/e.txt notes/old/e.txt",
    "compare-diff": "compare notes/d.txt notes/old/d.txt --diff",
    "repeats": "repeats programs notes",
    "plagiarism": "plagiarism school/class --against school/reading",
    "plagiarism-code": "plagiarism homework/submissions --base homework/starter.py --all",
    "decontaminate": "decontaminate data/a.jsonl --against data/tests.jsonl",
}
_PLANS = {"groups": "groups notes", "dedup": "dedup notes data/a.jsonl"}
_OTHERS = {
    "info": "info i",
    "shingle": "shingle short",
    "tune": "tune --documents 1000000",
    "evaluate": "evaluate notes",
}


def scripts() -> Scripts:
    for name, command in (_FINDINGS | _PLANS | _OTHERS).items():
        lines = "lsh-cli index notes -o i\n" if name == "info" else ""
        lines += runs(f"{command} --format", _FORMATS)
        lines += f"ON_TERMINAL=1 lsh-cli {command}\n"
        if name in _OTHERS:
            lines += runs(f"{command} -o", ("o.csv", "o.jsonl", "o.svg"))
        else:
            suffixes = _PLAN_REPORTS
            if name in _FINDINGS:
                suffixes = ("html", "jsonl", "csv", "tsv", "sarif", "json", "md")
            reports = " ".join(f"--report r.{suffix}" for suffix in suffixes)
            lines += each_run(
                command, f"{reports} -v --stats stats.json | -q --fail-on-match | -o o.jsonl"
            )
        if name in _FINDINGS:
            lines += f"lsh-cli {command} --baseline r.jsonl --fail-on-match --stats -\n"
        yield f"outputs/{name}", lines
    nothing = "--report r.html --report r.sarif --report r.json --report r.md --format table"
    yield (
        "outputs/nothing-found",
        "".join(
            f"lsh-cli {name} notes/a.txt notes/alone.txt {nothing.replace(' r.', f' {name}.')}\n"
            for name in ("pairs", "query", "compare", "repeats", "plagiarism")
        ),
    )
    yield (
        "outputs/destinations",
        each_run("pairs notes -o", "o.csv | o.html | o.tsv.gz | o.ndjson | - | /dev/null")
        + "NO_COLOR=1 COLUMNS=50 ON_TERMINAL=1 lsh-cli compare notes/a.txt notes/b.txt",
    )
