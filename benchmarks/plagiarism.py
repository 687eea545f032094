"""How well `plagiarism` tells copies from honest work, and how long a large class takes.

    python -m benchmarks.plagiarism DATA [PART...]

DATA holds these folders. benchmarks/quality.py describes short-answers and ir-plag.

pan13: the training corpus of the PAN 2013 text alignment task, by Martin Potthast and colleagues
    (pan.webis.de). documents.jsonl.xz has id and text. pairs.jsonl has suspicious, source, kind and
    cases, each an offset and a length in the suspicious text and then in the source.
soco-java: the Java training set of SOCO 2014, by Enrique Flores and colleagues, from
    github.com/JR-espacial/BERTPlagarismDetectionCNN. programs.jsonl.xz has id and text, and
    copied.txt has two ids on each line.
conplag: ConPlag, by Evgeniy Slobodkin and Alexander Sadovnikov, from
    github.com/Luis-ERP/code-plagarism-detector. programs.jsonl.xz has id, problem and text, and
    labels.csv has problem, a, b and copied.
"""

from __future__ import annotations

import argparse
import csv
import math
import random
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

import lsh_cli
from benchmarks.corpora import read_records
from benchmarks.timing import LSH, measure, table

Box = tuple[int, int, int, int]  # start and end in the suspicious text, and then in the source
Judged = list[tuple[float, bool]]  # the score of each labelled pair, and whether it is a copy
_FLAGGED_FROM = 0.5


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def _folder(parent: Path, texts: dict[str, str]) -> Path:
    folder = Path(tempfile.mkdtemp(dir=parent))
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode())
    return folder


def _scores(*arguments: str | Path) -> dict[frozenset[str], float]:
    output = measure([*LSH, "plagiarism", *arguments, "--all", "--no-config"]).stdout.decode()
    rows = (line.split("\t") for line in output.splitlines())
    return {frozenset((Path(a).name, Path(b).name)): float(score) for score, a, b in rows}


def _judged(scores: dict[frozenset[str], float], labels: Iterable[tuple[str, str, bool]]) -> Judged:
    return [(scores.get(frozenset((a, b)), 0), copied) for a, b, copied in labels]


def _short_answers(data: Path, work: Path) -> Judged:
    folder = data / "short-answers"
    scores = _scores(folder / "answers", "--against", folder / "sources", "--only-against")
    labels = (
        (row["File"], f"orig_task{row['Task']}.txt", row["Category"] != "non")
        for row in _rows(folder / "labels.csv")
        if row["Category"] != "orig"
    )
    return _judged(scores, labels)


def _soco(data: Path, work: Path) -> Judged:
    texts = {one["id"]: one["text"] for one in read_records(data / "soco-java/programs.jsonl.xz")}
    lines = (data / "soco-java/copied.txt").read_text().splitlines()
    copied = {frozenset(line.split()) for line in lines}
    labels = ((a, b, frozenset((a, b)) in copied) for a, b in combinations(texts, 2))
    return _judged(_scores(_folder(work, texts)), labels)


def _conplag(data: Path, work: Path) -> Judged:
    programs, judged = list(read_records(data / "conplag/programs.jsonl.xz")), []
    rows = _rows(data / "conplag/labels.csv")
    for problem in sorted({row["problem"] for row in rows}):
        texts = {one["id"]: one["text"] for one in programs if str(one["problem"]) == problem}
        own = [row for row in rows if row["problem"] == problem]
        labels = ((row["a"], row["b"], row["copied"] == "1") for row in own)
        judged += _judged(_scores(_folder(work, texts)), labels)
    return judged


def _ir_plag_tasks(data: Path) -> Iterator[dict[str, str]]:
    for task in sorted(data.glob("ir-plag/case-*")):
        paths = sorted(task.rglob("*.java"))
        yield {"_".join(p.relative_to(task).parts): p.read_text(errors="replace") for p in paths}


def labelled_pairs(data: Path, work: Path) -> None:
    sets = {
        "short answers": _short_answers,
        "SOCO": _soco,
        "ConPlag": _conplag,
    }
    rows = []
    for name, judge in sets.items():
        scores, copied = map(np.array, zip(*judge(data, work), strict=True))
        auc = (np.sign(scores[copied, None] - scores[~copied]).mean() + 1) / 2
        ranked = copied[np.lexsort((copied, -scores))]  # a tie counts against us
        precision = (ranked.cumsum() / np.arange(1, len(ranked) + 1))[ranked].mean()
        flagged = scores >= _FLAGGED_FROM
        counts = (f"{(flagged & kind).sum():,} of {kind.sum():,}" for kind in (copied, ~copied))
        rows.append([name, f"{auc:.3f}", f"{precision:.3f}", *counts])
    table(["data", "AUC", "average precision", "copies flagged", "honest flagged"], rows)


