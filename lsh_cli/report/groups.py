"""Groups as rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TextIO

from lsh_cli.report.pairs import score_field
from lsh_cli.report.rows import WRITERS, Field
from lsh_cli.settings import Settings


def _fields(settings: Settings) -> list[Field]:
    return [Field("group", "count"), Field("action"), score_field(settings), Field("id")]


def write_groups(
    out: TextIO,
    form: str,
    batches: Iterable[Sequence[tuple[int, bool, float, str]]],
    settings: Settings,
) -> None:
    rows = (
        [(group, "keep" if kept else "drop", score, name) for group, kept, score, name in batch]
        for batch in batches
    )
    WRITERS[form](out, _fields(settings), rows)


def write_plan(
    out: TextIO,
    form: str,
    batches: Iterable[Sequence[tuple[int, float, str, str]]],
    settings: Settings,
) -> None:
    """The rows of groups that say drop. A table and JSON Lines also name the kept one."""
    rows = ([(group, "drop", *rest) for group, *rest in batch] for batch in batches)
    WRITERS[form](out, [*_fields(settings), Field("kept", detail=form != "table")], rows)


def write_removed(
    out: TextIO, form: str, batches: Iterable[Sequence[tuple[str, str, float]]], settings: Settings
) -> None:
    WRITERS[form](out, [Field("id"), Field("kept"), score_field(settings)], batches)
