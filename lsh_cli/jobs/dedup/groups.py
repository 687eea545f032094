"""Groups: each has one document to keep, and those that it makes redundant."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lsh_cli.core.arrays import (
    Bytes,
    Integers,
    Mask,
    as_ranks,
    order_by,
    ranks_of,
    renumber,
    run_starts,
)
from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.jobs.dedup.cautions import (
    NAMES,
    cautions_of,
    count_cautions,
)
from lsh_cli.jobs.dedup.needs import Decision, Needs
from lsh_cli.jobs.dedup.preference import Preference, field_ranks, protected
from lsh_cli.jobs.dedup.result import PlanResult
from lsh_cli.jobs.dedup.working_copy import Standings
from lsh_cli.kinds.settings import KEEP
from lsh_cli.load.inputs import Inputs
from lsh_cli.load.run import Run, Source
from lsh_cli.options.table import Options
from lsh_cli.report.registry import CSV, TSV
from lsh_cli.search.grouping import KEPT, Grouping
from lsh_cli.search.measure import measure_for
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import NameList, Names

if TYPE_CHECKING:
    from lsh_cli.jobs.dedup.folders.choice import Holding

_AT_ONCE = 1 << 16


def check_grouping(run: Run, against: Sequence[Source]) -> None:
    options = run.options
    if options.keep not in (None, *KEEP):
        raise UsageError(f"--keep {options.keep} is not one of {', '.join(KEEP)}.")
    if options.keep_by in ("", "-"):
        raise UsageError("--keep-by needs the name of a field, like quality or -price.")
    if options.connected and against:
        raise UsageError("--connected shows the components of one corpus. Leave out --against.")
    if run.settings.no_verify:
        raise UsageError("A document is dropped only on an exact score. Leave out --no-verify.")


class Member(NamedTuple):
    group: int  # from 1
    kept: bool
    score: float  # against the kept one
    id: str
    cautions: Sequence[str]


class Groups:
    """The members of each group: groups by the kept one's name, and in one by score and name.

    The arrays have one row per member. In `corpus`, the first `inputs` documents are those of the
    sources, and the rest are those of `--against`.
    """

    def __init__(
        self,
        corpus: Corpus,
        inputs: Inputs,
        grouping: Grouping,
        names: Names,
        cautions: Bytes,
        spared: int | None,
        is_protected: Mask,
    ) -> None:
        self.corpus, self.is_protected = corpus, is_protected
        self.inputs, self.has_lone_files = len(inputs.corpus), bool(inputs.lone_files)
        self.side = inputs.side
        self.holdings: Mapping[int, Holding] = {}  # for each dropped document that is a folder
        dropped = np.flatnonzero(grouping.keepers != KEPT)
        documents, positions = renumber(np.stack([dropped, grouping.keepers[dropped]]))
        spelled = names.listed(documents)
        ranks = ranks_of(spelled.order())
        kept = grouping.keepers[documents] == KEPT
        keepers = np.where(kept, documents, grouping.keepers[documents])
        scores = grouping.scores[documents]
        worse = scores if measure_for(corpus.settings).lower_is_better else -scores
        keeper_ranks = ranks.copy()
        keeper_ranks[positions[0]] = ranks[positions[1]]
        order = order_by(keeper_ranks, ~kept, as_ranks(worse), ranks)
        self.documents, self.keepers, self.scores = documents[order], keepers[order], scores[order]
        self.kept, self.cautions = kept[order], cautions[documents[order]]
        self.numbers: Integers = np.cumsum(run_starts(self.keepers))
        self.names = spelled.take(order)
        self.result = PlanResult(
            read=inputs.read,
            search=corpus.settings,
            is_same_on_both_sides=inputs.is_same_on_both_sides,
            groups=len(self),
            dropped=len(dropped),
            cautions=count_cautions(self.cautions),
            spared=spared,
            spared_cautions=count_cautions(cautions[grouping.keepers == KEPT]),
        )

    def __len__(self) -> int:
        return int(self.kept.sum())

    def batches(self) -> Iterator[list[Member]]:
        for at in range(0, len(self.names), _AT_ONCE):
            some = slice(at, at + _AT_ONCE)
            columns = (array[some].tolist() for array in (self.numbers, self.kept, self.scores))
            cautions = [NAMES[flags] for flags in self.cautions[some].tolist()]
            names = NameList(self.names.encoded.rows(some.start, some.stop))
            yield list(map(Member, *columns, names, cautions))


def _has_use_for_cautions(options: Options) -> bool:
    """They take a look at every drop. The summary and all formats but TSV and CSV show them."""
    is_shown = not options.quiet or options.format not in (TSV.name, CSV.name)
    return bool(is_shown or options.stats or options.report or options.cautious)


def group(
    run: Run,
    sources: Sequence[Source],
    against: Sequence[Source],
    inputs: Inputs,
    will_act: bool = False,
    takes_files: bool = False,
    make_grouping: Callable[[Corpus, Preference], Grouping] = Grouping,
) -> Groups:
    """`will_act` says that documents may go, so a doubtful --protect is an error. `takes_files`
    says that files are to leave the place where they lie, so those that something needs stay.
    """
    options, own = run.options, len(inputs.corpus)
    corpus = inputs.corpus + inputs.reference.without(inputs.corpus)
    names = Names(corpus)
    is_protected = np.zeros(len(corpus), bool)
    # A plan may come nowhere near a path to protect. If that exists, it is no typing mistake.
    beyond_plan = filter(os.path.lexists, options.protect if options.from_plan else ())
    known = [*run.paths(sources), *beyond_plan]
    is_protected[:own] = protected(inputs, known, options.protect, will_act)
    ranks = None
    if options.keep_by:
        ranks = np.append(
            field_ranks(run, sources, inputs.corpus, options.keep_by),
            np.zeros(len(corpus) - own, int),
        )
    roots = [os.path.realpath(path) for path in run.paths(sources)]
    needs = Needs(corpus, roots, is_waived=Options.allow_loss.keyword in options.typed)
    standings = Standings(corpus, lambda: needs.surroundings, sources, run.stored)
    prefer = Preference(corpus, names, options.keep or KEEP[0], is_protected, ranks, standings)
    grouping = make_grouping(corpus, prefer)
    decision = Decision(grouping, is_protected, np.arange(len(corpus)) >= own, options.only_against)
    if options.connected:
        grouping.connect()
    else:
        decision.decide(np.arange(len(corpus)))
    # Unless it is told which file to keep, --cautious does not let length decide for a backup.
    keeps_working_copies = takes_files and options.cautious and not options.keep
    if takes_files:
        decision.respect(needs)
    if keeps_working_copies:
        decision.decide(decision.keep_working_copies(standings))  # they can be copies of each other

    dropped = np.flatnonzero(grouping.keepers != KEPT)
    cautions = np.zeros(len(corpus), np.uint8)
    given = [*sources, *against]
    if _has_use_for_cautions(options) or (will_act and takes_files):
        keepers = grouping.keepers[dropped]
        cautions[dropped] = cautions_of(run, given, corpus, own, dropped, keepers)
    spared = None
    if options.cautious:
        may_keep = np.full(len(corpus), grouping.searches)
        if takes_files and cautions.any():
            may_keep[list(needs.unfit_keepers(np.arange(len(corpus))))] = False
        from lsh_cli.jobs.dedup.spared import spare

        spared = spare(run, given, corpus, own, grouping, prefer, cautions, may_keep)
    if keeps_working_copies:
        decision.keep_working_copies(standings)
    if takes_files and options.cautious:
        decision.keep_what_is_referred_to(needs)
    found = Groups(corpus, inputs, grouping, names, cautions, spared, is_protected)
    found.result.needed = decision.count_needs()
    return found
