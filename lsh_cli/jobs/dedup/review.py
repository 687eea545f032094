"""A plan as a person reviews it: what each drop frees, and what it would lose."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.core.outcome import Outcome
from lsh_cli.evidence.differences import differences
from lsh_cli.evidence.findings import parts_of
from lsh_cli.evidence.spans import Difference
from lsh_cli.jobs.dedup.plan import Drop, Plan
from lsh_cli.store.segment import SIZE

MOST_DROPS = 1000
_LONGEST_TEXT = 5_000_000  # bytes; comparing a longer one word by word takes many seconds


class ReviewedDrop(NamedTuple):
    drop: Drop
    size: int
    likeness: str  # "bytes", "text", "layout", "different", or "" where no text was looked at
    differences: list[Difference]
    held: Fraction | None  # what the second look finds, if that is too little


class ReviewedGroup(NamedTuple):
    number: int
    keeper: str
    drops: list[ReviewedDrop]
    size: int  # of all its drops, also those that are not shown
    not_shown: int


class Review(NamedTuple):
    groups: list[ReviewedGroup]
    size: int
    with_cautions: int
    outcome: Outcome


def review(plan: Plan) -> Review:
    """Groups with a caution come first, and then those that free the most."""
    sizes = _sizes(plan)
    by_group = defaultdict(list)
    for drop in plan:
        by_group[drop.group].append(drop)

    def freed(drops: list[Drop]) -> int:
        return int(sizes[[drop.document for drop in drops]].sum())

    def rank(drops: list[Drop]) -> tuple[bool, int]:
        return not any(drop.cautions for drop in drops), -freed(drops)

    ordered = sorted(by_group.values(), key=rank)
    groups, room = [], MOST_DROPS
    for drops in ordered:
        if not room:
            break
        shown = sorted(drops, key=lambda drop: not drop.cautions)[:room]
        room -= len(shown)
        reviewed = [_reviewed(plan, drop, int(sizes[drop.document])) for drop in shown]
        groups.append(
            ReviewedGroup(
                drops[0].group, drops[0].kept, reviewed, freed(drops), len(drops) - len(shown)
            )
        )
    with_cautions = sum(1 for drops in ordered for drop in drops if drop.cautions)
    return Review(groups, int(sizes.sum()), with_cautions, plan.outcome())


def _sizes(plan: Plan) -> Array:
    """For each document, the bytes that its drop frees: those of a file, or of a record's text."""
    corpus, dropped = plan.corpus, plan.dropped()
    sizes = np.zeros(len(corpus), np.int64)
    on_disk, of_text = corpus.stamps(dropped)[:, SIZE], corpus.lengths(dropped)
    sizes[dropped] = np.where(corpus.are_whole_files(dropped) & (on_disk > 0), on_disk, of_text)
    return sizes


def _reviewed(plan: Plan, drop: Drop, size: int) -> ReviewedDrop:
    corpus = plan.corpus
    [place] = corpus.places(np.array([drop.document]))
    if place.format.is_compared_by_bytes:
        return ReviewedDrop(drop, size, "bytes", [], None)
    lengths = corpus.lengths(np.sort([drop.document, drop.keeper]))
    if not corpus.kind.has_text or lengths.max() > _LONGEST_TEXT:
        return ReviewedDrop(drop, size, "", [], None)
    lost, kept = parts_of(corpus, drop.document), parts_of(corpus, drop.keeper)
    if [part.text for part in lost] == [part.text for part in kept]:
        return ReviewedDrop(drop, size, "text", [], None)
    found = differences(lost, kept)
    held = corpus.kind.second_look(corpus, drop.document, drop.keeper)
    too_little = held if held < corpus.settings.threshold else None
    return ReviewedDrop(drop, size, "different" if found else "layout", found, too_little)
