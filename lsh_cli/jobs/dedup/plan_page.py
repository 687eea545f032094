"""The HTML pages that show differences: a plan of drops, and two documents under --diff."""

from collections.abc import Sequence
from itertools import islice
from typing import TextIO

from lsh_cli.core.wording import counted, size_text, small_share
from lsh_cli.evidence.hunks import Fragment, Hunk, hunks
from lsh_cli.evidence.spans import Difference, Finding
from lsh_cli.jobs.dedup.review import Review
from lsh_cli.report.differences import verdict
from lsh_cli.report.page import write_page

_STYLES = ["report.css", "plan.css"]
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


def write_plan_page(out: TextIO, review: Review) -> None:
    search = review.outcome.search
    is_distance = search is not None and search.radius is not None

    def score(value: float) -> str:
        if is_distance:
            return f"distance {value:.6g}"
        return "100% alike" if value == 1 else f"{min(value, 0.999):.1%} alike"

    write_page(
        out, "plan.html", _STYLES, "", review=review, cautions=_CAUTIONS, likeness=_LIKENESS,
        shown=sum(len(group.drops) for group in review.groups),
        excerpts=_excerpts, score=score, size=size_text, counted=counted, small_share=small_share,
    )  # fmt: skip


def write_differences(out: TextIO, finding: Finding, differences: Sequence[Difference]) -> None:
    said, found = verdict(finding, differences), list(hunks(differences))
    write_page(out, "differences.html", _STYLES, "", finding=finding, verdict=said, hunks=found)


def _excerpts(differences: Sequence[Difference]) -> tuple[list[Hunk], bool]:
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
