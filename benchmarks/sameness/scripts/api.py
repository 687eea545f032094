"""Calls of the Python API."""

from __future__ import annotations

import shlex

from benchmarks.sameness.scripts.lines import Scripts

_CALLS = {
    "names": """
        dir(package), package.__version__
        package.nothing
        Pair._fields, Group._fields, Incomplete.__mro__[1].__name__
    """,
    "find_pairs": """
        find_pairs("notes")
        find_pairs([Path("notes/a.txt")], against="notes/old", only_against=True, threshold=0)
        find_pairs(texts, threshold="50%", measure="containment", memory="100M")
        find_pairs(records, unit="char", k=np.int64(4))
        find_pairs(pa.Table.from_pylist(records), no_verify=True)
        find_pairs("embeddings/a.npy", vectors=True)
        find_pairs("damaged", include=["*.jsonl", "*.csv"])
        find_pairs("short", semantic=True)
        find_pairs("some words")
        find_pairs(["notes", ("a", "b")])
        find_pairs([])
        find_pairs(texts, nothing=1)
        find_pairs(texts, unit="x")
        find_pairs(texts, preset="x")
        find_pairs(texts, scheme="hyperplane")
        find_pairs(texts, vectors=True)
    """,
    "find_groups": """
        find_groups("notes", keep="shortest", protect="notes/old")
        find_groups("notes", binaries=True, cautious=True)
        find_groups(texts, connected=True)
        find_groups(records, keep_by="-quality", against="data/b.jsonl")
        find_groups(texts, keep="x")
        find_groups(texts, no_verify=True)
    """,
    "rows_to_keep": """
        rows_to_keep(records)
        rows_to_keep(pa.Table.from_pylist(records), keep_by="quality")
        rows_to_keep(pa.array(list(texts.values())), identical=True)
        rows_to_keep(texts, against="data/b.jsonl", only_against=True)
        rows_to_keep("notes")
    """,
    "find_leaks": """
        find_leaks(texts, against="data/tests.jsonl")
        find_leaks("data/a.jsonl", against="data/questions.csv", against_field="question", k=4)
        find_leaks(texts, against=[])
        find_leaks(texts, against="short", unit="char")
    """,
    "find_repeats": """
        find_repeats("programs", renamed=True)
        find_repeats(texts, min_length=20, against="notes")
        find_repeats(texts, submissions=True)
        find_repeats(texts, k=3)
        find_repeats(texts, min_length=1.5)
    """,
    "find_plagiarism": """
        find_plagiarism("school/canvas.zip", base="school/question.txt", against="school/reading")
        find_plagiarism("school/class", anonymous=True)
        find_plagiarism("homework/submissions", all_pairs=True)
        find_plagiarism(texts, count_quotes=True)
        find_plagiarism(texts, threshold=0.5)
    """,
    "Index": """
        Index("i").info()
        Index("i", k=3).update("notes")
        Index("i").update(texts)
        Index("i").pairs(new=True)
        Index("i").query({"q": texts["r11"]}, top=2)
        Index("i").query(texts, identical=True)
        Index("i").remove(["r10", "notes/a.txt"])
        Index("i").remove("nothing")
        Index("i").update("notes", prune=True)
        Index("i").update("notes", base="notes/a.txt")
        Index("i", k=4).pairs()
        Index("i").info(check=True)
    """,
}


def scripts() -> Scripts:
    for name, calls in _CALLS.items():
        expressions = shlex.join(line.strip() for line in calls.strip().splitlines())
        yield f"api/{name}", f"api {expressions}  # with the records of data/a.jsonl"
