"""The order of records by the value of one field, for --keep-by."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal, InvalidOperation

import numpy as np

from lsh_cli.core.account import Account
from lsh_cli.core.arrays import Array
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.formats.in_memory import InMemoryDocuments
from lsh_cli.formats.pieces import Numbering
from lsh_cli.formats.recipe import with_recipe
from lsh_cli.load.run import Run, Source
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import current_stamp
from lsh_cli.store.corpus import Corpus


def field_ranks(run: Run, sources: Sequence[Source], corpus: Corpus, keep_by: str) -> Array:
    """Each document's place, from 0 for the best. `-FIELD` prefers the least value.

    Numbers come before other values, and records without the field come last.
    """
    field, least_first = keep_by.removeprefix("-"), keep_by.startswith("-")
    given = next((one for one in sources if isinstance(one, InMemoryDocuments)), None)
    values = given.watched_values if given else _values(run, corpus, field)
    parsed = {value: _number(value) for value in set(values) if value}
    if len(corpus) and not parsed:
        raise UsageError(f"No record has a value in the field {field!r}. Check --keep-by.")
    numbers = sorted({n for n in parsed.values() if n is not None}, reverse=not least_first)
    texts = sorted((v for v, n in parsed.items() if n is None), reverse=not least_first)
    ranks: dict[object, int] = {key: rank for rank, key in enumerate([*numbers, *texts, b""])}
    for value, number in parsed.items():
        if number is not None:  # so 1 and 1.0 have the same rank
            ranks[value] = ranks[number]
    return np.array([ranks[value] for value in values], np.int64)


def _number(value: bytes) -> Decimal | None:
    try:
        number = Decimal(value.decode("ascii"))
    except (InvalidOperation, UnicodeDecodeError):
        return None
    return None if number.is_nan() else number


def _values(run: Run, corpus: Corpus, field: str) -> list[bytes]:
    """The files of the records are read again, with that field in the place of the id."""
    numbers, values = corpus.numbers(), [b""] * len(corpus)
    wanted: dict[tuple[File, str], dict[tuple[str, int], int]] = defaultdict(dict)
    for chunk in corpus.chunks(np.flatnonzero(numbers)):
        described = zip(
            chunk.tolist(), numbers[chunk].tolist(), corpus.places_and_recipes(chunk), strict=True
        )
        for document, number, (place, recipe) in described:
            wanted[place.file, recipe][place.member, number] = document
    for (file, recipe), documents in wanted.items():
        _require_unchanged(file)
        options = replace(with_recipe(run.reading, recipe), id_field=field, ids=None)
        numbering = Numbering()
        work = run.kind.pieces([file], options, run.runtime, Account())
        for batch in run.runtime.map(lambda piece: piece.read(), work, lambda piece: piece.size):
            members = [batch.places[i].member for i in numbering.settle(batch).place.tolist()]
            records = zip(members, batch.numbers.tolist(), strict=True)
            for record, value in zip(records, batch.ids.to_bytes(), strict=True):
                if record in documents and value.lower() != b"nan":
                    values[documents[record]] = value
    return values


def _require_unchanged(file: File) -> None:
    if file.is_stream:
        raise UsageError(f"--keep-by needs the fields of {file.path}, which is no file. Give one.")
    if not current_stamp(file.real).same_size_and_time(file.stamp):
        raise LshError(f"{file.path} has changed, so --keep-by cannot read its fields. Run again.")
