"""Seeded documents, and the answers that plain Python sets give for them."""

import json
import random
import unicodedata
from collections import Counter
from contextlib import contextmanager
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from lsh_cli.core.runtime import Resources, Runtime
from lsh_cli.kinds.choosing import choices_of, resolve
from lsh_cli.options.table import Options

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_corpus"

_UNSPACED = (
    (0x0E00, 0x0EFF), (0x1000, 0x109F), (0x1780, 0x17FF), (0x3040, 0x30FF),
    (0x3400, 0x4DBF), (0x4E00, 0x9FFF), (0xF900, 0xFAFF), (0x20000, 0x323AF),
)  # fmt: skip


class Result(NamedTuple):
    code: int
    stdout: bytes
    err: str

    @property
    def out(self):
        return self.stdout.decode(errors="surrogateescape")

    @property
    def rows(self):
        return [tuple(line.split("\t")) for line in self.out.split("\n")[:-1]]

    @property
    def pairs(self):
        return {row[1:] for row in self.rows}


@contextmanager
def opened(values):
    """The first two arguments of a job."""
    options = Options(values)
    with Runtime(options.fill(Resources)) as runtime:
        yield options, runtime


def settings_of(options):
    return resolve(choices_of(options))


def words(text):
    kept = "".join(c for c in text if unicodedata.category(c) != "Cf")
    found = [""]
    for c in unicodedata.normalize("NFKC", kept).casefold():
        if c != "_" and unicodedata.category(c)[0] not in "LMN":
            found.append("")
        elif any(low <= ord(c) <= high for low, high in _UNSPACED):
            found += [c, ""]
        else:
            found[-1] += c
    return [word for word in found if word]


def shingles(text, unit="word", k=5):
    """Each shingle and its count, in order of first use."""
    if unit == "line":
        tokens = [tuple(w) for line in text.replace("\r", "\n").split("\n") if (w := words(line))]
    else:
        tokens = words(text) if unit == "word" else " ".join(words(text))
    count = max(1, len(tokens) - k + 1) if tokens else 0
    return Counter(tuple(tokens[i : i + k]) for i in range(count))


def score(a, b, measure="jaccard"):
    """An exact fraction; for the cosine, its square."""
    shared = a.keys() & b.keys()
    if not shared:
        return Fraction(0)
    if measure == "cosine":
        norm_a, norm_b = (sum(n * n for n in counts.values()) for counts in (a, b))
        return Fraction(sum(a[s] * b[s] for s in shared) ** 2, norm_a * norm_b)
    whole = min(len(a), len(b)) if measure == "containment" else len(a.keys() | b.keys())
    return Fraction(len(shared), whole)


def true_rows(texts, threshold="0.8", unit="word", k=5, measure="jaccard"):
    """What `pairs` must print for a dict of id to text."""
    sets = {name: shingles(text, unit, k) for name, text in texts.items()}
    power = 2 if measure == "cosine" else 1
    scored = [(score(sets[a], sets[b], measure), a, b) for a, b in combinations(sorted(sets), 2)]
    found = sorted((-s, a, b) for s, a, b in scored if s and s >= Fraction(threshold) ** power)
    return [(f"{float(-s) ** (1 / power):.6f}", a, b) for s, a, b in found]


def prose(seed, length=120, vocabulary=50_000):
    rng = random.Random(f"prose {seed}")
    return " ".join(f"w{rng.randrange(vocabulary)}" for _ in range(length))


def edited(text, changes, seed=0):
    rng, parts = random.Random(f"edit {seed}"), text.split()
    for _ in range(changes):
        parts[rng.randrange(len(parts))] = f"x{rng.randrange(10**9)}"
    return " ".join(parts)


def families(count=20, seed=0):
    """A dict of id to text: originals of many lengths, with exact, edited and partial copies."""
    rng, texts = random.Random(seed), {}
    for family in range(count):
        text = prose(f"{seed} {family}", rng.choice([3, 12, 60, 150, 400]), 300)
        texts[f"f{family}"] = text
        for copy in range(rng.randrange(5)):
            kept = text[: rng.choice([None, None, len(text) // 2])]
            texts[f"f{family}c{copy}"] = edited(kept, rng.choice([0, 1, 2, 4, 9]), rng.random())
    return texts


def write_jsonl(path, texts):
    items = texts.items() if isinstance(texts, dict) else texts
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(json.dumps({"id": i, "text": t}) + "\n" for i, t in items))
    return path


def write_files(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return folder
