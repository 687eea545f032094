"""What the options that choose and read files mean for an index or a signature file.

There is one rule. Such an option is applied to what is stored, or was in force when that was made,
or concerns other files that this run reads. If it is none of these, it is refused. A value from a
variable or a settings file serves many runs, so the summary only says that it was passed over.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from lsh_cli.core.arrays import Mask
from lsh_cli.core.errors import UsageError
from lsh_cli.formats.recipe import recipe_of, with_recipe
from lsh_cli.load.run import Run, Source
from lsh_cli.options.declaration import Option
from lsh_cli.options.table import INPUT, LIMITS, Options
from lsh_cli.sources.files import File
from lsh_cli.sources.filters import Filters
from lsh_cli.sources.options import DEFINING, ReadOptions
from lsh_cli.store.corpus import Corpus

if TYPE_CHECKING:
    from lsh_cli.store.binaries import Binary
    from lsh_cli.store.index import Index
    from lsh_cli.store.signature_file import SignatureFile

    Stored = Index | SignatureFile

_FILTERS: Sequence[Option[Any]] = (
    Options.include,
    Options.exclude,
    Options.min_size,
    Options.no_follow,
)
# The settings that are stored see to --vectors.
_APPLIED = (*_FILTERS, Options.files_from, Options.allow_empty, Options.vectors)
_FOR_READING = [option for group in INPUT for option in group.options if option not in _APPLIED]
_MEANT_BY_NONE = {"text_field": ("text",), "id_field": "id"}


def check_stored_sources(run: Run, sources: Sequence[Source], reads_again: bool) -> None:
    """`sources` are those of all sides. With `reads_again`, the job may open stored files anew."""
    options, compared = run.options, [path for path in run.stored if path in sources]
    if not compared:
        return
    for path in compared if options.binaries else ():
        if lack := _lack_of_binaries(path, run.stored[path]):
            _cannot_apply(run, Options.binaries, path, lack)
    if run.paths([*sources, *options.base]):
        return
    has_texts_in_memory = not all(isinstance(source, str) for source in sources)
    has_originals = any(not one.is_index for one in run.stored.values())
    for option in filter(options.is_set, _FOR_READING):
        if option in LIMITS.options and (reads_again or has_originals):
            continue
        if option.keyword in DEFINING and has_texts_in_memory:
            continue
        _require_made_with(run, option, compared, option.keyword)


def check_other_side(run: Run, against: Sequence[Source]) -> None:
    """The same rule, for the options that concern only what the sources are matched against."""
    stored = [path for path in run.stored if path in against]
    if stored and all(isinstance(source, str) and source in stored for source in against):
        for option, name in (Options.against_field, "text_field"), (Options.against_lines, "lines"):
            if run.options.is_set(option):
                _require_made_with(run, option, stored, name)


def _require_made_with(run: Run, option: Option[Any], paths: Sequence[str], name: str) -> None:
    value = run.options.given[option.keyword]
    for path in paths:
        if not _was_made_with(run, run.stored[path], name, value):
            cause = (
                "it is not known to have been made that way, and its files are not read again. "
                "Leave that out, give the files themselves, or store them again with it"
            )
            _cannot_apply(run, option, path, cause)


def _was_made_with(run: Run, opened: Stored, name: str, value: object) -> bool:
    if name not in DEFINING:
        walks = opened.walks.values() if opened.is_index else ()
        return value == getattr(ReadOptions, name) or any(w.get(name) == value for w in walks)
    asked = ReadOptions(**{name: value})  # type: ignore[arg-type]
    value = getattr(with_recipe(asked, recipe_of(asked)), name)  # as a recipe spells it
    return any(
        value == (getattr(with_recipe(asked, recipe), name) or _MEANT_BY_NONE.get(name))
        for recipe in _recipes(run, opened)
    )


def _recipes(run: Run, opened: Stored) -> Iterator[str]:
    if not opened.is_index:
        yield from {recipe for _, recipe in opened.places}
        return
    yield from (recipe for _, recipe in opened.recipes)
    corpus = opened.corpus(run.runtime)  # streams and copies of other indexes are only here
    firsts = corpus.first_of_each_file(np.arange(len(corpus)))
    yield from {recipe for _, recipe in corpus.places_and_recipes(firsts)}


def walk_of(options: Options) -> dict[str, object]:
    """What an index notes of an update, beside its recipe, so that it can answer the rule."""
    chosen = (option for option in _FOR_READING if option.keyword not in DEFINING)
    return {one.keyword: options.given[one.keyword] for one in chosen if options.is_set(one)}


def _cannot_apply(run: Run, option: Option[Any], path: str, cause: str) -> None:
    if option.keyword in run.options.typed:
        raise UsageError(f"{option.flag} cannot apply to {path}: {cause}.")
    run.account.passed_over[f"The setting {option.flag} does not apply to {path}."] = None


# Files without text.


def has_binaries(opened: Stored) -> bool:
    return opened.is_index and opened.binaries is not None


def _lack_of_binaries(path: str, opened: Stored) -> str:
    if not opened.is_index:
        return "a signature file holds no files without text. Give the files, or an index"
    if opened.binaries is None:
        return (
            "it was made without it, so it holds no files without text. "
            f"Add them with: lsh-cli index SOURCE -o {path} --binaries"
        )
    for folder in opened.binaries.lacking:
        if os.path.lexists(folder) or not os.path.isabs(folder):
            return (
                f"it lacks the files without text in {folder}. "
                f"Add them with: lsh-cli index {folder} -o {path}"
            )
    return ""


def binaries_of(run: Run, sources: Sequence[Source]) -> list[Binary]:
    """Those that the indexes among these sources hold, and that the filters let through."""
    indexes = (run.stored[path] for path in sorted(run.stored) if path in sources)
    tables = (one.binaries for one in indexes if one.is_index)
    found = chain.from_iterable(table.read() for table in tables if table)
    if not _has_filters(run):
        return list(found)
    filters = _StoredFilters(run)
    return [one for one in found if filters.take(one.file, is_counted=not one.is_document)]


# Filters.


def _has_filters(run: Run) -> bool:
    return any(map(run.options.is_set, _FILTERS))


def is_emptied_by_settings(run: Run, sources: Sequence[Source]) -> bool:
    """Whether filters that nobody typed have left nothing of stored sources. That is no error."""
    is_typed = any(option.keyword in run.options.typed for option in _FILTERS)
    are_stored = all(isinstance(source, str) and source in run.stored for source in sources)
    return are_stored and not is_typed and _has_filters(run) and bool(run.account.skipped)


def filtered(run: Run, corpus: Corpus) -> Corpus:
    """The stored documents that a walk with this run's filters would take."""
    if not _has_filters(run) or not len(corpus):
        return corpus
    filters = _StoredFilters(run)
    are_taken: list[Mask] = []
    for segment, rows in corpus.selections:
        place_rows = segment.place_rows.all() if rows is None else segment.place_rows.take(rows)
        _, firsts, which = np.unique(place_rows, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        places = corpus.places(sum(map(len, are_taken)) + firsts[order])
        verdicts = np.empty(len(places), bool)
        verdicts[order] = [filters.take(place.file, place.member) for place in places]
        are_taken.append(verdicts[which])
    return corpus.select(np.flatnonzero(np.concatenate(are_taken)))


class _StoredFilters:
    def __init__(self, run: Run) -> None:
        self._account, self._no_follow = run.account, run.options.no_follow
        self._filters = Filters(run.reading, ())
        self._for_archives = Filters(ReadOptions(exclude=run.reading.exclude), ())
        self._counted: set[str] = set()

    def take(self, file: File, member: str = "", is_counted: bool = True) -> bool:
        reason = self._reason_to_skip(file, member)
        if reason and is_counted and file.real + member not in self._counted:
            self._counted.add(file.real + member)
            self._account.skip(file.path + member, reason)
        return not reason

    def _reason_to_skip(self, file: File, member: str) -> str:
        inside = member and self._filters.by_path(member.rpartition("!/")[2], 0)
        if file.is_named:  # as in a walk, no filter takes it out
            return inside
        below = file.real.removeprefix(os.path.join(file.root, "")).replace(os.sep, "/")
        is_direct = below != file.real and f"/{file.path}".endswith(f"/{below}")
        if self._no_follow and not (is_direct or file.is_remote):
            return "link"
        filters = self._for_archives if member else self._filters
        argument = len(file.path) - len(below) if is_direct else _length_of_argument(file)
        by_path = filters.by_path(file.path, argument)
        return by_path or inside or self._filters.by_size(file.size)


def _length_of_argument(file: File) -> int:
    """In the path of a file that a link led to, where only its source's name can tell."""
    name = f"/{os.path.basename(file.root)}/"
    at = f"/{file.path}".find(name)
    return 0 if at < 0 else at + len(name) - 1
