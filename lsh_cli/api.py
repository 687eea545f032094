"""The Python API: the functions that the command line calls, with results as plain values."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

import numpy as np

from lsh_cli.core.errors import DamagedError, LshError, UsageError
from lsh_cli.core.runtime import Resources, Runtime
from lsh_cli.core.wording import listed
from lsh_cli.evidence.spans import Excerpt, Occurrence, SharedPassage
from lsh_cli.formats.in_memory import InMemoryDocuments, library_of, rows_of
from lsh_cli.jobs.dedup.job import groups
from lsh_cli.jobs.index.job import index, info, remove
from lsh_cli.jobs.pairs.job import pairs, query
from lsh_cli.jobs.pairs.matches import Matches
from lsh_cli.jobs.plagiarism.model import StudentPair
from lsh_cli.jobs.repeats.passages import Repeat
from lsh_cli.jobs.result import Result
from lsh_cli.load.run import Source
from lsh_cli.options.declaration import path_of
from lsh_cli.options.python import from_python, with_keywords
from lsh_cli.options.table import Options
from lsh_cli.search.ranking import Pair
from lsh_cli.sources.addresses import is_address

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "Excerpt",
    "Found",
    "Group",
    "Incomplete",
    "Index",
    "Occurrence",
    "Pair",
    "Repeat",
    "SharedPassage",
    "StudentPair",
    "Summary",
    "find_groups",
    "find_leaks",
    "find_pairs",
    "find_plagiarism",
    "find_repeats",
    "rows_to_keep",
    "uniq",
]

from lsh_cli.options.keywords import Keywords, Path

T = TypeVar("T")


class Table(Protocol):
    """A table or a column of pandas, Polars, Arrow or Hugging Face."""

    def __getitem__(self, key: Any, /) -> Any: ...


# A path, several paths, a table, or documents as a mapping, as pairs of id and text or as records.
Sources = (
    Path
    | Iterable[Path]
    | Table
    | Mapping[Any, str]
    | Iterable[tuple[Any, str]]
    | Iterable[dict[str, Any]]
)


@dataclass(frozen=True)
class Summary:
    """The account of one call."""

    counts: Mapping[str, int]  # documents, empty, pairs, added, ..., as in --stats
    skipped: Sequence[tuple[str, str]]  # path and reason
    unreadable: Sequence[str]  # each names the input and the cause
    warnings: Sequence[str]
    cautions: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by the id of a drop
    unchecked: Sequence[tuple[str, str]] = ()  # students: name and reason


class Found(list[T]):
    """A list of results, with the `summary` of the call."""

    summary: Summary


class Incomplete(LshError):
    """The job was done, but some inputs could not be read. `result` covers the rest."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class Group(NamedTuple):
    """A document to keep, and the id of each that it makes redundant with their score."""

    keep: str
    drop: dict[str, float]


def find_pairs(
    sources: Sources,
    *,
    against: Sources = (),
    only_against: bool = False,
    **options: Unpack[Keywords],
) -> Found[Pair]:
    """The pairs at or above the threshold, best first. They include those with `against`."""
    with _opened(options, only_against=only_against) as (asked, runtime):
        others = _sources(against, "<against>")
        return _found_pairs(runtime, pairs(asked, runtime, _sources(sources), others))


def find_groups(
    sources: Sources,
    *,
    against: Sources = (),
    keep: str = "longest",
    protect: str | Sequence[str] = (),
    connected: bool = False,
    keep_by: str | None = None,
    only_against: bool = False,
    cautious: bool = False,
    folders: bool = False,
    **options: Unpack[Keywords],
) -> Found[Group]:
    """The groups of near-duplicates. A document that is in none is unique."""
    with _opened(
        options,
        keep=keep,
        protect=_strings(protect),
        connected=connected,
        keep_by=keep_by,
        only_against=only_against,
        cautious=cautious,
        folders=folders,
    ) as (asked, runtime):
        others = _sources(against, "<against>")
        found = groups(asked, runtime, _sources(sources, keep_by=keep_by), others)
        kept: list[Group] = []
        cautions = {}
        for member in chain.from_iterable(found.batches()):
            if member.kept:
                kept.append(Group(member.id, {}))
            else:
                kept[-1].drop[member.id] = member.score
            if member.cautions:
                cautions[member.id] = tuple(member.cautions)
        return _found(kept, replace(_summary(runtime, found.result), cautions=cautions))


