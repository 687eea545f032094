"""How well the presets tell copies from honest work, beside copydetect.

    python -m benchmarks.quality SHORT_ANSWERS IR_PLAG

SHORT_ANSWERS is Clough and Stevenson's Corpus of Plagiarised Short Answers, as sources/, answers/
and labels.csv (File, Task, Category), from github.com/gauravansal/Plagiarism-Detection. IR_PLAG is
the Java data set of Karnalim and colleagues, with its case-NN folders, from
github.com/oscarkarnalim/sourcecodeplagiarismdataset. The disguised modules are made from the
running Python's standard library. Each answer is queried against the sources, and each solution of
IR-Plag is scored against its task's original. copydetect has its default settings.
"""

from __future__ import annotations

import argparse
import ast
import csv
import json
import random
import sysconfig
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from copydetect import CodeFingerprint, compare_files, defaults

from benchmarks.timing import LSH, measure, table

_MODULES = 50


class Case(NamedTuple):
    suspect: Path
    original: Path
    copied: bool


class Verdict(NamedTuple):
    score: float
    flagged: bool


def lsh(*arguments: str | Path) -> list[dict[str, Any]]:
    output = measure([*LSH, *arguments, "--format", "jsonl", "--no-config"]).stdout
    return list(map(json.loads, output.splitlines()))


def by_preset(preset: str, cases: Sequence[Case]) -> list[Verdict]:
    """Scores come from a run with no threshold, and verdicts from the preset as it is."""
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "files")
        listing.write_text("\n".join({str(path) for case in cases for path in case[:2]}))
        command = ("pairs", "--files-from", listing, "--preset", preset)
        scores, flagged = (
            {frozenset((Path(p["a"]), Path(p["b"]))): p["score"] for p in lsh(*command, *more)}
            for more in (("-t", "0", "--min-shared", "1"), ())
        )
    pairs = (frozenset(case[:2]) for case in cases)
    return [Verdict(scores.get(pair, 0), pair in flagged) for pair in pairs]


def by_copydetect(preset: str, cases: Sequence[Case]) -> list[Verdict]:
    """The larger of its two shares, which is what its report is cut off by."""

    @cache
    def fingerprint(path: Path) -> CodeFingerprint:
        window = defaults.GUARANTEE_THRESHOLD - defaults.NOISE_THRESHOLD + 1
        with path.open(encoding="utf-8", errors="replace") as file:
            return CodeFingerprint(
                str(path), defaults.NOISE_THRESHOLD, window, filter=preset == "code", fp=file
            )

    scores = (max(compare_files(*map(fingerprint, case[:2]))[1]) for case in cases)
    return [Verdict(score, score > defaults.DISPLAY_THRESHOLD) for score in scores]


def figures(cases: Sequence[Case], verdicts: Sequence[Verdict]) -> list[str]:
    copied = np.array([case.copied for case in cases])
    scores, flagged = map(np.array, zip(*verdicts, strict=True))
    auc = (np.sign(scores[copied, None] - scores[~copied]).mean() + 1) / 2
    caught = (flagged & copied).sum()
    return [
        f"{auc:.3f}",
        f"{(flagged == copied).sum()} of {len(cases)}",
        f"{caught} of {copied.sum()}",
        f"{(flagged & ~copied).sum()} of {(~copied).sum()}",
        f"{caught / max(flagged.sum(), 1):.3f}",
        f"{caught / copied.sum():.3f}",
    ]


def short_answers(folder: Path) -> list[Case]:
    with (folder / "labels.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["Category"] != "orig"]
    return [
        Case(
            folder / "answers" / row["File"],
            folder / "sources" / f"orig_task{row['Task']}.txt",
            row["Category"] != "non",
        )
        for row in rows
    ]


def ir_plag(folder: Path) -> list[Case]:
    return [
        Case(suspect, next(task.glob("original/*.java")), kind == "plagiarized")
        for task in sorted(folder.glob("case-*"))
        for kind in ("plagiarized", "non-plagiarized")
        for suspect in sorted((task / kind).rglob("*.java"))
    ]


def disguise(source: str, rng: random.Random) -> str:
    """New names and strings, no comments, another layout, and the functions in another order."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        for kind, field in ((ast.Name, "id"), (ast.arg, "arg"), (ast.FunctionDef, "name")):
            if isinstance(node, kind):
                setattr(node, field, f"v_{getattr(node, field)[::-1]}")
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            node.value = f"s{rng.randrange(10**6)}"
        if isinstance(node, ast.Module | ast.ClassDef):
            body = node.body
            slots = [i for i, one in enumerate(body) if isinstance(one, ast.FunctionDef)]
            for slot, one in zip(
                slots, rng.sample([body[i] for i in slots], len(slots)), strict=True
            ):
                body[slot] = one
    return ast.unparse(tree)


def modules(folder: Path) -> list[Case]:
    """Each module against its disguised copy, and against every other module."""
    rng, library = random.Random(1), sorted(Path(sysconfig.get_path("stdlib")).glob("[a-z]*.py"))
    chosen = rng.sample([p for p in library if 3_000 < p.stat().st_size < 100_000], _MODULES)
    for path in chosen:
        (folder / path.name).write_text(disguise(path.read_text("utf-8"), rng), "utf-8")
    copies = [Case(folder / path.name, path, True) for path in chosen]
    return copies + [Case(a, b, False) for a, b in combinations(chosen, 2)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("short_answers", type=Path)
    parser.add_argument("ir_plag", type=Path)
    arguments = parser.parse_args()
    tools: dict[str, Callable[[str, Sequence[Case]], list[Verdict]]] = {
        "lsh-cli": by_preset,
        "copydetect": by_copydetect,
    }
    with tempfile.TemporaryDirectory() as folder:
        sets = {
            "short answers": ("prose", short_answers(arguments.short_answers)),
            "IR-Plag": ("code", ir_plag(arguments.ir_plag)),
            "disguised modules": ("code", modules(Path(folder))),
        }
        table(
            [
                "data",
                "tool",
                "AUC",
                "right",
                "copies flagged",
                "honest flagged",
                "precision",
                "recall",
            ],
            (
                [name, tool, *figures(cases, judge(preset, cases))]
                for name, (preset, cases) in sets.items()
                for tool, judge in tools.items()
            ),
        )


if __name__ == "__main__":
    main()
