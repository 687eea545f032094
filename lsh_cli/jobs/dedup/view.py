"""Groups, and the drops of a plan, as rows."""

from collections.abc import Iterable, Sequence
from typing import TextIO

from lsh_cli.jobs.dedup.groups import Member
from lsh_cli.jobs.dedup.plan import Drop
from lsh_cli.kinds.settings import Settings
from lsh_cli.report.pairs import score_field
from lsh_cli.report.rows import WRITERS, Field


def _fields(settings: Settings) -> list[Field]:
    return [Field("group", "count"), Field("action"), score_field(settings), Field("id")]


def _cautions(form: str, any_caution: bool) -> Field:
    """JSON Lines always has them, and a table if there are any."""
    return Field("cautions", "list", detail=form != "table" or not any_caution)


def write_groups(
    out: TextIO,
    form: str,
    batches: Iterable[Sequence[Member]],
    settings: Settings,
    any_caution: bool,
) -> None:
    rows = (
        [(m.group, "keep" if m.kept else "drop", m.score, m.id, m.cautions) for m in batch]
        for batch in batches
    )
    WRITERS[form](out, [*_fields(settings), _cautions(form, any_caution)], rows)


def write_plan(
    out: TextIO, form: str, batches: Iterable[Sequence[Drop]], settings: Settings, any_caution: bool
) -> None:
    """The rows of groups that say drop. A table and JSON Lines also name the kept one."""
    rows = ([(d.group, "drop", d.score, d.id, d.kept, d.cautions) for d in b] for b in batches)
    kept = Field("kept", detail=form != "table")
    WRITERS[form](out, [*_fields(settings), kept, _cautions(form, any_caution)], rows)


def write_removed(
    out: TextIO, form: str, batches: Iterable[Sequence[Drop]], settings: Settings
) -> None:
    rows = ([(drop.id, drop.kept, drop.score) for drop in batch] for batch in batches)
    WRITERS[form](out, [Field("id"), Field("kept"), score_field(settings)], rows)