def rows_to_keep(
    table: Sources,
    *,
    against: Sources = (),
    keep: str = "longest",
    keep_by: str | None = None,
    only_against: bool = False,
    cautious: bool = False,
    **options: Unpack[Keywords],
) -> Found[int]:
    """The positions, from 0 and rising, of the rows that `dedup` would keep."""
    with _opened(
        options, keep=keep, keep_by=keep_by, only_against=only_against, cautious=cautious
    ) as (asked, runtime):
        rows = _sources(table, keep_by=keep_by)
        if not all(isinstance(source, InMemoryDocuments) for source in rows):
            raise UsageError("rows_to_keep takes a table or texts. For files, use find_groups.")
        found = groups(asked, runtime, rows, _sources(against, "<against>"))
        kept = np.delete(np.arange(found.inputs), found.documents[~found.kept])
        return _found(kept.tolist(), _summary(runtime, found.result))


def uniq(
    items: Iterable[T],
    *,
    any_number: bool = False,
    last: int | None = None,
    **options: Unpack[Keywords],
) -> Iterator[T]:
    """Yields each string or dict that is not a near-duplicate of one that it has yielded."""
    from lsh_cli.jobs.uniq.items import unique_items

    if isinstance(items, str | bytes | os.PathLike):
        raise UsageError("uniq takes the lines themselves. For a file, give open(path).")
    with _opened(options, any_number=any_number, last=last) as (asked, runtime):
        yield from unique_items(asked, runtime, items)


def find_leaks(
    sources: Sources, *, against: Sources, against_lines: bool = False, **options: Unpack[Keywords]
) -> Found[Pair]:
    """Each record, as `a`, with each test item of `against` that it holds."""
    from lsh_cli.jobs.decontaminate.job import decontaminate

    with _opened(options, against_lines=against_lines) as (asked, runtime):
        tests = _sources(against, "<against>")
        found = decontaminate(asked, runtime, _sources(sources), tests)
        return _found(found.pairs.ranking, _summary(runtime, found))


def find_repeats(
    sources: Sources,
    *,
    against: Sources = (),
    only_against: bool = False,
    min_length: int = 50,
    renamed: bool = False,
    max_gap: int = 0,
    skip_tests: bool = False,
    changed_since: str | None = None,
    **options: Unpack[Keywords],
) -> Found[Repeat]:
    """The passages that occur more than once, longest first."""
    from lsh_cli.jobs.repeats.job import repeats

    with _opened(
        options,
        min_length=min_length,
        renamed=renamed,
        only_against=only_against,
        max_gap=max_gap,
        skip_tests=skip_tests,
        changed_since=changed_since,
    ) as (asked, runtime):
        found = repeats(asked, runtime, _sources(sources), _sources(against, "<against>"))
        passages = (Repeat(passage.length, passage.places) for passage in found.passages)
        return _found(passages, _summary(runtime, found))


def find_plagiarism(
    sources: Sources,
    *,
    against: Sources = (),
    only_against: bool = False,
    all_pairs: bool = False,
    count_quotes: bool = False,
    anonymous: bool = False,
    case: str | None = None,
    **options: Unpack[Keywords],
) -> Found[StudentPair]:
    """The flagged pairs of a class, strongest first. Each text given with an id is one student."""
    from lsh_cli.jobs.plagiarism.job import plagiarism

    with _opened(
        options,
        only_against=only_against,
        all_pairs=all_pairs,
        count_quotes=count_quotes,
        anonymous=anonymous,
        case=case,
    ) as (asked, runtime):
        others = _sources(against, "<against>")
        found = plagiarism(asked, runtime, _sources(sources), others)
        return _found(found.pairs(), _summary(runtime, found))


