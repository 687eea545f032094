"""`groups` and `dedup` on a cluster, where only rows are wanted: workers group a part each.

It is for plain records. What becomes of a whole file depends on other files too, and the guards
that bind it need the whole plan.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsh_cli.cluster.keys import Interval
from lsh_cli.cluster.merging import Numbers, SortedRows, ranges_of, write_rows
from lsh_cli.cluster.parts import Part, Parts, can_be_cut, linked_in
from lsh_cli.core.account import DocumentCounts
from lsh_cli.core.arrays import Hashes, Integers, Mask
from lsh_cli.jobs.dedup.cautions import sample_for_template, template_of
from lsh_cli.jobs.dedup.groups import group
from lsh_cli.jobs.dedup.ledger import Ledger
from lsh_cli.jobs.dedup.plan import Plan, RemovalLog
from lsh_cli.jobs.dedup.plan_in_parts import GroupsInParts, PlanInParts, in_order, no_side
from lsh_cli.jobs.dedup.result import PlanResult
from lsh_cli.kinds.kind import Caution
from lsh_cli.kinds.settings import Choices
from lsh_cli.load.corpora import sign_side
from lsh_cli.load.inputs import Inputs
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side
from lsh_cli.options.table import Options
from lsh_cli.search.banding import warn_of_recall
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store.container import ContainerWriter
from lsh_cli.store.corpus import Corpus

_CHOOSING = (Options.keep, Options.cautious, Options.connected)
_WRITING = (Options.copy_to, Options.removed, Options.dry_run, Options.allow_loss, Options.wait)


def cut(run: Run, side: Side) -> tuple[Side, Parts | None]:
    """The side, which may now be signed, and its parts if they can be grouped one by one."""
    if run.options.roles or not can_be_cut(run, *_CHOOSING, *_WRITING):
        return side, None
    segments = sign_side(run, side)  # read, shingle, sign
    side, corpus = side._replace(segments=segments), run.corpus(*segments)
    has_nested_records = any(t.records and t.may_hold_records for t in run.account.tallies.values())
    if len(corpus) <= len(side.files) or has_nested_records:
        return side, None
    parts = Parts(run, corpus)  # band
    items = [(parts.assigned, some) for some in parts.runs]
    return side, parts if all(parts.driver.map(_are_plain_records, corpus, items)) else None


def _are_plain_records(corpus: Corpus, item: tuple[str, Interval]) -> Mask:
    """Of the documents that may be in a group. Each part would read a mailbox anew."""
    documents, _ = linked_in(*item)
    places, _ = corpus.distinct_places(documents)
    are_plain = not any(one.member or one.format.records_have_unread_parts for one, _ in places)
    return np.array(are_plain and corpus.numbers(documents).all())


class _Choice(NamedTuple):
    """What a worker needs to group a part."""

    options: Mapping[str, object]
    reading: ReadOptions
    template: Hashes


def planned(parts: Parts, side: Side, will_copy: bool, log: RemovalLog) -> Plan:
    """The guards of a plan are all about whole files and nested records, so none is asked."""
    read = parts.count()
    ledger = Ledger(parts.run, side) if will_copy else None
    plan = PlanInParts(_grouped(parts, read), side, ledger)
    log.planned(plan)
    if ledger:
        plan.enter_in_ledger()
    return plan


def grouped(parts: Parts) -> GroupsInParts:
    return _grouped(parts, parts.count())


def _grouped(parts: Parts, read: DocumentCounts) -> GroupsInParts:
    run = parts.run
    warn_of_recall(run.settings, run.choices, run.account)
    parts.warn_of_clashes()
    options = {one.keyword: run.options.given.get(one.keyword) for one in _CHOOSING}
    paths, reports = parts.search(_group, _Choice(options, run.reading, _template(parts)))  # verify
    told = [json.loads(report.item()) for report in reports]
    result = PlanResult(
        read=read,
        search=run.settings,
        groups=sum(one["groups"] for one in told),
        dropped=sum(one["dropped"] for one in told),
        cautions=in_order(one["cautions"] for one in told),
        spared=sum(one["spared"] for one in told) if run.options.cautious else None,
        spared_cautions=in_order(one["spared cautions"] for one in told),
    )
    rows = [one["groups"] + one["dropped"] for one in told]
    return GroupsInParts(parts, paths, ranges_of(parts, paths, rows), result)


def _template(parts: Parts) -> Hashes:
    """The sample of the whole is among the samples of its runs."""
    if Caution.TEMPLATE not in parts.run.kind.cautions:
        return np.empty(0, np.uint64)
    samples = list(parts.driver.map(_sample, parts.corpus, parts.runs))
    [template] = parts.driver.map(_template_among, parts.corpus, [np.concatenate(samples)])
    return template


def _template_among(corpus: Corpus, documents: Integers) -> Hashes:
    return template_of(corpus, sample_for_template(corpus, documents))


def _sample(corpus: Corpus, run: Interval) -> Integers:
    return sample_for_template(corpus, np.arange(*run))


def _group(part: Part, choice: _Choice, file: BinaryIO) -> NDArray[np.str_]:
    corpus, runtime = part.corpus, part.corpus.runtime
    assert corpus.whole
    corpus.whole = corpus.whole._replace(template=choice.template)
    options = Options(choice.options)
    run = Run(options, Choices(), runtime, corpus.settings, choice.reading, {}, corpus.cluster)
    inputs = Inputs(corpus, run.corpus(), np.empty(0, np.uint64), DocumentCounts(), no_side())
    groups = group(run, (), (), inputs)
    members, heads = part.documents[groups.documents], np.flatnonzero(groups.kept)
    numbers: Numbers = {
        "rank": np.zeros(len(members), np.int64),
        "document": part.documents[groups.keepers],
        "member": members,
        "group": groups.numbers,
        "score": groups.scores.view(np.int64),
        "cautions": groups.cautions,
    }
    rows = SortedRows(heads[groups.numbers - 1], np.arange(len(members)), numbers)
    out = ContainerWriter(file)
    write_rows(out, runtime, groups.names, rows.in_batches())
    drops = members.astype(np.uint64) << 32 | groups.cautions
    out.add_array("drops", np.sort(drops[~groups.kept]))
    out.finish()
    result = groups.result
    told = {"groups": result.groups, "dropped": result.dropped, "cautions": result.cautions}
    told |= {"spared": result.spared, "spared cautions": result.spared_cautions}
    return np.array(json.dumps(told))
