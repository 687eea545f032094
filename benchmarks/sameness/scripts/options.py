"""The options that the other scripts leave out, and the hooks of pre-commit."""

from __future__ import annotations

from benchmarks.sameness.scripts.lines import Scripts, each_run

_ENDINGS = {
    "pairs corpus --no-verify -v": """--scheme minmax | --scheme oph | --densify rotation | --bits 1
        | --bits 2 | --bits 4 | --bits 8 | --bits 16 | --hashes 64 --seed 7 | --bands 2 --rows 30
        | --recall 0.5 | --measure cosine""",
    "pairs corpus": """--preset short | --preset prose --passages | --preset code | --preset dna
        | -t 0 --min-shared 5 | -t 60% --symbols -k 2 | --max-share 0.05 -t 0.3 | --recall 1
        | --exclude '*.md' --include '*/t*' | --min-size 850 -v | --max-size 850 | -j 1 --tmp-dir .
        | --measure cosine -t 0.6 --passages | --memory 64M | --include none --allow-empty""",
    "pairs corpus/inbox": """--against corpus/science --passages -t 0.3
        | --against corpus --only-against --preset prose --passages --format table""",
    "pairs oddities -v": """--hidden | --vcs --hidden | --no-ignore | --lookalikes | --max-depth 400
        | --encoding latin-1 | --input-format text""",
    "pairs usual/a.html usual/a.docx usual/a.xlsx": "--max-elements 5 | --max-depth 2",
    "pairs --files-from -": "< <(ls notes/*.txt) | < <(printf 'notes/a.txt\\0notes/b.txt\\0')",
    "pairs programs": "--language python | --language prose | --preset code --format table",
    "query corpus": """--text 'the tide' --text 'a lock' -k 2 --measure containment
        | - < corpus/inbox/bread.md | corpus/inbox --top 1 -t 0 | corpus/inbox --exact --passages
        | corpus/inbox --base corpus/science/tides.txt | corpus/inbox --no-verify""",
    "compare": """corpus/science corpus/inbox --base corpus/science/tides.txt --format jsonl
        | homework/submissions/student-[13] --preset code -o c.html | notes/a.txt - < notes/b.txt
        | programs/[ab].py --diff --unit token | notes/a.txt notes/empty.txt""",
    "groups homework/submissions --submissions --preset code": """--max-share 0.5 | --connected
        | --base homework/starter.py""",
    "repeats programs": """--renamed | --min-length 10 | --max-repeated 5% | --max-repeated 1
        | --language prose | --against homework | --against homework --only-against""",
    "plagiarism": """school/class --base school/question.txt --count-quotes --all
        | school/class --anonymous --report anonymous.html | school/canvas.zip --format table
        | school/moodle.zip --report moodle.html | data/a.jsonl | programs --language python --all
        | school/class --against school/reading --only-against""",
    "decontaminate data/a.jsonl --against": """data/questions.csv --against-field question
        | data/tests.jsonl -t 0.9 -k 4 --lookalikes --symbols --passages | data/tests.jsonl -o -
        | data/tests.jsonl -o clean.jsonl -n | data/questions.csv | short""",
    "shingle": "programs --language c | oddities --symbols --lookalikes | corpus/world -k 2",
    "tune": """-t 0.7 --recall 0.9 | --bands 20 --rows 5 --bands 10 --rows 10 | --weights 1,9
        | --weights 1 9 | --radius 2 -o c.svg | --preset prose | --bits 1 --documents 1000
        | --scheme oph --hashes 64 --format table | -t 0.05""",
    "evaluate corpus": "--sample 5 | --preset prose --format table | --bands 4 --rows 8",
}


def scripts() -> Scripts:
    for number, (start, endings) in enumerate(_ENDINGS.items(), 1):
        yield f"options/{start.split()[0]}/{number}", each_run(start, endings)
    yield "options/cluster", "lsh-cli index notes -o i --cluster local --work-dir w; rm -r w"
    repository = "cd programs; trap 'rm -rf .git' EXIT\n"
    repository += "git init -q; git add .; git commit -qm first; cp a.py new.py\n"
    yield (
        "options/changed-since",
        repository + each_run("repeats . --changed-since", "HEAD | nothing | HEAD --format sarif"),
    )
    yield (
        "options/pre-commit",
        repository
        + "cp a.c ./-odd.c; echo alone > alone.txt; git add .; cp a.js untracked.js\n"
        + each_run(
            "pre-commit",
            """| pairs | --help | query | query new.py -odd.c | query --unit token -t 0.5 new.py
            | query alone.txt | query a.js | repeats new.py | repeats --renamed -odd.c
            | repeats alone.txt | repeats -h""",
        ),
    )
