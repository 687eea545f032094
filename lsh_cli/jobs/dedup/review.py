"""A plan as a person reviews it: what each drop frees, and what it would lose."""

import json
import os
import shlex
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from lsh_cli.core.arrays import Integers
from lsh_cli.core.wording import counted, size_text, small_share
from lsh_cli.evidence.differences import Fragment, Hunk, differences, hunks
from lsh_cli.evidence.findings import parts_of
from lsh_cli.evidence.spans import Passage
from lsh_cli.jobs.dedup.folder_figures import FolderFigures
from lsh_cli.jobs.dedup.plan import Drop, Plan
from lsh_cli.options.table import (
    LIMITS,
    MATCHING,
    READING,
    READING_NO_TEXT,
    SEMANTIC,
    SHINGLES,
    WALKING,
    Options,
)
from lsh_cli.report.view import Page
from lsh_cli.sources.our_outputs import is_index
from lsh_cli.store.segment import SIZE

_MOST_RECORDS = 1000  # every file has a row, since the page saves the rows that stay ticked
_MOST_COMPARED = 1000  # drops whose differences are shown
_MOST_SOURCES = 20  # in the command
_LONGEST_TEXT = 5_000_000  # bytes; comparing a longer one word by word takes many seconds
_MOST_HUNKS, _MOST_FRAGMENTS = 40, 200  # of one drop, and of one hunk
_END_OF_FRAGMENT = 600  # characters shown at each end of a longer one
_CAUTIONS = {
    "numbers": ("Numbers differ", "The kept one lacks some of its numbers, or their order."),
    "symbols": ("Symbols differ", "Signs, emoji or punctuation differ, which the score ignores."),
    "unread": (
        "Not all compared",
        "The kept one lacks something that was not compared, such as an attachment, a struck-out "
        "clause or an image. Under --semantic, it may also be a word such as 'not'. Of a folder, "
        "it is the names of its files.",
    ),
    "words": (
        "Words would be lost",
        "The kept one lacks one of its sentences or lines, or has them in another order.",
    ),
    "newer": ("Newer", "It differs from the kept one, and was changed later."),
    "access": ("Fewer could read it", "Some who can read this file cannot read the kept one."),
    "template": (
        "Alike by a template",
        "The two are alike only by text that most documents have. --max-share 0.5 leaves it out.",
    ),
}
_LIKENESS = {
    "bytes": "The files are identical, byte for byte.",
    "folder": "The kept folder holds each of its files, byte for byte.",
    "text": "The texts are equal.",
    "layout": "The texts differ only in letter case, spacing or the style of quotes.",
    "many": "The page has no room for more differences. lsh-cli compare --diff shows them.",
    "": "Its differences are not shown, since it is a vector or very long.",
}
# The options that --from-plan needs again, to judge each row as this run did.
_REPEATED = (
    *(option for group in (MATCHING, SEMANTIC, SHINGLES) for option in group.options),
    *(option for group in (READING, READING_NO_TEXT, WALKING, LIMITS) for option in group.options),
    Options.identical,
    Options.base,
    Options.cautious,
    Options.protect,
    Options.allow_loss,
    Options.config,
    Options.no_config,
)


class ReviewedDrop(NamedTuple):
    drop: Drop
    size: int
    likeness: str  # "different", or a key of _LIKENESS
    differences: list[Passage]
    held: Fraction | None  # what the second look finds, if that is too little
    files: int = 1


class ReviewedGroup(NamedTuple):
    number: int
    keeper: str
    drops: list[ReviewedDrop]
    not_shown: int


class Review(NamedTuple):
    groups: list[ReviewedGroup]
    size: int
    with_cautions: int


def _review(plan: Plan, files: Container[int]) -> Review:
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
    groups, records, compared = [], 0, 0
    for drops in ordered:
        reviewed = []
        for drop in sorted(drops, key=lambda drop: not drop.cautions):
            records += drop.document not in files
            if drop.document in files or records <= _MOST_RECORDS:
                one = _reviewed(plan, drop, int(sizes[drop.document]), compared < _MOST_COMPARED)
                compared += one.likeness in ("different", "layout")
                reviewed.append(one)
        if reviewed:
            not_shown = len(drops) - len(reviewed)
            groups.append(ReviewedGroup(drops[0].group, drops[0].kept, reviewed, not_shown))
    with_cautions = sum(1 for drops in ordered for drop in drops if drop.cautions)
    return Review(groups, int(sizes.sum()), with_cautions)


