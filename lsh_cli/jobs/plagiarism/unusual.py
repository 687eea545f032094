"""How unusual an agreement is, in words for someone who does not know the method."""

from lsh_cli.core.wording import counted
from lsh_cli.jobs.plagiarism.result import CheckedClass, Match

_FEW_OTHERS = 4
_CLEAR_FROM, _OVERWHELMING_FROM = 0.6, 10 / 11


def how_unusual(found: CheckedClass, match: Match) -> list[str]:
    """Sentences about a flagged pair. They are about the whole class, and name nobody."""
    verdicts = found.verdicts
    stronger = int((verdicts.flagged_scores > match.score).sum())
    rank = counted(stronger, "agrees", "agree") if stronger else "none agrees"
    return [
        who_else(verdicts.evidence(match).others),
        _beside_the_bar(match.score),
        f"Of the {counted(verdicts.pairs_compared, 'pair')} compared, {rank} more strongly.",
    ]


def who_else(others: int) -> str:
    if others <= 0:
        return "They share details that nobody else has."
    if others <= _FEW_OTHERS:
        return f"They share details that only {counted(others, 'other has', 'others have')}."
    return f"{others:,} others have these details too, so look for a source that they all used."


def _beside_the_bar(score: float) -> str:
    """A score is s / (s + 1), where s is the evidence divided by what a flag needs."""
    bar = "what honest work in a class like this seldom reaches"
    if score < _CLEAR_FROM:
        return f"Their agreement is only a little beyond {bar}, so chance is not ruled out."
    if score >= _OVERWHELMING_FROM:
        return f"Their agreement is at least ten times {bar}."
    return f"Their agreement is {score / (1 - score):.1f} times {bar}."
