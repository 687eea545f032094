"""Findings in every format: the table of reports, and rows that carry passages."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any, TextIO

from lsh_cli.evidence.spans import About, Difference, Finding, Span
from lsh_cli.report.rows import Field, write_jsonl

# Each report is `write` in the module of that name, and is given at most so many pairs.
# GitHub code scanning shows no more than 5,000 results of a run.
MOST_PAIRS = {"html": 1000, "markdown": 1000, "sarif": 5000, "gitlab": 5000}


def write_report(out: TextIO, form: str, findings: Sequence[Finding], about: About) -> None:
    import_module(f"{__package__}.{form}").write(out, findings[: MOST_PAIRS[form]], about)


def write_passages(
    out: TextIO, findings: Iterable[Finding], differences: Sequence[Difference] | None = None
) -> None:
    """JSON Lines: the fields of a pair, any other scores, the passages and any differences."""
    for finding in findings:
        names = ("score", "a", "b", "shared", "size_a", "size_b")
        record = {name: getattr(finding, name) for name in names} | dict(finding.scores)
        record["passages"] = [{"a": _span(one.a), "b": _span(one.b)} for one in finding.passages]
        if differences is not None:
            record["differences"] = [{"a": _span(one.a), "b": _span(one.b)} for one in differences]
        write_jsonl(out, [Field(name, "json") for name in record], [[tuple(record.values())]])


def _span(span: Span) -> dict[str, Any]:
    return {
        "path": span.part.path,
        "start_line": span.first_line,
        "end_line": span.last_line,
        "start": span.start,
        "end": span.end,
        "text": span.text,
    }