def _sizes(plan: Plan) -> Integers:
    """For each document, the bytes that its drop frees: those of a file, or of a record's text."""
    corpus, dropped = plan.corpus, plan.dropped()
    sizes = np.zeros(len(corpus), np.int64)
    on_disk, of_text = corpus.stamps(dropped)[:, SIZE], corpus.lengths(dropped)
    sizes[dropped] = np.where(corpus.are_whole_files(dropped) & (on_disk > 0), on_disk, of_text)
    return sizes


def _reviewed(plan: Plan, drop: Drop, size: int, has_room: bool) -> ReviewedDrop:
    corpus = plan.corpus
    [place] = corpus.places(np.array([drop.document]))
    if holding := plan.holdings.get(drop.document):
        return ReviewedDrop(drop, size, "folder", [], None, len(holding.stand_ins))
    if place.format.is_compared_by_bytes:
        return ReviewedDrop(drop, size, "bytes", [], None)
    lengths = corpus.lengths(np.sort([drop.document, drop.keeper]))
    if not corpus.kind.has_text or lengths.max() > _LONGEST_TEXT:
        return ReviewedDrop(drop, size, "", [], None)
    lost, kept = parts_of(corpus, drop.document), parts_of(corpus, drop.keeper)
    if [part.text for part in lost] == [part.text for part in kept]:
        return ReviewedDrop(drop, size, "text", [], None)
    if not has_room:
        return ReviewedDrop(drop, size, "many", [], None)
    found = differences(lost, kept)
    held = corpus.kind.second_look(corpus, drop.document, drop.keeper)
    too_little = held if held < corpus.settings.threshold else None
    return ReviewedDrop(drop, size, "different" if found else "layout", found, too_little)


def _files_on_disk(plan: Plan) -> dict[int, str]:
    """The dropped documents that --from-plan can take, each with its path."""
    dropped = plan.dropped()
    whole = dropped[plan.corpus.are_whole_files(dropped)] if len(dropped) else dropped
    return {
        document: file.path
        for document, (file, _, _) in zip(whole.tolist(), plan.corpus.places(whole), strict=True)
        if not (file.is_stream or file.is_remote or file.path == "-")
    }


def _command(plan: Plan, options: Options) -> str:
    """What carries out the saved rows. It names the sources, if they are a few folders."""
    sources = [str(source) for source in (*plan.side.sources, *options.against)]
    are_folders = all(os.path.isdir(source) and not is_index(source) for source in sources)
    words = sources if are_folders and len(sources) <= _MOST_SOURCES else []
    words = [f"./{word}" if word.startswith("-") else word for word in words]
    for option in _REPEATED:
        if option.keyword in options.typed and options.is_set(option):
            value = options.given[option.keyword]
            for one in value if isinstance(value, tuple) else [value]:
                words += [option.flag] if one is True else [option.flag, str(one)]
    action = ["--from-plan", "plan.jsonl", "--move-to", options.move_to or "quarantine"]
    return shlex.join(["lsh-cli", "dedup", *words, *action])


def review_page(plan: Plan, options: Options, records: Iterable[Mapping[str, Any]]) -> Page:
    """`records` are the plan's rows in JSON Lines, which the page saves."""
    files = _files_on_disk(plan)
    review, is_distance = _review(plan, files), plan.corpus.settings.radius is not None
    shown = [one for group in review.groups for one in group.drops]
    sizes = {files[one.drop.document]: one.size for one in shown if one.drop.document in files}
    folders = FolderFigures(plan, sizes) if files else None
    saved = (
        {
            drop.document: (json.dumps(record), folders.row_of(files[drop.document]))
            for drop, record in zip(plan, records, strict=True)
            if drop.document in files
        }
        if folders
        else {}
    )

    def score(value: float) -> str:
        if is_distance:
            return f"distance {value:.6g}"
        return "100% alike" if value == 1 else f"{min(value, 0.999):.1%} alike"

    values = {
        "review": review,
        "result": plan.result(),
        "cautions": _CAUTIONS,
        "likeness": _LIKENESS,
        "shown": len(shown),
        "folders": folders.rows if folders else [],
        "saved": saved,
        "command": _command(plan, options),
        "excerpts": _excerpts,
        "score": score,
        "size": size_text,
        "counted": counted,
        "small_share": small_share,
    }
    return Page("plan.html", ["report.css", "plan.css"], values, "plan.js")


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
