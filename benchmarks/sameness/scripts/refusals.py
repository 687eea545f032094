"""Wrong values, and options that do not go together."""

from __future__ import annotations

from benchmarks.sameness.scripts.lines import Scripts, each_run

_ENDINGS = {
    "": """pair | duplicates | short | zzz | pairs missing | info . | info missing | restore short
        | remove short a | remove i | index short | index short -o - | sign short | sign short -o s
        | sign short -o - | evaluate short --sample 0 | shingle short --base short
        | index short -o i --base short | sign short -o s.npy --max-share 0.5
        | plagiarism short --model m | plagiarism short -t 0.5 | plagiarism short --only-against""",
    "pairs short": """-t 2 | -t x | --recall 0 | -k 0 | --bits 3 | --seed -1 | --hashes 0 | -j 0
        | --memory x | --min-shared 0 | --max-share 0 | --work-dir w | --model m | --radius 1
        | --measure euclidean | --densify rotation --scheme minhash | --unit dna --symbols
        | --language python --unit word | --language none | --measure cosine --min-shared 2
        | --measure cosine --bits 8 | --exact --no-verify | --no-verify --measure containment
        | --bands 50 --rows 50 --hashes 8 | --encoding none | --roles '' | --tmp-dir missing""",
    "pairs notes": """--identical -t 0.5 | --identical --archives | --identical --base short
        | --binaries --submissions | --only-against | --new | --per-record | --main-text --raw
        | - --base - | -r | --json | --delete | --column a | --report r.xyz | --baseline missing
        | --baseline notes/a.txt | -o '' | -o missing/o.tsv | -o o.csv --report o.csv | -o short
        | -o notes/a.txt | notes/a.txt -o notes/a.txt | --include none | --files-from missing
        | --report "$(mkdir r.html; echo r.html)" | --no-verify --passages | --text-field no""",
    "pairs short --semantic": """-k 3 | --vectors | --measure jaccard | --binaries | --base short
        | --cluster local""",
    "pairs embeddings/a.npy --vectors": """-k 3 | --radius -1 | --radius 1 -t 0.5 | --lookalikes
        | --measure jaccard | --measure euclidean | --measure cosine --radius 1 | --binaries
        | --max-share 0.5 | --symbols""",
    "query": """short | short --text a --top 0 | - - | short --text a --identical
        | embeddings/a.npy --vectors --text a""",
    "compare": "- - | short/a.txt | short/a.txt missing | short/[ab].txt --diff --format csv",
    "repeats": """short --min-length 0 | short --max-repeated 2 | - --changed-since HEAD
        | short --changed-since HEAD | short -t 0.5""",
    "decontaminate": "short | fieldless --against data/tests.jsonl -o clean/",
    "groups notes": "--connected --against short | --keep-by '' | --report r.sarif",
    "dedup notes": """--cut-repeats 5 | --delete --move-to q | --force | --move-to '' | -o short
        | --removed x.csv --stats x.csv | -o "$(mkdir e; echo e)" --removed e/r.csv | -o kept.jsonl
        | --removed short | --move-to notes/a.txt | --move-to notes/old | -o - | -o notes/a.txt
        | --preset prose --delete | --protect mistyped --delete | --removed notes/a.txt
        | --keep-by quality | --submissions | --unit dna -o k/ --cut-repeats 5""",
    "dedup": """data/a.jsonl --delete | data/a.jsonl -o kept.csv | data/a.jsonl --keep-by none
        | - --keep-by quality < data/a.jsonl | data/a.jsonl data/wide.jsonl -o kept.jsonl
        | data/a.jsonl in-csv -o kept.jsonl | in-zip/a.zip -o kept/ | - --delete < data/lines.txt
        | data/a.jsonl -o data/a.jsonl | fieldless data/a.jsonl -o kept.jsonl
        | /dev/stdin --keep-by quality < <(cat data/a.jsonl)
        | "$(cp short/a.txt standard-input; echo standard-input)" - -o k/ < short/c.txt
        | data/a.jsonl --against short --removed short/a.txt""",
    "tune": """short | --weights x | --weights 1,9 --bands 2 | --weights 0,0 | --documents 0
        | --bands 1 --bands 2 --rows 1 --rows 2 --rows 3""",
}


def scripts() -> Scripts:
    for number, (start, endings) in enumerate(_ENDINGS.items(), 1):
        yield f"refusals/{start.partition(' ')[0] or 'any'}/{number}", each_run(start, endings)