def _covered(box: Box, others: Sequence[Box]) -> tuple[float, int]:
    """The share of a box's characters in those that meet it, and how many these are."""
    meeting = [
        other
        for other in others
        if all(box[i] < other[i + 1] and other[i] < box[i + 1] for i in (0, 2))
    ]
    masks = [np.zeros(box[i + 1] - box[i], bool) for i in (0, 2)]
    for other in meeting:
        for mask, i in zip(masks, (0, 2), strict=True):
            mask[max(other[i] - box[i], 0) : other[i + 1] - box[i]] = True
    return np.concatenate(masks).mean(), len(meeting)


def _pan_figures(pairs: Sequence[dict[str, Any]], detections: Sequence[list[Box]]) -> list[str]:
    of_cases, of_detections = [], []
    for pair, found in zip(pairs, detections, strict=True):
        cases = [(a, a + length_a, b, b + length_b) for a, length_a, b, length_b in pair["cases"]]
        of_cases += [_covered(case, found) for case in cases]
        of_detections += [_covered(box, cases)[0] for box in found]
    recall, precision = np.mean([share for share, _ in of_cases]), np.mean(of_detections)
    granularity = np.mean([count for _, count in of_cases if count])
    plagdet = 2 * recall * precision / (recall + precision) / math.log2(1 + granularity)
    flagged = (
        np.mean(
            [
                bool(found)
                for one, found in zip(pairs, detections, strict=True)
                if one["kind"] == kind
            ]
        )
        for kind in _KINDS
    )
    return [f"{plagdet:.3f}", *(f"{share:.1%}" for share in flagged)]


_KINDS = ("verbatim", "random", "round-trip", "summary", "none")


def pan(data: Path, work: Path) -> None:
    """Each pair alone, as the contest asks, and then all of them in one run."""
    texts = {one["id"]: one["text"] for one in read_records(data / "pan13/documents.jsonl.xz")}
    pairs = list(read_records(data / "pan13/pairs.jsonl"))

    def detect(some: Sequence[dict[str, Any]]) -> list[list[Box]]:
        suspicious, sources = (
            {pair[side]: texts[pair[side]] for pair in some} for side in ("suspicious", "source")
        )
        found = {
            (pair.a, pair.b): [(a.start, a.end, b.start, b.end) for a, b in pair.passages]
            for pair in lsh_cli.find_plagiarism(suspicious, against=sources, only_against=True)
        }
        return [found.get((pair["suspicious"], pair["source"]), []) for pair in some]

    rows = [
        ["each pair alone", *_pan_figures(pairs, [detect([pair])[0] for pair in pairs])],
        ["all in one run", *_pan_figures(pairs, detect(pairs))],
    ]
    table(["PAN 2013", "plagdet", *_KINDS], rows)


def speed(data: Path, work: Path) -> None:
    """The essays are documents of PAN. The programs come from the three sets of code."""
    documents = [one["text"] for one in read_records(data / "pan13/documents.jsonl.xz")]
    essays = random.Random(1).sample(
        [t for t in documents if len(t) > 4000 and "\0" not in t], 1000
    )
    programs = [
        one["text"]
        for name in ("soco-java", "conplag")
        for one in read_records(data / name / "programs.jsonl.xz")
    ]
    programs += [text for task in _ir_plag_tasks(data) for text in task.values()]
    classes = {
        "1,000 essays": (essays, "txt"),
        "the same, and 200 are one essay": (essays[:800] + essays[-1:] * 200, "txt"),
        "1,000 programs": (programs[:1000], "java"),
    }
    rows = []
    for name, (texts, suffix) in classes.items():
        folder = _folder(work, {f"{number}.{suffix}": text for number, text in enumerate(texts)})
        timing = measure([*LSH, "plagiarism", folder, "--report", work / "report.html"])
        size, flagged = f"{sum(map(len, texts)) / 1e6:.1f} MB", len(timing.stdout.splitlines())
        rows.append([name, size, flagged, f"{timing.seconds:.1f} s", f"{timing.peak_mb:.0f} MB"])
    table(["class, with the report", "text", "pairs flagged", "time", "memory"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (labelled_pairs, pan, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        for name in arguments.parts or parts:
            parts[name](arguments.data, Path(work))


if __name__ == "__main__":
    main()