class Index:
    """The index at a path. It holds nothing open: each call sees the index as it then is.

    The options given here apply to every call, and the first `update` creates the index.
    """

    def __init__(self, path: Path, **options: Unpack[Keywords]) -> None:
        self.path = os.fspath(path)
        self._options = options

    def update(
        self,
        sources: Sources,
        *,
        prune: bool = False,
        force: bool = False,
        wait: float = 0,
        **options: Unpack[Keywords],
    ) -> Summary:
        """Add new documents and replace changed ones. One given as (id, text) replaces its id."""
        with _opened(options, self._options, prune=prune, force=force, wait=wait) as (
            asked,
            runtime,
        ):
            summary = _summary(runtime, index(asked, runtime, _sources(sources), self.path))
            return _complete(summary, summary)

    def query(
        self, sources: Sources, *, top: int | None = None, **options: Unpack[Keywords]
    ) -> Found[Pair]:
        """Each document's matches, with the document as `a`."""
        standing = {name: value for name, value in self._options.items() if name != "binaries"}
        with _opened(options, standing, top=top) as (asked, runtime):
            matches = query(asked, runtime, [self.path], _sources(sources))
            return _found_pairs(runtime, matches)

    def pairs(self, *, new: bool = False, **options: Unpack[Keywords]) -> Found[Pair]:
        """The pairs in the index; with `new`, those that the latest update brought."""
        with _opened(options, self._options, new=new) as (asked, runtime):
            return _found_pairs(runtime, pairs(asked, runtime, [self.path]))

    def remove(self, ids: str | Iterable[object], *, wait: float = 0) -> None:
        with _opened(self._options) as (_, runtime):
            remove(runtime, self.path, _strings(ids), wait)

    def info(self, *, check: bool = False) -> dict[str, object]:
        """Settings, counts and size. `check` verifies every checksum."""
        with _opened(self._options) as (_, runtime):
            return info(runtime, self.path, check)


def _strings(values: str | Iterable[object]) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else tuple(map(str, values))


def _sources(given: Any, origin: str = "<documents>", keep_by: str | None = None) -> list[Source]:
    def in_memory(documents: Iterable[tuple[object, Any]]) -> list[Source]:
        return [InMemoryDocuments(documents, origin, keep_by and keep_by.removeprefix("-"))]

    if isinstance(given, str | os.PathLike):
        given = [given]
    if library_of(given) and not _is_column_of_paths(given):
        if isinstance(given, Mapping):
            raise UsageError(f"This data set has splits. Give one of: {', '.join(given)}.")
        return in_memory(rows_of(given))
    items: Iterator[Any] = iter(given.items() if isinstance(given, Mapping) else given)
    for first in items:
        if isinstance(first, dict):
            return in_memory(enumerate(chain([first], items)))
        if not isinstance(first, str | os.PathLike):
            return in_memory(chain([first], items))
        paths = [first, *items]
        if not all(isinstance(path, str | os.PathLike) for path in paths):
            raise UsageError("Give paths or pairs of id and text, but not both in one list.")
        return list(map(_path, paths))
    return []


def _is_column_of_paths(table: Any) -> bool:
    if type(table).__name__ not in ("Series", "Column", "Index") or not len(table):
        return False
    return all(isinstance(one, str | os.PathLike) and os.path.lexists(one) for one in table)


def _path(given: Path) -> str:
    path = path_of(given)
    if " " in path and not (os.path.lexists(path) or is_address(path)):
        raise LshError(
            f"There is no file {path[:60]!r}. A string is a path; give texts as {{id: text}}."
        )
    return path


@contextmanager
def _opened(
    keywords: Mapping[str, object], standing: Mapping[str, object] | None = None, /, **own: object
) -> Iterator[tuple[Options, Runtime]]:
    """`own` are the options that the function has as parameters of its own."""
    try:
        options = from_python(keywords, own, standing)
        with Runtime(options.fill(Resources)) as runtime:
            yield options, runtime
    except (Incomplete, DamagedError):
        raise
    except LshError as error:
        error.args = (with_keywords(str(error), own),)
        raise


def _summary(runtime: Runtime, result: Result) -> Summary:
    account = runtime.account
    problems = [str(one._replace(cause=with_keywords(one.cause))) for one in account.problems]
    counts, warnings = result.counts(account), list(map(with_keywords, account.notes))
    unchecked = tuple(account.unchecked)
    return Summary(counts, account.skipped_names, problems, warnings, unchecked=unchecked)


def _found_pairs(runtime: Runtime, matches: Matches) -> Found[Pair]:
    return _found(matches.ranking, _summary(runtime, matches))


def _found(results: Iterable[T], summary: Summary) -> Found[T]:
    found = Found(results)
    found.summary = summary
    return _complete(found, found.summary)


def _complete(result: T, summary: Summary) -> T:
    if problems := summary.unreadable:
        more = f" (and {len(problems) - 1:,} more)" if problems[1:] else ""
        raise Incomplete(f"Cannot read {problems[0]}{more}", result)
    if unchecked := summary.unchecked:
        names = listed((f"{name} ({reason})" for name, reason in unchecked), len(unchecked))
        raise Incomplete(f"Not checked: {names}", result)
    return result
