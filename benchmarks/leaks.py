"""Real test items, planted word for word in chats: how many does decontaminate find?

    python -m benchmarks.leaks GRADE_SCHOOL_MATH LLM_DECONTAMINATOR

The arguments are checkouts of github.com/openai/grade-school-math (MIT licence), which has GSM8K,
and of github.com/lm-sys/llm-decontaminator (Apache 2.0), which has HumanEval, three subjects of
MMLU, and a Chinese translation of those.
"""

from __future__ import annotations

import argparse
import csv
import json
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.timing import LSH, measure, table

Item = dict[str, Any]


class Benchmark(NamedTuple):
    name: str
    files: dict[str, list[Item]]
    fields: Sequence[str]  # the question first
    as_asked: Callable[[Item], str]  # the user's turn
    clean: Sequence[Item] = ()  # records of the same kind that are no test items


def _read(path: Path) -> list[Item]:
    return [json.loads(line) for line in path.read_bytes().splitlines()]


def _write(path: Path, records: Iterable[Item]) -> Path:
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def _subject(path: Path) -> list[Item]:
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    return [{"question": row[0], "choices": row[1:5], "answer": row[5]} for row in rows]


def _with_choices(item: Item) -> str:
    choices = (f"{label}. {text}" for label, text in zip("ABCD", item["choices"], strict=True))
    return "\n".join([item["question"], *choices])


def _benchmarks(gsm8k: Path, decontaminator: Path) -> Iterator[Benchmark]:
    maths, rephrase = gsm8k / "grade_school_math/data", decontaminator / "data/rephrase"
    test, train = _read(maths / "test.jsonl"), _read(maths / "train.jsonl")
    yield Benchmark("GSM8K", {"test": test}, ["question", "answer"], lambda i: i["question"], train)
    subjects = {path.stem: _subject(path) for path in sorted(rephrase.glob("*_test.csv"))}
    yield Benchmark("MMLU", subjects, ["question", "choices", "answer"], _with_choices)
    chinese = {path.stem: _read(path) for path in sorted(rephrase.glob("*_test_chinese.jsonl"))}
    yield Benchmark("MMLU in Chinese", chinese, ["text"], lambda item: item["text"])
    programs = {"test": _read(decontaminator / "data/test/HumanEval.jsonl")}
    yield Benchmark("HumanEval", programs, ["text"], lambda item: item["text"])


def _chat(id: str, question: str, answer: str) -> Item:
    turns = {"system": "You are a helpful assistant.", "user": question, "assistant": answer}
    return {"id": id, "messages": [{"role": role, "content": turns[role]} for role in turns]}


def _rows(benchmark: Benchmark, work: Path) -> Iterator[list[str]]:
    """A planted chat lacks the item's answer. A clean one has its own question and answer."""
    planted = []
    for name, items in benchmark.files.items():
        items = [item | {"id": f"{name}-{n}"} for n, item in enumerate(items)]
        _write(work / "tests" / f"{name}.jsonl", items)
        reply = "Let me work through that step by step."
        planted += [_chat(f"has-{one['id']}", benchmark.as_asked(one), reply) for one in items]
    clean = [
        _chat(f"clean-{n}", benchmark.as_asked(one), one["answer"])
        for n, one in enumerate(benchmark.clean)
    ]
    chats = _write(work / "chats.jsonl", planted + clean)
    command = [*LSH, "decontaminate", chats, "--text-field=messages", "--against", work / "tests"]
    for count in sorted({1, len(benchmark.fields)}):
        fields = benchmark.fields[:count]
        run = measure([*command, *(f"--against-field={field}" for field in fields)])
        pairs = [line.split("\t")[1:] for line in run.stdout.decode().splitlines()]
        found = sum(record == f"has-{item}" for record, item in pairs)
        flagged = len({record for record, _ in pairs if record.startswith("clean-")})
        yield [
            benchmark.name,
            ", ".join(f"`{field}`" for field in fields),
            f"{found:,} of {len(planted):,} ({found / len(planted):.1%})",
            f"{flagged:,} of {len(clean):,} ({flagged / len(clean):.2%})" if clean else "",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grade_school_math", type=Path)
    parser.add_argument("llm_decontaminator", type=Path)
    given = parser.parse_args()
    rows = []
    for benchmark in _benchmarks(given.grade_school_math, given.llm_decontaminator):
        with tempfile.TemporaryDirectory() as work:
            rows += _rows(benchmark, Path(work))
    table(["benchmark", "fields named", "planted and found", "training records flagged"], rows)


if __name__ == "__main__":
    main()
