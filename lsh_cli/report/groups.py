"""Groups as rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TextIO

from lsh_cli.report.pairs import score_field
from lsh_cli.report.rows import WRITERS, Field
from lsh_cli.settings import Settings


def write_groups(
    out: TextIO,
    form: str,
    batches: Iterable[Sequence[tuple[int, bool, float, str]]],
    settings: Settings,
) -> None:
    fields = [Field("group", "count"), Field("action"), score_field(settings), Field("id")]
    rows = (
        [(group, "keep" if kept else "drop", score, name) for group, kept, score, name in batch]
        for batch in batches
    )
    WRITERS[form](out, fields, rows)


def write_removed(
    out: TextIO, form: str, batches: Iterable[Sequence[tuple[str, str, float]]], settings: Settings
) -> None:
    WRITERS[form](out, [Field("id"), Field("kept"), score_field(settings)], batches)
