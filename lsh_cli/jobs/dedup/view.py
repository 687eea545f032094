"""Groups, and the drops of a plan, as rows and as a page."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, TextIO

import numpy as np

from lsh_cli.core.arrays import Floats, Integers, Mask, Ragged
from lsh_cli.evidence.excerpts import excerpts
from lsh_cli.jobs.dedup.groups import Groups
from lsh_cli.jobs.dedup.plan import Drop, Drops, Plan
from lsh_cli.jobs.dedup.recheck import below_source
from lsh_cli.jobs.pairs.matches import score_field
from lsh_cli.kernel.cells import decimals, take_rows
from lsh_cli.options.table import Options
from lsh_cli.report import columns
from lsh_cli.report.rows import SPELLINGS
from lsh_cli.report.view import Escape, Field, Listing, Page, PageView, Row, Rows, View
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import NameList

Batches = Iterable[Sequence[Drop]]

_AT_ONCE = 1 << 16
_TEXT, _CAUTIONS = Field("text"), Field("cautions", "list")


class _PlanView(PageView):
    """JSON Lines has every field. A table has the cautions, which are last, if there are any."""

    def __init__(self, plan: Plan, options: Options, has_cautions: bool) -> None:
        self._plan, self._options, self._has_cautions = plan, options, has_cautions
        score = score_field(plan.corpus.settings)
        self._fields = [Field("group", "count"), Field("action"), score, Field("id")]

    @abstractmethod
    def _all_rows(self) -> Rows: ...

    def rows(self) -> Rows:
        return self._all_rows().first_fields(len(self._fields))

    def _lines(
        self,
        delimiter: str,
        escape: Escape,
        groups: Integers,
        are_kept: Mask,
        scores: Floats,
        ids: NameList,
    ) -> str:
        """Some of `rows`, straight from their arrays."""
        cells = [
            decimals(groups),
            take_rows(Ragged.of_bytes([b"drop", b"keep"]), are_kept.astype(np.int64)),
            columns.spelled(scores, SPELLINGS[self._fields[2].kind]),
            columns.escaped(ids.encoded, escape),
        ]
        return columns.lines(cells, delimiter)

    @abstractmethod
    def _table(self) -> Rows:
        """For a person. Its last field is the cautions."""

    def draw(self, out: TextIO, write_table: Callable[[Rows], None]) -> None:
        rows = self._table()
        write_table(rows if self._has_cautions else rows.first_fields(len(rows.fields) - 1))

    def page(self) -> Page:
        from lsh_cli.jobs.dedup.review import review_page

        plan, options = self._plan, self._options
        return review_page(plan, options, DropsView(plan, options, True).records())


class GroupsView(_PlanView):
    def __init__(self, groups: Groups, options: Options) -> None:
        super().__init__(Plan(groups), options, bool(groups.result.cautions))
        self._groups = groups

    def _all_rows(self) -> Rows:
        batches = (
            [
                (one.group, "keep" if one.kept else "drop", one.score, one.id, one.cautions)
                for one in members
            ]
            for members in self._groups.batches()
        )
        return Rows([*self._fields, _CAUTIONS], batches)

    def rows(self) -> Rows:
        return super().rows()._replace(joined=self._joined)

    def _joined(self, delimiter: str, escape: Escape) -> Iterator[str]:
        groups = self._groups

        def lines(at: int) -> str:
            some = slice(at, at + _AT_ONCE)
            ids = NameList(groups.names.encoded.rows(some.start, some.stop))
            arrays = groups.numbers[some], groups.kept[some], groups.scores[some]
            return self._lines(delimiter, escape, *arrays, ids)

        return groups.corpus.runtime.map(lines, range(0, len(groups.names), _AT_ONCE), _weight)

    def _table(self) -> Rows:
        """The row of each keeper has the size of its group."""
        groups = self._groups
        sizes, texts = np.bincount(groups.numbers), excerpts(groups.corpus, groups.documents)
        group, *others = self._fields

        def rows() -> Iterator[Row]:
            members = zip(self._all_rows().each(), groups.documents.tolist(), strict=True)
            for (number, action, score, name, cautions), document in members:
                size = int(sizes[number]) if action == "keep" else None
                text = [texts.get(document)] if texts else []
                yield number, size, action, score, name, *text, cautions

        fields = [group, Field("count", "count"), *others, *([_TEXT] if texts else []), _CAUTIONS]
        return Rows(fields, ([row] for row in rows()))

    def records(self) -> Iterable[Mapping[str, Any]]:
        return _with_sources(self._all_rows().records(), self._plan.corpus, self._groups.documents)


class DropsView(_PlanView):
    """The rows that say drop, each with the kept one. Without `batches`, all of the plan."""

    def __init__(
        self, plan: Plan, options: Options, has_cautions: bool, batches: Batches | None = None
    ) -> None:
        super().__init__(plan, options, has_cautions)
        self._is_whole = batches is None
        self._batches = plan.batches() if batches is None else batches

    def rows(self) -> Rows:
        return super().rows()._replace(joined=self._joined if self._is_whole else None)

    def _joined(self, delimiter: str, escape: Escape) -> Iterator[str]:
        def lines(drops: Drops) -> str:
            are_kept = np.zeros(len(drops.groups), bool)
            return self._lines(delimiter, escape, drops.groups, are_kept, drops.scores, drops.ids)

        return self._plan.corpus.runtime.map(lines, self._plan.columns(), _weight)

    def _all_rows(self) -> Rows:
        return self._rows_of(self._batches)

    def _table(self) -> Rows:
        """With texts, each keeper has a row above its drops, so that the texts can be compared."""
        batches = iter(self._batches)
        first = next(batches, [])
        if not self._texts_of(first):
            return self._rows_of(chain([first], batches))
        rows = self._rows_with_texts(chain([first], batches))
        return Rows([*self._fields, _TEXT, _CAUTIONS], ([row] for row in rows))

    def _texts_of(self, drops: Sequence[Drop]) -> dict[int, str]:
        documents = np.array([(drop.document, drop.keeper) for drop in drops], np.int64)
        return excerpts(self._plan.corpus, documents.ravel())

    def _rows_with_texts(self, batches: Batches) -> Iterator[Row]:
        last_keeper = None
        for drops in batches:
            texts = self._texts_of(drops)
            for one in drops:
                if one.keeper != last_keeper:
                    yield one.group, "keep", None, one.kept, texts.get(one.keeper), ()
                last_keeper = one.keeper
                yield one.group, "drop", one.score, one.id, texts.get(one.document), one.cautions

    def _rows_of(self, batches: Batches) -> Rows:
        rows = (
            [(one.group, "drop", one.score, one.id, one.kept, one.cautions) for one in drops]
            for drops in batches
        )
        return Rows([*self._fields, Field("kept"), _CAUTIONS], rows)

    def records(self) -> Iterable[Mapping[str, Any]]:
        for drops in self._batches:
            documents = np.array([drop.document for drop in drops], np.int64)
            yield from _with_sources(self._rows_of([drops]).records(), self._plan.corpus, documents)


def _weight(rows: object) -> int:
    return 256 * _AT_ONCE


def drops_view(
    plan: Plan, options: Options, has_cautions: bool, batches: Batches | None = None
) -> View:
    in_rows = partial(DropsView, options=Options({}), has_cautions=has_cautions)
    if batches is None and (view := plan.view_by_workers(in_rows)):
        return view
    return DropsView(plan, options, has_cautions, batches)


def removed_list(plan: Plan, batches: Batches | None = None) -> View:
    if batches is None and (view := plan.view_by_workers(removed_list)):
        return view
    batches = plan.batches() if batches is None else batches
    rows = ([(drop.id, drop.kept, drop.score) for drop in drops] for drops in batches)
    return Listing(Rows([Field("id"), Field("kept"), score_field(plan.corpus.settings)], rows))


def _with_sources(
    records: Iterable[dict[str, Any]], corpus: Corpus, documents: Integers
) -> Iterator[dict[str, Any]]:
    """The record of a file that was found in a folder names that folder, for --from-plan."""
    sources = {}
    rows = np.argsort(documents)  # a corpus is asked in rising order
    rows = rows[corpus.are_whole_files(documents[rows])]
    for row, place in zip(rows.tolist(), corpus.places(documents[rows]), strict=True):
        file = place.file._replace(path=place.file.path.rstrip("/"))  # it may be a folder
        if not (file.is_named or file.is_remote) and (below := below_source(file)):
            sources[row] = file.path.removesuffix(below).rstrip("/") or "."
    for row, record in enumerate(records):
        yield record | {"source": sources[row]} if row in sources else record
