"""The folders that scripts start with. Each is seeded, or comes from a release."""

from __future__ import annotations

import random
import re
from collections.abc import Sequence

import numpy as np

from benchmarks import earlier
from benchmarks.sameness import encoders
from benchmarks.sameness.encoders import COMPRESSORS, TABLES, Records
from benchmarks.sameness.script import Files

RELEASE = "90fed04"  # 1.1.0

_OTHER_SUFFIXES = {
    "txt": "md TXT",
    "pdf": "PDF",
    "docx": "docm dotx doc xlsb",
    "doc": "dot docx",
    "pptx": "pptm ppsx potx",
    "xlsx": "xlsm xltx",
    "xls": "xlt",
    "odt": "ott",
    "html": "htm xhtml doc",
    "jsonl": "ndjson jsonlines json",
    "json": "jsonl",
    "tsv": "tab",
    "parquet": "pq",
    "arrow": "arrows feather ipc",
    "mbox": "mbx",
    "warc": "wet",
    "jsonl.gz": "jsonl.bgz",
    "jsonl.zst": "jsonl.zstd",
    "tar.gz": "tgz",
    "tar.bz2": "tbz tbz2",
    "tar.xz": "txz",
    "tar.zst": "tzst",
}


def folders() -> dict[str, Files]:
    """By name. `in-SUFFIX` has the files a and b, which are alike, and `copy`, which equals a."""
    corpus = earlier.files_in(RELEASE, "sample_corpus")
    essays = earlier.files_in(RELEASE, "tests/read/essay")
    office = earlier.files_in(RELEASE, "tests/read/office")
    prose = [
        data.decode()
        for path, data in sorted(corpus.items())
        if path.startswith(("science", "history", "kitchen"))
    ]
    records = _records(prose, 1), _records(prose, 2)
    formats = _documents(essays, office) | _collections(*records) | _archives(prose)
    usual = {suffix: first for suffix, (first, _) in formats.items()}
    return {
        "corpus": corpus,
        "homework": _under("homework/", corpus),
        "notes": _notes(prose),
        "school": _school(prose),
        "programs": _programs(corpus),
        "genes": _genes(),
        "data": _data(*records),
        "short": _short(),
        "embeddings": _embeddings(),
        "office": essays | office,
        "oddities": _oddities(prose[0]),
        "usual": {f"a.{suffix}": data for suffix, data in usual.items()},
        "renamed": _renamed(usual),
        "damaged": _damaged(usual),
        "fieldless": _fieldless(records[0]),
        **{
            f"in-{suffix.replace('.', '-')}": {f"a.{suffix}": a, f"b.{suffix}": b}
            | {f"copy.{suffix}": a}
            for suffix, (a, b) in formats.items()
        },
    }


def _under(prefix: str, files: Files) -> Files:
    return {path[len(prefix) :]: data for path, data in files.items() if path.startswith(prefix)}


def _encoded(texts: dict[str, str]) -> Files:
    return {path: text.encode() for path, text in texts.items()}


