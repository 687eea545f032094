"""A plan as a person reviews it: what each drop frees, and what it would lose."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Integers
from lsh_cli.core.wording import counted, size_text, small_share
from lsh_cli.evidence.differences import Fragment, Hunk, differences, hunks
from lsh_cli.evidence.findings import parts_of
from lsh_cli.evidence.spans import Passage
from lsh_cli.jobs.dedup.plan import Drop, Plan
from lsh_cli.report.view import Page
from lsh_cli.store.segment import SIZE

MOST_DROPS = 1000
_LONGEST_TEXT = 5_000_000  # bytes; comparing a longer one word by word takes many seconds
_MOST_HUNKS, _MOST_FRAGMENTS = 40, 200  # of one drop, and of one hunk
_END_OF_FRAGMENT = 600  # characters shown at each end of a longer one
_CAUTIONS = {
    "numbers": ("Numbers differ", "The kept one lacks some of its numbers, or their order."),
    "symbols": ("Symbols differ", "Signs, emoji or punctuation differ, which the score ignores."),
    "unread": (
        "Not all compared",
        "The kept one lacks something that was not compared, such as an attachment, a subject or "
        "an image. Under --semantic, it may also be a word such as 'not'.",
    ),
    "template": (
        "Alike by a template",
        "The two are alike only by text that most documents have. --max-share 0.5 leaves it out.",
    ),
}
_LIKENESS = {
    "bytes": "The files are identical, byte for byte.",
    "text": "The texts are equal.",
    "layout": "The texts differ only in letter case, spacing or the style of quotes.",
    "": "Its differences are not shown, since it is a vector or very long.",
}


class ReviewedDrop(NamedTuple):
    drop: Drop
    size: int
    likeness: str  # "bytes", "text", "layout", "different", or "" where no text was looked at
    differences: list[Passage]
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


def _review(plan: Plan) -> Review:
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
    return Review(groups, int(sizes.sum()), with_cautions)


def _sizes(plan: Plan) -> Integers:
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


def review_page(plan: Plan) -> Page:
    review, is_distance = _review(plan), plan.corpus.settings.radius is not None

    def score(value: float) -> str:
        if is_distance:
            return f"distance {value:.6g}"
        return "100% alike" if value == 1 else f"{min(value, 0.999):.1%} alike"

    values = {
        "review": review,
        "result": plan.result(),
        "cautions": _CAUTIONS,
        "likeness": _LIKENESS,
        "shown": sum(len(group.drops) for group in review.groups),
        "excerpts": _excerpts,
        "score": score,
        "size": size_text,
        "counted": counted,
        "small_share": small_share,
    }
    return Page("plan.html", ["report.css", "plan.css"], values)


def _excerpts(differences: Sequence[Passage]) -> tuple[list[Hunk], bool]:
    """As much as a plan shows of one drop, and whether there is more."""
    found = list(islice(hunks(differences), _MOST_HUNKS + 1))
    shown = [
        Hunk(hunk.first, list(map(_shortened, hunk.fragments[:_MOST_FRAGMENTS])))
        for hunk in found[:_MOST_HUNKS]
    ]
    is_cut = shown != found
    return shown, is_cut


def _shortened(fragment: Fragment) -> Fragment:
    text, end = fragment.text, _END_OF_FRAGMENT
    if len(text) <= 3 * end:
        return fragment
    return fragment._replace(
        text=f"{text[:end]} … {len(text) - 2 * end:,} more characters … {text[-end:]}"
    )
