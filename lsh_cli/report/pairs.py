"""Pairs as rows."""

from __future__ import annotations

from operator import attrgetter
from typing import TextIO

import numpy as np

from lsh_cli.kinds.settings import Settings
from lsh_cli.report.rows import SPELLINGS, WRITERS, Field, delimiter
from lsh_cli.search.ranking import Ranking


def score_field(settings: Settings) -> Field:
    return Field("score", "score" if settings.radius is None else "distance")


def _write_plain(out: TextIO, form: str, fields: list[Field], ranking: Ranking) -> None:
    """There may be millions of pairs, so each name and each score is spelled only once."""
    WRITERS[form](out, fields, [])  # the header, if the format has one
    mark, escape = delimiter(out, form)
    names, spell = np.array(list(map(escape, ranking.names)), object), SPELLINGS[fields[0].kind]
    for pairs in ranking.arrays():
        scores, which = np.unique(pairs["score"], return_inverse=True)
        cells = np.full((len(pairs), 6), mark, object)
        cells[:, 0] = np.array(list(map(spell, scores.tolist())), object)[which]
        cells[:, 2], cells[:, 4], cells[:, 5] = names[pairs["a"]], names[pairs["b"]], "\n"
        out.write("".join(cells.ravel().tolist()))


def write_pairs(out: TextIO, form: str, ranking: Ranking) -> None:
    settings = ranking.corpus.settings
    fields = [score_field(settings), Field("a"), Field("b")]
    if form in ("tsv", "csv"):
        _write_plain(out, form, fields, ranking)
        return
    if ranking.corpus.kind.makes_sets:
        fields += [Field(name, "count", detail=True) for name in ("shared", "size_a", "size_b")]
    values = attrgetter(*(field.name for field in fields))
    batches = (list(map(values, batch)) for batch in ranking.batches())
    if settings.no_verify:
        fields.append(Field("estimate", "json", detail=True))
        batches = ([(*row, True) for row in batch] for batch in batches)
    WRITERS[form](out, fields, batches)
