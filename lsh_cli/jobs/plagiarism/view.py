"""A checked class as rows, and the way to its other formats."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, TextIO

from lsh_cli.core.wording import counted, percent
from lsh_cli.jobs.plagiarism.model import SharedPassage, StudentPair
from lsh_cli.jobs.plagiarism.result import CheckedClass
from lsh_cli.report.rows import SCORED_PAIR, WRITERS, Field, Row

_IN_FULL = [Field(name, "json") for name in StudentPair._fields]
_FOR_PEOPLE = [Field(name) for name in ("score", "student", "shared", "with", "shared")]
_MOST_FOR_PEOPLE = 50
_BATCH = 10_000


def write_class(out: TextIO, form: str, found: CheckedClass) -> None:
    if form in ("tsv", "csv"):
        WRITERS[form](out, SCORED_PAIR, _by_id(found))
    elif form == "jsonl":
        WRITERS[form](out, _IN_FULL, ([_in_full(pair)] for pair in found.pairs()))
    elif form == "table":
        _write_table(out, found)
    elif form == "html":
        from lsh_cli.jobs.plagiarism.page import write_class_page

        write_class_page(out, found)
    else:
        from lsh_cli.jobs.plagiarism.class_reports import REPORTS

        REPORTS[form](out, found)


def _by_id(found: CheckedClass) -> Iterator[list[Row]]:
    matches = iter(found.verdicts)
    while batch := list(islice(matches, _BATCH)):
        yield [(match.score, found.id(match.a), found.id(match.b)) for match in batch]


def _in_full(pair: StudentPair) -> Row:
    def fields(passage: SharedPassage) -> dict[str, Any]:
        return {"a": passage.a._asdict(), "b": passage.b._asdict()}

    passages, quotations = list(map(fields, pair.passages)), list(map(fields, pair.quotations))
    return tuple((pair._asdict() | {"passages": passages, "quotations": quotations}).values())


def _write_table(out: TextIO, found: CheckedClass) -> None:
    rows = []
    for match in islice(found.verdicts, _MOST_FOR_PEOPLE):
        of_a, of_b = map(percent, found.shares(match))
        score = f"{int(match.score * 100) / 100:.2f}{'' if match.flagged else ' (not flagged)'}"
        rows.append((score, found.name(match.a), of_a, found.name(match.b), of_b))
    WRITERS["table"](out, _FOR_PEOPLE, [rows])
    if more := len(found.verdicts.pairs) - len(rows):
        out.write(f"and {counted(more, 'more pair')}; --format tsv lists them all\n")
