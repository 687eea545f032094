"""Reads the test items, each with its fields apart."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lsh_cli.core.account import Account
from lsh_cli.core.arrays import Ragged
from lsh_cli.core.errors import UsageError
from lsh_cli.formats.batches import Place
from lsh_cli.formats.in_memory import InMemoryDocuments
from lsh_cli.formats.records.apart import longest_phrase, unpacked
from lsh_cli.formats.registry import format_of_name
from lsh_cli.load.corpora import load, require_documents
from lsh_cli.load.run import Run, Source
from lsh_cli.load.sides import Side
from lsh_cli.load.signing import resign
from lsh_cli.sources.decode import ESCAPE, as_displayed, utf8
from lsh_cli.sources.files import File
from lsh_cli.store.columns import RaggedSpool, Spool
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment

FEWEST_WORDS = 5  # a shorter text is in too many records by chance
MOST_FIELDS = 12  # of one item, since every choice among them is scored
_MANY_LINES = 3
_MANY_TEXTS = 30  # more than an item has as its choices
_FEW_TEXTS = 20  # a folder with more holds one item in each file
_WRITTEN_LIST = re.compile(rb"""\[["'].*["']\]""", re.DOTALL)  # as a cell of CSV holds one
_AFTER_ENTRY = re.compile(rb"""(?<=["'],) ?""")


class Field(NamedTuple):
    """What one item has in one field. An item that is no record has a single field."""

    item: int
    column: int  # the same for this field of all items of a file
    strings: Sequence[bytes]  # several for a list
    identity: str = ""  # equal for items that are duplicates
    is_main: bool = True  # no other field of the record, named or not, has a longer string


def load_items(run: Run, side: Side) -> tuple[Corpus, list[Field]]:
    """The items with their fields joined, and the fields that are not blank, in order."""
    packed = _load_lines(run, side) if run.options.against_lines else _load_records(run, side)
    require_documents(run, len(packed), side.sources)
    every = np.arange(len(packed))
    places, texts = packed.places(every), packed.texts(every).to_bytes()
    # Files that are one item each make up one test set together.
    files = [
        place.real if number else ""
        for place, number in zip(places, packed.numbers().tolist(), strict=True)
    ]
    if not run.options.against_lines:
        _suggest_lines(run, [(places[i], texts[i]) for i, file in enumerate(files) if not file])

    fields: list[Field] = []
    columns: dict[tuple[str, int], int] = {}
    joined = []
    for item, (file, text) in enumerate(zip(files, texts, strict=True)):
        own = [
            field._replace(item=item, column=columns.setdefault((file, field.column), len(columns)))
            for field in _fields_of(text)
        ]
        if len(own) > MOST_FIELDS:
            raise UsageError(
                f"{places[item].path} has {len(own)} of the named fields, and at most "
                f"{MOST_FIELDS} can be combined. Give --against-field less often."
            )
        joined.append(b"\n".join(string for field in own for string in field.strings))
        fields += own
    _warn_of_bundles(run, places, fields)
    return (packed if joined == texts else _with_texts(packed, joined)), fields


def _fields_of(text: bytes) -> Iterator[Field]:
    """Their `column` is the position among the named fields."""
    record = unpacked(text)
    if record is None:
        yield Field(0, 0, [text])
        return
    for position, strings in enumerate(record.fields):
        if any(strings):
            encoded = [as_displayed(one) if ESCAPE in one else one for one in map(utf8, strings)]
            if len(encoded) == 1 and _WRITTEN_LIST.fullmatch(encoded[0]):
                encoded = _AFTER_ENTRY.split(encoded[0])
            is_main = longest_phrase(strings) >= record.longest
            yield Field(0, position, encoded, record.identity, is_main)


def _load_records(run: Run, side: Side) -> Corpus:
    """Read as one document, a file of records would hide every leak."""
    reading = replace(side.reading, needs_text_field=True, fields_apart=True)
    return load(run, side._replace(reading=reading, has_other_side=True))


def _load_lines(run: Run, side: Side) -> Corpus:
    """Files of records stay records, so that a folder may hold test sets of both kinds."""

    def holds_records(file: File) -> bool:
        format = format_of_name(file.path)
        return format.has_fields and (bool(run.options.against_field) or not format.may_be_document)

    sources = list(map(_in_lines, side.sources))
    records = side._replace(sources=sources, files=list(filter(holds_records, side.files)))
    if not records.files and not run.options.against_field:
        records = records._replace(reading=replace(side.reading, text_field=()))
    if run.options.against_field and not records.files and run.paths(sources) == sources:
        raise UsageError("The test set has only lines, and no fields. Leave out --against-field.")
    texts = side._replace(
        sources=[],
        files=[file for file in side.files if not holds_records(file)],
        account=Account(),
        reading=replace(side.reading, lines=True, text_field=(), input_format=None),
    )
    lines = load(run, texts)
    return _load_records(run, records) + lines.select(np.flatnonzero(lines.sizes))


def _in_lines(source: Source) -> Source:
    if isinstance(source, str):
        return source

    def documents(whole: InMemoryDocuments) -> Iterator[tuple[object, Any]]:
        for name, content in whole.documents:
            if isinstance(content, str):
                lines = enumerate(content.splitlines(), 1)
                yield from ((f"{name}:{number}", line) for number, line in lines if line.strip())
            else:
                yield name, content

    return replace(source, documents=documents(source))


def _suggest_lines(run: Run, whole_files: Sequence[tuple[Place, bytes]]) -> None:
    for place, text in whole_files:
        if place.file.is_named or len(whole_files) <= _FEW_TEXTS:
            lines = [line for line in text.splitlines() if line.strip()]
            long = sum(len(line.split()) >= FEWEST_WORDS or not line.isascii() for line in lines)
            if long >= _MANY_LINES and 2 * long > len(lines):
                run.account.note(
                    f"{place.path} is one test item of {len(lines):,} lines. "
                    "If each line is an item, add --against-lines."
                )
                return


def _warn_of_bundles(run: Run, places: Sequence[Place], fields: Sequence[Field]) -> None:
    for field in fields:
        if len(field.strings) >= _MANY_TEXTS:
            texts = sum(len(string.split()) >= FEWEST_WORDS for string in field.strings)
            if texts >= _MANY_TEXTS:
                run.account.note(
                    f"{places[field.item].path} has {texts:,} texts in one field of one test item. "
                    "If each is an item, save them as JSON Lines, or their leaks are missed."
                )
                return


def _with_texts(corpus: Corpus, texts: Sequence[bytes]) -> Corpus:
    """The same documents, with these texts in place of theirs."""
    selections, first = [], 0
    for selection in corpus.selections:
        segment, rows = selection
        own = [b""] * len(segment)
        for at, row in enumerate(range(len(segment)) if rows is None else rows.tolist()):
            own[row] = texts[first + at]
        selections.append(Selection(_segment_with(corpus, segment, own), rows))
        first += selection.size
    return resign(corpus.with_selections(selections))


def _segment_with(corpus: Corpus, segment: Segment, texts: Sequence[bytes]) -> Segment:
    runtime, rows = corpus.runtime, Ragged.of_bytes(texts)
    spooled = RaggedSpool(runtime, runtime.budget.texts, np.uint8)
    lengths = Spool(runtime, runtime.budget.texts, np.int64)
    spooled.append(rows)
    lengths.append(rows.sizes)
    columns = segment.columns | {"lengths": lengths}
    return replace(segment, texts=spooled, sets=None, columns=columns)
