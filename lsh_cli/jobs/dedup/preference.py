"""Which documents are preferred as keepers: by --protect, --keep-by, --keep and their names."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal, InvalidOperation

import numpy as np

from lsh_cli.core.account import Account
from lsh_cli.core.arrays import AnyIntegers, Integers, Mask, order_by, ranks_of
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.formats.batches import Place
from lsh_cli.formats.in_memory import InMemoryDocuments
from lsh_cli.formats.pieces import Numbering
from lsh_cli.formats.recipe import with_recipe
from lsh_cli.jobs.dedup.working_copy import Standings
from lsh_cli.load.inputs import Inputs
from lsh_cli.load.run import Run, Source
from lsh_cli.load.sides import path_in
from lsh_cli.sources.files import File, is_within
from lsh_cli.sources.globs import Globs
from lsh_cli.sources.opening import current_stamp
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import Names
from lsh_cli.store.segment import MTIME


class Preference:
    """Protected ones first; under containment the larger; then by --keep-by, by --keep, by the
    standing of a file, and by name.
    """

    def __init__(
        self,
        corpus: Corpus,
        names: Names,
        keep: str,
        protected: Mask,
        ranks: Integers | None,
        standings: Standings,
    ) -> None:
        """`ranks` has each document's place under --keep-by, where the least is the best."""
        self._corpus, self._names, self._keep = corpus, names, keep
        self._protected, self._ranks, self._standings = protected, ranks, standings

    def __call__(self, documents: Integers) -> Integers:
        corpus, sizes = self._corpus, self._corpus.sizes[documents]
        keys: list[AnyIntegers] = [documents]  # the last key counts first
        if self._keep != "first":
            timed = self._keep in ("newest", "oldest")
            amount = corpus.stamps(documents)[:, MTIME] if timed else sizes
            keys = [
                ranks_of(self._names.listed(documents).order()),
                self._ranks_by_standing(documents),
                -amount if self._keep in ("longest", "newest") else amount,
            ]
        if self._ranks is not None:
            keys.append(self._ranks[documents])
        if corpus.settings.measure == "containment":
            keys.append(-sizes)
        return documents[order_by(~self._protected[documents], *reversed(keys))]

    def _ranks_by_standing(self, documents: Integers) -> Integers:
        """Only files have one. Records tie with the best of them."""
        ranks = np.zeros(len(documents), np.int64)
        files = np.flatnonzero(self._corpus.numbers(documents) == 0)
        standings = self._standings.of(documents[files])
        rank_of = {standing: rank for rank, standing in enumerate(sorted(set(standings)))}
        ranks[files] = [rank_of[standing] for standing in standings]
        return ranks


# Which documents --protect covers.


class _Pattern:
    """A path that exists is taken literally. Anything else is a glob."""

    def __init__(self, pattern: str) -> None:
        self.exists = os.path.lexists(pattern)
        self._locations: set[str] = set()
        self._inodes: set[int] = set()  # of files with several names
        self.matches_name: Callable[[str], bool] = lambda name: False
        if self.exists:
            self._cover(os.path.realpath(pattern))
        # A plain name also stands for that name at any depth, and for an id.
        if not self.exists or not set(pattern) & set("*?[\\"):
            self.matches_name = Globs([pattern]).match

    def _cover(self, top: str) -> None:
        """The location, all that lies in it, and all that its links lead to."""
        waiting = [top]
        while waiting:
            real = waiting.pop()
            if not is_within(real, self._locations):
                self._locations.add(real)
                for path in _entries(real):
                    with suppress(OSError):
                        if os.path.islink(path):
                            waiting.append(os.path.realpath(path))
                        elif (status := os.stat(path)).st_nlink > 1:
                            self._inodes.add(status.st_ino)

    def matches(self, place: Place) -> bool:
        if self.exists and (
            is_within(place.file.real, self._locations) or place.file.stamp.inode in self._inodes
        ):
            return True
        return self.matches_name(place.path) or self.matches_name(place.real)


def _entries(real: str) -> Iterator[str]:
    yield real
    for folder, folders, files in os.walk(real):
        yield from (os.path.join(folder, name) for name in (*folders, *files))


def protected(
    inputs: Inputs, sources: Sequence[str], patterns: Sequence[str], will_act: bool
) -> Mask:
    """A mask of the sources' documents."""
    mask = np.zeros(len(inputs.corpus), bool)
    for text in patterns:
        pattern = _Pattern(text)
        hits = _matching(inputs.corpus, pattern)
        mask |= hits
        if not (hits.any() or any(pattern.matches(Place(file)) for file in inputs.lone_files)):
            _doubt(text, sources, will_act, inputs.corpus.runtime.account)
    return mask


def protected_files(
    files: Sequence[File],
    sources: Sequence[str],
    patterns: Sequence[str],
    will_act: bool,
    account: Account,
) -> Mask:
    mask = np.zeros(len(files), bool)
    for text in patterns:
        pattern = _Pattern(text)
        hits = np.array([pattern.matches(Place(file)) for file in files], bool)
        mask |= hits
        if not hits.any():
            _doubt(text, sources, will_act, account)
    return mask


def _doubt(pattern: str, sources: Sequence[str], will_act: bool, account: Account) -> None:
    """A pattern that matches nothing may be a mistake."""
    exists = os.path.lexists(pattern)
    is_in_a_source = exists and path_in(sources, os.path.realpath(pattern))
    has_wildcard = not exists and ("*" in pattern or "?" in pattern)
    if will_act and not has_wildcard and not is_in_a_source:
        raise UsageError(
            f"--protect {pattern} matches no document, so it may be mistyped. Nothing was "
            "changed. Give the path as it is reached from here, or a pattern with * or ?."
        )
    account.note(f"--protect {pattern} matches no document.")


def _matching(corpus: Corpus, pattern: _Pattern) -> Mask:
    mask = np.zeros(len(corpus), bool)
    for chunk in corpus.chunks():
        places = corpus.places(chunk)
        by_place = {place: pattern.matches(place) for place in set(places)}
        named = zip(corpus.ids(chunk), places, strict=True)
        mask[chunk] = [by_place[place] or pattern.matches_name(name) for name, place in named]
    return mask


# The order of records by the value of one field, for --keep-by.


def field_ranks(run: Run, sources: Sequence[Source], corpus: Corpus, keep_by: str) -> Integers:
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