def _edited(text: str, word: str = "indeed") -> str:
    words = text.split(" ")
    words.insert(len(words) // 2, word)
    return " ".join(words)


def _records(prose: Sequence[str], seed: int) -> Records:
    chance = random.Random(seed)
    texts = [" ".join(text.split()) for text in prose[3 * seed - 3 : 3 * seed + 2]]
    texts += [texts[0], _edited(texts[1]), _edited(texts[3], "not"), texts[2][:300] + texts[4]]
    return [
        {"id": f"r{seed}{number}", "text": text, "quality": chance.randrange(100)}
        for number, text in enumerate(texts)
    ]


def _documents(essays: Files, office: Files) -> dict[str, tuple[bytes, bytes]]:
    text = essays["essay.txt"].decode()
    pairs = {"txt": (text.encode(), _edited(text).encode())}
    for suffix in ("pdf", "docx", "doc", "odt", "rtf"):
        pairs[suffix] = essays[f"essay.{suffix}"], office[f"features.{suffix}"]
    for name in ("essay.epub", "slides.pptx", "slides.odp", "sheet.xlsx", "sheet.xls", "sheet.ods"):
        data = (essays | office)[name]
        pairs[name.partition(".")[2]] = data, data + bytes(512)  # the same text in other bytes
    for suffix, encode in (
        ("html", encoders.html),
        ("ipynb", encoders.notebook),
        ("eml", encoders.eml),
        ("msg", encoders.msg),
    ):
        pairs[suffix] = encode(text), encode(_edited(text))
    return pairs


def _collections(first: Records, second: Records) -> dict[str, tuple[bytes, bytes]]:
    writers = TABLES | {"mbox": encoders.mbox, "warc": encoders.warc}
    pairs = {suffix: (encode(first), encode(second)) for suffix, encode in writers.items()}
    for suffix, compress in COMPRESSORS.items():
        pairs[f"jsonl.{suffix}"] = compress(pairs["jsonl"][0]), compress(pairs["jsonl"][1])
    return pairs


def _archives(prose: Sequence[str]) -> dict[str, tuple[bytes, bytes]]:
    first = _encoded({"x.txt": prose[0], "y/x.txt": _edited(prose[0]), "z.md": prose[1]})
    second = _encoded({"x.txt": prose[1], "w.txt": prose[2]}) | {"in.zip": encoders.zipped(first)}
    pairs = {"zip": (encoders.zipped(first), encoders.zipped(second))}
    a, b = pairs["tar"] = encoders.tarred(first), encoders.tarred(second)
    return pairs | {f"tar.{suffix}": (pack(a), pack(b)) for suffix, pack in COMPRESSORS.items()}


def _renamed(usual: Files) -> Files:
    files = {f"{suffix.replace('.', '-')}-bare": data for suffix, data in usual.items()}
    for suffix, others in _OTHER_SUFFIXES.items():
        stem = suffix.replace(".", "-")
        files |= {f"{stem}.{other}": usual[suffix] for other in others.split()}
    for suffix in ("txt", "pdf", "docx", "html", "json", "csv", "parquet", "mbox", "warc"):
        files[f"packed.{suffix}.gz"] = COMPRESSORS["gz"](usual[suffix])
    return files


def _damaged(usual: Files) -> Files:
    chance, files = random.Random(3), {}
    for suffix, data in usual.items():
        third = len(data.rstrip(b"\0")) // 3
        files[f"cut.{suffix}"] = data[: 2 * third]
        files[f"noisy.{suffix}"] = data[:third] + chance.randbytes(third) + data[2 * third :]
        files[f"empty.{suffix}"] = b""
    return files


def _fieldless(records: Records) -> Files:
    others = [{"key": record["id"], "body": record["text"]} for record in records]
    return {f"a.{suffix}": encode(others) for suffix, encode in TABLES.items()}


def _notes(prose: Sequence[str]) -> Files:
    blob = b"\x89PNG\r\n\x1a\n" + random.Random(4).randbytes(900)
    texts = {
        "a.txt": prose[0],
        "a (copy).txt": prose[0],
        "b.txt": _edited(prose[0]),
        "c.txt": prose[1],
        "old/c.txt": _edited(prose[1], "not"),
        "old/d.txt": prose[2] + "It cost 120 pounds.\n",
        "d.txt": prose[2] + "It cost 450 pounds.\n",
        "e.txt": prose[3],
        "old/e.txt": prose[3] + prose[4][:130],
        "part.txt": prose[3][:400],
        "alone.txt": prose[5],
        "empty.txt": "",
    }
    return _encoded(texts) | {"x.png": blob, "old/x.png": blob}


def _school(prose: Sequence[str]) -> Files:
    question = "Describe in your own words one process that you have read about this term.\n\n"
    names = "ada ben cleo dan eve finn gus hana ivy jon".split()  # noqa: SIM905
    essays = dict(zip(names, prose, strict=False))
    essays["ben"] += _edited(prose[0])
    essays["dan"] += f'As Smith (2020) writes, "{prose[2][:400]}"\n'
    essays["eve"] += prose[11].replace("e", "е")
    files = _encoded({f"{name}/essay.txt": question + text for name, text in essays.items()})
    files["kim/scan.png"] = b"\x89PNG\r\n\x1a\n" + bytes(99)
    canvas = {
        f"{name}_{1000 + number}_{5000 + number}_essay.txt": essays[name].encode()
        for number, name in enumerate(names)
    }
    moodle = {
        f"{name.title()} Smith_{70 + number}_assignsubmission_file_/essay.txt": text.encode()
        for number, (name, text) in enumerate(essays.items())
    }
    return {f"class/{path}": data for path, data in files.items()} | {
        "question.txt": question.encode(),
        "reading/book.txt": prose[11].encode(),
        "canvas.zip": encoders.zipped(canvas),
        "moodle.zip": encoders.zipped(moodle),
    }


def _programs(corpus: Files) -> Files:
    python = corpus["homework/submissions/student-1/words.py"].decode()
    c = earlier.files_in(RELEASE, "lsh_cli/kernel/c")["overlap.c"].decode()
    script = earlier.files_in(RELEASE, "lsh_cli/report/templates")["report.js"].decode()[:1500]
    return _encoded(
        {
            "a.py": python,
            "b.py": f"# A copy.\n{python}\nprint(1)\n",
            "other_names.py": re.sub(r"\b(word|text|counts)\b", r"my_\1", python),
            "a.c": c,
            "lib/b.c": c + "int more(void) { return 2; }\n",
            "a.js": script,
            "lib/a.ts": script,
            "lib/made.py": "# Code generated by a tool. DO NOT EDIT.\n" + python,
        }
    )


def _genes() -> Files:
    chance = random.Random(5)
    one, two = ("".join(chance.choices("ACGT", k=600)) for _ in range(2))
    changed = one[:300] + "N" + one[301:]
    reverse = one[::-1].translate(str.maketrans("ACGT", "TGCA"))
    reads = enumerate((one, reverse, two))
    return _encoded(
        {
            "a.fasta": f">one first\n{one[:70]}\n{one[70:]}\n>two\n{two}\n>again\n{changed}\n",
            "b.fa": f">changed\n{changed.lower()}\n>second\n{two}\n",
            "a.fastq": "".join(f"@r{n}\n{read}\n+\n{'I' * 600}\n" for n, read in reads),
            "cut.fq": f"@r\n{one}\n+\nII",
            "plain.txt": one,
        }
    )


def _data(first: Records, second: Records) -> Files:
    chats = [
        {
            "meta": {"id": record["id"], "title": record["text"][:40]},
            "messages": [
                {"role": "user", "content": record["text"][:200]},
                {"role": "assistant", "content": other["text"][200:]},
            ],
        }
        for record, other in zip(first, second, strict=True)
    ]
    tests = [{"id": f"t{n}", "text": first[n]["text"][100:260]} for n in (0, 2)]
    faulty = b'{"id": 1}\nnot json\n{"id": 2, "text": null}\n\n{"text": 5}\n[1]\n'
    return {
        "a.jsonl": encoders.jsonl(first),
        "b.jsonl": encoders.jsonl(second),
        "tests.jsonl": encoders.jsonl(tests),
        "questions.csv": encoders.delimited([{"question": test["text"]} for test in tests]),
        "chats.jsonl": encoders.jsonl(chats),
        "chats.parquet": encoders.parquet(chats, "zstd"),
        "faulty.jsonl": faulty + encoders.jsonl([*first, first[0]]),
        "wide.jsonl": encoders.jsonl(first).decode().encode("utf-16"),
        "lines.txt": "".join(record["text"] + "\n" for record in first).encode(),
        "stream.arrows": encoders.arrow(first, as_stream=True),
        "texts.wet": encoders.warc(first, extracted=True),
    }


def _short() -> Files:
    return _encoded(
        {
            "a.txt": "How do I reset my password?",
            "b.txt": "How can I reset my password?",
            "c.txt": "When does the shop close on Sundays?",
            "d.txt": "When does the shop close on Sundays?",
        }
    )


def _embeddings() -> Files:
    chance = np.random.default_rng(1)
    matrix = (chance.normal(size=(6, 16)).repeat(3, 0) + chance.normal(0, 0.1, (18, 16))).round(3)
    records = [{"id": f"v{n}", "vector": row} for n, row in enumerate(matrix.tolist())]
    unusual = matrix.copy()
    unusual[0], unusual[1, 0] = 0, np.nan
    matrices = {
        "a": matrix.astype("f4"),
        "b": matrix[::4] + 0.01,
        "half": matrix.astype("f2"),
        "whole": (matrix * 20).astype("i1"),
        "columns": np.asfortranarray(matrix),
        "narrow": matrix[:, :4],
        "flat": matrix[0],
        "complex": matrix.astype(complex),
        "unusual": unusual,
    }
    files = {f"{name}.npy": encoders.npy(values) for name, values in matrices.items()}
    files |= {f"a.{suffix}": encode(records) for suffix, encode in TABLES.items()}
    return files | {
        "a.npy.gz": COMPRESSORS["gz"](files["a.npy"]),
        "cut.npy": files["a.npy"][:500],
        "ragged.jsonl": encoders.jsonl([*records, {"vector": [1]}, {"vector": "a"}, {"id": "x"}]),
        "ids.txt": "".join(f"row-{n}\n" for n in range(len(matrix))).encode(),
    }


def _oddities(text: str) -> Files:
    accents = text + "Déjà vu: à côté de l'hôtel, où l'été s'achève.\n"
    files = {f"{name}.txt": accents.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")}
    names = (".hidden.txt", "ignored.log", ".svn/entry", "tab\there.txt", '<b>&é,".txt', "-a.txt")
    return files | _encoded(
        dict.fromkeys(names, text)
        | {
            ".gitignore": "*.log\n",
            "crlf.txt": text.replace("\n", "\r\n"),
            "lookalike.txt": text.replace("a", "а").replace(" the", " t\u200bhe"),
            "deep.json": '[{"text": "a b", "more": ' + "[" * 300 + "]" * 300 + "}]",
            "blank.txt": " \n",
        }
    )
