"""Pairs as rows."""

from __future__ import annotations

from typing import TextIO

from lsh_cli.report.rows import WRITERS, Field
from lsh_cli.search.ranking import Ranking
from lsh_cli.settings import Settings


def score_field(settings: Settings) -> Field:
    return Field("score", "score" if settings.radius is None else "distance")


def write_pairs(out: TextIO, form: str, ranking: Ranking) -> None:
    settings = ranking.corpus.settings
    fields = [score_field(settings), Field("a"), Field("b")]
    if settings.unit != "vector":
        fields += [Field(name, "count", True) for name in ("shared", "size_a", "size_b")]
    width, more = len(fields), (True,) * settings.no_verify
    fields += [Field("estimate", "json", True)] * settings.no_verify
    batches = (
        [(p.score, p.a, p.b, *p[3:width], *more) for p in batch] for batch in ranking.batches()
    )
    WRITERS[form](out, fields, batches)
