"""--semantic: agreement with people, speed, translated copies, and the search of real vectors.

    python -m benchmarks.meaning DATA LINUX MULTILINGUAL PEER_PYTHON [PART...]

DATA holds pan13, which benchmarks/plagiarism.py describes, and stsb. That is the development split
of the STS Benchmark by Daniel Cer and colleagues, with translations by Philip May, as en.csv and
de.csv from github.com/PhilipMay/stsb-multi-mt. LINUX is the source tree. MULTILINGUAL is
paraphrase-multilingual-MiniLM-L12-v2, from tools/export_model.py. PEER_PYTHON has
sentence-transformers, which needs other versions of some packages than lsh-cli does.
"""

from __future__ import annotations

import argparse
import csv
import random
import re
import tempfile
import time
from pathlib import Path

import numpy as np

import lsh_cli
from benchmarks.corpora import read_records
from benchmarks.timing import LSH, best_of, measure, table
from lsh_cli.core.machine import usable_cores
from lsh_cli.kinds.meaning.files import find_model
from lsh_cli.kinds.meaning.model import Model
from lsh_cli.kinds.registry import DEFAULT_MODEL


def _model(name: str) -> Model:
    return Model(find_model(name, print), usable_cores())


def _stsb(data: Path, language: str) -> tuple[list[str], list[str], np.ndarray]:
    with (data / "stsb" / f"{language}.csv").open(encoding="utf-8") as file:
        firsts, seconds, ratings = zip(*csv.reader(file), strict=True)
    return list(firsts), list(seconds), np.array(ratings, float)


def _ranks(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / 2


def agreement(arguments: argparse.Namespace, work: Path) -> None:
    """People rate 4 or more what is mostly the same, and less than 3 what is not."""
    firsts, seconds, ratings = _stsb(arguments.data, "en")
    default, multilingual = _model(DEFAULT_MODEL), _model(arguments.multilingual)
    cases = {
        "default, English": (default, seconds),
        "multilingual, English": (multilingual, seconds),
        "multilingual, English and German": (multilingual, _stsb(arguments.data, "de")[1]),
    }
    cosines = {
        name: (model.embed(firsts) * model.embed(others)).sum(axis=1)
        for name, (model, others) in cases.items()
    }
    spearman = {name: np.corrcoef(_ranks(c), _ranks(ratings))[0, 1] for name, c in cosines.items()}
    table(["model", "Spearman"], ([name, f"{value:.3f}"] for name, value in spearman.items()))
    rows = []
    for threshold in (0.7, 0.75, 0.8, 0.85, 0.9, 0.95):
        found = cosines["default, English"] >= threshold
        shares = found[ratings >= 4].mean(), (ratings[found] < 3).mean()
        rows.append([threshold, *(f"{share:.1%}" for share in shares)])
    table(["threshold", "of the same, found", "of those found, not the same"], rows)


def _sentences(data: Path, count: int) -> list[str]:
    records = read_records(data / "pan13/documents.jsonl.xz")
    parts = (re.split(r"(?<=[.!?])\s", record["text"]) for record in records)
    found = {" ".join(one.split()) for some in parts for one in some}
    fitting = sorted(one for one in found if 30 < len(one) < 150 and one.isprintable())
    return random.Random(1).sample(fitting, count)


def speed(arguments: argparse.Namespace, work: Path) -> None:
    texts, model = _sentences(arguments.data, 3000), _model(DEFAULT_MODEL)
    (work / "lines").write_text("\n".join(texts), "utf-8")
    script = Path(__file__).with_name("peer_embeddings.py")
    peer = measure([arguments.peer_python, script, work / "lines", work / "peer.npy"])
    began = time.perf_counter()
    vectors, seconds = model.embed(texts), time.perf_counter() - began
    whole = measure([*LSH, "pairs", work / "lines", "--lines", "--semantic"]).seconds
    rows = [
        ["lsh-cli", f"{seconds:.1f} s", f"{whole:.1f} s"],
        ["sentence-transformers", f"{float(peer.stdout):.1f} s", f"{peer.seconds:.1f} s"],
    ]
    table(["3,000 sentences", "embedding", "whole process"], rows)
    print(f"Least cosine with the peer: {(vectors * np.load(work / 'peer.npy')).sum(1).min():.6f}")


def search(arguments: argparse.Namespace, work: Path) -> None:
    np.save(work / "real.npy", _model(DEFAULT_MODEL).embed(_sentences(arguments.data, 50_000)))
    rows = []
    for threshold in ("0.9", "0.95", "0.98"):
        command = [*LSH, "pairs", work / "real.npy", "--vectors", "-t", threshold]
        usual, exact = best_of(3, {"usual": command, "exact": [*command, "--exact"]}).values()
        pairs = (len(timing.stdout.splitlines()) for timing in (usual, exact))
        rows.append([threshold, f"{usual.seconds:.1f} s", f"{exact.seconds:.1f} s", *pairs])
    table(["50,000 sentence vectors", "time", "--exact", "pairs", "--exact"], rows)


def translations(arguments: argparse.Namespace, work: Path) -> None:
    """The translated pages of over 2,000 bytes, against the originals of them all."""
    pages, translated = arguments.linux / "Documentation", {}
    for language in ("it_IT", "zh_CN"):
        folder = pages / "translations" / language
        names = [path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*.rst"))]
        names = [n for n in names if (pages / n).is_file() and not n.endswith("index.rst")]
        names = [n for n in names if (folder / n).stat().st_size > 2000]
        for name in names:
            translated[f"{language}/{name}"] = (folder / name).read_text("utf-8")
    originals = {name[6:]: (pages / name[6:]).read_text("utf-8") for name in translated}
    rows = []
    for way, options in {
        "words": {},
        "--semantic": {"semantic": True, "model": arguments.multilingual},
    }.items():
        found = lsh_cli.find_plagiarism(
            translated, against=originals, only_against=True, all_pairs=True, **options
        )
        firsts = {pair.a: pair.b for pair in reversed(found)}
        flagged = [pair.a[6:] == pair.b for pair in found if pair.flagged]
        counts = sum(a[6:] == b for a, b in firsts.items()), sum(flagged)
        alarms = f"{flagged.count(False)} of {len(translated) * (len(originals) - 1):,}"
        rows.append([way, *(f"{count} of {len(translated)}" for count in counts), alarms])
    table(["by", "right source first", "flagged", "false alarms"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (agreement, speed, search, translations)}
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in (
        ("data", Path),
        ("linux", Path),
        ("multilingual", str),
        ("peer_python", str),
    ):
        parser.add_argument(name, type=kind)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        for name in arguments.parts or parts:
            parts[name](arguments, Path(work))


if __name__ == "__main__":
    main()
